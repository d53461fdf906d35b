"""The year that repeats for ever under constant conditions, recruitment and F."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, running_sum
from stockmodel.engine.dynamics import Conditions, Year, catch_units, settlers
from stockmodel.engine.shape import ModelShape


def per_recruit(shape: ModelShape, conditions: Conditions, sex_shares: Array, f: Array) -> Year:
    """The equilibrium of one recruit a year. `f` is [season, fishery], per year."""
    calendar = shape.calendar
    durations = np.array(calendar.durations)[:, None, None]
    season, age = np.arange(shape.seasons)[:, None, None], np.arange(shape.ages)
    settled = (age > calendar.settlement_age) | (
        (age == calendar.settlement_age) & (season >= calendar.settlement_season)
    )
    z = conditions.mortality + jnp.sum(f[:, :, None, None] * conditions.selectivity, axis=1)
    loss = z * durations * settled
    yearly_loss = loss.sum(axis=0)
    earlier_seasons = jnp.moveaxis(running_sum(jnp.moveaxis(loss, 0, -1)), -1, 0) - loss
    survival = jnp.exp(yearly_loss - running_sum(yearly_loss) - earlier_seasons) * settled
    plus_group = jnp.where(
        age == age[-1], _plus_group(shape, yearly_loss[:, -1:], z[-1, :, -1:]), 1
    )
    start = settlers(shape, 1.0, sex_shares, conditions.mortality[calendar.settlement_season])
    numbers = start[:, None] * survival * plus_group
    mean_numbers = numbers * (1 - jnp.exp(-z * durations)) / z
    taken = mean_numbers[:, None] * conditions.selectivity * catch_units(shape, conditions)
    spawners = (numbers * jnp.exp(-z * calendar.spawning_delay))[calendar.spawning_season]
    spawning = jnp.sum(spawners * conditions.spawning_output)
    one = jnp.ones(())
    return Year(numbers, mean_numbers, z, f, f * taken.sum(axis=(-2, -1)), spawning, one, one)


def _plus_group(shape: ModelShape, yearly_loss: Array, last_season_z: Array) -> Array:
    """The size of the plus group for each fish that enters it."""
    size = 1 / (1 - jnp.exp(-yearly_loss))
    if not shape.calendar.last_season_tail:
        return size
    reach_the_tail = jnp.exp(-2 * (shape.ages - 1) * yearly_loss)
    return size + reach_the_tail * (1 / (1 - jnp.exp(-last_season_z)) - size)


def scaled(year: Year, recruits: Array) -> Year:
    """An equilibrium per recruit, for this many recruits."""
    rates = {"total_mortality": year.total_mortality, "f": year.f}
    return Year(*(each * recruits for each in year))._replace(**rates)
