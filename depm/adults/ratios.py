"""Each adult parameter as a ratio of sums over samples, with its two kinds of error.

The mean of the sample means, weighted by sample size, is such a ratio. Arrays named `terms` are
[..., term]: the numerators of RATIOS, then their denominators.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from depm.adults.follicles import spawning_terms
from depm.adults.options import AdultOptions
from depm.resampling import CACHED, LARGE_BLOCK, blocks, resample_counts

RATIOS = ("sex_ratio", "spawning_fraction", "female_weight", "gonad_free_weight")
_MOST_THREADS = 4
_MOST_FISH_PAIRED = 200


def fish_values(fish: pd.DataFrame, options: AdultOptions, exponent: float) -> np.ndarray:
    """[fish, 8]: what each fish adds to its sample's totals.

    Fecundity is a straight line in weight to the power `exponent`.
    """
    female, weight = fish["female"], fish["weight"]
    size = fish.get("class_weight", fish["gonad_free_weight"]).where(female) ** exponent
    spawning, examined = spawning_terms(fish, options)
    above, below = (
        (weight, np.ones(len(fish))) if options.ratio_by_sample else (weight * female, weight)
    )
    columns = [above, spawning, fish.get("class_weight", weight) * female, size.fillna(0)]
    columns += [below, examined, female, size.notna()]
    return np.column_stack(columns).astype(float) * fish[["random"]].to_numpy(float)


def sample_terms(totals: np.ndarray, by_sample: bool) -> np.ndarray:
    """With `by_sample`, a sample's sex ratio by weight counts in proportion to its fish."""
    if not by_sample:
        return totals
    terms = totals.copy()
    terms[..., 0] = totals[..., 4] * totals[..., 2] / np.maximum(totals[..., 0], 1e-30)
    return terms


def ratios(terms: np.ndarray) -> np.ndarray:
    """[..., ratio], NaN where no fish was measured."""
    numerator, denominator = np.split(terms, 2, axis=-1)
    return numerator / np.where(denominator > 0, denominator, np.nan)


def sample_influences(terms: np.ndarray) -> np.ndarray:
    """[sample, ratio], from `terms` by sample. Their squares sum to a ratio estimator's variance.

    That is m/(m − 1) · Σ (yᵢ − r·xᵢ)² / (Σ xᵢ)², over the m samples with any x.
    """
    numerator, denominator = np.split(terms, 2, axis=-1)
    samples = (denominator > 0).sum(axis=0)
    with np.errstate(all="ignore"):
        residual = (numerator - ratios(terms.sum(axis=0)) * denominator) / denominator.sum(axis=0)
        return np.where(samples > 1, residual * np.sqrt(samples / (samples - 1)), 0.0)


def two_stage_bootstrap(
    samples: Sequence[np.ndarray],
    resamples: int,
    random: np.random.Generator,
    advance: Callable[[int], None],
    by_sample: bool = True,
) -> np.ndarray:
    """[resample, ratio]: samples are drawn with replacement, then the fish of each one drawn.

    `samples` holds each sample's `fish_values`.
    """
    summed = np.zeros((resamples, 2 * len(RATIOS)))
    draw = partial(_drawn_terms, by_sample=by_sample)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        for rows in blocks(resamples, len(samples), LARGE_BLOCK):
            count = rows.stop - rows.start
            times_drawn = resample_counts(random, count, len(samples)).T
            # A generator for each sample keeps the result the same on any number of cores.
            for terms in pool.map(draw, samples, times_drawn, random.spawn(len(samples))):
                summed[rows] += terms.T
                advance(count)
    return ratios(summed)


def _drawn_terms(
    values: np.ndarray, times: np.ndarray, random: np.random.Generator, by_sample: bool
) -> np.ndarray:
    """[term, resample]: what one sample adds to each resample, which holds it `times` times."""
    owner = np.repeat(np.arange(len(times)), times.astype(int))
    terms = sample_terms(_resampled_totals(values, len(owner), random), by_sample)
    return np.array([np.bincount(owner, column, len(times)) for column in terms.T])


def _resampled_totals(values: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """[resample, 8]. One draw from a table of every pair of fish is two draws of a fish."""
    fish, singles = len(values), values.astype(np.float32)
    parts = [(singles, fish)]
    if fish <= min(_MOST_FISH_PAIRED, count):
        pairs = (singles[:, None] + singles).reshape(fish * fish, -1)
        parts = [(pairs, fish // 2), (singles, fish % 2)]
    totals = np.zeros((count, values.shape[1]))
    for table, draws in parts:
        for rows in blocks(count if draws else 0, draws, CACHED, least=32):
            drawn = random.integers(0, len(table), (draws, rows.stop - rows.start))
            totals[rows] += table.take(drawn, axis=0, mode="clip").sum(axis=0)
    return totals
