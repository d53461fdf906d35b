"""Reaching the best optimum from a poor start.

Selectivity is what makes the surface bumpy. So beside a plain descent, a guided one first holds
selectivity near the middle of its bounds, where the surface is smooth, and then lets it go.
"""

import functools
import operator
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.cores import side_by_side
from stockmodel.fitting.descent import GRADIENT_LIMIT, descend, followed, is_flat
from stockmodel.fitting.marginal import minimise_marginal
from stockmodel.fitting.quasi_newton import Minimum
from stockmodel.fitting.spare_years import surface_of
from stockmodel.fitting.surface import Surface
from stockmodel.problem import Problem

_GUIDED_TOLERANCE = 1e-2
_SAME_OBJECTIVE = 1e-3
_OFF_THE_BOUNDS = 1e-3
_SCATTERED_STARTS = 4
_LARGER_STOCK = 2.0  # Added to ln R0.

Effort = Literal["local", "wide", "thorough"]


class Optimum(NamedTuple):
    """`max_gradient` is in the optimiser's coordinates, as are `point` and `inverse_hessian`.

    `exact_f` says that F was solved exactly, which the model's own tuning of it then matched.
    """

    values: np.ndarray
    objective: float
    max_gradient: float
    evaluations: int
    point: np.ndarray
    inverse_hessian: np.ndarray
    exact_f: bool = True

    @property
    def converged(self) -> bool:
        return bool(np.isfinite(self.objective) and self.max_gradient < GRADIENT_LIMIT)


def with_exact_f(problem: Problem) -> Problem:
    """The problem with F solved exactly, which is three times quicker than tuning it."""
    if problem.shape.tuning_steps is None:
        return problem
    return problem.with_shape(_exact_shape(problem.shape))


@functools.lru_cache(maxsize=16)
def _exact_shape(shape: ModelShape) -> ModelShape:
    return replace(shape, tuning_steps=None)


def optimise(
    problem: Problem, effort: Effort = "wide", near: Optimum | None = None, goal: float = -np.inf
) -> Optimum:
    """Minimise from the problem's values.

    "local" is one descent, if that converges. "wide" adds the guided one, and one from a neutral
    start if the outcome is in doubt. "thorough" always adds that one, and scattered starts too.
    `near`, an optimum of a similar problem, lends its curvature to the first descent.
    A "wide" search ends at the first descent that converges to the objective `goal` or lower.
    With random effects, it is the marginal objective that is minimised.
    """
    compiled(outputs).prepare_meanwhile(problem.shape, problem.values, problem.packed)
    if problem.random.any():
        return _integrated(problem, effort, near)
    return _penalised(problem, effort, near, goal)


def _integrated(problem: Problem, effort: Effort, near: Optimum | None) -> Optimum:
    """The best optimum is first sought by the penalised objective, which is far cheaper.

    That would shrink any variance to nothing, so they all keep their starting values meanwhile.
    """
    if near is not None and near.converged and len(near.point) == len(problem.values):
        found = _marginal(problem, problem.values, near.exact_f, near.inverse_hessian)
        if found.converged:
            return found
    variances = np.array(problem.names)[problem.roles == "error"]
    start = _penalised(problem.with_estimated(variances, False), effort, None, -np.inf)
    found = _marginal(problem, start.values, start.exact_f, None)
    return found._replace(evaluations=found.evaluations + start.evaluations)


def _marginal(
    problem: Problem, values: np.ndarray, exact_f: bool, covariance: np.ndarray | None
) -> Optimum:
    surface = Surface(with_exact_f(problem) if exact_f else problem)
    start = surface.scaling.to_point(values, _OFF_THE_BOUNDS)
    best = minimise_marginal(surface, start, covariance)
    found = _optimum(surface, best)._replace(exact_f=exact_f)
    if surface.problem is problem:
        return found
    tuned = compiled(outputs)(problem.shape, found.values, problem.packed).evaluation.components
    if abs(sum(tuned.values()) - surface.at(best.point).value) < _SAME_OBJECTIVE:
        return found
    return _marginal(problem, found.values, False, found.inverse_hessian)


def _penalised(problem: Problem, effort: Effort, near: Optimum | None, goal: float) -> Optimum:
    surface = surface_of(with_exact_f(problem))
    # Exact F has a kink at its cap and tuned F has none, so tuning may finish a stalled descent.
    is_tuned = surface.problem is not problem
    best = _search(surface, effort, near, goal, may_stall=is_tuned and effort == "local")
    if not is_tuned:
        return _optimum(surface, best)
    found = compiled(outputs)(problem.shape, surface.values(best.point), problem.packed)
    tuned_value = sum(found.evaluation.components.values())
    if is_flat(best) and abs(tuned_value - best.value) < _SAME_OBJECTIVE:
        return _optimum(surface, best._replace(value=tuned_value))
    tuned = surface_of(problem)
    tuned.evaluations = surface.evaluations
    best = descend(tuned, best.point, best.inverse_hessian if is_flat(best) else None)
    if effort == "local" and not is_flat(best):
        return _penalised(problem, "wide", near, -np.inf)
    return _optimum(tuned, best)._replace(exact_f=False)


