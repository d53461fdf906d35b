"""Log-link models whose variance is proportional to a power of the mean: 0, 1 or 2.

P0 has a closed form given Z, which leaves one equation. With power p, the mean age under the
weights y·exp(−(1 − p)·Z·age) equals that under the weights exp(−(2 − p)·Z·age).
"""

from functools import partial

import numpy as np

from depm.production.few_ages import fit_on_few_ages
from depm.production.fit import Fit, age_moments
from depm.resampling import rows_of

_ITERATIONS = 80
# Z × the span of ages: beyond these, interpolation is inexact, and Z is taken to be infinite.
_GENTLE = 5.0
_STEEPEST = 100.0


def quasi(
    age: np.ndarray, density: np.ndarray, weight: np.ndarray, z: np.ndarray | None, *, power: int
) -> Fit:
    """Power 0 is non-linear least squares, which is also the Gaussian model with a log link."""

    def is_gentle(fit: Fit) -> np.ndarray:
        return np.abs(fit.z) * np.ptp(age) < _GENTLE

    return fit_on_few_ages(partial(_solve, power=power), is_gentle, age, density, weight, z)


def _solve(
    age: np.ndarray, count: np.ndarray, total: np.ndarray, z: np.ndarray | None, *, power: int
) -> Fit:
    if z is None:
        z = _mortality(age, count, total, power, np.zeros(len(count)))
    eggs, exposure = (part.sum(axis=1) for part in _tilted(age, count, total, power, z))
    return Fit(np.where(eggs > 0, eggs / exposure, np.nan), z.copy(), np.zeros(len(z)))


def _tilted(
    age: np.ndarray, count: np.ndarray, total: np.ndarray, power: int, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    survival = np.exp(-z[:, None] * age)
    if power == 0:
        return total * survival, count * survival * survival
    return (total, count * survival) if power == 1 else (total / survival, count)


def _mortality(
    age: np.ndarray, count: np.ndarray, total: np.ndarray, power: int, z: np.ndarray
) -> np.ndarray:
    """Newton's method, kept inside the interval that is known to hold the root."""
    span = float(np.ptp(age))
    low, high = np.full(len(z), -np.inf), np.full(len(z), np.inf)
    done = np.zeros(len(z), bool)
    rows = np.arange(len(z))
    for _ in range(_ITERATIONS if span else 0):
        ages, now = rows_of(age, rows), z[rows]
        eggs, exposure = _tilted(ages, count[rows], total[rows], power, now)
        _, egg_age, egg_variance = age_moments(ages, eggs)
        _, expected_age, expected_variance = age_moments(ages, exposure)
        gap = egg_age - expected_age
        slope = (2 - power) * expected_variance - (1 - power) * egg_variance
        low[rows] = np.where(gap < 0, now, low[rows])
        high[rows] = np.where(gap > 0, now, high[rows])
        step = np.where(slope > 0, -gap / slope, -np.sign(gap) * np.inf)
        longest = np.maximum(2 / span, np.abs(now) / 2)
        moved = now + np.clip(step, -longest, longest)
        inside = (moved >= low[rows]) & (moved <= high[rows])
        z[rows] = np.where(inside, moved, (low[rows] + high[rows]) / 2)
        settled = np.abs(step) * span < 1e-5
        done[rows] = settled & (slope > 1e-10 * span**2)
        rows = rows[~settled & (np.abs(z[rows]) * span < _STEEPEST)]
        if not len(rows):
            break
    return np.where(done, z, np.nan)
