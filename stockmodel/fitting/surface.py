"""A problem's objective as the optimiser sees it, through the one compiled loop."""

import threading
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling import compiled
from stockmodel.compiling.whole import pruned
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body
from stockmodel.engine.objective import objective
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.cores import side_by_side
from stockmodel.fitting.quasi_newton import Minimum, minimise
from stockmodel.fitting.scaling import Scaling
from stockmodel.problem import Problem

_SIZE_STEP = 64
_ROWS = 32  # Points in one call of compiled code.
# The inverse Hessian that a descent starts from. Real models need a third more gradients from 1.
_FIRST_VARIANCE = 0.1
_LIGHT_WORK = 5e6
_counting = threading.Lock()


def _descend(
    shape: ModelShape,
    data: ModelData,
    starts: Array,
    vectors: Array,
    inverse_hessian: Array,
    limits: Array,
) -> tuple[Minimum, Array]:
    """The descent from the last of the starts in use, and the final gradient from each of them."""
    active, anchor, pull, fixed_values, order, rank, *scaling = vectors
    count, *stops = limits
    body = fixed_body(shape, fixed_values, data)
    size = len(inverse_hessian)
    moving = order[:size].astype(int)

    def anchored(point: Array) -> Array:
        values = Scaling(*scaling).to_values(point, jnp)
        values = jnp.where(data.estimated > 0, values, fixed_values)
        return objective(shape, values, data, body) + 0.5 * jnp.sum(pull * (point - anchor) ** 2)

    def value_and_gradient(point: Array) -> tuple[Array, Array]:
        value, gradient = jax.value_and_grad(pruned(anchored, point))(point)
        return value, jnp.where(active > 0, gradient, 0)

    def among(others: Array | float, part: Array) -> Array:
        return jnp.where(rank < size, part[jnp.minimum(rank, size - 1).astype(int)], others)

    def descend_from(start: Array) -> Minimum:
        if size == len(start):
            return minimise(value_and_gradient, start, inverse_hessian, *stops)

        def of_moving(part: Array) -> tuple[Array, Array]:
            value, gradient = value_and_gradient(among(start, part))
            return value, gradient[moving]

        found = minimise(of_moving, start[moving], inverse_hessian, *stops)
        return found._replace(point=among(start, found.point), gradient=among(0.0, found.gradient))

    def next_row(row: Array, state: tuple[Minimum, Array]) -> tuple[Minimum, Array]:
        found = descend_from(jax.lax.dynamic_index_in_dim(starts, row, keepdims=False))
        gradient = jnp.where(jnp.isfinite(found.value), found.gradient, jnp.nan)
        return found, jax.lax.dynamic_update_index_in_dim(state[1], gradient, row, 0)

    blank = Minimum(starts[0], jnp.zeros(()), starts[0], inverse_hessian, jnp.zeros(()))
    return jax.lax.fori_loop(0, count.astype(int), next_row, (blank, starts))


def _moving_count(free: np.ndarray) -> int:
    """How many parameters the optimiser carries. Its cost grows with the square of this.

    Where hundreds are fixed, such as a value of M for each age and year, most are left out. The
    count moves in steps, so that freeing a few more parameters seldom compiles anything.
    """
    count = _SIZE_STEP * max(int(free.sum()) // _SIZE_STEP + 2, 3)
    return count if count + _SIZE_STEP < len(free) else len(free)


def is_light(problem: Problem) -> bool:
    """Whether one fit is so little work that optimising its code would take longer than it saves.

    The gradients needed grow with the estimated parameters, and each one's cost with the data, the
    numbers that each fleet sees, and the age-length keys.
    """
    shape, growth = problem.shape, problem.shape.growth
    cells = shape.seasons * shape.groups * shape.ages
    size = problem.packed.flat.size + cells * shape.years * len(shape.fisheries)
    if growth and shape.growth_is_estimated:
        size += cells * len(growth.length_bins) * (shape.years if growth.changes else 1)
    repeats = 1 + problem.random.sum() / 20  # Each step of a marginal fit visits every effect.
    return bool(problem.estimated.sum() * repeats * size < _LIGHT_WORK)


class Surface:
    """Points are in the coordinates of `Scaling`, and include the fixed parameters."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.free = problem.estimated
        self.scaling = Scaling.between(problem.lower, problem.upper)
        self.evaluations = 0
        self._order = np.argsort(~self.free, kind="stable")
        self._rank = np.argsort(self._order)
        self._first_guess = _FIRST_VARIANCE * np.eye(_moving_count(self.free))

    def values(self, point: np.ndarray) -> np.ndarray:
        return np.where(self.free, self.scaling.to_values(point), self.problem.values)

    def descend(
        self,
        start: np.ndarray,
        *,
        tolerance: float,
        most_evaluations: int,
        inverse_hessian: np.ndarray | None = None,
        anchor: np.ndarray | float = 0.0,
        pull: np.ndarray | float = 0.0,
    ) -> Minimum:
        """Minimise the objective plus ½·pull·(point − anchor)²."""
        limits = (tolerance, most_evaluations)
        if len(self._first_guess) == len(start):
            return self._run(start[None], limits, inverse_hessian, anchor, pull)[0]
        moving = np.ix_(*[self._order[: len(self._first_guess)]] * 2)
        whole = _FIRST_VARIANCE * np.eye(len(start))
        whole = whole if inverse_hessian is None else inverse_hessian.copy()
        found, _ = self._run(start[None], limits, whole[moving], anchor, pull)
        whole[moving] = found.inverse_hessian
        return found._replace(inverse_hessian=whole)

    def _run(self, starts: np.ndarray, *options: Any) -> tuple[Minimum, np.ndarray]:
        arguments = self._arguments(starts, *options)
        found, gradients = compiled(_descend)(*arguments)
        self._count(int(found.evaluations) * len(starts))
        return found, gradients[: len(starts)]

    def _arguments(
        self,
        starts: np.ndarray,
        limits: tuple[float, int],
        inverse_hessian: np.ndarray | None = None,
        anchor: np.ndarray | float = 0.0,
        pull: np.ndarray | float = 0.0,
    ) -> tuple:
        problem, zeros, count = self.problem, np.zeros(len(self.free)), len(starts)
        rows = np.zeros((_ROWS, len(zeros)))
        rows[:count] = starts
        vectors = [self.free, zeros + anchor, zeros + pull, problem.values]
        vectors += [self._order, self._rank, *self.scaling]
        inverse = self._first_guess if inverse_hessian is None else inverse_hessian
        stops = np.array([count, *limits], dtype=float)
        return problem.shape, problem.packed, rows, np.array(vectors), inverse, stops

    def _count(self, evaluations: int) -> None:
        with _counting:
            self.evaluations += evaluations

    def would_run_quick_code(self) -> bool:
        return compiled(_descend).would_be_quick(*self._arguments(self.free[None], (0, 1)))

    def at(self, point: np.ndarray) -> Minimum:
        """The value and gradient at a point."""
        return self.descend(point, tolerance=0, most_evaluations=1)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """[row, parameter]: the gradient at each of many points; NaN where there is none."""
        blocks = np.split(points, range(_ROWS, len(points), _ROWS))
        return np.vstack(side_by_side(lambda block: self._run(block, (0, 1))[1], blocks))
