"""What came of one run, and which runs' objectives may be compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from depm.results import listed
from stockmodel.compiling import pack
from stockmodel.experiments.misfit import age_misfit, index_misfit
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem


@dataclass(frozen=True)
class Outcome:
    """`fit` is None if fitting raised `error`. `levels` are the run's place in a grid."""

    name: str
    fit: Fit | None
    levels: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    methods: Sequence[str] = ()
    history: Sequence[Sequence[Any]] = ()
    notes: Sequence[str] = ()
    error: str = ""

    @property
    def converged(self) -> bool:
        return self.fit is not None and self.fit.converged

    @property
    def failure(self) -> str:
        return " ".join(self.fit.checks.failures) if self.fit else self.error

    def warnings(self, base: Fit) -> list[str]:
        texts = [self.failure, *self.notes] if self.failure else list(self.notes)
        if self.fit:
            bounded = [n for n in self.fit.checks.at_bounds if n not in base.checks.at_bounds]
            roles = dict(zip(self.fit.problem.names, self.fit.problem.roles, strict=True))
            if bounded := [name for name in bounded if roles[name] != "selectivity"]:
                texts.append(f"At a bound: {listed(bounded)}.")
        return [f"{self.name}: {text}" for text in texts]


def figures_of(fit: Fit, base: Fit) -> dict[str, Any]:
    """A run's row of the comparison. The change is for the last year that both models have."""
    last = fit.timeseries.iloc[-1]
    shared, own, theirs = np.intersect1d(fit.problem.years, base.problem.years, return_indices=True)
    ours, reference = (each.outputs.series["total_spawning_biomass"] for each in (fit, base))
    names = ("spawning_biomass", "total_spawning_biomass")
    return {
        "last_year": int(last["year"]),
        **{name + part: last[name + part] for name in names for part in ("", "_se")},
        "biomass_change": ours[own[-1]] / reference[theirs[-1]] - 1 if len(shared) else np.nan,
        "depletion": last["depletion"],
        "exploitation_rate": last["exploitation_rate"],
        **{name: float(value) for name, value in fit.outputs.scalars.items()},
        "index_misfit": index_misfit(fit),
        "age_misfit": age_misfit(fit),
        "estimated_parameters": int(fit.problem.estimated.sum()),
        "max_gradient": fit.checks.max_gradient,
    }


def weighting_groups(problems: Sequence[Problem]) -> list[str]:
    """A letter for each problem, shared by those with the same data under the same weights."""
    numbers: dict[tuple, int] = {}
    found = [numbers.setdefault(_weighting(problem), len(numbers)) for problem in problems]
    return [chr(ord("A") + number % 26) + str(number // 26 or "") for number in found]


def _weighting(problem: Problem) -> tuple:
    """Everything that sets the scale or the origin of the objective."""
    data, shape = problem.data, problem.shape
    ages = [(each.observed, each.sample_size, each.used, each.weight) for each in data.compositions]
    catch = data.catch._replace(maximum_f=0.0)
    numbers = pack((data.indices, ages, catch, data.weights, data.recruitment)).flat
    errors = tuple(
        (problem.names[slot], None if problem.estimated[slot] else problem.values[slot])
        for slot in np.flatnonzero(problem.roles == "error")
    )
    forms = [each.error for each in shape.indices] + [
        each.likelihood for each in shape.compositions
    ]
    return numbers.tobytes(), errors, tuple(forms)
