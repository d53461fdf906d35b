"""Shrinking many records to a few ages, which makes resamples cheap to refit.

The generalised linear models see their data only through Σ w·f(age) and Σ w·y·f(age), for smooth
f. Interpolating f through a few ages moves the weights onto those ages, by one matrix product for
all resamples. A fit that is too steep for the interpolation is redone on the records themselves.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from depm.production.fit import Fit

_AGES = 20
_WORTHWHILE_RESAMPLES = 16

# Takes the ages, Σ w and Σ w·y at each age, and a fixed Z or None.
SumSolver = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None], Fit]


def fit_on_few_ages(
    solve: SumSolver,
    is_gentle: Callable[[Fit], np.ndarray],
    age: np.ndarray,
    response: np.ndarray,
    weight: np.ndarray,
    z: np.ndarray | None,
) -> Fit:
    """`solve` on the shrunken data, wherever `is_gentle` says that its fit can be trusted."""
    if age.ndim == 2 or response.ndim == 2 or len(weight) < _WORTHWHILE_RESAMPLES:
        return solve(age, weight, weight * response, z)
    ages = np.unique(age)
    exact = len(ages) <= _AGES
    ages, shares = (ages, (age[:, None] == ages).astype(float)) if exact else _interpolation(age)
    sums = weight @ np.hstack([shares, shares * response[:, None]])
    fit = solve(ages, sums[:, : len(ages)], sums[:, len(ages) :], z)
    if not exact and (steep := ~(fit.converged & is_gentle(fit))).any():
        again = solve(age, weight[steep], weight[steep] * response, None if z is None else z[steep])
        for values, better in zip(fit, again, strict=True):
            values[steep] = better
    return fit


def _interpolation(age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev points over the ages, and each record's Lagrange weights, [record, point]."""
    middle, half = (age.max() + age.min()) / 2, np.ptp(age) / 2
    points = chebyshev.chebpts2(_AGES)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(points, _AGES - 1))
    shares = chebyshev.chebvander((age - middle) / half, _AGES - 1) @ to_coefficients
    return middle + half * points, shares
