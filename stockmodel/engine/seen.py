"""The fish behind a set of samples, by age or by size. Years run from the first that is sampled."""

from collections.abc import Iterator
from itertools import groupby

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.history import History
from stockmodel.engine.sampled_fish import Sample, sample
from stockmodel.engine.shape import ModelShape, Sampling, SizeBins
from stockmodel.engine.size_bins import binning, population_edges

_PARTS = {"all": "all", "retained": "landed", "discarded": "discarded"}


def _samples(
    shape: ModelShape, history: History, sampling: Sampling, delay: Array, by_season: bool = False
) -> Iterator[tuple[int, Sample]]:
    """The views in runs that can be worked out together, each with the position of its first."""
    start = 0
    for _, run in groupby(sampling.views, lambda at: (at.partition, at.season * by_season)):
        views = tuple(run)
        own, part = delay[start : start + len(views)], _PARTS[views[0].partition]
        yield start, sample(shape, history, sampling.fleet, views, own, part, sampling.skipped)
        start += len(views)


def seen_by_age(
    shape: ModelShape, history: History, sampling: Sampling, delay: Array, weights: Array | None
) -> Array:
    """[view, cell, year, sex, age], in thousands.

    Each cell counts a fish by its `weights`, [view or 1, cell, year or 1, sex or 1, length bin].
    """
    if weights is None:
        found = [fish.at_age()[:, None] for _, fish in _samples(shape, history, sampling, delay)]
    else:
        runs = _samples(shape, history, sampling, delay, by_season=len(weights) > 1)
        found = [fish.at_age(weights[min(at, len(weights) - 1)]) for at, fish in runs]
    return jnp.concatenate(found)


def seen_by_length(shape: ModelShape, history: History, sampling: Sampling, delay: Array) -> Array:
    """[view, year, sex, length bin], in thousands."""
    runs = _samples(shape, history, sampling, delay)
    return jnp.concatenate([fish.at_length() for _, fish in runs])


def seen_by_size(
    shape: ModelShape, history: History, sampling: Sampling, delay: Array, bins: SizeBins
) -> Array:
    """[view, year, sex, the data's bin], in thousands or tonnes."""
    assert shape.growth is not None and history.body is not None
    fish, body = seen_by_length(shape, history, sampling, delay), history.body
    if bins.edges == shape.growth.length_bins and not (bins.by_weight or bins.biomass):
        return fish
    edges = population_edges(shape.growth.length_bins)
    if bins.by_weight:
        coefficient, exponent = (
            _by_view(shape, sampling, each[..., None])
            for each in (body.weight_coefficient, body.weight_exponent)
        )
        edges = coefficient * edges**exponent
    shares = binning(bins, edges, size_at_length(shape, history, sampling, "weight"))
    return jnp.sum(fish[..., None] * shares, axis=-2)


def size_at_length(shape: ModelShape, history: History, sampling: Sampling, measure: str) -> Array:
    """[view or 1, year or 1, sex or 1, length bin]: length in cm, or weight in kg."""
    assert shape.growth is not None and history.body is not None
    if measure == "length":
        return np.reshape(shape.growth.midpoints, (1, 1, 1, -1))
    return _by_view(shape, sampling, history.body.weight_at_length)


def _by_view(shape: ModelShape, sampling: Sampling, values: Array) -> Array:
    """From [year or 1, season or 1, morph, ...]. All settlements have the same weight at length."""
    values = values[sampling.skipped * (len(values) > 1) :, :, : shape.sexes]
    if values.shape[1] == 1:
        return values[None, :, 0]
    return stack([values[:, view.season] for view in sampling.views])
