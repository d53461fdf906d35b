"""Resamples as weights: a resample is how many times it holds each record."""

from collections.abc import Iterator

import numpy as np

# Arrays of this many numbers stay in the processor's cache.
CACHED = 40_000
# Blocks of this many numbers keep memory small, and Python's share of the time too.
LARGE_BLOCK = 1_000_000
MOST_RESAMPLES = 1_000_000


def blocks(count: int, width: int, numbers: int, least: int = 1) -> Iterator[slice]:
    """Slices of `count` rows of `width` numbers, each slice with about `numbers` in all."""
    rows = max(numbers // max(width, 1), least)
    return (slice(start, min(start + rows, count)) for start in range(0, count, rows))


def resample_counts(random: np.random.Generator, resamples: int, records: int) -> np.ndarray:
    """[resample, record]: how often each is drawn, in `records` draws with replacement."""
    counts = np.empty((resamples, records))
    for rows in blocks(resamples, records, CACHED):
        size = (rows.stop - rows.start) * records
        drawn = random.integers(0, records, (size // records, records))
        drawn += np.arange(0, size, records)[:, None]
        counts[rows] = np.bincount(drawn.ravel(), minlength=size).reshape(-1, records)
    return counts


def weighted_sums(weight: np.ndarray, *columns: np.ndarray | float) -> np.ndarray:
    """[column, resample]: Σ weight·column. Columns are [record], or [resample, record]."""
    if all(np.ndim(column) < 2 for column in columns):
        return (weight @ np.stack(np.broadcast_arrays(*columns), axis=1)).T
    return np.array(
        [np.einsum("ij,ij->i", weight, np.broadcast_to(each, weight.shape)) for each in columns]
    )


def rows_of(array: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
    """Some resamples' rows, of an array that is either [resample, record] or common to all."""
    return array[rows] if array.ndim == 2 else array


def percentile_limits(draws: np.ndarray) -> tuple[float, float, float]:
    """The standard deviation and 95% limits of the resamples that fitted."""
    fitted = draws[np.isfinite(draws)]
    if len(fitted) < 2:
        return np.nan, np.nan, np.nan
    lower, upper = np.percentile(fitted, [2.5, 97.5])
    return float(fitted.std(ddof=1)), float(lower), float(upper)
