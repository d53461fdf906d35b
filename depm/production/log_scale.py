"""Models of the logarithm of density: ln density = ln Pb − Z·age, and P0 = Pb·exp(σ²/2)."""

import numpy as np

from depm.production.few_ages import fit_on_few_ages
from depm.production.fit import Fit, age_moments
from depm.resampling import rows_of, weighted_sums

_ITERATIONS = 60
_NO_SPREAD = 1e-10


def log_linear(
    age: np.ndarray, density: np.ndarray, weight: np.ndarray, z: np.ndarray | None
) -> Fit:
    """Least squares, leaving out densities of zero. σ² is the variance of the residuals."""
    kept = (density > 0).astype(float)
    y = np.log(np.where(density > 0, density, 1.0))
    count, *sums = weighted_sums(weight, kept, kept * age, kept * age**2, y, y * age, y * y)
    mean_age, age_age, mean_y, age_y, y_y = np.array(sums) / count
    variance, covariance = age_age - mean_age**2, age_y - mean_age * mean_y
    freedom = count - (2 if z is None else 1)
    if z is None:
        z = np.where(variance > _NO_SPREAD, -covariance / variance, np.nan)
    squares = count * np.maximum(y_y - mean_y**2 + 2 * z * covariance + z**2 * variance, 0)
    residual_variance = np.where(freedom > 0, squares / freedom, np.nan)
    return Fit(np.exp(mean_y + z * mean_age + residual_variance / 2), z, residual_variance)


def quasi_log(
    age: np.ndarray, density: np.ndarray, weight: np.ndarray, z: np.ndarray | None
) -> Fit:
    """Identity link with variance proportional to the mean. σ² is the deviance over its freedom.

    A density below 1 has a negative logarithm, which this model cannot take.
    """
    y = np.log(np.maximum(density, 1.0))

    def is_gentle(fit: Fit) -> np.ndarray:
        ends = np.log(fit.p0) - fit.z * np.array([[age.min()], [age.max()]])
        return ends.max(axis=0) < 4 * ends.min(axis=0)

    line = fit_on_few_ages(_proportional_variance_line, is_gentle, age, y, weight, z)
    saturated = y * np.log(np.where(y > 0, y, 1.0)) - y
    count, saturated, negative = weighted_sums(weight, 1.0, saturated, 1.0 * (density < 1))
    freedom = count - (2 if z is None else 1)
    variance = 2 * np.maximum(saturated - line.dispersion, 0) / freedom
    variance = np.where((freedom > 0) & (negative == 0), variance, np.nan)
    return Fit(line.p0 * np.exp(variance / 2), line.z, variance)


def _proportional_variance_line(
    age: np.ndarray, count: np.ndarray, total: np.ndarray, z: np.ndarray | None
) -> Fit:
    """Newton's method on Σ (y·ln μ − μ), whose maximum is returned in place of a dispersion."""
    size, mean_age, spread = age_moments(age, count)
    slope = np.zeros(len(count)) if z is None else -z
    youngest, oldest = (np.broadcast_to(end(age, axis=-1), size.shape) for end in (np.min, np.max))
    level = total.sum(axis=1) / size - np.minimum(slope * youngest, slope * oldest)
    done = np.zeros(len(count), bool)
    rows = np.flatnonzero((spread > _NO_SPREAD) | (z is not None))
    for _ in range(_ITERATIONS):
        ages = rows_of(age, rows)
        inverse = 1 / (level[rows, None] + slope[rows, None] * ages)
        ratio = total[rows] * inverse
        score = weighted_sums(ratio, 1.0, ages) - [size[rows], (size * mean_age)[rows]]
        curvature, centre, variance = age_moments(ages, ratio * inverse)
        turn = (score[1] - centre * score[0]) / (curvature * variance) if z is None else 0 * centre
        lift = score[0] / curvature - centre * turn
        ends = np.array([youngest[rows], oldest[rows]])
        fall = (-(lift + turn * ends) / (level[rows] + slope[rows] * ends)).max(axis=0)
        damping = 0.7 / np.maximum(fall, 0.7)  # The mean must stay above zero at every age.
        level[rows] += damping * lift
        slope[rows] += damping * turn
        done[rows] = (np.abs(lift) + np.abs(turn) < 1e-6 * level[rows]) & (np.abs(fall) < 1e-5)
        rows = rows[~done[rows] & np.isfinite(lift)]
        if not len(rows):
            break
    mean = level[:, None] + slope[:, None] * age
    likelihood = (total * np.log(mean)).sum(axis=1) - size * (level + slope * mean_age)
    return Fit(np.where(done, np.exp(level), np.nan), -slope, likelihood)
