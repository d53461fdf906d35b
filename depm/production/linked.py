"""P0 for surveys that share what they know of Z, with errors from a jackknife over blocks.

A survey's ln P0 has two errors: that of its egg densities at a given Z, and that of Z times the
slope of ln P0 on Z. Each survey's Z is a weighted mean of the surveys' own estimates, so the
covariance between surveys follows from those weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from depm import series
from depm.pooling import Shrunk, partly_pooled, shrink
from depm.production.records import Records, joined
from depm.production.surveys import z_source
from depm.resampling import LARGE_BLOCK, blocks
from depm.series import Series

_FEWEST_BLOCKS = 3
_Z_STEP = 0.01


@dataclass(frozen=True)
class LinkedFits:
    """Arrays are [survey]. `own_p0` is before any partial pooling of P0."""

    p0: Series
    own_p0: Series
    z: np.ndarray
    z_sd: np.ndarray
    dispersion: np.ndarray
    fitted_z: np.ndarray
    z_sources: list[str]


def linked_fits(surveys: Sequence[Records], parts: Sequence[str]) -> LinkedFits:
    """P0 is pooled only among surveys of the same one of `parts`."""
    alone = [s.fit()[:2] if s.estimates_z else np.full((2, 1), np.nan) for s in surveys]
    fitted_p0, fitted_z = np.array(alone)[..., 0].T
    sources = [z_source(*pair) for pair in zip(surveys, fitted_z, strict=True)]
    own_z = np.where(np.isin(sources, ["assumed", "other-years"]), np.nan, fitted_z)
    surveys = list(surveys)
    for place in np.flatnonzero(np.equal(sources, "first-day")):
        surveys[place] = surveys[place].weighted(surveys[place].age < 1)
        own_z[place] = surveys[place].fit().z[0]
    z_errors = [
        _jackknife(s, None) if np.isfinite(z) else np.zeros(0)
        for s, z in zip(surveys, own_z, strict=True)
    ]
    z_variance = np.array([_variance(errors) for errors in z_errors])
    z, z_variance = _shared_z(surveys, sources, own_z, z_variance)

    fits = [
        s.fit(np.array([rate, rate + _Z_STEP]))
        for s, rate in zip(_twice(surveys), z.value, strict=True)
    ]
    p0, nudged = np.array([fit.p0 for fit in fits]).T
    slope = np.nan_to_num(np.log(nudged / p0) / _Z_STEP)
    # Holding Z fixed gives a model of logarithms one more degree of freedom, and so another P0.
    p0 = np.where(np.equal(sources, "fitted") & np.isfinite(p0), fitted_p0, p0)
    level_errors = [
        _jackknife(s, rate) / value if np.isfinite(value) else np.zeros(0)
        for s, rate, value in zip(surveys, z.value, p0, strict=True)
    ]
    level_variance = _level_variances(surveys, level_errors, parts)
    p0 = np.where(np.isnan(level_variance), np.nan, p0)
    together = np.array(list(map(_correlation, level_errors, z_errors)))
    together *= np.nan_to_num(np.sqrt(level_variance * z_variance))
    cross = together[:, None] * z.weights.T * slope
    relative = np.diag(level_variance) + np.outer(slope, slope) * z.covariance + cross + cross.T
    own = Series(p0, np.nan_to_num(_semi_definite(relative) * np.outer(p0, p0)))
    used = _pooled_within(own, parts) if surveys[0].options.pooling == "partial" else own
    dispersion = np.array([fit.dispersion[0] for fit in fits])
    rate = np.where(np.isnan(p0), np.nan, z.value)
    return LinkedFits(
        used, own, rate, np.sqrt(np.diag(z.covariance)), dispersion, fitted_z, sources
    )


def _twice(surveys: Sequence[Records]) -> list[Records]:
    return [survey.weighted(np.ones((2, 1))) for survey in surveys]


def _jackknife(survey: Records, z: float | None) -> np.ndarray:
    """[block]: how Z, or P0 at a given Z, moves without it. The squares sum to a variance."""
    block = survey.blocks()
    count = block.max() + 1
    if count < _FEWEST_BLOCKS:
        return np.zeros(0)
    fits = [
        survey.weighted(np.arange(count)[rows, None] != block).fit(z)
        for rows in blocks(count, len(block), LARGE_BLOCK)
    ]
    p0, rates, _ = np.concatenate(fits, axis=1)
    # Without the only block that has eggs, P0 is zero, and Z is unknown.
    without = rates if z is None else np.nan_to_num(p0)
    return (without - without.mean()) * np.sqrt((count - 1) / count)


def _variance(errors: np.ndarray) -> float:
    return float(errors @ errors) if len(errors) else np.nan


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    scale = np.sqrt(_variance(first) * _variance(second))
    return float(first @ second / scale) if scale > 0 else 0.0


def _stations(surveys: Sequence[Records]) -> np.ndarray:
    return np.array([len(np.unique(survey.station)) for survey in surveys])


def _level_variances(
    surveys: Sequence[Records], errors: list[np.ndarray], parts: Sequence[str]
) -> np.ndarray:
    """The mean of a survey's own variance and that of its part's surveys, for so many stations.

    A survey that misses the densest patches has both a low P0 and a low variance of its own. One
    that is too small for a jackknife takes the variance of all the others.
    """
    stations = _stations(surveys)
    own = pd.Series([_variance(each) for each in errors]) * stations
    usual = own.groupby(np.array(parts)).transform("mean")
    return ((own + usual) / 2).fillna(own.mean()).to_numpy() / stations


def _shared_z(
    surveys: Sequence[Records], sources: Sequence[str], own: np.ndarray, variance: np.ndarray
) -> tuple[Shrunk, np.ndarray]:
    """The Z that each survey uses, and the variance that is taken for its own estimate."""
    options, count, source = surveys[0].options, len(surveys), np.array(sources)
    known, stations = np.isfinite(variance), _stations(surveys)
    partial, common = source == "partial", source == "common"
    variance = np.nan_to_num(variance)
    if (sharing := np.flatnonzero(partial & known)).size:
        # A patch of young eggs raises both Z and its variance, so weights from each survey's own
        # variance would favour low Z.
        variance[sharing] = np.mean((variance * stations)[sharing]) / stations[sharing]
    value, weights = np.where(known, own, np.nan), np.diag(known * 1.0)
    if (common & known).any():
        value[common] = joined(list(compress(surveys, common))).fit().z[0]
        weights[common] = stations * (common & known) / stations[common & known].sum()
    covariance = weights * variance @ weights.T
    if sharing.size:
        among = np.ix_(sharing, sharing)
        value[sharing], covariance[among], weights[among] = shrink(own[sharing], covariance[among])
    donors = known & np.isin(source, ["fitted", "common", "partial"])
    takers = (source == "other-years") | (partial & ~known)
    if donors.any() and takers.any():
        mean = np.where(takers[:, None], donors / donors.sum(), np.eye(count))
        spread = own[donors].var(ddof=1) - variance[donors].mean() if donors.sum() > 1 else 0.0
        value[takers], weights = value[donors].mean(), mean @ weights
        covariance = mean @ covariance @ mean.T + np.diag(max(spread, 0.0) * takers)
    assumed = source == "assumed"
    value[assumed] = options.assumed_z or 0.0
    covariance += options.assumed_z_sd**2 * np.outer(assumed, assumed)
    return Shrunk(value, covariance, weights), variance


def _semi_definite(covariance: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh(covariance := np.nan_to_num(covariance))
    return covariance if values[0] >= 0 else axes * np.maximum(values, 0) @ axes.T


def _pooled_within(own: Series, parts: Sequence[str]) -> Series:
    """Parts are pooled apart, and keep the correlation that a shared Z gave them."""
    value, sd = own.value.copy(), np.where(own.sd > 0, own.sd, 1.0)
    pooled = series.independent(value, own.sd).covariance
    same = np.equal.outer(parts, parts)
    for part in dict.fromkeys(parts):
        if (places := np.flatnonzero(np.equal(parts, part) & np.isfinite(value))).size:
            found = partly_pooled(own.take(places))
            value[places], pooled[np.ix_(places, places)] = found.value, found.covariance
    scale = np.sqrt(np.diag(pooled)) / sd
    return Series(
        value, _semi_definite(np.where(same, pooled, own.covariance * np.outer(scale, scale)))
    )
