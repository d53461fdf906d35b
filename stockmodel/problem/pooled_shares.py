"""The samples of a logistic-normal likelihood one by one, to simulate them or find residuals."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stockmodel.engine.compositions import CompositionFit
from stockmodel.engine.data import CompositionData
from stockmodel.engine.logistic_normal import pools_of


class PooledSample(NamedTuple):
    """Each pool has one bin with fish, and any empty ones that join it."""

    bins: np.ndarray  # [pool]: the one with fish.
    observed: np.ndarray  # [pool]
    expected: np.ndarray
    covariance: np.ndarray  # [pool, pool], of the errors in the log shares.


def pooled_samples(
    data: CompositionData, fit: CompositionFit, at: tuple[np.ndarray, ...]
) -> Iterator[PooledSample]:
    """`at` gives the layer and year of each sample."""
    assert fit.errors is not None
    by_sample = (each[at] for each in (data.observed, fit.expected, fit.errors, *pools_of(data)))
    for observed, expected, (sd, correlation), has_fish, closes, follows in zip(
        *by_sample, strict=True
    ):
        ends = np.flatnonzero(closes)
        sex = np.cumsum(follows[ends] == 0)
        # A sex with no fish has no pool, and its bins are in none.
        size = len(closes) // (1 if data.sexes is None else 2)
        counted = np.isin(np.arange(len(closes)) // size, ends // size)
        totals = (np.diff(np.cumsum(x * counted)[ends], prepend=0) for x in (observed, expected))
        lags = np.abs(np.subtract.outer(*[np.arange(len(ends))] * 2))
        covariance = sd**2 * correlation**lags * (sex[:, None] == sex)
        yield PooledSample(np.flatnonzero(has_fish), next(totals), next(totals), covariance)


def draw_shares(
    data: CompositionData, fit: CompositionFit, generator: np.random.Generator
) -> np.ndarray:
    """New `observed` shares for the samples in use. A bin that was empty stays so."""
    at, observed = np.nonzero(data.used), data.observed.copy()
    for *place, sample in zip(*at, pooled_samples(data, fit, at), strict=True):
        errors = np.linalg.cholesky(sample.covariance) @ generator.normal(size=len(sample.bins))
        drawn, shares = sample.expected * np.exp(errors), observed[tuple(place)]
        least = 2 * data.added_proportion + 1e-300
        shares[sample.bins] = np.maximum(drawn / drawn.sum() * shares[sample.bins].sum(), least)
    return observed


def one_step_residuals(sample: PooledSample) -> np.ndarray:
    """[pool − 1]: the log ratio of each pool to the next, given the ratios before it."""
    steps = -np.diff(np.eye(len(sample.bins)), axis=0)
    factor = np.linalg.cholesky(steps @ sample.covariance @ steps.T)
    return np.linalg.solve(factor, steps @ np.log(sample.observed / sample.expected))
