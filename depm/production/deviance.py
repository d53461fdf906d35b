"""Each record's deviance, from its response, its fitted mean and the fit's dispersion."""

import numpy as np


def _times_log(factor: np.ndarray, value: np.ndarray) -> np.ndarray:
    return factor * np.log(np.where(value > 0, value, 1.0))


def normal(y: np.ndarray, mean: np.ndarray, dispersion: float = 0.0) -> np.ndarray:
    return (y - mean) ** 2


def poisson(y: np.ndarray, mean: np.ndarray, dispersion: float = 0.0) -> np.ndarray:
    return 2 * (_times_log(y, y / mean) - (y - mean))


def gamma(y: np.ndarray, mean: np.ndarray, dispersion: float = 0.0) -> np.ndarray:
    """A zero has no gamma deviance, so it takes its squared Pearson residual, which is 1."""
    return np.where(y > 0, 2 * ((y - mean) / mean - _times_log(np.ones_like(y), y / mean)), 1.0)


def nb2(y: np.ndarray, mean: np.ndarray, dispersion: float | np.ndarray) -> np.ndarray:
    if not np.any(dispersion):
        return poisson(y, mean)
    theta = 1 / dispersion
    return 2 * (_times_log(y, y / mean) - (y + theta) * np.log((y + theta) / (mean + theta)))


def nb1(y: np.ndarray, mean: np.ndarray, dispersion: float) -> np.ndarray:
    return nb2(y, mean, dispersion / mean)
