"""Ageing error: the chance that a fish of each true age is read into each bin."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import Readings
from stockmodel.engine.shape import AgeingShape, ModelShape
from stockmodel.engine.variation import yearly


def ageing_matrix(mean: Array, sd: Array, bins: tuple[int, ...], numpy: Any = np) -> Array:
    """[..., true age, bin], with the tails in the end bins."""
    z = (np.array(bins[1:]) - mean[..., None]) / numpy.maximum(sd, 1e-9)[..., None]
    return numpy.diff(_normal_cdf(z, numpy), prepend=0.0, append=1.0, axis=-1)


def _normal_cdf(z: Array, numpy: Any) -> Array:
    """Abramowitz and Stegun's 26.2.17, which is within 1e-7.

    SS3 uses it, and a fish in a bin that expects almost none makes even that difference count.
    """
    step = 1 / (1 + 0.2316419 * numpy.where(z < 0, -z, z))
    series = 0.0
    for coefficient in (1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153):
        series = (series + coefficient) * step
    tail = series * numpy.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
    return numpy.where(z < 0, tail, 1 - tail)


def error_at_age(shape: ModelShape, error: AgeingShape, values: Array) -> tuple[Array, Array]:
    """The mean and sd of the reading, [year or 1, true age].

    Below the first age there is no bias, and the sd falls in proportion to age.
    """
    given = {name: yearly(each, values, shape.years)[:, None] for name, each in error.parameters}
    age = np.arange(shape.ages, dtype=float)
    passed, span = age - error.first_age, age[-1] - error.first_age

    def curve(name: str) -> Array:
        young, old = (given.get(f"{end}_{name}", np.zeros((1, 1))) for end in ("young", "old"))
        if (bend := given.get(f"{name}_curvature")) is None:
            return young + (old - young) * passed / span
        bend = jnp.where(bend == 0, 1e-7 + bend, bend)
        return young + (old - young) * jnp.expm1(-bend * passed) / jnp.expm1(-bend * span)

    is_young = age < int(error.first_age)
    young_sd = given["young_sd"] * (age + 0.5) / (error.first_age + 0.5)
    mean = age + 0.5 + jnp.where(is_young, 0, curve("bias"))
    return mean, jnp.where(is_young, young_sd, curve("sd"))


def as_read(
    shape: ModelShape, errors: tuple[AgeingShape, ...], values: Array, data: Readings, fish: Array
) -> Array:
    """[view, cell, year, sex, bin] from `fish`, [view, cell, year, sex, true age]."""
    matrices, years = data.listed, fish.shape[2]
    for position, error in enumerate(errors):
        assert data.on_curve is not None
        curve = ageing_matrix(*error_at_age(shape, error, values), error.bins, jnp)
        matrices = matrices + data.on_curve[position, :, :, None, None] * curve[-years:]
    return jnp.sum(fish[..., None] * matrices[:, None, :, None], axis=-2)
