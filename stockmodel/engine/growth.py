"""The spread of lengths at each age, and the weight and spawning output that follow."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, normal_cdf, stack
from stockmodel.engine.groups import age_since_settlement, for_morphs
from stockmodel.engine.mean_length import (
    RATE_MULTIPLIERS,
    Cohorts,
    Curve,
    asymptote,
    first_lengths,
    grow,
    yearly_rate,
)
from stockmodel.engine.shape import GrowthShape, MaturityShape, ModelShape
from stockmodel.engine.variation import yearly

Given = dict[str, Array]


class Body(NamedTuple):
    """Each has a leading axis of years, whose length is 1 if it never changes."""

    length: Array  # [season, subseason, morph, age], cm
    weight: Array  # [season, subseason, morph, age], kg
    spawning_output: Array | None  # [settlement, age], per female
    asymptote: Array  # [morph], cm
    rate: Array  # [morph], per year
    length_sd: Array  # [season, subseason, morph, age], cm
    key: Array  # [season, subseason, morph, age, bin]: the share of each age in each length bin
    weight_at_length: Array  # [season or 1, morph, bin]
    weight_coefficient: Array  # [season or 1, morph]
    weight_exponent: Array
    mature_weight: Array | None = None  # [settlement, age]: maturity times weight, if it is known
    opening_key: Array | None = None  # [morph, age, bin], where the first subseason has its own


FECUNDITY: dict[str, Callable[[Array, Array, Array, Array], Array]] = {
    "per_weight": lambda length, weight, a, b: weight * (a + b * weight),
    "length_power": lambda length, weight, a, b: a * length**b,
    "weight_power": lambda length, weight, a, b: a * weight**b,
    "length_linear": lambda length, weight, a, b: jnp.maximum(a + b * length, 0),
    "weight_linear": lambda length, weight, a, b: jnp.maximum(a + b * weight, 0),
}


def body_at_age(shape: ModelShape, values: Array, listed_maturity: Array) -> Body | None:
    """Lengths follow the first year's growth, and weight and maturity each year's own."""
    if shape.growth is None:
        return None
    given = body_parameters(shape, values)
    first = in_year(given, 0)
    curve = growth_curve(shape, first)
    changes = shape.growth.changes
    guarded = float(0 in changes) if changes else None
    cohorts = first_cohorts(shape, first)
    length = grow(shape, curve, first_lengths(shape, curve), cohorts, guarded).length
    spread = spread_at_age(shape, first, length)
    body = body_of(shape, given, curve, length, spread, listed_maturity)
    if not shape.growth.spread_of_last_settlement:
        return body
    later = body_of(shape, given, curve, length, later_spread(shape, spread), listed_maturity)

    def by_year(first: Array, others: Array) -> Array:
        is_first = (np.arange(shape.years) == 0).reshape(-1, *[1] * (first.ndim - 1))
        return jnp.where(is_first, first, others)

    names = "weight", "spawning_output", "mature_weight"
    pairs = {name: (getattr(body, name), getattr(later, name)) for name in names}
    pairs["opening_key"] = body.key[:, 0, 0], later.key[:, 0, 0]
    return later._replace(**{name: jax.tree.map(by_year, *pair) for name, pair in pairs.items()})


def later_spread(shape: ModelShape, spread: Array, all_year: Array = False) -> Array:
    """After its first year, SS3 reports every settlement with the spread of the last.

    It does so in the year's first subseason, and in all of them once growth has changed.
    """
    opens_year = np.arange(spread.shape[0] * spread.shape[1]).reshape(*spread.shape[:2], 1, 1) == 0
    return jnp.where(opens_year | all_year, for_morphs(shape, spread[:, :, -shape.sexes :]), spread)


def body_parameters(shape: ModelShape, values: Array) -> Given:
    """Those of growth are [year or 1, morph, 1], and those of maturity [year or 1, 1, 1]."""
    assert shape.growth is not None
    sexes = [dict(named) for named in shape.growth.parameters]
    given = {
        key: for_morphs(
            shape, stack([yearly(sex[key], values, shape.years) for sex in sexes], 1)[..., None]
        )
        for key in sexes[0]
    }
    named = shape.maturity.parameters if shape.maturity else ()
    return given | {key: yearly(each, values, shape.years)[:, None, None] for key, each in named}


def in_year(given: Given, year: int) -> Given:
    return jax.tree.map(lambda each: each[year], given)


def growth_curve(shape: ModelShape, given: Given) -> Curve:
    """From one year's parameters."""
    growth, rate = shape.growth, given["rate"]
    assert growth is not None
    for age in growth.multiplier_ages:
        acts = RATE_MULTIPLIERS[growth.multipliers_act_on](np.array(age), np.arange(shape.ages))
        rate = rate * jnp.where(acts, given[f"rate_multipliers.age_{age}"], 1)
    final = rate[:, -1:] if growth.multipliers_act_on == "older" else given["rate"]
    seasonal = _seasonal(shape, given, "rate", 0)
    seasonal = jnp.broadcast_to(seasonal, (shape.seasons, shape.morphs, 1))
    return Curve(
        given["young_length"], given["old_length"], rate, final, given.get("shape"), seasonal
    )


