"""The Laplace approximation to the objective with the random effects integrated out.

With u the random effects, θ the other estimates, û(θ) the mode and H the Hessian in u there,

    marginal(θ) = objective(θ, û) + ½ ln det H.

Every derivative is a difference of the exact gradient, since third derivatives of the engine take
minutes to compile. Differences are taken along the columns of a root V of H⁻¹, so that each step
is the same small share of a standard error.
"""

import copy
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling.rows import in_blocks, map_rows
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body
from stockmodel.engine.objective import objective
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.scaling import Scaling
from stockmodel.fitting.surface import Surface

_ROWS = 128
# The optimiser's own loop needs no more compiling, but its cost grows with the square of the size.
_FEW_PARAMETERS = 200
_MODE_TOLERANCE = 1e-6
_SHORT_STEP = 1e-5  # For first differences.
_WIDE_STEP = 7e-3  # For second differences, in standard errors. Rounding spoils a shorter one.
_MOST_RESCALING = 5.0  # Differences along axes that are further out are taken again.
_MOST_WHITENINGS = 4


class Marginal(NamedTuple):
    """The marginal objective at one θ. Points are in the optimiser's coordinates."""

    point: np.ndarray  # [parameter], with the random effects at their mode.
    value: float
    gradient: np.ndarray  # [fixed]
    root: np.ndarray  # [random, random]: V, upper triangular.
    paths: np.ndarray  # [fixed, parameter]: how the point moves with each fixed effect.
    profile_curvature: np.ndarray  # [fixed, fixed]: the Hessian of objective(θ, û(θ)).
    trace: np.ndarray  # [parameter]: the gradient of ln det H.


def _gradients(
    shape: ModelShape, count: Array, rows: Array, data: ModelData, vectors: Array
) -> Array:
    fixed_values, *scaling = vectors
    body = fixed_body(shape, fixed_values, data)

    def at(point: Array) -> Array:
        values = Scaling(*scaling).to_values(point, jnp)
        return objective(shape, jnp.where(data.estimated > 0, values, fixed_values), data, body)

    return map_rows(jax.grad(at), count, rows)


