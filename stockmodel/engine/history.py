"""The stock through the model's years, from a vector of parameters."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import CatchData, ModelData
from stockmodel.engine.dynamics import Conditions, Harvest, State, Year, advance_year, settlers
from stockmodel.engine.equilibrium import per_recruit, scaled
from stockmodel.engine.growth import Body, body_at_age
from stockmodel.engine.late_recruitment import advance_with_late_base
from stockmodel.engine.mortality import natural_mortality
from stockmodel.engine.recruitment import (
    StockRecruit,
    equilibrium_recruits,
    recruitment_deviations,
)
from stockmodel.engine.selectivity import selectivity_at_age
from stockmodel.engine.shape import ModelShape
from stockmodel.engine.variation import since_year_before


class History(NamedTuple):
    """`years`, `conditions` and `curves` have a leading axis of years."""

    years: Year
    conditions: Conditions
    curves: StockRecruit
    final_state: State
    unfished: Year
    initial: Year  # The equilibrium before the first year.
    selectivity: list[Array]  # By fleet, [year, sex, age].
    deviations: Array  # [early years + years]
    female_share: Array  # Spawning biomass over that of both sexes.
    body: Body | None
    earlier_recruits: Array  # From the spawning of the year before the first.


def run_history(
    shape: ModelShape, values: Array, data: ModelData, body: Body | None = None
) -> History:
    """`body` spares working out growth again, where `fixed_body` has given it."""
    body = body or body_at_age(shape, values, data.maturity)
    female_share = 1.0 if shape.fraction_female_slot is None else values[shape.fraction_female_slot]
    sex_shares = jnp.stack([female_share, 1 - female_share]) if shape.sexes == 2 else jnp.ones(1)
    selectivity = selectivity_at_age(shape, values)
    conditions = _conditions(shape, values, data, body, selectivity, female_share)
    first = jax.tree.map(lambda each: each[0], conditions)
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    unfished = per_recruit(shape, first, sex_shares, no_fishing)

    deviations = recruitment_deviations(shape, values, data.recruitment)
    variance = values[shape.recruitment.sigma_slot] ** 2
    multipliers = jnp.exp(deviations - 0.5 * variance * data.recruitment.bias_adjustment)
    early = shape.recruitment.early_years
    potential = _updated_potential(shape, conditions, sex_shares, unfished.spawning_biomass)
    curves = _curves(shape, values, potential, multipliers[early:], sex_shares)
    before = jax.tree.map(lambda each: each[0], curves)
    curves = jax.tree.map(lambda each: each[1:], curves)
    initial = _initial_equilibrium(shape, values, first, before, unfished)
    state = _first_state(shape, initial, first, sex_shares, multipliers[:early])

    def advance(state: State, inputs: tuple) -> tuple[State, Year]:
        conditions, curve, (catch, f) = inputs
        harvest = Harvest(catch, data.catch.maximum_f, f)
        return advance_year(shape, state, conditions, curve, harvest)

    inputs = conditions, curves, _catch_and_f(shape, values, data.catch)
    if shape.recruitment.late_base:
        state, years = advance_with_late_base(
            shape, values, data, advance, state, inputs, deviations
        )
    else:
        state, years = jax.lax.scan(advance, state, inputs)
    unfished = scaled(unfished, jnp.exp(values[shape.recruitment.log_r0.slot]))
    return History(
        years,
        conditions,
        curves,
        state,
        unfished,
        initial,
        selectivity,
        deviations,
        jnp.asarray(female_share),
        body,
        initial.recruits * (multipliers[early - 1] if early else 1),
    )


def fixed_body(shape: ModelShape, values: Array, data: ModelData) -> Body | None:
    """Growth, if none of it is estimated: work it out once, before a loop over parameters."""
    return None if shape.growth_is_estimated else body_at_age(shape, values, data.maturity)


def fleet_weight(
    shape: ModelShape, data: ModelData, body: Body | None, fleet: int, subseason: int
) -> Array:
    """[year, season, sex, age]; the axis of years has length 1 if weight comes from growth."""
    if data.observed_weights:
        return data.observed_weights.fleet[:, :, fleet]
    assert body is not None
    return body.weight[None, :, subseason]


def _catch_and_f(shape: ModelShape, values: Array, data: CatchData) -> tuple[Array, Array | None]:
    """Each is [year, season, fishery]: the catch to solve for, and the F that is a parameter."""
    if data.has_f is None:
        return data.observed, None
    size = shape.years * shape.seasons
    logs = [jnp.zeros(size) if at is None else values[at : at + size] for at in shape.log_f_slots]
    f = jnp.exp(jnp.stack(logs, axis=-1)).reshape(data.observed.shape)
    return data.required, f * data.has_f


def _conditions(
    shape: ModelShape,
    values: Array,
    data: ModelData,
    body: Body | None,
    selectivity: list[Array],
    female_share: Array,
) -> Conditions:
    if data.observed_weights:
        weight, output = data.observed_weights.start, data.observed_weights.spawning
    else:
        assert body is not None and body.spawning_output is not None
        weight, output = body.weight[None, :, 0], body.spawning_output[None]
    middle = shape.calendar.subseasons // 2
    catch_weights = [fleet_weight(shape, data, body, fleet, middle) for fleet in shape.fisheries]
    counted = np.array([[1.0], [0.0]]) if shape.sexes == 2 else female_share
    conditions = Conditions(
        natural_mortality(shape, values, body),
        jnp.stack([selectivity[fleet] for fleet in shape.fisheries], axis=1),
        jnp.stack(catch_weights, axis=2),
        weight,
        output[:, None] * counted,
    )
    return jax.tree.map(lambda x: jnp.broadcast_to(x, (shape.years, *x.shape[1:])), conditions)


def _updated_potential(
    shape: ModelShape, conditions: Conditions, sex_shares: Array, first: Array
) -> Array:
    """Unfished spawning biomass per recruit: `first`, or [1 + years] if some years reset it."""
    starts = shape.recruitment.unfished_years
    if not starts:
        return first
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    each_year = jax.vmap(lambda year: per_recruit(shape, year, sex_shares, no_fishing))(conditions)
    sources = [max(y for y in (0, *starts) if y <= max(at, 0)) for at in range(-1, shape.years)]
    return jnp.sum(np.eye(shape.years)[sources] * each_year.spawning_biomass, axis=-1)


def _curves(
    shape: ModelShape, values: Array, per_recruit: Array, multipliers: Array, sex_shares: Array
) -> StockRecruit:
    """[1 + years], from the year before the first."""
    recruitment, size = shape.recruitment, shape.years + 1
    log_r0, steepness, regime = (
        since_year_before(parameter, values, shape.years)
        for parameter in (recruitment.log_r0, recruitment.steepness, recruitment.regime)
    )
    # A constant regime would only restate R0, so the initial equilibrium ignores it.
    regime = regime * (np.arange(size) > 0) if len(regime) == 1 else regime
    return StockRecruit(
        jnp.broadcast_to(jnp.exp(log_r0), size),
        jnp.broadcast_to(jnp.exp(log_r0) * per_recruit, size),
        jnp.broadcast_to(steepness, size),
        jnp.exp(regime) * jnp.pad(multipliers, (1, 0), constant_values=1),
        jnp.broadcast_to(sex_shares, (size, shape.sexes)),
    )


def _initial_equilibrium(
    shape: ModelShape, values: Array, first: Conditions, curve: StockRecruit, unfished: Year
) -> Year:
    year, expected = unfished, curve.unfished_recruits
    if shape.initial_f_slots:
        f = np.zeros_like(unfished.f)
        for season, fishery, slot in shape.initial_f_slots:
            position = np.zeros(f.shape)
            position[season, fishery] = 1
            f = f + position * values[slot]
        year = per_recruit(shape, first, curve.sex_shares, f)
        if shape.recruitment.initial_from_curve:
            expected = equilibrium_recruits(shape, curve, year.spawning_biomass)
    return scaled(year, expected * curve.multiplier)._replace(expected_recruits=expected)


def _first_state(
    shape: ModelShape, initial: Year, first: Conditions, sex_shares: Array, early: Array
) -> State:
    calendar = shape.calendar
    by_age = jnp.concatenate([jnp.ones(1), early[::-1], jnp.ones(shape.ages)])[: shape.ages]
    mortality = first.mortality[calendar.settlement_season]
    if calendar.settlement_season > 0:  # As in SS3, early deviations reach only settled fish.
        by_age = jnp.where(np.arange(shape.ages) == calendar.settlement_age, 1, by_age)
    waiting = [
        by_age[max(calendar.settlement_age - wait, 0)] for wait in range(calendar.settlement_lag)
    ]
    unsettled = jnp.array(waiting)[:, None] * settlers(
        shape, initial.recruits, sex_shares, mortality
    )
    return State(initial.numbers[0] * by_age, unsettled)
