"""One future year of many replicates, by the engine's own step."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.advice.stock.regimes import Regime
from stockmodel.advice.stock.zones import within_zones
from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.dynamics import Conditions, Harvest, State, Year, advance_year
from stockmodel.engine.shape import ModelShape

# The ways to count a catch.
BASES = (("dead", "biomass"), ("landed", "biomass"), ("dead", "numbers"), ("landed", "numbers"))
DEAD, LANDED = 0, 1


class Chance(NamedTuple):
    """What chance decides in a year."""

    multiplier: Array  # On the expected recruits.
    recruits: Array  # Thousands; where above 0, they stand in for the curve.
    added_mortality: Array  # Per year.
    first_age: Array  # That the added mortality strikes.


class Outcome(NamedTuple):
    """Tonnes and thousands. `fishing_mortality` is apical F, summed over fisheries.

    `catch` is all that fishing kills, and `landings` leaves out the discards.
    """

    catch: Array
    spawning_biomass: Array
    total_spawning_biomass: Array
    biomass: Array
    recruits: Array
    fishing_mortality: Array
    reported_f: Array
    landings: Array


class Step(NamedTuple):
    state: State
    outcome: Outcome
    year: Year
    taken: Array  # [basis, season, fishery], in tonnes or thousands


class Orders(NamedTuple):
    """What each fishery does in each season: it takes a `catch`, or else fishes at `f`."""

    catch: Array  # [season, fishery]
    basis: Array  # [season, fishery]: how the catch is counted, as a position in BASES
    f: Array | None  # [season, fishery], per year


def advance(
    shape: ModelShape,
    regime: Regime,
    state: State,
    chance: Chance,
    amount: Array,
    *,
    by_f: bool = False,
) -> Step:
    """Every argument has a leading axis of replicates. `amount` is tonnes, or else apical F.

    Bycatch fleets with an F of their own fish on top of it.
    """
    amount, nothing = np.asarray(amount, float)[:, None, None], 0 * regime.relative_f
    if by_f:
        orders = Orders(nothing, nothing, amount * regime.relative_f + regime.bycatch_f)
    else:
        bycatch = regime.bycatch_f if regime.bycatch_f.any() else None
        catch = amount * regime.catch_shares
        if regime.zones:
            takers = (regime.counted[0] > 0) & ~regime.bycatch_f[0].any(axis=0)
            catch = within_zones(catch, regime.zones, takers)
        orders = Orders(catch, nothing, bycatch)
    return follow_orders(shape, regime, state, chance, orders)


def bycatch_on_top(step: Step, regime: Regime) -> np.ndarray | float:
    """[replicate]: the tonnes of a step's catch that fleets with an F of their own killed."""
    if not regime.bycatch_f.any():
        return 0.0
    fleets = regime.counted * regime.bycatch_f.any(axis=1)
    return (step.taken[:, DEAD].sum(axis=1) * fleets).sum(axis=1)


def follow_orders(
    shape: ModelShape, regime: Regime, state: State, chance: Chance, orders: Orders
) -> Step:
    orders = orders._replace(basis=np.asarray(orders.basis, float))
    rows = regime._replace(zones=None), state, chance, orders
    return in_blocks(_advance, _exact(shape), block_size(shape), rows)


@cache
def _exact(shape: ModelShape) -> ModelShape:
    """F takes a quota exactly, whatever the fit did."""
    return replace(shape, tuning_steps=None)


def _advance(shape: ModelShape, count: Array, rows: tuple) -> Step:
    return map_rows(lambda row: _advance_one(shape, *row), count, rows)


def _advance_one(
    shape: ModelShape, regime: Regime, state: State, chance: Chance, orders: Orders
) -> Step:
    added = jnp.where(np.arange(shape.ages) >= chance.first_age, chance.added_mortality, 0)
    conditions = regime.conditions._replace(mortality=regime.conditions.mortality + added)
    curve, is_given = regime.curve, chance.recruits > 0
    usual = 0.0 if curve.replacement is None else curve.replacement
    curve = curve._replace(
        multiplier=chance.multiplier * jnp.where(is_given, 1, curve.multiplier),
        replacement=jnp.where(is_given, chance.recruits, usual),
    )
    each_basis = _units(conditions)
    units = sum((orders.basis == at)[..., None, None] * each for at, each in enumerate(each_basis))
    harvest = Harvest(orders.catch, regime.maximum_f, orders.f, units=units)
    state, year = advance_year(shape, state, conditions, curve, harvest)
    killed = measures.catch_at_age(year, conditions)
    taken = stack([jnp.sum(killed * each, axis=(-2, -1)) for each in each_basis])
    outcome = Outcome(
        jnp.sum(taken[DEAD] * regime.counted),
        year.spawning_biomass,
        measures.total_spawning_biomass(shape, year, conditions, regime.female_share),
        measures.biomass(year, conditions),
        year.recruits,
        measures.apical_f(shape, year),
        measures.reported_f(shape, year, conditions),
        jnp.sum(taken[LANDED] * regime.counted),
    )
    return Step(state, outcome, year, taken)


def _units(conditions: Conditions) -> tuple[Array, ...]:
    """What one dead fish adds to the catch on each of BASES."""
    weight, landed = conditions.catch_weight, conditions.landed
    if landed is None:
        return weight, weight, 1.0, 1.0
    dead = conditions.selectivity + 1e-100
    return weight, landed.biomass / dead, 1.0, landed.numbers / dead
