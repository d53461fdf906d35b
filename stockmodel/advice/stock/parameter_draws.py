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


def keep_mean_recruits(problem: Problem, uncertainty: Uncertainty) -> tuple[Problem, np.ndarray]:
    """Lower each drawn year class by half its log variance, so that its mean is its estimate.

    Normal draws on the log scale would otherwise inflate the least known year classes, which are
    the latest, and so understate the risk. The result is a problem to run the draws in, and a shift
    to add to them. The shift works whatever a deviation applies to, but centring would undo it,
    so deviations that sum to zero are lowered by the problem's bias adjustment instead.
    """
    data, sigma = problem.data.recruitment, problem.values[problem.shape.recruitment.sigma_slot]
    is_deviation, shift = problem.roles == "recruitment_deviation", np.zeros(len(problem.values))
    if data.random is not None:  # Their modes already have the full bias adjustment.
        return problem, shift
    variance = np.sum(uncertainty.loadings(lambda values: values)[is_deviation] ** 2, axis=1)
    shift[is_deviation] = -0.5 * variance * (1 - data.centred)
    adjustment = data.bias_adjustment + data.centred * variance / sigma**2
    return problem.with_data(recruitment=data._replace(bias_adjustment=adjustment)), shift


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
