"""One year of the population. Fitting, projection and simulation all take this step."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.fishing import (
    Exposure,
    Outcome,
    fish_at,
    take_catch,
    take_catch_beside,
    tune_f,
)
from stockmodel.engine.recruitment import StockRecruit, expected_recruits
from stockmodel.engine.shape import ModelShape


class Conditions(NamedTuple):
    """One year's biology and selectivity. Weights are in kg, and rates per year."""

    mortality: Array  # [season, sex, age]
    selectivity: Array  # [fishery, sex, age]
    catch_weight: Array  # [season, fishery, sex, age]
    weight: Array  # [season, sex, age], at the start of the season
    spawning_output: Array  # [sex, age]: what one fish adds to spawning biomass


class State(NamedTuple):
    """The stock at the start of a year, in thousands."""

    numbers: Array  # [sex, age]
    unsettled: Array  # [years until they settle, sex]


class Year(NamedTuple):
    """What happened in one year. Numbers are in thousands, and biomass in tonnes."""

    numbers: Array  # [season, sex, age], at the start of the season
    mean_numbers: Array  # [season, sex, age], integrated over the season (thousand fish-years)
    total_mortality: Array  # [season, sex, age]
    f: Array  # [season, fishery], per year at full selection
    catch: Array  # [season, fishery], in the fishery's own units
    spawning_biomass: Array
    recruits: Array  # From this year's spawning.
    expected_recruits: Array


class Harvest(NamedTuple):
    """Give `f`, or `catch` with the most F that may be used to take it.

    With both, each fishery has one or the other in a season, and 0 in the second.
    """

    catch: Array | None = None  # [season, fishery]
    maximum_f: Array | None = None
    f: Array | None = None  # [season, fishery]


def advance_year(
    shape: ModelShape, state: State, conditions: Conditions, curve: StockRecruit, harvest: Harvest
) -> tuple[State, Year]:
    """The state at the start of next year, and the record of this one."""
    calendar = shape.calendar
    season = np.arange(shape.seasons)
    seasons = _Season(
        np.array(calendar.durations),
        season == calendar.spawning_season,
        season == calendar.settlement_season,
        conditions.mortality,
        catch_units(shape, conditions),
        harvest.catch,
        harvest.f,
    )

    def advance(state: State, season: _Season) -> tuple[State, Year]:
        return _advance_season(shape, state, season, conditions, curve, harvest.maximum_f)

    state = state._replace(unsettled=jnp.pad(state.unsettled, ((0, 1), (0, 0))))
    if shape.seasons == 1:
        state, year = advance(state, jax.tree.map(lambda each: each[0], seasons))
        year = jax.tree.map(lambda each: each[None], year)
    else:
        state, year = jax.lax.scan(advance, state, seasons)
    spawning = ("spawning_biomass", "recruits", "expected_recruits")
    year = year._replace(**{key: getattr(year, key)[calendar.spawning_season] for key in spawning})
    return State(_aged(state.numbers), state.unsettled[1:]), year


def catch_units(shape: ModelShape, conditions: Conditions) -> Array:
    """What one fish adds to each fishery's catch: its weight, or 1."""
    if not any(shape.catch_in_numbers):
        return conditions.catch_weight
    return jnp.where(np.array(shape.catch_in_numbers)[:, None, None], 1, conditions.catch_weight)


def settlers(shape: ModelShape, recruits: Array, sex_shares: Array, mortality: Array) -> Array:
    """[sex]: the numbers at the start of the settlement season that leave `recruits` to settle."""
    calendar = shape.calendar
    if calendar.settlement_delay == 0:
        return recruits * sex_shares
    rate = mortality[:, calendar.settlement_age]
    return recruits * sex_shares * jnp.exp(rate * calendar.settlement_delay)


class _Season(NamedTuple):
    duration: Array
    spawns: Array
    settles: Array
    mortality: Array
    catch_units: Array
    catch: Array | None
    f: Array | None


def _advance_season(
    shape: ModelShape,
    state: State,
    season: _Season,
    conditions: Conditions,
    curve: StockRecruit,
    maximum_f: Array,
) -> tuple[State, Year]:
    calendar = shape.calendar

    def spawn(state: State, spawners: Array) -> tuple[State, tuple[Array, Array, Array]]:
        biomass = jnp.sum(spawners * conditions.spawning_output)
        expected = expected_recruits(shape, curve, biomass)
        recruits = expected * curve.multiplier
        new = settlers(shape, recruits, curve.sex_shares, season.mortality)
        last = np.arange(calendar.settlement_lag + 1)[:, None] == calendar.settlement_lag
        unsettled = jnp.where(season.spawns & last, new, state.unsettled)
        return State(state.numbers, unsettled), (biomass, recruits, expected)

    def settle(state: State) -> State:
        arrives = season.settles & (np.arange(shape.ages) == calendar.settlement_age)
        return state._replace(
            numbers=jnp.where(arrives, state.unsettled[0, :, None], state.numbers)
        )

    at_once = (
        calendar.settlement_lag == 0 and calendar.settlement_season == calendar.spawning_season
    )
    if not at_once:
        state = settle(state)
    if calendar.spawning_delay == 0:
        state, spawning = spawn(state, state.numbers)
    if at_once:
        state = settle(state)
    numbers = state.numbers
    exposure = _exposure(shape, numbers, conditions.selectivity, season)
    f, catch, *by_cell = _fish(shape, exposure, season.catch, season.f, maximum_f)
    z, survival, mean_survival = (
        jnp.broadcast_to(each.reshape(-1, shape.ages), numbers.shape) for each in by_cell
    )
    if calendar.spawning_delay > 0:
        state, spawning = spawn(state, numbers * jnp.exp(-z * calendar.spawning_delay))
    record = Year(numbers, numbers * mean_survival, z, f, catch, *spawning)
    return state._replace(numbers=numbers * survival), record


def _exposure(shape: ModelShape, numbers: Array, selectivity: Array, season: _Season) -> Exposure:
    """Sexes that die at the same rates are fished as one, which halves the work."""
    caught, mortality = numbers * season.catch_units, season.mortality
    if not shape.sexes_differ:
        caught = sum(caught[:, sex : sex + 1] for sex in range(shape.sexes))
        selectivity, mortality = selectivity[:, :1], mortality[:1]
    selectivity = selectivity.reshape(-1, mortality.size)
    available = caught.reshape(selectivity.shape) * selectivity
    return Exposure(available, selectivity, mortality.ravel(), season.duration)


def _fish(shape: ModelShape, exposure: Exposure, catch: Array, f: Array, maximum: Array) -> Outcome:
    if catch is None:
        return fish_at(exposure, f)
    if shape.tuning_steps:
        given = 0.0 if f is None else f
        return fish_at(exposure, tune_f(exposure, catch, maximum, shape.tuning_steps, given))
    if f is None:
        return take_catch(exposure, catch, maximum)
    return take_catch_beside(exposure, catch, maximum, f)


def _aged(survivors: Array) -> Array:
    plus_group = np.arange(survivors.shape[-1]) == survivors.shape[-1] - 1
    return jnp.pad(survivors[:, :-1], ((0, 0), (1, 0))) + plus_group * survivors
