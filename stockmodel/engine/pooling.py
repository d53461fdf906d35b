"""Observations that stand for several times together, such as a sample pooled over five years."""

import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import Periods


def pooled(periods: Periods | None, expected: Array) -> Array:
    """[layer, year, ...], in which each time of a period holds the period's weighted mean."""
    if periods is None:
        return expected
    ends = (1,) * (expected.ndim - 2)
    numbers = periods.labels.reshape(-1, 1, 1)
    member = (periods.label == numbers).reshape(len(numbers), *periods.label.shape, *ends)
    weighted = periods.share.reshape(*periods.share.shape, *ends) * expected
    means = jnp.sum(jnp.where(member, weighted, 0), axis=(1, 2), keepdims=True)
    alone = (periods.label == 0).reshape(member.shape[1:])
    return jnp.where(alone, expected, jnp.sum(jnp.where(member, means, 0), axis=0))