def first_cohorts(shape: ModelShape, given: Given) -> Cohorts:
    """Those born before the first year have no multiplier."""
    ones = np.ones((shape.morphs, shape.ages))
    multiplier = jnp.where(np.arange(shape.ages) == 0, given.get("cohort_multiplier", 1), ones)
    return Cohorts(given["young_length"] * ones, multiplier)


def spread_at_age(shape: ModelShape, given: Given, length: Array) -> Array:
    """The CV or sd of length, [season, subseason, morph, age]. The first year's serves for all."""
    growth, age = shape.growth, np.maximum(age_since_settlement(shape), 0)
    assert growth is not None
    old_age = shape.ages - 1 if growth.old_age is None else growth.old_age
    if growth.spread.endswith("by_length"):
        progress = (length - given["young_length"]) / (given["old_length"] - given["young_length"])
    else:
        progress = (age - growth.young_age) / (old_age - growth.young_age)
    progress = jnp.where(age < growth.young_age, 0, jnp.where(age >= old_age, 1, progress))
    return given["young_spread"] + progress * (given["old_spread"] - given["young_spread"])


def body_of(
    shape: ModelShape, given: Given, curve: Curve, length: Array, spread: Array, listed: Array
) -> Body:
    """Mean weight is the mean over the spread of lengths, not the weight at mean length.

    `given` has a leading axis of years, and `length` is that of one year.
    """
    growth, calendar = shape.growth, shape.calendar
    assert growth is not None
    sd = growth.added_sd + (spread * length if growth.spread.startswith("cv") else spread)
    key = length_shares(growth, length, sd)[None]
    coefficient, exponent = (
        given[name][:, None] * _seasonal(shape, given, name, 1)
        for name in ("weight_coefficient", "weight_exponent")
    )
    weights = coefficient * growth.midpoints**exponent
    output = mature = None
    if shape.maturity:
        season, females = calendar.spawning_season, slice(None, None, shape.sexes)
        spawners = key[:, season, calendar.subseason(season, calendar.spawning_delay), females]
        at_spawning = weights[:, min(season, weights.shape[1] - 1), :1]
        fish = listed, spawners, growth.midpoints, at_spawning
        output = _output(shape.maturity, given, *fish)
        if shape.maturity.form != "output_by_age":
            by_weight = replace(shape.maturity, fecundity_form="per_weight")
            mature = _output(by_weight, given | {"a": 1.0, "b": 0.0}, *fish)
    return Body(
        length[None],
        jnp.sum(key * weights[:, :, None, :, None], axis=-1),
        output,
        asymptote(shape, curve).T,
        yearly_rate(shape, curve).T,
        (sd * length if growth.spread.startswith("log") else sd)[None],
        key,
        weights,
        coefficient[..., 0],
        exponent[..., 0],
        mature,
    )


def _seasonal(shape: ModelShape, given: Given, name: str, axis: int) -> Array:
    """What multiplies a parameter, with seasons along `axis`."""
    if f"seasonal.{name}.0" not in given:
        return np.ones((1,) * (3 + axis))
    return jnp.exp(stack([given[f"seasonal.{name}.{at}"] for at in range(shape.seasons)], axis))


def length_shares(growth: GrowthShape, length: Array, sd: Array) -> Array:
    """[..., bin], with the tails in the end bins."""
    edges = np.array(growth.length_bins[1:])
    if growth.spread.startswith("log"):
        edges, length = np.log(edges), jnp.log(length) - 0.5 * sd**2
    below = normal_cdf((edges - length[..., None]) * (1 / sd)[..., None])
    return jnp.diff(below, prepend=0.0, append=1.0, axis=-1)


def _output(
    maturity: MaturityShape,
    given: Given,
    listed: Array,
    shares: Array,
    lengths: Array,
    weights: Array,
) -> Array:
    """[year or 1, settlement, age]"""
    if maturity.form == "output_by_age":
        return jnp.broadcast_to(listed, shares.shape[:-1])
    age = np.arange(shares.shape[-2], dtype=float)
    at_length = FECUNDITY[maturity.fecundity_form](lengths, weights, given["a"], given["b"])
    at_age = listed if maturity.form == "by_age" else 1.0 * (age >= maturity.first_age)
    if maturity.form == "logistic_length":
        at_length *= logistic(given["slope"] * (lengths - given["inflection"]))
    elif maturity.form == "by_length":
        at_length *= listed
    elif maturity.form == "logistic_age":
        at_age = at_age * logistic(given["slope"] * (age - given["inflection"]))
    return at_age * jnp.sum(shares * at_length[:, :, None], axis=-1)
