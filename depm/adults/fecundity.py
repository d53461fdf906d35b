"""Batch fecundity as a straight line in gonad-free weight, with three kinds of error.

`size` (g) is [fish]. `weight` is [data set, fish], and `eggs` is either shape.
"""

from typing import NamedTuple

import numpy as np

from depm.production import deviance
from depm.production.negative_binomial import moment_dispersion, size_derivatives
from depm.resampling import CACHED, blocks, resample_counts, rows_of, weighted_sums

_ITERATIONS = 60


class Line(NamedTuple):
    """Each is [data set], and NaN without a fit. `dispersion` is the negative binomial's 1/θ."""

    intercept: np.ndarray
    slope: np.ndarray
    dispersion: np.ndarray

    def at(self, size: np.ndarray) -> np.ndarray:
        """[data set, fish]"""
        return self.intercept[:, None] + self.slope[:, None] * size


def fit_line(model: str, size: np.ndarray, eggs: np.ndarray, weight: np.ndarray) -> Line:
    """By least squares ("linear"), or as a "gamma" or "negative-binomial" identity-link GLM."""
    with np.errstate(all="ignore"):
        if model == "linear":
            return Line(*_least_squares(size, eggs, weight), np.zeros(len(weight)))
        return _reweighted(size, eggs, weight, counts=model == "negative-binomial")


def _least_squares(
    size: np.ndarray, eggs: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    total, *sums = weighted_sums(weight, 1.0, size, size * size, eggs, eggs * size)
    x, xx, y, xy = np.array(sums) / total
    slope = np.where(xx - x * x > 1e-10 * xx, (xy - x * y) / (xx - x * x), np.nan)
    return y - slope * x, slope


def _reweighted(size: np.ndarray, eggs: np.ndarray, weight: np.ndarray, *, counts: bool) -> Line:
    """Fisher scoring, from a line through the origin so that every mean starts above zero."""
    slope = np.divide(*weighted_sums(weight, eggs, size))
    line = Line(0 * slope, slope, 0 * slope)
    if counts:
        line.dispersion[:] = np.maximum(moment_dispersion(eggs, line.at(size), weight, 2), 1e-6)
    ends = np.array([size.min(), size.max()])
    done, rows = np.zeros(len(weight), bool), np.arange(len(weight))
    for _ in range(_ITERATIONS):
        now, y, w = Line(*(part[rows] for part in line)), rows_of(eggs, rows), weight[rows]
        mean, alpha = now.at(size), now.dispersion[:, None]
        variance = mean * (1 + alpha * mean) if counts else mean * mean
        target = Line(*_least_squares(size, y, w / variance), now.dispersion)
        change = target.at(ends) / now.at(ends) - 1
        damping = 0.7 / np.maximum(-change.min(axis=1), 0.7)
        line.intercept[rows] += damping * (target.intercept - now.intercept)
        line.slope[rows] += damping * (target.slope - now.slope)
        moved = np.abs(change).max(axis=1)
        done[rows] = moved < 1e-6
        if counts:
            first, second = ((w * part).sum(axis=1) for part in size_derivatives(y, mean, alpha))
            step = np.clip(first / np.abs(second), -1, 1)
            line.dispersion[rows] = np.maximum(now.dispersion * np.exp(step), 1e-8)
            done[rows] &= (np.abs(step) < 1e-3) | (now.dispersion < 1e-7)
        rows = rows[~done[rows] & np.isfinite(moved)]
        if not len(rows):
            break
    return Line(*(np.where(done, part, np.nan) for part in line))


def explained(model: str, line: Line, size: np.ndarray, eggs: np.ndarray) -> float:
    """R², or for a GLM 1 − residual deviance / null deviance."""
    measure = {"linear": deviance.normal, "gamma": deviance.gamma}.get(model, deviance.nb2)
    means = line.at(size)[0], np.full(len(eggs), eggs.mean())
    with np.errstate(all="ignore"):
        residual, null = (measure(eggs, mean, line.dispersion[0]).sum() for mean in means)
        return float(1 - residual / null)


def line_covariance(model: str, line: Line, size: np.ndarray, eggs: np.ndarray) -> np.ndarray:
    """The sandwich covariance of intercept and slope, since big fish vary more than small ones."""
    mean = line.at(size)[0]
    variance = {"linear": np.ones(len(mean)), "gamma": mean**2}.get(
        model, mean * (1 + line.dispersion[0] * mean)
    )
    design = np.stack([np.ones(len(size)), size])
    influence = np.linalg.solve((design / variance) @ design.T, design * (eggs - mean) / variance)
    return influence @ influence.T * len(size) / (len(size) - 2)


def resampled_lines(
    model: str,
    size: np.ndarray,
    eggs: np.ndarray,
    resamples: int,
    unit: str,
    random: np.random.Generator,
) -> np.ndarray:
    """[resample, 2]: intercept and slope, from resampling "fish" or "residuals"."""
    fitted = fit_line(model, size, eggs, np.ones((1, len(size)))).at(size)[0]
    lines = np.empty((resamples, 2))
    for rows in blocks(resamples, len(size), CACHED, least=16):
        shape = (rows.stop - rows.start, len(size))
        if unit == "fish":
            drawn, weight = eggs, resample_counts(random, *shape)
        elif model == "linear":
            drawn, weight = fitted + random.choice(eggs - fitted, shape), np.ones(shape)
        else:
            drawn, weight = fitted * random.choice(eggs / fitted, shape), np.ones(shape)
        lines[rows] = np.transpose(fit_line(model, size, drawn, weight)[:2])
    return lines
