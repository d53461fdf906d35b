"""One year of the population. Fitting, projection and simulation all take this step.

A group is the fish of one area, settlement and sex: see `groups`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.areas import moved
from stockmodel.engine.arrays import Array
from stockmodel.engine.fishing import Exposure, fish
from stockmodel.engine.groups import by_area, settlement_of
from stockmodel.engine.recruitment import StockRecruit, expected_recruits, possible_recruits
from stockmodel.engine.shape import ModelShape


class Landed(NamedTuple):
    """Each is [season or 1, fishery, group, age]."""

    numbers: Array  # Selectivity times retention.
    biomass: Array  # That times the weight of the fish landed.


class Conditions(NamedTuple):
    """One year's biology and selectivity. Weights are in kg, and rates per year."""

    mortality: Array  # [season, group, age]
    selectivity: Array  # [season or 1, fishery, group, age], of the fish that die
    catch_weight: Array  # [season, fishery, group, age], of the same
    weight: Array  # [season, group, age], at the start of the season
    spawning_output: Array  # [group, age]: what one fish adds to spawning biomass
    landed: Landed | None = None  # Without it, every fish that dies counts as catch.
    movement: Array | None = None  # [season, destination, origin, age], at the season's end
    before_spawning: Array | None = None  # [2, age]: the shares of M and of F, with one season
    mature_weight: Array | None = None  # [group, age]: as `spawning_output`, but always in kg


class State(NamedTuple):
    """The stock at the start of a year, in thousands."""

    numbers: Array  # [group, age]
    unsettled: Array  # [years until they settle, group]


class Year(NamedTuple):
    """What happened in one year. Numbers are in thousands, and biomass in tonnes."""

    numbers: Array  # [season, group, age], at the start of the season
    mean_numbers: Array  # [season, group, age], integrated over the season (thousand fish-years)
    total_mortality: Array  # [season, group, age]
    f: Array  # [season, fishery], per year at full selection
    catch: Array  # [season, fishery]: landings, in the fishery's own units
    spawning_biomass: Array
    recruits: Array  # From this year's spawning.
    expected_recruits: Array
    spawning_by_area: Array | None = None  # [area], if there are several


class Harvest(NamedTuple):
    """Give `f`, or `catch` with the most F that may be used to take it.

    With both, each fishery has one or the other in a season, and 0 in the second.
    """

    catch: Array | None = None  # [season, fishery]
    maximum_f: Array | None = None
    f: Array | None = None  # [season, fishery]
    multiplier: Array | None = None  # [fishery]: the catch on record over the true landings
    # [season, fishery, group, age]: what one dead fish adds to `catch`, in place of the landings.
    units: Array | None = None


def advance_year(
    shape: ModelShape, state: State, conditions: Conditions, curve: StockRecruit, harvest: Harvest
) -> tuple[State, Year]:
    """The state at the start of next year, and the record of this one."""
    calendar, by_season = shape.calendar, len(conditions.selectivity) > 1
    if harvest.units is not None:
        conditions = conditions._replace(landed=None)
    units = catch_units(shape, conditions) if harvest.units is None else harvest.units
    seasons = _Season(
        np.arange(shape.seasons),
        np.array(calendar.durations),
        conditions.mortality,
        conditions.selectivity if by_season else None,
        jnp.broadcast_to(units, (shape.seasons, *units.shape[1:])),
        harvest.catch,
        harvest.f,
        conditions.movement,
    )

    def advance(state: State, season: _Season) -> tuple[State, Year]:
        season = season if by_season else season._replace(selectivity=conditions.selectivity[0])
        return _advance_season(shape, state, season, conditions, curve, harvest)

    state = state._replace(unsettled=jnp.pad(state.unsettled, ((0, 1), (0, 0))))
    if shape.seasons == 1:
        state, year = advance(state, jax.tree.map(lambda each: each[0], seasons))
        year = jax.tree.map(lambda each: each[None], year)
    else:
        state, year = jax.lax.scan(advance, state, seasons)
    spawning = jax.tree.map(lambda each: each[calendar.spawning_season], year[5:])
    return State(_aged(state.numbers), state.unsettled[1:]), Year(*year[:5], *spawning)


def catch_units(shape: ModelShape, conditions: Conditions) -> Array:
    """What one fish adds to each fishery's catch: its weight, or 1.

    Where some fish are discarded, it includes the chance of being selected and landed.
    """
    numbers, biomass = conditions.landed or (1, conditions.catch_weight)
    if not any(shape.catch_in_numbers):
        return biomass
    return jnp.where(np.array(shape.catch_in_numbers)[:, None, None], numbers, biomass)


def settlers(shape: ModelShape, recruits: Array, shares: Array, mortality: Array) -> Array:
    """[group]: the numbers at the start of their season that leave `recruits` to settle."""
    delay = settlement_of(shape, "delay")
    if not delay.any():
        return recruits * shares
    exposed = delay * (np.arange(shape.ages) == settlement_of(shape, "age"))
    return recruits * shares * jnp.exp(jnp.sum(mortality * exposed, axis=-1))


def spawning_of(shape: ModelShape, spawners: Array, output: Array) -> tuple[Array, Array | None]:
    """Spawning biomass in all, and by area if there are several."""
    each_area = by_area(shape, spawners * output).sum(axis=-1) if shape.areas > 1 else None
    return jnp.sum(spawners * output), each_area


