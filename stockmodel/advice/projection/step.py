"""One future year of many replicates, by the engine's own step."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.advice.stock.starting_state import Regime
from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.dynamics import Harvest, State, Year, advance_year
from stockmodel.engine.shape import ModelShape


class Chance(NamedTuple):
    """What chance decides in a year."""

    multiplier: Array  # On the expected recruits.
    recruits: Array  # Thousands; where above 0, they stand in for the curve.
    added_mortality: Array  # Per year.
    first_age: Array  # That the added mortality strikes.


class Outcome(NamedTuple):
    """Tonnes and thousands. `fishing_mortality` is apical F, summed over fisheries."""

    catch: Array
    spawning_biomass: Array
    total_spawning_biomass: Array
    biomass: Array
    recruits: Array
    fishing_mortality: Array
    reported_f: Array


class Step(NamedTuple):
    state: State
    outcome: Outcome
    year: Year
    numbers_caught: Array  # Thousands, [season, fishery].


def advance(
    shape: ModelShape,
    regime: Regime,
    state: State,
    chance: Chance,
    amount: Array,
    *,
    by_f: bool = False,
) -> Step:
    """Every argument has a leading axis of replicates. `amount` is tonnes, or else apical F."""
    rows = regime, state, chance, np.asarray(amount, float)
    return in_blocks(_advance, (_in_tonnes(shape), by_f), block_size(shape), rows)


@cache
def _in_tonnes(shape: ModelShape) -> ModelShape:
    """A quota is a weight, whatever the units of past catches, and F takes it exactly."""
    return replace(shape, catch_in_numbers=(False,) * len(shape.fisheries), tuning_steps=None)


def _advance(static: tuple[ModelShape, bool], count: Array, rows: tuple) -> Step:
    return map_rows(lambda row: _advance_one(*static, *row), count, rows)


def _advance_one(
    shape: ModelShape, by_f: bool, regime: Regime, state: State, chance: Chance, amount: Array
) -> Step:
    added = jnp.where(np.arange(shape.ages) >= chance.first_age, chance.added_mortality, 0)
    conditions = regime.conditions._replace(mortality=regime.conditions.mortality + added)
    multiplier = chance.multiplier * jnp.where(chance.recruits > 0, 1, regime.curve.multiplier)
    curve = regime.curve._replace(multiplier=multiplier, replacement=chance.recruits)
    if by_f:
        harvest = Harvest(f=amount * regime.relative_f)
    else:
        harvest = Harvest(amount * regime.catch_shares, regime.maximum_f)
    state, year = advance_year(shape, state, conditions, curve, harvest)
    outcome = Outcome(
        year.catch.sum(),
        year.spawning_biomass,
        year.spawning_biomass / regime.female_share,
        measures.biomass(year, conditions),
        year.recruits,
        measures.apical_f(shape, year),
        measures.reported_f(shape, year, conditions),
    )
    return Step(state, outcome, year, measures.catch_at_age(year, conditions).sum(axis=(-2, -1)))
