"""Likelihood profiles: refits with one parameter held at each of several values."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.limits import check_limit
from stockmodel.batch import Runner
from stockmodel.experiments.analysis import (
    SAME_OBJECTIVE,
    best_of,
    last_year_figures,
)
from stockmodel.experiments.profile_curve import Profile
from stockmodel.experiments.profile_result import Profiles
from stockmodel.experiments.profile_values import current_value, default_values, held_slots, widened
from stockmodel.fitting.random_effects import distribution_slots
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit, fit_at
from stockmodel.fitting.search import Effort, Optimum, optimise
from stockmodel.fitting.tables import likelihood_table
from stockmodel.problem import Problem, build_problem, names
from stockmodel.problem.changes import plain_changes
from stockmodel.spec import Model

STANDARD = (names.MORTALITY, names.STEEPNESS, names.LOG_R0)
_FEWEST_CLOSE_POINTS = 5  # With fewer, neighbours are too far to show a point its best optimum.
_MOST_PASSES = 12
_MOST_WIDENINGS = 2

Wanted = str | Sequence[str] | Mapping[str, Sequence[float] | None]


class _Point(NamedTuple):
    """`neighbours` are the estimates at the values beside this one, once those are known."""

    key: str
    value: float
    effort: Effort
    neighbours: tuple[np.ndarray, ...] = ()


def run_profiles(
    model: Model | Fit,
    parameters: Wanted | None = None,
    *,
    points: int = 11,
    runner: Runner | None = None,
) -> Profiles:
    """Profile each parameter in turn: by default M, steepness and ln R0.

    `parameters` are keys or short names, or a mapping from them to the values to hold. Without
    values, about `points` of them span a range that suits the parameter.
    """
    if points < 3:
        raise InputError(f"--points must be at least 3, not {points}")
    check_limit("points in a profile", points)
    stated = model.problem if isinstance(model, Fit) else build_problem(model)
    wanted = check_profiles(stated, parameters)
    base = as_fit(model, standard_errors=True)
    grids = {
        key: default_values(base, key, points) if values is None else values
        for key, values in wanted.items()
    }
    runner = runner or Runner()
    profiles = _profiles(base, grids, runner)
    for _ in range(_MOST_WIDENINGS):
        wider = {key: widened(base.problem, profiles[key], grids[key]) for key in grids}
        wider = {k: v for k, v in wider.items() if wanted[k] is None and len(v) > len(grids[k])}
        grids |= wider
        profiles |= _profiles(base, wider, runner)
    found = list(profiles.values())
    doubts = names.multiplier_doubts(base.model) if names.MULTIPLIER in profiles else []
    return Profiles(
        base=base,
        profiles=found,
        warnings=[*doubts, *(text for each in found for text in each.warnings())],
        inputs=base.model.files,
        simulated=base.model.settings.simulated,
        converged=base.converged and all(each.table["converged"].mean() > 0.5 for each in found),
        seed=runner.options.seed,
    )


def check_profiles(problem: Problem, parameters: Wanted | None) -> dict[str, np.ndarray | None]:
    """Each parameter's key, with its values if any are given."""
    listed = [parameters] if isinstance(parameters, str) else parameters or STANDARD
    given = listed if isinstance(listed, Mapping) else dict.fromkeys(listed)
    wanted = {}
    for name, values in given.items():
        if (
            names.is_mortality(name)
            and values is None
            and not names.single_mortality(problem.model)
        ):
            name = names.MULTIPLIER
        key = names.find_parameter(problem, name)
        wanted[key] = None if values is None else _checked(problem, key, values)
    return wanted


def _checked(problem: Problem, key: str, values: Sequence[float]) -> np.ndarray:
    """In order. The ends are put to the model's own checks."""
    check_limit("points in a profile", len(values))
    ordered = np.unique(np.asarray(values, dtype=float))
    if not len(ordered) or not np.isfinite(ordered).all():
        raise InputError(f"the values of {key} should be finite numbers")
    if key == names.MULTIPLIER or "deviation" not in problem.roles[problem.slot(key)]:
        for value in ordered[[0, -1]].tolist():
            changes = plain_changes(problem, {key: value}, Path())
            build_problem(problem.model.with_changes(changes))
    return ordered


def _profiles(base: Fit, grids: dict[str, np.ndarray], runner: Runner) -> dict[str, Profile]:
    points = [
        _Point(key, value, "thorough" if len(values) < _FEWEST_CLOSE_POINTS else "wide")
        for key, values in grids.items()
        for value in values.tolist()
    ]
    found = list(zip(points, _search(base, points, runner) if points else [], strict=True))
    return {
        key: _profile(base, key, [pair for pair in found if pair[0].key == key]) for key in grids
    }


