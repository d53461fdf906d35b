"""Bias, precision and cost of an estimator over simulated surveys."""

import math

import numpy as np
from numpy.typing import NDArray

from depm.simulation.precision import cv_with_interval

# The interquartile range of a normal distribution, in standard deviations.
_NORMAL_QUARTILE_RANGE = 1.349


def performance(p0: NDArray, z: NDArray, true_p0: float) -> dict[str, float]:
    """Summarise estimates [survey], which are NaN where the fit failed. Biases are fractions."""
    fitted = np.isfinite(p0)
    counts = {"surveys": len(p0), "failed": int((~fitted).sum())}
    p0, z = (p0[fitted], z[fitted]) if fitted.any() else (np.array([math.nan]),) * 2
    # Wild fits can be too large to square, so the moments are taken of scaled values.
    scale = max(float(np.abs(p0).max()), true_p0)
    cv, cv_lower, cv_upper = cv_with_interval(p0 / scale)
    lowest, lower, median, upper, highest = np.quantile(p0, [0.025, 0.25, 0.5, 0.75, 0.975])
    mean = float(np.mean(p0 / scale)) * scale
    return counts | {
        "true_p0": true_p0,
        "mean_p0": mean,
        "median_p0": median,
        "p0_lower": lowest,
        "p0_upper": highest,
        "bias": mean / true_p0 - 1,
        "bias_se": cv * mean / true_p0 / math.sqrt(len(p0)),
        "median_bias": median / true_p0 - 1,
        "cv": cv,
        "cv_lower": cv_lower,
        "cv_upper": cv_upper,
        "robust_cv": (upper - lower) / _NORMAL_QUARTILE_RANGE / median if median > 0 else math.nan,
        "relative_rmse": math.sqrt(np.mean(((p0 - true_p0) / scale) ** 2)) * scale / true_p0,
        "median_z": float(np.median(z)),
        "negative_z": float(np.mean(z < 0)) if np.isfinite(z).any() else math.nan,
    }


def stations_needed(stations: int, cv: float, target_cv: float) -> float:
    """The stations that would give the target CV, if the CV falls as 1/√stations."""
    return float(np.ceil(stations * (cv / target_cv) ** 2))


def compared_with(first: dict[str, float], other: dict[str, float]) -> str:
    """Whether the CV of `other` is "lower" or "higher" with no overlap of the intervals."""
    if other["cv_upper"] < first["cv_lower"]:
        return "lower"
    return "higher" if other["cv_lower"] > first["cv_upper"] else "not distinct"
