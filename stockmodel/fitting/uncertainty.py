"""The covariance at an optimum, and what follows from it by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stockmodel.fitting.scaling import Scaling
from stockmodel.fitting.surface import Surface

# Differences of the gradient resolve no smaller curvature.
_LEAST_CURVATURE = 1e-8
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A normal distribution of the estimated parameters, in the optimiser's coordinates."""

    values: np.ndarray  # [parameter]
    free: np.ndarray  # [parameter]
    scaling: Scaling
    point: np.ndarray  # [parameter]
    root: np.ndarray  # [free, free]; the covariance is root·rootᵀ.
    centred: np.ndarray  # [parameter]; those whose sum is held at zero.

    def _values_at(self, offsets: np.ndarray) -> np.ndarray:
        point = np.tile(self.point, (len(offsets), 1))
        point[:, self.free] += offsets
        values = np.where(self.free, self.scaling.to_values(point), self.values)
        if self.centred.any():
            values[:, self.centred] -= values[:, self.centred].mean(axis=1, keepdims=True)
        return values

    def loadings(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """[output, free] for a function of the parameter vector; its covariance is L·Lᵀ."""
        steps = _STEP * np.eye(len(self.root))
        pairs = zip(self._values_at(steps), self._values_at(-steps), strict=True)
        slopes = [np.ravel(function(up) - function(down)) / (2 * _STEP) for up, down in pairs]
        if not slopes:
            return np.zeros((np.size(function(self.values)), 0))
        return np.transpose(slopes) @ self.root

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
    hessian = surface.hessian(point)
    if not np.isfinite(hessian).all():
        return None, names[~np.isfinite(np.diag(hessian))].tolist()
    curvatures, directions = np.linalg.eigh(hessian)
    flat = curvatures < _LEAST_CURVATURE
    if flat.any():
        share = np.sum(directions[:, flat] ** 2, axis=1)
        return None, [str(names[at]) for at in np.argsort(-share) if share[at] > 0.3 * share.max()]
    centred = np.zeros(len(point), dtype=bool)
    centred[problem.roles == "recruitment_deviation"] = problem.data.recruitment.centred > 0
    root = directions / np.sqrt(curvatures)
    values = surface.values(point)
    return Uncertainty(values, surface.free, surface.scaling, point, root, centred), []
