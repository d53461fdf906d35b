"""The year that repeats for ever under constant conditions, recruitment and F."""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.areas import moved
from stockmodel.engine.arrays import Array, logistic, running_sum, solve_small
from stockmodel.engine.dynamics import (
    Conditions,
    Year,
    catch_units,
    settlers,
    spawning_of,
    survival_to_spawning,
)
from stockmodel.engine.groups import settlement_of
from stockmodel.engine.shape import ModelShape


def per_recruit(shape: ModelShape, conditions: Conditions, sex_shares: Array, f: Array) -> Year:
    """The equilibrium of one recruit a year. `f` is [season, fishery], per year."""
    calendar = shape.calendar
    fishing = jnp.sum(f[:, :, None, None] * conditions.selectivity, axis=1)
    z, mean_survival = _survival(shape, conditions.mortality, fishing)
    start = first_settlers(shape, 1.0, sex_shares, conditions.mortality)[:, None]
    if conditions.movement is None:
        numbers = start * _staying(shape, z)
    else:
        numbers = _moving(shape, start, z, conditions.movement)
    mean_numbers = numbers * mean_survival
    taken = mean_numbers[:, None] * catch_units(shape, conditions)
    taken = taken if conditions.landed else taken * conditions.selectivity
    spawners = (numbers * survival_to_spawning(shape, conditions, z))[calendar.spawning_season]
    spawning, by_area = spawning_of(shape, spawners, conditions.spawning_output)
    catch, one = f * taken.sum(axis=(-2, -1)), jnp.ones(())
    return Year(numbers, mean_numbers, z, f, catch, spawning, one, one, by_area)


def first_settlers(shape: ModelShape, recruits: Array, shares: Array, mortality: Array) -> Array:
    """As `settlers`, at the mortality of each group's own settlement season."""
    own = np.arange(shape.seasons)[:, None, None] == settlement_of(shape, "season")
    return settlers(shape, recruits, shares, jnp.sum(own * mortality, axis=0))


def scaled(year: Year, recruits: Array) -> Year:
    """An equilibrium per recruit, for this many recruits."""
    rates = {"total_mortality": year.total_mortality, "f": year.f}
    return jax.tree.map(lambda each: each * recruits, year)._replace(**rates)


def _durations(shape: ModelShape) -> np.ndarray:
    return np.array(shape.calendar.durations)[:, None, None]


def _survival(shape: ModelShape, natural: Array, fishing: Array) -> tuple[Array, Array]:
    """Total mortality, and the years of fishing that one fish is exposed to in each season."""
    durations, most = _durations(shape), shape.pope
    if not most:
        z = natural + fishing
        return z, (1 - jnp.exp(-z * durations)) / z
    # As the harvest rate passes its maximum, it gives way to a curve that stays below 1.
    rate = fishing * durations
    ceiling = logistic(np.log(most / (1 - most)) * (rate - 0.2) / (most - 0.2))
    excess = jnp.where(rate > 0.2, logistic(40 * (rate - most)), 0)
    taken = 1 - excess + excess * ceiling / jnp.maximum(rate, 0.2)
    z = natural - jnp.log(jnp.maximum(1 - taken * rate, 1e-9)) / durations
    return z, taken * jnp.exp(-0.5 * natural * durations) * durations


def _staying(shape: ModelShape, z: Array) -> Array:
    """[season, group, age]: the numbers that follow from one settler in each group."""
    season, age = np.arange(shape.seasons)[:, None, None], np.arange(shape.ages)
    first_season, first_age = settlement_of(shape, "season"), settlement_of(shape, "age")
    settled = (age > first_age) | ((age == first_age) & (season >= first_season))
    loss = z * _durations(shape) * settled
    yearly_loss = loss.sum(axis=0)
    earlier_seasons = jnp.moveaxis(running_sum(jnp.moveaxis(loss, 0, -1)), -1, 0) - loss
    survival = jnp.exp(yearly_loss - running_sum(yearly_loss) - earlier_seasons) * settled
    plus_group = _plus_group(shape, yearly_loss[:, -1:], z[-1, :, -1:])
    return survival * jnp.where(age == age[-1], plus_group, 1)


def _plus_group(shape: ModelShape, yearly_loss: Array, last_season_z: Array) -> Array:
    """The size of the plus group for each fish that enters it."""
    size = 1 / (1 - jnp.exp(-yearly_loss))
    if not shape.calendar.last_season_tail:
        return size
    reach_the_tail = jnp.exp(-2 * (shape.ages - 1) * yearly_loss)
    return size + reach_the_tail * (1 / (1 - jnp.exp(-last_season_z)) - size)


def _moving(shape: ModelShape, start: Array, z: Array, movement: Array) -> Array:
    """[season, group, age], following one year class through its life."""
    arrives = np.arange(shape.seasons)[:, None, None] == settlement_of(shape, "season")
    arrives = arrives & (np.arange(shape.ages) == settlement_of(shape, "age"))
    by_season = start * arrives, jnp.exp(-z * _durations(shape)), movement
    by_age = tuple(jnp.moveaxis(each, -1, 0)[..., None] for each in by_season)

    def season(numbers: Array, inputs: tuple) -> tuple[Array, Array]:
        new, survival, rates = inputs
        return moved(rates, (numbers + new) * survival), numbers + new

    def year(numbers: Array, inputs: tuple) -> tuple[Array, Array]:
        return jax.lax.scan(season, numbers, inputs)

    entering, younger = jax.lax.scan(year, 0 * start, tuple(each[:-1] for each in by_age))
    oldest = tuple(each[-1] for each in by_age)
    # Where one fish of each area is a year later, [morph, destination, origin].
    one_each = jnp.asarray(np.repeat(np.eye(shape.areas), shape.morphs, axis=0))
    transfer = year(one_each, oldest)[0].reshape(shape.areas, shape.morphs, -1).swapaxes(0, 1)
    entering, tail = entering.reshape(shape.areas, -1).T, 0.0
    if shape.calendar.last_season_tail:

        def later(numbers: Array, _: None) -> tuple[Array, None]:
            return jnp.sum(transfer * numbers[:, None], axis=-1), None

        last = jax.lax.scan(later, entering, None, length=2 * (shape.ages - 1))[0]
        entering, tail = entering - last, last.T.reshape(-1, 1) / (1 - jnp.exp(-z[-1, :, -1:]))
    solved = jax.vmap(lambda pair: solve_small(*pair))((np.eye(shape.areas) - transfer, entering))
    plus_group = year(solved.T.reshape(-1, 1) + tail, oldest)[1]
    return jnp.concatenate([jnp.moveaxis(younger[..., 0], 0, -1), plus_group], axis=-1)
