"""The logistic-normal likelihood of a composition, with correlation between neighbouring bins.

The log of each observed share is that of the expected one, plus a normal error, less whatever
makes the shares add up to 1. A log cannot be taken of zero, so an empty bin is pooled with the
next one that has fish, or with the last. The pools then count as neighbours.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.data import CompositionData

_TINY = 1e-100


class Pools(NamedTuple):
    """Masks, each [layer, year, bin]."""

    has_fish: Array
    closes: Array  # The last bin of a pool.
    follows: Array  # One that closes a pool which has a younger neighbour of the same sex.


def pools_of(data: CompositionData) -> Pools:
    """It serves NumPy arrays too."""
    layout = data.observed.shape
    has_fish = 1.0 * (data.observed > 1.001 * data.added_proportion) * data.kept
    by_sex = has_fish.reshape(*layout[:-1], 1 if data.sexes is None else 2, -1)
    size = by_sex.shape[-1]
    so_far = (by_sex[..., None] * np.triu(np.ones((size, size)))).sum(axis=-2)
    count, is_last = so_far[..., -1:], np.arange(size) == size - 1
    closes = by_sex * (so_far < count) + is_last * (count > 0)
    return Pools(has_fish, closes.reshape(layout), (closes * (so_far > 1)).reshape(layout))


def sample_errors(data: CompositionData, given: Mapping[str, Array]) -> Array:
    """[layer, year, 2]: sd and correlation. The given sd is that of a sample of the mean size."""
    mean_size = (data.used * data.sample_size).sum() / (data.used.sum() + _TINY)
    sd = given["sd"] * jnp.sqrt((mean_size + _TINY) / data.sample_size)
    return stack([sd, given["correlation"]], axis=-1)


def logistic_normal(
    data: CompositionData, expected: Array, given: Mapping[str, Array]
) -> tuple[Array, Array]:
    """The whole negative log density of each sample's pooled shares, and its effective size."""
    pools, (sd, correlation) = pools_of(data), jnp.moveaxis(sample_errors(data, given), -1, 0)

    def add_bin(carried: tuple, each: tuple) -> tuple[tuple, tuple]:
        (seen, due, last), (observed, expected, closes, follows) = carried, each
        seen, due = seen + observed, due + expected
        log_seen = jnp.log(jnp.where(closes > 0, seen, 1))
        error = log_seen - jnp.log(jnp.where(closes > 0, due + _TINY, 1))
        carried = (1 - closes) * seen, (1 - closes) * due, jnp.where(closes > 0, error, last)
        return carried, (error - follows * correlation * last, log_seen)

    bins = [jnp.moveaxis(each, -1, 0) for each in (data.observed, expected, *pools[1:])]
    _, (innovations, log_seen) = jax.lax.scan(add_bin, (0 * sd,) * 3, tuple(bins))
    closes, follows = bins[2:]
    precision = closes / (1 - follows * correlation**2)
    level = 1 - follows * correlation  # What a common shift of all the errors adds to each.
    total = jnp.sum(precision * level**2, axis=0) + (closes.sum(axis=0) == 0)
    shift = jnp.sum(precision * level * innovations, axis=0) / total
    squares = jnp.sum(precision * (innovations - shift * level) ** 2, axis=0)
    log_determinant = follows.sum(axis=0) * jnp.log1p(-(correlation**2)) + jnp.log(total)
    freedom = jnp.maximum(closes.sum(axis=0) - 1, 0)
    terms = 0.5 * (squares / sd**2 + log_determinant + freedom * jnp.log(2 * np.pi * sd**2))
    return terms + log_seen.sum(axis=0), _effective_size(expected, sd, correlation)


def _effective_size(expected: Array, sd: Array, correlation: Array) -> Array:
    """The multinomial size whose shares have the same total variance, to first order."""
    bins = np.arange(expected.shape[-1], dtype=float)
    matrix = correlation[..., None, None] ** np.abs(bins[:, None] - bins)
    with_mean = jnp.sum(matrix * expected[..., None, :], axis=-1)
    of_mean = jnp.sum(with_mean * expected, axis=-1, keepdims=True)
    variance = sd**2 * jnp.sum(expected**2 * (1 - 2 * with_mean + of_mean), axis=-1)
    return jnp.sum(expected * (1 - expected), axis=-1) / (variance + _TINY)
