"""Length, weight and spawning output at age."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, normal_cdf
from stockmodel.engine.shape import GrowthShape, MaturityShape, ModelShape, Named
from stockmodel.engine.variation import constant


class Body(NamedTuple):
    length: Array  # [season, subseason, sex, age], cm
    weight: Array  # [season, subseason, sex, age], kg
    spawning_output: Array | None  # [age], per female
    asymptote: Array  # [sex], cm
    rate: Array  # [sex], per year
    length_sd: Array  # [season, subseason, sex, age], cm


FECUNDITY: dict[str, Callable[[Array, Array, Array, Array], Array]] = {
    "per_weight": lambda length, weight, a, b: weight * (a + b * weight),
    "length_power": lambda length, weight, a, b: a * length**b,
    "weight_power": lambda length, weight, a, b: a * weight**b,
    "length_linear": lambda length, weight, a, b: jnp.maximum(a + b * length, 0),
    "weight_linear": lambda length, weight, a, b: jnp.maximum(a + b * weight, 0),
}


def body_at_age(shape: ModelShape, values: Array, listed_maturity: Array) -> Body | None:
    """Mean weight is the mean over the spread of lengths, not the weight at mean length."""
    growth, calendar = shape.growth, shape.calendar
    if growth is None:
        return None
    sexes = [_constants(named, values) for named in growth.parameters]
    given = {key: jnp.stack([sex[key] for sex in sexes])[:, None] for key in sexes[0]}
    elapsed = calendar.subseason_starts[:, :, None, None]
    age_at_new_year = np.arange(shape.ages) - calendar.settlement_time - calendar.settlement_age
    age = np.maximum(age_at_new_year + elapsed, 0)
    asymptote = _asymptote(growth, given)
    length = _mean_length(growth, given, asymptote, age)
    spread = _spread(growth, given, length, age)
    shares = _length_shares(growth, length, spread)
    edges = np.array(growth.length_bins)
    midpoints = edges + 0.5 * np.append(np.diff(edges), edges[-1] - edges[-2])
    weights = given["weight_coefficient"] * midpoints ** given["weight_exponent"]  # [sex, bin]
    output = None
    if shape.maturity:
        subseason = calendar.subseason(calendar.spawning_season, calendar.spawning_delay)
        spawners = shares[calendar.spawning_season, subseason, 0]
        output = _output(shape.maturity, values, listed_maturity, spawners, midpoints, weights[0])
    weight = jnp.sum(shares * weights[:, None, :], axis=-1)
    length_sd = spread * length if growth.spread.startswith("log") else spread
    return Body(length, weight, output, asymptote[:, 0], given["rate"][:, 0], length_sd)


def _constants(named: Named, values: Array) -> dict[str, Array]:
    return {name: constant(parameter, values) for name, parameter in named}


def _asymptote(growth: GrowthShape, given: dict[str, Array]) -> Array:
    young, old = given["young_length"], given["old_length"]
    if growth.old_age is None:
        return old
    return young - (old - young) / jnp.expm1(-given["rate"] * (growth.old_age - growth.young_age))


def _mean_length(
    growth: GrowthShape, given: dict[str, Array], asymptote: Array, age: Array
) -> Array:
    """L∞ − (L∞ − young length)·exp(−k(age − young age)), and a straight line before that."""
    young, rate = given["young_length"], given["rate"]
    to_grow = (asymptote - young) * jnp.exp(-rate * (age - growth.young_age))
    oldest = age.shape[-1] - 1
    to_grow *= jnp.where(np.arange(oldest + 1) == oldest, _plus_group(growth, rate, oldest), 1)
    smallest = growth.length_bins[0]
    line = smallest + (young - smallest) * age / max(growth.young_age, 1e-12)
    return jnp.where(age < growth.young_age, line, asymptote - to_grow)


def _plus_group(growth: GrowthShape, rate: Array, oldest: int) -> Array:
    """The plus group's remaining growth, as a fraction of that of its youngest fish."""
    if growth.plus_group == "none":
        return 1.0
    older = np.arange((oldest if growth.plus_group == "linear" else 2 * oldest) + 1)
    left = 1 - older / oldest if growth.plus_group == "linear" else jnp.exp(-rate * older)
    numbers = np.exp(-growth.plus_group_decay * older)
    return jnp.sum(left * numbers, axis=-1, keepdims=True) / numbers.sum()


def _spread(growth: GrowthShape, given: dict[str, Array], length: Array, age: Array) -> Array:
    old_age = age.shape[-1] - 1 if growth.old_age is None else growth.old_age
    if growth.spread.endswith("by_length"):
        progress = (length - given["young_length"]) / (given["old_length"] - given["young_length"])
    else:
        progress = (age - growth.young_age) / (old_age - growth.young_age)
    progress = jnp.where(age < growth.young_age, 0, jnp.where(age >= old_age, 1, progress))
    spread = given["young_spread"] + progress * (given["old_spread"] - given["young_spread"])
    return growth.added_sd + (spread * length if growth.spread.startswith("cv") else spread)


def _length_shares(growth: GrowthShape, length: Array, sd: Array) -> Array:
    """[..., bin], with the tails in the end bins."""
    edges = np.array(growth.length_bins[1:])
    if growth.spread.startswith("log"):
        edges, length = np.log(edges), jnp.log(length) - 0.5 * sd**2
    below = normal_cdf((edges - length[..., None]) / sd[..., None])
    return jnp.diff(below, prepend=0.0, append=1.0, axis=-1)


def _output(
    maturity: MaturityShape,
    values: Array,
    listed: Array,
    shares: Array,
    lengths: Array,
    weights: Array,
) -> Array:
    if maturity.form == "output_by_age":
        return listed
    given = _constants(maturity.parameters, values)
    age = np.arange(len(shares), dtype=float)
    at_length = FECUNDITY[maturity.fecundity_form](lengths, weights, given["a"], given["b"])
    at_age = listed if maturity.form == "by_age" else 1.0 * (age >= maturity.first_age)
    if maturity.form == "logistic_length":
        at_length *= logistic(given["slope"] * (lengths - given["inflection"]))
    elif maturity.form == "by_length":
        at_length *= listed
    elif maturity.form == "logistic_age":
        at_age *= logistic(given["slope"] * (age - given["inflection"]))
    return at_age * jnp.sum(shares * at_length, axis=-1)
