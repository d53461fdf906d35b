"""The model's years when growth changes.

The plus group's length then depends on how many fish enter it, so each year's lengths, weights
and selectivity are worked out in step with the numbers.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine import growth
from stockmodel.engine.arrays import Array
from stockmodel.engine.conditions import year_conditions
from stockmodel.engine.data import ModelData
from stockmodel.engine.dynamics import Conditions, Harvest, State, Year, advance_year
from stockmodel.engine.equilibrium import per_recruit
from stockmodel.engine.groups import by_morph
from stockmodel.engine.mean_length import Cohorts, Grown, first_lengths, grow, next_lengths
from stockmodel.engine.recruitment import StockRecruit
from stockmodel.engine.shape import ModelShape


class Growing(NamedTuple):
    """What growth carries from one year to the next."""

    length: Array  # [morph, age], at the start of the year
    cohorts: Cohorts
    numbers: Array  # [group, age], at the start of last year's last season
    potential: Array  # Unfished spawning biomass per recruit.


class Changed(NamedTuple):
    body: growth.Body
    conditions: Conditions
    unfished_spawning_biomass: Array


class _Stage(NamedTuple):
    is_later: Array  # Than the first year.
    has_changed: Array
    guarded: Array
    resets: Array  # Unfished biomass.


def growing_step(
    shape: ModelShape,
    values: Array,
    data: ModelData,
    body: growth.Body,
    surroundings: tuple,
    female_share: Array,
    potential: Array,
) -> tuple[Callable, Growing, tuple]:
    """A step for `scan`, what it first carries beside the state, and its inputs by year.

    `body` is the first year's. `surroundings` are the gear, mortality and movement by year.
    """
    assert shape.growth is not None
    given = growth.body_parameters(shape, values)
    first = growth.in_year(given, 0)
    spread = growth.spread_at_age(shape, first, body.length[0])
    start = first_lengths(shape, growth.growth_curve(shape, first))
    year, changes = np.arange(shape.years), shape.growth.changes
    # Until growth first changes, every year repeats the first.
    has_changed = year >= min((each for each in changes if each > 0), default=shape.years)
    resets = np.isin(year, shape.recruitment.unfished_years)
    stages = _Stage(year > 0, has_changed, 1.0 * (has_changed | (0 in changes)), resets)
    shares_spread = shape.growth.spread_of_last_settlement
    areas = (0,) if shape.growth.plus_group_follows == "first_area" else tuple(range(shape.areas))

    def step(carried: tuple[State, Growing], inputs: tuple[tuple, StockRecruit, Harvest]) -> tuple:
        state, past = carried
        (given, around, (is_later, has_changed, guarded, resets)), curve, harvest = inputs
        born = given["young_length"], given.get("cohort_multiplier", np.ones((shape.morphs, 1)))
        cohorts = Cohorts(
            *(_with_newborn(has_changed, *pair) for pair in zip(born, past.cohorts, strict=True))
        )
        now = growth.growth_curve(shape, given)
        grown = grow(shape, now, past.length, cohorts, guarded)
        given, (gear, mortality, movement, observed) = _as_years((given, around))
        own = spread
        if shares_spread:
            own = jnp.where(is_later, growth.later_spread(shape, spread, has_changed), spread)
        body = growth.body_of(shape, given, now, grown.length, own, data.maturity)
        conditions = year_conditions(shape, body, gear, mortality, female_share, observed, movement)
        body, conditions = jax.tree.map(lambda each: each[0], (body, conditions))
        potential = past.potential
        if shape.recruitment.unfished_years:
            no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
            unfished = per_recruit(shape, conditions, curve.sex_shares, no_fishing)
            potential = jnp.where(resets, unfished.spawning_biomass, potential)
        curve = curve._replace(unfished_spawning_biomass=curve.unfished_recruits * potential)
        state, record = advance_year(shape, state, conditions, curve, harvest)
        length = _next(shape, grown, record, past, areas)
        # A multiplier of the first year stays with its cohort, even while the years repeat.
        older = jnp.pad(cohorts.multiplier[:, :-1], ((0, 0), (1, 0)), constant_values=1)
        following = Cohorts(_shifted(cohorts.young_length), older)
        past = Growing(
            jnp.where(has_changed, length, start), following, record.numbers[-1], potential
        )
        return (state, past), (record, Changed(body, conditions, curve.unfished_spawning_biomass))

    around = (*surroundings, data.observed_weights)
    by_year = jax.tree.map(
        lambda x: jnp.broadcast_to(x, (shape.years, *x.shape[1:])), (given, around)
    )
    nobody = jnp.zeros((shape.groups, shape.ages))
    carried = Growing(start, growth.first_cohorts(shape, first), nobody, potential)
    return step, carried, (*by_year, stages)


def _as_years(tree: tuple) -> tuple:
    return jax.tree.map(lambda each: each[None], tree)


def _with_newborn(has_changed: Array, newborn: Array, by_age: Array) -> Array:
    return jnp.where(has_changed & (np.arange(by_age.shape[-1]) == 0), newborn, by_age)


def _shifted(by_age: Array) -> Array:
    return jnp.concatenate([by_age[:, :1], by_age[:, :-1]], axis=1)


def _next(shape: ModelShape, grown: Grown, record: Year, past: Growing, areas: tuple) -> Array:
    """As in Stock Synthesis, a model with seasons weighs lengths by last year's numbers."""
    numbers = record.numbers[0] if shape.seasons == 1 else past.numbers
    return next_lengths(shape, grown, by_morph(shape, numbers, areas))
