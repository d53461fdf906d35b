"""Single numbers measured with error: discards, a sample's mean size, and mean size at age."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.ageing import as_read
from stockmodel.engine.arrays import Array, normal_cdf, stack
from stockmodel.engine.data import MeasurementData, ModelData
from stockmodel.engine.history import History
from stockmodel.engine.pooling import pooled
from stockmodel.engine.sampled_fish import catch_totals
from stockmodel.engine.seen import seen_by_age, seen_by_length, size_at_length
from stockmodel.engine.shape import MeasurementShape, ModelShape

_TINY = 1e-100
_FEW_FISH = 1e-6  # Added to each sum by age, as in SS3, so that an empty age has a mean.


class MeasurementFit(NamedTuple):
    """Each is [layer, year]."""

    expected: Array
    se: Array
    residual: Array  # Standardised.
    terms: Array  # Of the negative log likelihood, before the weight.


def _normal(residual: Array, expected: Array, se: Array, data: MeasurementData) -> Array:
    return 0.5 * residual**2


def _student_t(residual: Array, expected: Array, se: Array, data: MeasurementData) -> Array:
    return 0.5 * (data.degrees_of_freedom + 1) * jnp.log1p(residual**2 / data.degrees_of_freedom)


def _truncated_normal(residual: Array, expected: Array, se: Array, data: MeasurementData) -> Array:
    """Between 0 and 1. As in SS3, the chance of that range is subtracted, and there is no ln se."""
    inside = normal_cdf((1 - expected) / se) - normal_cdf(-expected / se)
    return 0.5 * residual**2 - jnp.log(inside + _TINY)


MEASUREMENT_ERRORS: dict[str, Callable[[Array, Array, Array, MeasurementData], Array]] = {
    "normal": _normal,
    "lognormal": _normal,
    "student_t": _student_t,
    "truncated_normal": _truncated_normal,
}


def fit_measurement(
    shape: ModelShape, position: int, values: Array, model: ModelData, history: History
) -> MeasurementFit:
    own, data = shape.measurements[position], model.measurements[position]
    se = data.se
    if own.kind == "discards":
        expected = _discards(shape, own, model, history)
    elif own.kind == "mean_size":
        expected = _mean_size(shape, own, data, history)
    else:
        expected, sd = _size_at_age(shape, own, values, data, history)
        se = se * sd.reshape(se.shape)
    if data.fixed_expected is not None:
        expected = jnp.where(data.fixed_expected[0] > 0, data.fixed_expected[1], expected)
    expected = pooled(data.periods, expected.reshape(se.shape))
    misfit = data.observed - expected
    if own.error == "lognormal":
        misfit = jnp.log(data.observed / jnp.where(data.used > 0, expected + _TINY, 1))
    residual = data.used * misfit / se
    terms = MEASUREMENT_ERRORS[own.error](residual, expected, se, data)
    if own.error != "truncated_normal":
        terms = terms + model.weights.log_sd_terms * jnp.log(se)
    return MeasurementFit(expected, se, residual, data.used * terms)


def _discards(
    shape: ModelShape, own: MeasurementShape, model: ModelData, history: History
) -> Array:
    """[view, year]"""
    if own.sampling.fleet not in shape.fisheries:
        return jnp.zeros(())
    measure, _, fraction = own.measures[0].partition("_")
    totals = catch_totals(shape, model, history, own.sampling.fleet)
    caught = getattr(totals, f"all_{measure}")
    thrown = caught - getattr(totals, f"landed_{measure}")
    by_season = (thrown / (caught + 1e-7) if fraction else thrown)[own.sampling.skipped :]
    return jnp.stack([by_season[:, view.season] for view in own.sampling.views])


def _mean_size(
    shape: ModelShape, own: MeasurementShape, data: MeasurementData, history: History
) -> Array:
    """[view, measure, year]"""
    fish = seen_by_length(shape, history, own.sampling, data.delay)
    sums = [
        jnp.sum(fish * size_at_length(shape, history, own.sampling, measure), axis=(-2, -1))
        for measure in own.measures
    ]
    return jnp.stack(sums, axis=1) / (jnp.sum(fish, axis=(-2, -1))[:, None] + _TINY)


def _size_at_age(
    shape: ModelShape, own: MeasurementShape, values: Array, data: MeasurementData, history: History
) -> tuple[Array, Array]:
    """The mean and sd among the fish read into each bin, [view, measure, sex, bin, year]."""
    assert data.readings is not None
    sizes = [size_at_length(shape, history, own.sampling, measure) for measure in own.measures]
    powers = stack([np.ones(1), *sizes, *(size**2 for size in sizes)], axis=1)
    fish = seen_by_age(shape, history, own.sampling, data.delay, powers)
    read = as_read(shape, own.ageing, values, data.readings, fish)
    by_sex = {"female": read[:, :, :, 0], "male": read[:, :, :, -1], "combined": read.sum(axis=3)}
    sums = jnp.stack([by_sex[sex] for sex in own.sexes], axis=2).swapaxes(-2, -1) + _FEW_FISH
    count = len(sizes)
    mean, square = sums[:, 1 : 1 + count] / sums[:, :1], sums[:, 1 + count :] / sums[:, :1]
    return mean, jnp.sqrt(jnp.maximum(square - mean**2, 1e-16)) + 1e-6
