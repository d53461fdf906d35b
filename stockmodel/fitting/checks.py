"""Whether a fit can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from depm.common.results import listed
from stockmodel.engine.outputs import Outputs
from stockmodel.fitting.descent import GRADIENT_LIMIT
from stockmodel.fitting.random_effects import breakdown_hint, vanished_variances
from stockmodel.problem import Problem

_NEAR_BOUND = 1e-3  # Of the range.
_NOTED_SHORTFALL = 0.01
_FAILED_SHORTFALL = 0.05


@dataclass(frozen=True)
class Checks:
    """`max_gradient` is None without a fit, and `positive_definite` without standard errors."""

    max_gradient: float | None
    positive_definite: bool | None
    at_bounds: list[str]
    catch_not_taken: list[dict]
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check_fit(
    problem: Problem,
    outputs: Outputs,
    max_gradient: float | None,
    undetermined: list[str] | None = None,
) -> Checks:
    """`undetermined` names the flat parameters, and is None if the Hessian was not formed."""
    failures, warnings = [], []
    if not np.isfinite(sum(outputs.evaluation.components.values())):
        failures.append("The objective is not a finite number at these parameters.")
    elif max_gradient is not None and not max_gradient < GRADIENT_LIMIT:
        failures.append(f"The largest gradient is {max_gradient:.2g}, above {GRADIENT_LIMIT:g}.")
        failures[-1] += breakdown_hint(problem, max_gradient)
    if undetermined:
        failures.append(
            "The Hessian is not positive definite, so there are no standard errors. "
            f"The data do not determine: {listed(undetermined)}."
        )
    bounded = at_bounds(problem)
    if bounded:
        warnings.append(f"At a bound, and treated as fixed in the errors: {listed(bounded)}.")
    warnings += [*_vanished_errors(problem, bounded), *vanished_variances(problem, bounded)]
    shortfalls, severe = _shortfalls(problem, outputs)
    if shortfalls:
        years = listed(list(dict.fromkeys(str(each["year"]) for each in shortfalls)))
        message = f"The stock could not supply the recorded catch in {years}."
        (failures if severe else warnings).append(message)
    definite = None if undetermined is None else not undetermined
    return Checks(max_gradient, definite, bounded, shortfalls, failures, warnings)


def at_bounds(problem: Problem) -> list[str]:
    gap = np.minimum(problem.values - problem.lower, problem.upper - problem.values)
    near = np.isfinite(gap) & (gap <= _NEAR_BOUND * (problem.upper - problem.lower))
    return [problem.names[slot] for slot in np.flatnonzero(near & problem.estimated)]


def _vanished_errors(problem: Problem, bounded: list[str]) -> Iterator[str]:
    def is_lowest(slot: int) -> bool:
        middle = (problem.lower[slot] + problem.upper[slot]) / 2
        return problem.names[slot] in bounded and problem.values[slot] < middle

    for source, index in zip(problem.index_sources, problem.shape.indices, strict=True):
        by_age = index.by_age.se_slots if index.by_age else ()
        for slot in filter(is_lowest, dict.fromkeys(by_age)):
            yield (
                f"{problem.names[slot]} fell to its lower bound, so the model may be following "
                "the noise in those numbers at age, and intervals may be too narrow. Give it a "
                "prior or a fixed value."
            )
        if index.correlated and is_lowest(index.independent_se_slot):
            yield (
                f"The independent error of the {source.fleet} index fell to its lower bound, so "
                "the model may be following the index's noise, and intervals may be far too "
                "narrow. Give independent_se a prior or a fixed value."
            )


def _shortfalls(problem: Problem, outputs: Outputs) -> tuple[list[dict], bool]:
    recorded, taken = problem.data.catch.required, outputs.evaluation.history.years.catch
    short = np.maximum(recorded - taken, 0)
    rows = [
        {
            "year": int(problem.years[year]),
            "season": int(season) + 1,
            "fleet": problem.fisheries[fishery],
            "recorded": float(recorded[year, season, fishery]),
            "taken": float(taken[year, season, fishery]),
        }
        for year, season, fishery in np.argwhere(short > _NOTED_SHORTFALL * recorded)
    ]
    severe = short.sum(axis=(1, 2)) > _FAILED_SHORTFALL * recorded.sum(axis=(1, 2))
    return rows, bool(severe.any())
