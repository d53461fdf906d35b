"""A problem's objective as the optimiser sees it, through the one compiled loop."""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling import compiled
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body
from stockmodel.engine.objective import objective
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.bfgs import Minimum, minimise
from stockmodel.fitting.scaling import Scaling
from stockmodel.problem import Problem

_DIFFERENCE_STEP = 1e-5


def _descend(
    shape: ModelShape, data: ModelData, vectors: Array, inverse_hessian: Array, limits: Array
) -> Minimum:
    start, active, anchor, pull, fixed_values, *scaling = vectors
    body = fixed_body(shape, fixed_values, data)

    def anchored(point: Array) -> Array:
        values = Scaling(*scaling).to_values(point, jnp)
        values = jnp.where(data.estimated > 0, values, fixed_values)
        return objective(shape, values, data, body) + 0.5 * jnp.sum(pull * (point - anchor) ** 2)

    def value_and_gradient(point: Array) -> tuple[Array, Array]:
        value, gradient = jax.value_and_grad(anchored)(point)
        return value, jnp.where(active > 0, gradient, 0)

    return minimise(value_and_gradient, start, inverse_hessian, limits[0], limits[1])


class Surface:
    """Points are in the coordinates of `Scaling`, and include the fixed parameters."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.free = problem.estimated
        self.scaling = Scaling.between(problem.lower, problem.upper)
        self.evaluations = 0
        self._identity = np.eye(len(problem.values))

    def values(self, point: np.ndarray) -> np.ndarray:
        return np.where(self.free, self.scaling.to_values(point), self.problem.values)

    def descend(
        self,
        start: np.ndarray,
        *,
        tolerance: float,
        most_evaluations: int,
        active: np.ndarray | None = None,
        inverse_hessian: np.ndarray | None = None,
        anchor: np.ndarray | None = None,
        pull: np.ndarray | None = None,
    ) -> Minimum:
        """Minimise over `active`, with an added ½·pull·(point − anchor)² if `pull` is given."""
        problem, zeros = self.problem, np.zeros(len(start))
        vectors = (
            start,
            self.free if active is None else active,
            zeros if anchor is None else anchor,
            zeros if pull is None else pull,
            problem.values,
            *self.scaling,
        )
        inverse = self._identity if inverse_hessian is None else inverse_hessian
        limits = np.array([tolerance, most_evaluations], dtype=float)
        found = compiled(_descend)(
            problem.shape, problem.packed, np.array(vectors), inverse, limits
        )
        self.evaluations += int(found.evaluations)
        return found

    def at(self, point: np.ndarray) -> Minimum:
        """The value and gradient at a point."""
        return self.descend(point, tolerance=0, most_evaluations=1)

    def hessian(self, point: np.ndarray) -> np.ndarray:
        """[free, free], by central differences of the exact gradient."""
        steps = _DIFFERENCE_STEP * self._identity[self.free]
        rows = [self.at(point + step).gradient - self.at(point - step).gradient for step in steps]
        hessian = np.reshape(rows, steps.shape)[:, self.free] / (2 * _DIFFERENCE_STEP)
        return (hessian + hessian.T) / 2