def surviving(z: Array, years: float) -> Array:
    return jnp.exp(-z * years) if years else 1.0


def survival_to_spawning(shape: ModelShape, conditions: Conditions, z: Array) -> Array:
    """From the start of the spawning season, whose total mortality is `z`."""
    if conditions.before_spawning is None:
        return surviving(z, shape.calendar.spawning_delay)
    natural, fishing = conditions.before_spawning
    return jnp.exp(-fishing * z - (natural - fishing) * conditions.mortality[0])


class _Season(NamedTuple):
    number: Array
    duration: Array
    mortality: Array
    selectivity: Array
    catch_units: Array
    catch: Array | None
    f: Array | None
    movement: Array | None


def _advance_season(
    shape: ModelShape,
    state: State,
    season: _Season,
    conditions: Conditions,
    curve: StockRecruit,
    harvest: Harvest,
) -> tuple[State, Year]:
    calendar = shape.calendar
    lag, settles_in = settlement_of(shape, "lag"), settlement_of(shape, "season")

    def spawn(state: State, spawners: Array) -> tuple[State, tuple]:
        biomass, each_area = spawning_of(shape, spawners, conditions.spawning_output)
        expected = expected_recruits(shape, curve, biomass)
        recruits = possible_recruits(shape, expected * curve.multiplier, biomass)
        new = settlers(shape, recruits, curve.sex_shares, season.mortality)
        waits = np.arange(len(state.unsettled))[:, None] == lag.T
        spawns = season.number == calendar.spawning_season
        unsettled = jnp.where(spawns & waits, new, state.unsettled)
        return State(state.numbers, unsettled), (biomass, recruits, expected, each_area)

    def settle(state: State, groups: np.ndarray) -> State:
        if not groups.any():
            return state
        ages = groups & (np.arange(shape.ages) == settlement_of(shape, "age"))
        arrives = (season.number == settles_in) & ages
        return state._replace(
            numbers=jnp.where(arrives, state.unsettled[0, :, None], state.numbers)
        )

    def fished(numbers: Array) -> tuple:
        exposure = _exposure(shape, numbers, season, conditions.landed is not None)
        fishing = season.catch, season.f, harvest.maximum_f, harvest.multiplier
        f, catch, *by_cell = fish(shape, exposure, *fishing)
        by_age = (jnp.broadcast_to(x.reshape(-1, shape.ages), numbers.shape) for x in by_cell)
        return f, catch, *by_age

    at_once = (lag == 0) & (settles_in == calendar.spawning_season)
    by_shares = conditions.before_spawning is not None
    state = settle(state, ~at_once)
    if by_shares and at_once.any():
        # Recruits are fished from the year's start, so a trial without them finds their parents.
        z = fished(state.numbers)[2]
        state, spawning = spawn(state, state.numbers * survival_to_spawning(shape, conditions, z))
    elif calendar.spawning_delay == 0 and not by_shares:
        state, spawning = spawn(state, state.numbers)
    state = settle(state, at_once)
    numbers = state.numbers
    f, catch, z, survival, mean_survival = fished(numbers)
    spawners = numbers * survival_to_spawning(shape, conditions, z)
    if by_shares and at_once.any():
        biomass, each_area = spawning_of(shape, spawners, conditions.spawning_output)
        spawning = (biomass, *spawning[1:3], each_area)
    elif calendar.spawning_delay > 0 or by_shares:
        state, spawning = spawn(state, spawners)
    record = Year(numbers, numbers * mean_survival, z, f, catch, *spawning)
    state = state._replace(numbers=numbers * survival)
    return (state if season.movement is None else _move(shape, state, season)), record


def _exposure(shape: ModelShape, numbers: Array, season: _Season, discards: bool) -> Exposure:
    """Sexes that die at the same rates are fished as one, which halves the work."""
    caught, selectivity, mortality = (
        numbers * season.catch_units,
        season.selectivity,
        season.mortality,
    )
    if not shape.sexes_differ:
        caught = sum(caught[:, sex : sex + 1] for sex in range(shape.sexes))
        selectivity, mortality = selectivity[:, :1], mortality[:1]
    selectivity = selectivity.reshape(-1, mortality.size)
    caught = caught.reshape(selectivity.shape)
    available = caught if discards else caught * selectivity
    return Exposure(available, selectivity, mortality.ravel(), season.duration)


def _move(shape: ModelShape, state: State, season: _Season) -> State:
    rates: Array = season.movement
    if not shape.calendar.moves_as_next_season:
        return state._replace(numbers=moved(rates, state.numbers))
    ends_year = season.number == shape.seasons - 1
    older = jnp.concatenate([rates[..., 1:], rates[..., -1:]], axis=-1)
    numbers = moved(jnp.where(ends_year, older, rates), state.numbers)
    is_next = settlement_of(shape, "season") == (season.number + 1) % shape.seasons
    arriving = (np.arange(len(state.unsettled))[:, None] == ends_year) & is_next.T
    at_age = np.arange(shape.ages) == settlement_of(shape, "age")
    recruits = moved(rates, jnp.sum(arriving * state.unsettled, axis=0)[:, None] * at_age)
    return State(numbers, jnp.where(arriving, recruits.sum(axis=-1), state.unsettled))


def _aged(survivors: Array) -> Array:
    plus_group = np.arange(survivors.shape[-1]) == survivors.shape[-1] - 1
    return jnp.pad(survivors[:, :-1], ((0, 0), (1, 0))) + plus_group * survivors
