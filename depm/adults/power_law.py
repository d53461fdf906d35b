"""Batch fecundity as α·w^β of weight w, with normal errors whose SD is σ0·mean^σ1."""

from typing import NamedTuple

import numpy as np


class PowerLaw(NamedTuple):
    """`covariance` is that of the intercept and slope of fecundity as a straight line in w^β."""

    alpha: float
    beta: float
    covariance: np.ndarray


def fit_power_law(size: np.ndarray, eggs: np.ndarray) -> PowerLaw:
    """By maximum likelihood, with σ1 from 0 to 2. `size` (g) and `eggs` are [fish]."""
    from scipy.optimize import minimize

    usual_size, usual_eggs = np.exp(np.log(size).mean()), np.exp(np.log(eggs).mean())
    x, y = np.log(size / usual_size), eggs / usual_eggs

    def deviance(values: np.ndarray) -> float:
        log_mean = values[0] + values[1] * x
        scaled = (y - np.exp(log_mean)) * np.exp(-values[2] * log_mean)
        return np.log(np.mean(scaled**2) + 1e-20) + 2 * values[2] * log_mean.mean()

    start = [0.0, np.clip(x @ np.log(y) / (x @ x), -5, 5), 1.0]
    limits = [(-5, 5), (-5, 5), (0, 2)]
    tight = {"ftol": 1e-14, "gtol": 1e-9}
    level, beta, spread = minimize(deviance, start, jac="3-point", bounds=limits, options=tight).x
    mean = np.exp(level + beta * x)
    slopes = np.stack([mean, mean * x])
    weighted = slopes / mean ** (2 * spread)
    influence = np.linalg.solve(weighted @ slopes.T, weighted * (y - mean))
    design = np.column_stack([np.ones(len(x)), np.exp(beta * x)])
    on_line = np.linalg.lstsq(design, usual_eggs * slopes.T)[0] @ influence
    on_line[1] /= usual_size**beta
    covariance = on_line @ on_line.T * len(x) / (len(x) - 2)
    return PowerLaw(float(usual_eggs * np.exp(level) / usual_size**beta), float(beta), covariance)