def _search(
    surface: Surface, effort: Effort, near: Optimum | None, goal: float, *, may_stall: bool
) -> Minimum:
    def is_enough(found: Minimum) -> bool:
        return effort == "wide" and is_flat(found) and found.value < goal + _SAME_OBJECTIVE

    start = surface.scaling.to_point(surface.problem.values, _OFF_THE_BOUNDS)
    if effort == "thorough":
        return _thorough(surface, _feasible(surface, start), _borrowed_curvature(surface, near))
    best = descend(surface, start, _borrowed_curvature(surface, near))
    if not np.isfinite(best.value):
        start = _feasible(surface, start)
        best = descend(surface, start)
    if may_stall or (effort == "local" and is_flat(best)) or is_enough(best):
        return best
    guided = _guided(surface, start)
    agree = is_flat(guided) and guided.value < best.value + 1
    best = _better(best, guided)
    if is_enough(best):
        return best
    if not agree or _on_a_bound(surface, best.point):
        best = _better(best, _guided(surface, _neutral(surface, start)))
    return followed(surface, best)


def _thorough(surface: Surface, start: np.ndarray, curvature: np.ndarray | None) -> Minimum:
    descents = [
        lambda: descend(surface, start, curvature),
        lambda: _guided(surface, start),
        lambda: _guided(surface, _neutral(surface, start)),
    ]
    best = functools.reduce(_better, side_by_side(operator.call, descents))
    scattered = side_by_side(functools.partial(descend, surface), _scattered(surface, best.point))
    return followed(surface, functools.reduce(_better, scattered, best))


def _feasible(surface: Surface, start: np.ndarray) -> np.ndarray:
    """Some values within the bounds, such as a negative F, have no objective."""
    for _ in range(6):
        if np.isfinite(surface.at(start).value):
            break
        start = np.where(surface.scaling.turn > 0, start / 2, start)
    return start


def _guided(surface: Surface, start: np.ndarray) -> Minimum:
    rough = surface.descend(
        start,
        tolerance=_GUIDED_TOLERANCE,
        most_evaluations=300 + 6 * int(surface.free.sum()),
        anchor=np.where(surface.scaling.turn > 0, 0, start),
        pull=1.0 * (surface.problem.roles == "selectivity") * surface.free,
    )
    return descend(surface, rough.point, rough.inverse_hessian)


def _neutral(surface: Surface, start: np.ndarray) -> np.ndarray:
    """A start with middling selectivity, no deviations, and a stock that can supply the catch."""
    problem, values = surface.problem, surface.values(start)
    values[problem.shape.recruitment.log_r0.slot] += _LARGER_STOCK
    values[np.isin(problem.roles, ("recruitment_deviation", "deviation"))] = 0
    point = surface.scaling.to_point(values, 10 * _OFF_THE_BOUNDS)
    return np.where((problem.roles == "selectivity") & (surface.scaling.turn > 0), 0, point)


def _on_a_bound(surface: Surface, point: np.ndarray) -> bool:
    return bool(np.any(surface.free & (np.abs(np.cos(surface.scaling.turn * point)) < 0.05)))


def _scattered(surface: Surface, point: np.ndarray) -> Iterator[np.ndarray]:
    """Always the same starts, so that a fit can be repeated."""
    generator = np.random.default_rng(0)
    spread = np.where(surface.problem.roles == "selectivity", 1.0, 0.1) * surface.free
    for _ in range(_SCATTERED_STARTS):
        yield point + spread * generator.standard_normal(len(point))


def _borrowed_curvature(surface: Surface, near: Optimum | None) -> np.ndarray | None:
    if near is None or not near.converged or len(near.point) != len(surface.free):
        return None
    return near.inverse_hessian * np.outer(surface.free, surface.free) + np.diag(~surface.free)


def _better(first: Minimum, second: Minimum) -> Minimum:
    """The lower one. Of two that are about level, a converged one, and then the first."""
    if is_flat(first) != is_flat(second) and abs(first.value - second.value) < _SAME_OBJECTIVE:
        return first if is_flat(first) else second
    return second if second.value < first.value - 1e-7 else first


def _optimum(surface: Surface, found: Minimum) -> Optimum:
    # The sine repeats, so the point is brought back to its first half turn.
    values = surface.values(found.point)
    direction = np.where(surface.scaling.slope(found.point) < 0, -1, 1)
    return Optimum(
        values,
        float(found.value),
        float(np.abs(found.gradient).max()) if np.isfinite(found.value) else np.inf,
        surface.evaluations,
        surface.scaling.to_point(values),
        found.inverse_hessian * np.outer(direction, direction),
    )
