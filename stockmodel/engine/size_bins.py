"""Moving fish from the population's length bins into the data's bins of length or weight."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.shape import SizeBins


def population_edges(length_bins: tuple[float, ...]) -> np.ndarray:
    """[bin + 1], in cm. The last bin is as wide as the one before it."""
    return np.array([*length_bins, 2 * length_bins[-1] - length_bins[-2]])


def range_shares(length_bins: tuple[float, ...], ranges: tuple[tuple[float, float], ...]) -> Array:
    """[range, bin]: the share of each of the population's bins that lies in a range of lengths."""
    edges, ends = population_edges(length_bins), np.array(ranges)[..., None]
    return np.diff(np.clip((ends - edges[:-1]) / np.diff(edges), 0, 1), axis=1)[:, 0]


def binning(bins: SizeBins, edges: Array, weight: Array) -> Array:
    """[..., population bin, data bin]: what one fish adds to each of the data's bins.

    `edges` [..., bin + 1] are the population's, in the data's units, and fish are spread evenly
    between them. `weight` [..., bin] is in kg.
    """
    low, high = edges[..., :-1, None], edges[..., 1:, None]
    if bins.stepwise:
        return _stepwise(bins, low, high, weight[..., None])
    cuts = np.array([bins.edges[0] if bins.omit_smaller else -1.0, *bins.edges[1:]])
    shares = jnp.diff(jnp.clip((cuts - low) / (high - low), 0, 1), append=1.0, axis=-1)
    return shares * weight[..., None] if bins.biomass else shares


def _stepwise(bins: SizeBins, low: Array, high: Array, weight: Array) -> Array:
    """SS3's walk, which moves on by at most one data bin for each bin of the population.

    It differs from `binning` where the data's bins are the narrower, and at their first edge.
    """
    cuts, count = np.array(bins.edges), low.shape[-2]
    own, column = np.arange(count)[:, None], np.arange(len(cuts))
    start = jnp.sum(1.0 * (high < cuts[0]), axis=-2, keepdims=True) * bins.omit_smaller
    holder = jnp.sum(1.0 * (low >= cuts[1:]), axis=-1)[..., None, :]  # Of each lower edge.
    reach = jnp.where((own >= own.T) & (start <= own.T), holder + own - own.T, np.inf)
    reached = jnp.minimum(jnp.min(reach, axis=-1, keepdims=True), own - start)
    here, following = column == reached, (column == reached + 1) & (own >= start)
    top = jnp.sum(following * cuts, axis=-1, keepdims=True)
    splits = (high > top) & (reached < len(cuts) - 1) & (own < count - 1)
    above = jnp.where(splits, (high - top) / (high - low), 0)
    below = 1 - above
    if bins.biomass:
        below = jnp.where(splits, below * (low + top) / 2, weight)
        above = above * (top + high) / 2
    if bins.drops_first_split:
        below = jnp.where(splits & (reached == 0), 0, below)
    return here * below + following * above
