"""Compositions by age or by size: the expected proportions, and their likelihood."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.ageing import as_read
from stockmodel.engine.arrays import Array, log_gamma
from stockmodel.engine.data import CompositionData, ModelData
from stockmodel.engine.history import History
from stockmodel.engine.logistic_normal import logistic_normal, sample_errors
from stockmodel.engine.pooling import pooled
from stockmodel.engine.seen import seen_by_age, seen_by_size
from stockmodel.engine.shape import CompositionShape, ModelShape
from stockmodel.engine.size_bins import range_shares
from stockmodel.engine.variation import yearly

_TINY = 1e-100
_NO_FISH = 1e-15  # Thousands. A range of lengths with fewer is expected to hold all ages alike.

Given = Mapping[str, Array]


class CompositionFit(NamedTuple):
    expected: Array  # [layer, year, bin]
    effective_size: Array  # [layer, year]: the multinomial size with the same variance.
    terms: Array  # [layer, year], of the negative log likelihood, before the weight.
    errors: Array | None = None  # [layer, year, 2]: the logistic-normal's sd and correlation.


def multinomial(data: CompositionData, expected: Array, given: Given) -> tuple[Array, Array]:
    """n Σ p ln(p / p̂), which is zero for a perfect fit."""
    ratio = (data.observed + _TINY) / (expected + _TINY)
    return data.sample_size * jnp.sum(data.observed * jnp.log(ratio), axis=-1), data.sample_size


def _dirichlet(data: CompositionData, expected: Array, concentration: Array) -> tuple[Array, Array]:
    size = data.sample_size
    counts = size[..., None] * data.observed
    prior = jnp.where(data.kept > 0, concentration[..., None] * expected + _TINY, 1)
    by_bin = log_gamma(counts + prior) - log_gamma(prior) - log_gamma(1 + counts)
    total = log_gamma(size + 1) + log_gamma(concentration) - log_gamma(size + concentration)
    effective = size * (1 + concentration) / (size + concentration)
    return -total - jnp.sum(data.kept * by_bin, axis=-1), effective


def dirichlet_linear(data: CompositionData, expected: Array, given: Given) -> tuple[Array, Array]:
    """Dirichlet-multinomial with concentration θ·n."""
    return _dirichlet(data, expected, jnp.exp(given["log_theta"]) * data.sample_size)


def dirichlet_saturating(
    data: CompositionData, expected: Array, given: Given
) -> tuple[Array, Array]:
    """Dirichlet-multinomial with concentration θ."""
    return _dirichlet(data, expected, jnp.exp(given["log_theta"]) + 0 * data.sample_size)


class Likelihood(NamedTuple):
    """`terms` gives each sample's term and effective size. `parameters` are keys of its section."""

    terms: Callable[[CompositionData, Array, Given], tuple[Array, Array]]
    parameters: tuple[str, ...] = ()


LIKELIHOODS = {
    "multinomial": Likelihood(multinomial),
    "dirichlet_linear": Likelihood(dirichlet_linear, ("log_theta",)),
    "dirichlet_saturating": Likelihood(dirichlet_saturating, ("log_theta",)),
    "logistic_normal": Likelihood(logistic_normal, ("sd", "correlation")),
}


def fit_composition(
    shape: ModelShape, position: int, values: Array, model: ModelData, history: History
) -> CompositionFit:
    own, data = shape.compositions[position], model.compositions[position]
    fish = _fish(shape, own, values, data, history)
    if own.kind == "size_frequencies" and data.periods:  # Each time counts by its share alone.
        seen = merged(fish, data.sexes, None).sum(axis=-1)
        fish = fish / (seen[..., None, None] + _NO_FISH)
    fish = merged(pooled(data.periods, fish), data.sexes, data.tails)
    shares = fish / (fish.sum(axis=-1, keepdims=True) + _NO_FISH)
    expected = shares + data.added_proportion * data.kept
    expected = expected / (expected.sum(axis=-1, keepdims=True) + _TINY)
    years = data.used.shape[1]
    given = {name: yearly(each, values, shape.years)[-years:] for name, each in own.parameters}
    terms, effective_size = LIKELIHOODS[own.likelihood].terms(data, expected, given)
    terms = terms if data.constant is None else terms + data.constant
    errors = sample_errors(data, given) if own.likelihood == "logistic_normal" else None
    return CompositionFit(expected, effective_size, data.used * terms, errors)


def _fish(
    shape: ModelShape, own: CompositionShape, values: Array, data: CompositionData, history: History
) -> Array:
    """[layer, year, sex, bin], with one sex unless the data tell them apart."""

    def sexed(fish: Array) -> Array:
        return fish if own.by_sex else fish.sum(axis=-2, keepdims=True)

    if own.size_bins:
        return sexed(seen_by_size(shape, history, own.sampling, data.delay, own.size_bins))
    filters = None
    if own.ranges:
        assert shape.growth is not None
        filters = range_shares(shape.growth.length_bins, own.ranges)[None, :, None, None]
    fish = sexed(seen_by_age(shape, history, own.sampling, data.delay, filters))
    assert data.readings is not None
    read = as_read(shape, own.ageing, values, data.readings, fish)
    return read.reshape(-1, *read.shape[2:])


def merged(fish: Array, sexes: Array | None, tails: Array | None) -> Array:
    """[..., bin] from [..., sex, bin], as a sample counts them: see `CompositionData`.

    It serves NumPy arrays too, so that the observed and the expected are merged by one rule.
    """
    bins = np.arange(fish.shape[-1])
    if sexes is not None:
        is_male = np.array([[0.0], [1.0]])
        moved = fish[..., 1:, :] * (bins < sexes[..., 2:, None])
        fish = fish * sexes[..., :2, None] + (1 - 2 * is_male) * moved
    if tails is not None:
        first, last = tails[..., :1], tails[..., 1:]
        below = (fish * (bins < first)).sum(axis=-1, keepdims=True)
        above = (fish * (bins > last)).sum(axis=-1, keepdims=True)
        inside = fish * (bins >= first) * (bins <= last)
        fish = inside + below * (bins == first) + above * (bins == last)
    return fish.reshape(*fish.shape[:-2], fish.shape[-2] * fish.shape[-1])
