"""Densities and means of times of day, which wrap at midnight."""

import math

import numpy as np
from numpy.typing import NDArray

STEP_HOURS = 0.05
CLOCK = np.arange(0, 24, STEP_HOURS)
_RADIANS_PER_HOUR = 2 * math.pi / 24
_EFFORT_BANDWIDTH_HOURS = 1.0


def wrapped(hours: NDArray | float) -> NDArray:
    """Differences between times of day, from −12 to 12 hours."""
    return (np.asarray(hours) + 12) % 24 - 12


def clock_mean(hours: NDArray, weights: NDArray) -> tuple[float, float]:
    """The circular mean, and the resultant length: 1 for one moment, 0 for all day alike."""
    resultant = weights @ np.exp(1j * _RADIANS_PER_HOUR * hours) / weights.sum()
    return float(np.angle(resultant) / _RADIANS_PER_HOUR % 24), float(abs(resultant))


def clock_density(hours: NDArray, weights: NDArray, bandwidth_hours: float) -> NDArray:
    """A normal kernel density (per hour) at each time of `CLOCK`."""
    binned = np.bincount(_steps(hours), weights / weights.sum(), len(CLOCK))
    kernel = np.exp(-0.5 * (wrapped(CLOCK[:, None] - CLOCK) / bandwidth_hours) ** 2)
    return kernel @ binned / (kernel[0].sum() * STEP_HOURS)


def effort_weights(hours: NDArray) -> NDArray:
    """Weights [station] that undo uneven sampling of the day, each at most 4."""
    density = clock_density(hours, np.ones(len(hours)), _EFFORT_BANDWIDTH_HOURS)
    return np.minimum(1 / (24 * density[_steps(hours)]), 4.0)


def longest_gap(hours: NDArray) -> float:
    """The longest stretch of the day, in hours, in which no station was sampled."""
    ordered = np.sort(hours % 24)
    return float(np.diff(ordered, append=ordered[0] + 24).max())


def _steps(hours: NDArray) -> NDArray:
    return np.rint(hours / STEP_HOURS).astype(int) % len(CLOCK)
