"""Summaries of a year. Each also works along leading axes, such as that of years.

Sums are methods, which leave NumPy arrays to NumPy: JAX would compile each one.
"""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.dynamics import Conditions, Year, surviving
from stockmodel.engine.shape import ModelShape


def biomass(year: Year, conditions: Conditions, youngest: int = 0) -> Array:
    """Tonnes at the start of the year."""
    return (year.numbers * conditions.weight)[..., 0, :, youngest:].sum(axis=(-2, -1))


def output_per_tonne(shape: ModelShape, year: Year, conditions: Conditions) -> Array:
    """Spawning output for each tonne of mature fish, which is 1 unless it counts eggs."""
    if conditions.mature_weight is None:
        return jnp.ones_like(year.spawning_biomass)
    survivors = year.numbers * surviving(year.total_mortality, shape.calendar.spawning_delay)
    spawners = survivors[..., shape.calendar.spawning_season, :, :]
    output, weight = (
        jnp.sum(spawners * each, axis=(-2, -1)) + 1e-100
        for each in (conditions.spawning_output, conditions.mature_weight)
    )
    return output / weight


def total_spawning_biomass(
    shape: ModelShape, year: Year, conditions: Conditions, female_share: Array
) -> Array:
    """Tonnes of mature fish of both sexes."""
    return year.spawning_biomass / female_share / output_per_tonne(shape, year, conditions)


def catch_at_age(year: Year, conditions: Conditions) -> Array:
    """Thousands killed, landed or not, [season, fishery, group, age]."""
    return _taken(year, conditions.selectivity)


def landed_at_age(year: Year, conditions: Conditions) -> Array:
    """Thousands, [season, fishery, group, age]."""
    return _taken(year, conditions.landed.numbers if conditions.landed else conditions.selectivity)


def _taken(year: Year, selectivity: Array) -> Array:
    return year.f[..., None, None] * (year.mean_numbers[..., None, :, :] * selectivity)


def landed_biomass(year: Year, conditions: Conditions) -> Array:
    """Tonnes, [season, fishery]."""
    if conditions.landed is None:
        return catch_biomass(year, conditions)
    return _taken(year, conditions.landed.biomass).sum(axis=(-2, -1))


def catch_biomass(year: Year, conditions: Conditions) -> Array:
    """Tonnes killed, landed or not, [season, fishery]."""
    return (catch_at_age(year, conditions) * conditions.catch_weight).sum(axis=(-2, -1))


def apical_f(shape: ModelShape, year: Year) -> Array:
    """The year's F at full selection, summed over fisheries."""
    return (year.f * np.array(shape.calendar.durations)[:, None]).sum(axis=(-2, -1))


def f_on_ages(shape: ModelShape, year: Year, conditions: Conditions) -> Array:
    """The log of survivors without fishing over survivors with it, on the reporting ages."""
    ages = slice(shape.f_ages[0], shape.f_ages[1] + 1)
    durations = np.array(shape.calendar.durations)[:, None, None]
    axes = -2 if shape.f_measure == "mean_of_ages" else (-2, -1)

    def survivors(rate: Array) -> Array:
        survival = jnp.exp(-jnp.sum(rate[..., ages] * durations, axis=-3))
        return jnp.sum(year.numbers[..., 0, :, ages] * survival, axes, keepdims=True) + 1e-100

    ratio = survivors(conditions.mortality) / survivors(year.total_mortality)
    return jnp.mean(jnp.log(ratio), axis=(-2, -1))


def reported_f(shape: ModelShape, year: Year, conditions: Conditions) -> Array:
    """Fishing intensity on the model's chosen measure."""
    if shape.f_measure == "biomass":
        taken = catch_biomass(year, conditions).sum(axis=(-2, -1))
        return taken / biomass(year, conditions, shape.summary_age)
    if shape.f_measure == "numbers":
        taken = catch_at_age(year, conditions).sum(axis=(-4, -3, -2, -1))
        return taken / year.numbers[..., 0, :, shape.summary_age :].sum(axis=(-2, -1))
    if shape.f_measure == "apical":
        return apical_f(shape, year)
    return f_on_ages(shape, year, conditions)
