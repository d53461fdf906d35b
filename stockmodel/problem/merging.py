"""Which bins of each sample are counted together: the sexes of young fish, and sparse tails."""

from typing import NamedTuple

import numpy as np

from stockmodel.engine.compositions import merged
from stockmodel.spec.samples import Compositions


class Merging(NamedTuple):
    """Each has a leading axis of rows. `CompositionData` describes them."""

    observed: np.ndarray
    kept: np.ndarray
    sexes: np.ndarray | None
    tails: np.ndarray | None


def merge_counts(settings: Compositions, counts: np.ndarray, sex: np.ndarray | None) -> Merging:
    """`counts` is [row, sex, bin], and `sex` says what each row holds, if they are told apart."""
    sexes, tails = None, None
    if sex is not None:
        together = np.select(
            [sex == "combined", sex == "both"], [counts.shape[-1], settings.combined_sex_bins]
        )
        sexes = np.column_stack([sex != "male", sex != "female", together]).astype(float)
    if len(counts) and (settings.tail_proportion is not None or settings.merged_oldest_bins):
        shares = merged(counts, sexes, None).reshape(counts.shape)
        shares = shares / shares.sum(axis=(1, 2), keepdims=True)
        tails = np.array([[_tails(settings, block) for block in row] for row in shares], float)
    kept = 1.0 * (merged(np.ones_like(counts), sexes, tails) > 0)
    observed = merged(counts, sexes, tails)
    observed = (observed / observed.sum(axis=1, keepdims=True) + settings.added_proportion) * kept
    return Merging(observed / observed.sum(axis=1, keepdims=True), kept, sexes, tails)


def _tails(settings: Compositions, shares: np.ndarray) -> tuple[int, int]:
    """The first and last bins that stay, once each tail holds more than `tail_proportion`."""
    first, last = 0, len(shares) - 1
    if np.count_nonzero(shares) <= 1:
        return first, last
    if settings.tail_proportion is not None:
        first = int(np.argmax(np.cumsum(shares) > settings.tail_proportion))
        last -= int(np.argmax(np.cumsum(shares[::-1]) > settings.tail_proportion))
    last = max(min(last, len(shares) - 1 - settings.merged_oldest_bins), 0)
    return min(first, last), last
