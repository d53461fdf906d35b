"""The formulas that tune weights. Proportions are [sample, bin], and sizes are [sample]."""

import itertools
from collections.abc import Callable

import numpy as np

from stockmodel.fitting.sample_means import sample_means

_CORNER_NODES = 16


def francis_multiplier(
    observed: np.ndarray,
    expected: np.ndarray,
    sizes: np.ndarray,
    centres: np.ndarray,
    groups: np.ndarray | None = None,
) -> float:
    """Francis's (2011) method TA1.8: 1 / Var((Ō − Ē) / √(v / n)), over the samples.

    Ō and Ē are a sample's observed and expected mean age or size, and v is its expected variance.
    For ages at length, the samples of each of `groups` are first averaged (Punt 2017).
    """
    means = sample_means(observed, expected, sizes, centres, groups)
    return float(1 / np.var((means.observed - means.expected) / means.se, ddof=1))


def mcallister_ianelli_multiplier(
    observed: np.ndarray, expected: np.ndarray, sizes: np.ndarray, *_: np.ndarray
) -> float:
    """The harmonic mean of Σ p̂(1 − p̂) / Σ (p − p̂)², divided by the mean sample size."""
    misfit = np.sum((observed - expected) ** 2, axis=1) / np.sum(expected * (1 - expected), axis=1)
    return float(1 / (misfit.mean() * sizes.mean()))


MULTIPLIERS: dict[str, Callable[..., float]] = {
    "francis": francis_multiplier,
    "mcallister_ianelli": mcallister_ianelli_multiplier,
}


def informed_share(standard_errors: np.ndarray, sigma: float) -> np.ndarray:
    """Methot and Taylor's (2011) bias adjustment for each deviation: 1 − se² / σ²."""
    return 1 - (standard_errors / sigma) ** 2


def fit_bias_ramp(years: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, float]:
    """The four corner years and the height, from 0 to 1, of the ramp nearest `shares`.

    The sum of squares has a kink at every year, so the best points of a grid are each polished.
    """
    from scipy.optimize import minimize

    first, last = years[0], years[-1]
    margin = last - first + 1
    inner = np.linspace(first - 1, last + 1, _CORNER_NODES - 2)
    nodes = [first - margin / 2, *inner, last + margin / 2]
    grid = np.array(list(itertools.combinations_with_replacement(nodes, 4)))

    def misfit(corners: np.ndarray) -> np.ndarray:
        return _best_height(np.sort(corners), years, shares)[1]

    polished = [
        minimize(
            misfit,
            start,
            method="Nelder-Mead",
            bounds=[(first - 2 * margin, last + 2 * margin)] * 4,
            options={"initial_simplex": start + np.eye(5, 4), "xatol": 1e-3, "fatol": 1e-9},
        )
        for start in grid[np.argsort(misfit(grid), kind="stable")[:3]]
    ]
    corners = np.sort(min(polished, key=lambda found: found.fun).x)
    # Corners that lie beyond the data are not determined by them, and are brought to its edge.
    if corners[1] <= first:
        corners[:2] = np.minimum([first - 1, first], corners[2])
    if corners[2] >= last:
        corners[2:] = np.maximum([last, last + 1], corners[1])
    return corners, float(_best_height(corners, years, shares)[0])


def _best_height(
    corners: np.ndarray, years: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For corners [..., 4], the least-squares height and the sum of squares."""
    start, full, last_full, end = np.moveaxis(corners[..., None], -2, 0)
    rising = (years - start) / np.maximum(full - start, 1e-9)
    falling = 1 - (years - last_full) / np.maximum(end - last_full, 1e-9)
    outline = np.clip(np.minimum(rising, falling), 0, 1)
    height = np.clip(outline @ shares / (np.sum(outline**2, axis=-1) + 1e-12), 0, 1)
    return height, np.sum((height[..., None] * outline - shares) ** 2, axis=-1)
