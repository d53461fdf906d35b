"""Reaching the best optimum from a poor start."""

from typing import Literal, NamedTuple

import numpy as np

from stockmodel.fitting.bfgs import Minimum
from stockmodel.fitting.surface import Surface
from stockmodel.problem import Problem

GRADIENT_LIMIT = 1e-4
_TOLERANCE = 1e-6

Effort = Literal["local", "wide", "thorough"]


class Optimum(NamedTuple):
    """`max_gradient` is in the optimiser's coordinates, as are `point` and `inverse_hessian`."""

    values: np.ndarray
    objective: float
    max_gradient: float
    evaluations: int
    point: np.ndarray
    inverse_hessian: np.ndarray

    @property
    def converged(self) -> bool:
        return bool(np.isfinite(self.objective) and self.max_gradient < GRADIENT_LIMIT)


def optimise(problem: Problem, effort: Effort = "wide", near: Optimum | None = None) -> Optimum:
    """Minimise from the problem's values."""
    surface = Surface(problem)
    start = surface.scaling.to_point(problem.values, margin=1e-3)
    found = [_finish(surface, start)]
    if effort != "local":
        pull = 1.0 * (problem.roles == "selectivity")
        rough = surface.descend(start, tolerance=1e-2, most_evaluations=2000, pull=pull)
        found.append(_finish(surface, rough.point))
    best = min(found, key=lambda each: each.value)
    return Optimum(
        surface.values(best.point),
        float(best.value),
        float(np.abs(best.gradient).max()),
        surface.evaluations,
        best.point,
        best.inverse_hessian,
    )


def _finish(surface: Surface, start: np.ndarray) -> Minimum:
    return surface.descend(start, tolerance=_TOLERANCE, most_evaluations=5000)