def _search(base: Fit, points: list[_Point], runner: Runner) -> list[dict[str, Any]]:
    """Fit every point, and then again from its neighbours for as long as that helps.

    A point left in a poorer optimum would otherwise put a false spike in the profile.
    """
    context = base.problem, base.optimum
    batch = runner.run(_fit_point, context, points, "Profiling")
    rows = [row or {"failure": error} for row, error in zip(batch.rows, batch.errors, strict=True)]
    improved = {at for at, row in enumerate(rows) if "estimates" in row}
    for _ in range(_MOST_PASSES):
        retries = {}
        for at, point in enumerate(points):
            sides = [s for s in (at - 1, at + 1) if s in improved and points[s].key == point.key]
            if sides:
                retries[at] = point._replace(neighbours=tuple(rows[s]["estimates"] for s in sides))
        batch = runner.run(_fit_point, context, list(retries.values()), "Checking the profile")
        improved = set()
        for at, row in zip(retries, batch.rows, strict=True):
            if _rank(row) < _rank(rows[at]) - SAME_OBJECTIVE:
                rows[at] = row
                improved.add(at)
        if not improved:
            break
    return rows


def _rank(row: dict[str, Any]) -> float:
    objective = row.get("objective", np.nan)
    if not np.isfinite(objective):
        return np.inf
    return objective if row["converged"] else objective + 2 * SAME_OBJECTIVE


def _fit_point(
    context: tuple[Problem, Optimum], point: _Point, generator: np.random.Generator
) -> dict[str, Any]:
    base, near = context
    problem = _held(base, point.key, point.value)
    starts = [np.where(problem.estimated, each, problem.values) for each in point.neighbours]
    optima = [optimise(problem.with_values(start), "local", near) for start in starts]
    optima = optima or [optimise(problem, point.effort, near)]
    fit = fit_at(problem, best_of(optima))
    return _row(fit, _value_reached(fit.problem, point))


def _row(fit: Fit, value: float) -> dict[str, Any]:
    return {
        "value": value,
        "objective": fit.objective["total"],
        "converged": fit.converged,
        **last_year_figures(fit),
        "failure": " ".join(fit.checks.failures),
        "components": likelihood_table(fit.problem, fit.outputs)["value"].to_numpy(),
        "estimates": fit.problem.values,
    }


def _held(base: Problem, key: str, value: float) -> Problem:
    """The problem with the parameter fixed, and still under any prior that counted before."""
    slots, values = held_slots(base, key), base.values.copy()
    values[slots] = value * values[slots] if key == names.MULTIPLIER else value
    priors, weights = base.data.priors, base.data.weights
    counted = np.maximum(base.data.estimated, weights.priors_on_fixed)
    problem = base.with_estimated([base.names[slot] for slot in slots], False).with_data(
        priors=priors._replace(present=priors.present * counted),
        weights=weights._replace(priors_on_fixed=1.0),
    )
    return problem.with_values(values)


def _value_reached(problem: Problem, point: _Point) -> float:
    """A deviation that sums to zero with others gives way a little, and is reported as it ends."""
    if point.key == names.MULTIPLIER:
        return point.value
    centred = np.flatnonzero(problem.roles == "recruitment_deviation")[
        problem.data.recruitment.centred > 0
    ]
    shift = problem.values[centred].mean() if problem.slot(point.key) in centred else 0.0
    return float(point.value - shift)


def _profile(base: Fit, key: str, found: list[tuple[_Point, dict[str, Any]]]) -> Profile:
    parts = likelihood_table(base.problem, base.outputs)[["component", "fleet"]]
    columns = ["value", "objective", "converged", *last_year_figures(base), "failure"]
    rows = [{"value": point.value, "converged": False} | row for point, row in found]
    value, blank, listed = current_value(base.problem, key), np.full(len(parts), np.nan), len(rows)
    if all(point.value != value for point, _ in found):
        rows.append(_row(base, value))
    table = pd.DataFrame(rows, columns=columns)
    components = pd.DataFrame(
        [row.get("components", blank) for row in rows], columns=pd.MultiIndex.from_frame(parts)
    )
    return Profile(
        key=key,
        label=names.label(base.model, key),
        base_value=value,
        base_objective=base.objective["total"],
        estimated=bool(base.problem.estimated[held_slots(base.problem, key)].all()),
        table=table[:listed],
        components=components[:listed],
        unlisted=(table[listed:], components[listed:]),
        of_random_effects=key
        in (base.problem.names[at] for at in distribution_slots(base.problem)),
    )