class Laplace:
    """A surface with its random effects integrated out. The other estimates are `fixed` effects."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self.random = np.flatnonzero(surface.problem.random)
        self.fixed = np.flatnonzero(surface.free & ~surface.problem.random)
        self._inner = copy.copy(surface)
        self._inner.free = surface.problem.random
        self._vectors = np.array([surface.problem.values, *surface.scaling])

    def at(self, start: np.ndarray, root: np.ndarray | None = None) -> Marginal | None:
        """None where the random effects have no mode. `root` is that of a nearby point."""
        root = np.eye(len(self.random)) if root is None else root
        point, joint = self._mode(start, root)
        if not np.isfinite(joint):
            return None
        centre = self._gradients(point, np.zeros((1, len(point))))[0]
        if (root := self._root(point, centre, root)) is None:
            return None
        up, down = self._both_ways(point, _WIDE_STEP * self._axes(root))
        if not np.isfinite(up + down).all():
            return None
        slopes = (up - down) / (2 * _WIDE_STEP)
        hessian = _symmetric(slopes[:, self.random] @ root)
        trace = np.sum((up - centre) + (down - centre), axis=0) / _WIDE_STEP**2
        paths = np.zeros((len(self.fixed), len(point)))
        paths[np.arange(len(self.fixed)), self.fixed] = 1
        paths[:, self.random] = -(root @ np.linalg.solve(hessian, slopes[:, self.fixed])).T
        # What is left of the way to the mode is made up to first order.
        left = -root @ (root.T @ centre[self.random])
        value = joint + 0.5 * (centre + trace)[self.random] @ left
        value -= np.sum(np.log(np.diag(root)))
        point[self.random] += left
        curvature = _symmetric(self._slopes(point, paths) @ paths.T)
        gradient = paths @ (centre + 0.5 * trace)
        return Marginal(point, float(value), gradient, root, paths, curvature, trace)

    def determinant_curvature(self, at: Marginal, directions: np.ndarray) -> np.ndarray:
        """[direction, direction]: the Hessian of ½ ln det H along rows that mix `at.paths`.

        It is ½ tr(H⁻¹·d²H) − ½ tr(H⁻¹·dH·H⁻¹·dH), with a term for the bending of the mode's path.
        One gradient for each random effect and direction gives both traces. The directions'
        lengths are the steps.
        """
        hessian, trace = self._one_sided(at.point, at.root)
        changes = np.empty((len(directions), hessian.size), np.float32)
        traces = np.empty_like(directions)
        for row, direction in enumerate(directions):
            moved, moved_trace = self._one_sided(at.point + direction, at.root)
            changes[row], traces[row] = (moved - hessian).ravel(), moved_trace - trace
        bend = np.zeros(len(at.point))
        whitened = at.root.T @ at.trace[self.random]
        step = _WIDE_STEP / max(float(np.linalg.norm(whitened)), _WIDE_STEP)
        bend[self.random] = step * at.root @ whitened
        ahead, behind = (
            np.subtract(*self._both_ways(at.point + sign * bend, directions)) for sign in (1, -1)
        )
        by_direction = (traces - (ahead - behind) / (4 * step)) @ directions.T
        return 0.5 * (_symmetric(by_direction) - changes @ changes.T)

    def _root(self, point: np.ndarray, centre: np.ndarray, root: np.ndarray) -> np.ndarray | None:
        """V at this point, from H as measured along the axes of an earlier V."""
        for _ in range(_MOST_WHITENINGS):
            rises = self._gradients(point, _SHORT_STEP * self._axes(root)) - centre
            hessian = _symmetric(rises[:, self.random] @ root) / _SHORT_STEP
            if not np.isfinite(hessian).all():
                return None
            try:
                factor, definite = np.linalg.cholesky(hessian), True
            except np.linalg.LinAlgError:
                factor, definite = np.linalg.cholesky(positive_definite(hessian)), False
            root = np.triu(np.linalg.solve(factor, root.T).T)
            if definite and np.abs(np.log(np.diag(factor))).max() < np.log(_MOST_RESCALING):
                return root
        return None

    def _one_sided(self, point: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """VᵀHV and the gradient of its trace, at half the cost and with an error that is smooth."""
        root = root * (-1) ** np.arange(len(root))  # So that the errors tend to cancel.
        axes = self._axes(root)
        centre = self._gradients(point, np.zeros((1, len(point))))[0]
        rises = self._gradients(point, _WIDE_STEP * axes) - centre
        share = _WIDE_STEP / np.sqrt(len(root))
        up, down = self._both_ways(point, share * axes.sum(axis=0, keepdims=True))
        straight = (up - down)[0] * _WIDE_STEP / (2 * share)
        trace = 2 * (rises.sum(axis=0) - straight) / _WIDE_STEP**2
        return _symmetric(rises[:, self.random] @ root) / _WIDE_STEP, trace

    def _mode(self, start: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, float]:
        inverse = np.eye(len(start))
        inverse[np.ix_(self.random, self.random)] = root @ root.T
        found = self._inner.descend(
            start,
            tolerance=_MODE_TOLERANCE,
            most_evaluations=300 + 6 * len(root),
            inverse_hessian=inverse,
        )
        self.surface.evaluations += int(found.evaluations)
        reached = np.abs(root.T @ found.gradient[self.random]).max() < 1e-3
        return np.array(found.point), float(found.value) if reached else np.inf

    def _axes(self, root: np.ndarray) -> np.ndarray:
        """[random, parameter]"""
        axes = np.zeros((len(root), len(self.surface.free)))
        axes[:, self.random] = root.T
        return axes

    def _slopes(self, point: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """[direction, parameter]: how the gradient changes along each."""
        steps = _SHORT_STEP / np.abs(directions).max(axis=1, keepdims=True)
        up, down = self._both_ways(point, steps * directions)
        return (up - down) / (2 * steps)

    def _both_ways(self, point: np.ndarray, offsets: np.ndarray) -> list[np.ndarray]:
        return np.split(self._gradients(point, np.vstack([offsets, -offsets])), 2)

    def _gradients(self, point: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        if not len(offsets):
            return offsets
        if len(point) <= _FEW_PARAMETERS:
            return self.surface.gradients(point + offsets)
        problem = self.surface.problem
        self.surface.evaluations += len(offsets)
        shared = problem.packed, self._vectors
        return in_blocks(_gradients, problem.shape, _ROWS, point + offsets, *shared)


def positive_definite(matrix: np.ndarray, least: float = 1e-6) -> np.ndarray:
    """With each eigenvalue replaced by its size."""
    sizes, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(np.abs(sizes), least)) @ axes.T


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return (matrix + matrix.T) / 2
