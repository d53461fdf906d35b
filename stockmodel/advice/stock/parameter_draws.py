"""Two repairs that make the fit's normal approximation fit to draw from.

Standard errors use the covariance as it is. Draws go much further from the optimum.
"""

from dataclasses import replace

import numpy as np

from stockmodel.fitting.search import with_exact_f
from stockmodel.fitting.surface import Surface
from stockmodel.fitting.uncertainty import Uncertainty
from stockmodel.problem import Problem

_REACH = 2.0  # Standard errors, where a normal objective has risen by 2.
_LARGEST_RISE = 3.0
_SHRINK = 0.75
_WIDE = 0.5


def keep_mean_recruits(problem: Problem, uncertainty: Uncertainty) -> Problem:
    """Lower each drawn year class by half its log variance, so that its mean is its estimate.

    Normal draws on the log scale would otherwise inflate the least known year classes, which are
    the latest, and so understate the risk.
    """
    data, sigma = problem.data.recruitment, problem.values[problem.shape.recruitment.sigma_slot]
    loadings = uncertainty.loadings(lambda values: values)[problem.roles == "recruitment_deviation"]
    adjustment = data.bias_adjustment + np.sum(loadings**2, axis=1) / sigma**2
    return problem.with_data(recruitment=data._replace(bias_adjustment=adjustment))


def narrow_selectivity(problem: Problem, uncertainty: Uncertainty) -> Uncertainty:
    """Shorten the axes of selectivity's error that reach curves which the data rule out.

    A logit near 0 or 1 is flat at its estimate, so its curvature says that any value would do.
    """
    root, free = uncertainty.root.copy(), uncertainty.free
    variances = np.sum(root**2, axis=0)
    own = np.sum(root[problem.roles[free] == "selectivity"] ** 2, axis=0)
    surface = Surface(with_exact_f(problem))

    def objective(offset: np.ndarray) -> float:
        point = uncertainty.point.copy()
        point[free] += offset
        return float(surface.at(point).value)

    highest = objective(np.zeros(len(root))) + _LARGEST_RISE
    for axis in np.flatnonzero((own > variances / 2) & (variances > _WIDE**2)):
        # The halfway points matter because a bounded parameter's coordinate is periodic.
        steps = _REACH * np.array([1, -1, 0.5, -0.5])
        while not all(objective(step * root[:, axis]) <= highest for step in steps):
            root[:, axis] *= _SHRINK
    return replace(uncertainty, root=root)
