"""Age compositions: the expected proportions, and their likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.engine.arrays import Array, log_gamma
from stockmodel.engine.data import AgesData, ModelData
from stockmodel.engine.history import History
from stockmodel.engine.sampled_fish import selected_numbers
from stockmodel.engine.shape import ModelShape
from stockmodel.engine.variation import yearly

_TINY = 1e-100


class AgesFit(NamedTuple):
    expected: Array  # [layer, year, bin]
    effective_size: Array  # [layer, year]: the multinomial size with the same variance.
    terms: Array  # [layer, year], of the negative log likelihood, before the weight.


def multinomial(data: AgesData, expected: Array, theta: Array) -> tuple[Array, Array]:
    """n Σ p ln(p / p̂), which is zero for a perfect fit."""
    ratio = (data.observed + _TINY) / (expected + _TINY)
    return data.sample_size * jnp.sum(data.observed * jnp.log(ratio), axis=-1), data.sample_size


def _dirichlet(data: AgesData, expected: Array, concentration: Array) -> tuple[Array, Array]:
    size = data.sample_size
    counts = size[..., None] * data.observed
    prior = jnp.where(data.kept > 0, concentration[..., None] * expected + _TINY, 1)
    by_bin = log_gamma(counts + prior) - log_gamma(prior) - log_gamma(1 + counts)
    total = log_gamma(size + 1) + log_gamma(concentration) - log_gamma(size + concentration)
    effective = size * (1 + concentration) / (size + concentration)
    return -total - jnp.sum(data.kept * by_bin, axis=-1), effective


def dirichlet_linear(data: AgesData, expected: Array, theta: Array) -> tuple[Array, Array]:
    """Dirichlet-multinomial with concentration θ·n."""
    return _dirichlet(data, expected, theta * data.sample_size)


def dirichlet_saturating(data: AgesData, expected: Array, theta: Array) -> tuple[Array, Array]:
    """Dirichlet-multinomial with concentration θ."""
    return _dirichlet(data, expected, theta + 0 * data.sample_size)


AGE_LIKELIHOODS: dict[str, Callable[[AgesData, Array, Array], tuple[Array, Array]]] = {
    "multinomial": multinomial,
    "dirichlet_linear": dirichlet_linear,
    "dirichlet_saturating": dirichlet_saturating,
}


def fit_ages(
    shape: ModelShape, position: int, values: Array, model: ModelData, history: History
) -> AgesFit:
    ages, data = shape.compositions[position], model.compositions[position]
    numbers = selected_numbers(shape, history, ages.fleet, ages.layers, data.delay)
    numbers = numbers.reshape(*data.used.shape, -1) if ages.by_sex else numbers.sum(axis=-2)
    read = jnp.sum(numbers[..., None] * data.reading, axis=-2)
    expected = read / (read.sum(axis=-1, keepdims=True) + _TINY) + data.added_proportion
    expected *= data.kept / (1 + data.added_proportion * data.kept.sum(axis=-1, keepdims=True))
    theta = jnp.exp(yearly(ages.log_theta, values, shape.years)) if ages.log_theta else None
    terms, effective_size = AGE_LIKELIHOODS[ages.likelihood](data, expected, theta)
    return AgesFit(expected, effective_size, data.used * terms)
