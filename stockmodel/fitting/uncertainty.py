"""The covariance at an optimum, and what follows from it by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockmodel.fitting.curvature import LONGEST_STEP, curvature_at
from stockmodel.fitting.marginal import marginal_curvature
from stockmodel.fitting.scaling import Scaling
from stockmodel.fitting.surface import Surface

_STEP_SHARE = 1e-4  # Of a standard error.


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A normal distribution of the estimated parameters, in the optimiser's coordinates."""

    values: np.ndarray  # [parameter]
    free: np.ndarray  # [parameter]
    scaling: Scaling
    point: np.ndarray  # [parameter]
    root: np.ndarray  # [free, axis]; the covariance is root·rootᵀ.
    centred: np.ndarray  # [parameter]; those whose sum is held at zero.

    def _values_at(self, offsets: np.ndarray) -> np.ndarray:
        point = np.tile(self.point, (len(offsets), 1))
        point[:, self.free] += offsets
        values = np.where(self.free, self.scaling.to_values(point), self.values)
        if self.centred.any():
            values[:, self.centred] -= values[:, self.centred].mean(axis=1, keepdims=True)
        return values

    @property
    def _steps(self) -> np.ndarray:
        """[axis], in standard errors."""
        return np.minimum(_STEP_SHARE, LONGEST_STEP / np.linalg.norm(self.root, axis=0))

    def neighbours(self) -> np.ndarray:
        """[2 × axis, parameter]: a short step up each axis of the error, and then down each."""
        offsets = (self.root * self._steps).T
        return self._values_at(np.vstack([offsets, -offsets]))

    def loadings_from(self, rows: np.ndarray) -> np.ndarray:
        """[..., axis] from a quantity at the `neighbours`, [2 × axis, ...]."""
        up, down = np.split(np.asarray(rows), 2)
        return np.moveaxis(up - down, 0, -1) / (2 * self._steps)

    def loadings(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """[output, axis] for a function of the parameter vector; its covariance is L·Lᵀ."""
        if not self.root.size:
            return np.zeros((np.size(function(self.values)), 0))
        return self.loadings_from(np.array([np.ravel(function(at)) for at in self.neighbours()]))

    def standard_errors(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """[output]"""
        return np.linalg.norm(self.loadings(function), axis=1)

    @property
    def covariance(self) -> np.ndarray:
        """[parameter, parameter], in the parameters' own units."""
        loadings = self.loadings(lambda values: values)
        return loadings @ loadings.T

    def draw(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """[count, parameter], always within the bounds."""
        return self._values_at(generator.standard_normal((count, len(self.root))) @ self.root.T)


def uncertainty_at(surface: Surface, point: np.ndarray) -> tuple[Uncertainty | None, list[str]]:
    """None if the Hessian is not positive definite, with the parameters that are to blame."""
    problem = surface.problem
    names = np.array(problem.names)[surface.free]

    def gradients(rows: np.ndarray) -> np.ndarray:
        points = np.tile(point, (len(rows), 1))
        points[:, surface.free] = rows
        return surface.gradients(points)[:, surface.free]

    if problem.random.any():
        root, flat, settled = marginal_curvature(surface, point)
    else:
        root, flat, settled = curvature_at(gradients, point[surface.free])
    if flat.size or not settled:
        share = np.sum((flat if flat.size else root[:, -1:]) ** 2, axis=1)
        return None, [str(names[at]) for at in np.argsort(-share) if share[at] > 0.3 * share.max()]
    return with_root(surface, point, root), []


def with_root(surface: Surface, point: np.ndarray, root: np.ndarray) -> Uncertainty:
    problem, centred = surface.problem, np.zeros(len(point), dtype=bool)
    centred[problem.roles == "recruitment_deviation"] = problem.data.recruitment.centred > 0
    values = surface.values(point)
    return Uncertainty(values, surface.free, surface.scaling, point, root, centred)
