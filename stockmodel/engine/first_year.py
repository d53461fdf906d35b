"""The equilibrium before the first year, and the stock that it leaves."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.dynamics import Conditions, State, Year
from stockmodel.engine.equilibrium import first_settlers, per_recruit, scaled
from stockmodel.engine.groups import settlement_of
from stockmodel.engine.recruitment import StockRecruit, equilibrium_recruits
from stockmodel.engine.shape import ModelShape


def initial_equilibrium(
    shape: ModelShape, values: Array, first: Conditions, curve: StockRecruit, unfished: Year
) -> Year:
    """With Pope's approximation, an initial F is the season's harvest rate."""
    year, expected = unfished, curve.unfished_recruits
    if shape.initial_f_slots:
        f = np.zeros(unfished.f.shape)
        for season, fishery, slot in shape.initial_f_slots:
            position = np.zeros(f.shape)
            position[season, fishery] = 1 / shape.calendar.durations[season] if shape.pope else 1
            f = f + position * values[slot]
        year = per_recruit(shape, first, curve.sex_shares, f)
        if shape.recruitment.initial_from_curve:
            expected = equilibrium_recruits(shape, curve, year.spawning_biomass)
    return scaled(year, expected * curve.multiplier)._replace(expected_recruits=expected)


def first_state(
    shape: ModelShape, initial: Year, first: Conditions, shares: Array, early: Array
) -> State:
    """`early` multiplies the recruits of each year before the first."""
    by_age = jnp.concatenate([jnp.ones(1), early[::-1], jnp.ones(shape.ages)])[: shape.ages]
    age, lag = settlement_of(shape, "age"), settlement_of(shape, "lag")
    # As in SS3, early deviations reach only settled fish.
    unsettled = (settlement_of(shape, "season") > 0) & (np.arange(shape.ages) == age)
    by_age = jnp.where(unsettled, 1, by_age) if unsettled.any() else by_age
    wait = np.arange(lag.max())[:, None, None]
    own = (wait < lag) & (np.arange(shape.ages) == np.maximum(age - wait, 0))
    own &= (wait == 0) | (not shape.calendar.earlier_spawning_lost)
    settling = first_settlers(shape, initial.recruits, shares, first.mortality)
    return State(initial.numbers[0] * by_age, jnp.sum(own * by_age, axis=-1) * settling)
