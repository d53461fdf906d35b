"""The stock through the model's years, from a vector of parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.areas import movement_rates, recruit_shares
from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.changing_growth import growing_step
from stockmodel.engine.conditions import selected, year_conditions
from stockmodel.engine.data import CatchData, ModelData
from stockmodel.engine.dynamics import Conditions, Harvest, State, Year, advance_year
from stockmodel.engine.equilibrium import per_recruit, scaled
from stockmodel.engine.first_year import first_state, initial_equilibrium
from stockmodel.engine.growth import Body, body_at_age
from stockmodel.engine.late_recruitment import advance_with_late_base
from stockmodel.engine.measures import output_per_tonne
from stockmodel.engine.mortality import natural_mortality
from stockmodel.engine.recruitment import StockRecruit, expected_recruits, recruitment_deviations
from stockmodel.engine.selectivity import Gear, fleet_gear
from stockmodel.engine.shape import ModelShape
from stockmodel.engine.variation import since_year_before, yearly


class History(NamedTuple):
    """`years`, `conditions`, `curves` and `states` have a leading axis of years."""

    years: Year
    conditions: Conditions
    curves: StockRecruit
    final_state: State
    unfished: Year
    initial: Year  # The equilibrium before the first year.
    # By fleet, [year, sex, age], over all lengths of the first settlement in the first season.
    selectivity: list[Array]
    deviations: Array  # [early years + years], from the curve
    female_share: Array  # Spawning biomass over that of both sexes.
    body: Body | None
    earlier_recruits: Array  # From the spawning of the year before the first.
    gear: list[Gear]  # By fleet.
    states: State | None = None  # At the start of each year, if they were asked for.
    output_per_tonne: Array = 1.0  # [year]: spawning biomass for each tonne of mature fish

    @property
    def total_spawning_biomass(self) -> Array:
        """[year]: tonnes of both sexes, whatever the units of spawning biomass."""
        return self.years.spawning_biomass / self.female_share / self.output_per_tonne


def run_history(
    shape: ModelShape,
    values: Array,
    data: ModelData,
    body: Body | None = None,
    keep_states: bool = False,
) -> History:
    """`body` spares working out growth again, where `fixed_body` has given it."""
    body = body or body_at_age(shape, values, data.maturity)
    female_share = 1.0 if shape.fraction_female_slot is None else values[shape.fraction_female_slot]
    shares, gear = recruit_shares(shape, values, female_share), fleet_gear(shape, values)
    mortality, movement = natural_mortality(shape, values, body), movement_rates(shape, values)
    conditions = year_conditions(
        shape, body, gear, mortality, female_share, data.observed_weights, movement
    )
    first = jax.tree.map(lambda each: each[0], conditions)
    conditions = _each_year(shape, conditions)
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    unfished = per_recruit(shape, first, shares[0], no_fishing)

    deviations = recruitment_deviations(shape, values, data.recruitment)
    bias = 0.5 * values[shape.recruitment.sigma_slot] ** 2 * data.recruitment.bias_adjustment
    multipliers, early = jnp.exp(deviations - bias), shape.recruitment.early_years
    potential = _updated_potential(shape, conditions, shares, unfished.spawning_biomass)
    curves = _curves(shape, values, potential, multipliers[early:], shares)
    before = jax.tree.map(lambda each: each[0], curves)
    curves = acting = jax.tree.map(lambda each: each[1:], curves)
    starting = multipliers[:early]
    if shape.recruitment.from_unfished:
        acting, starting = (
            _from_unfished(shape, data, curves, deviations),
            jnp.exp(deviations[:early]),
        )
    initial = initial_equilibrium(shape, values, first, before, unfished)
    state = first_state(shape, initial, first, shares[0], starting)

    step: Callable = _plain_step(shape)
    carried, inputs = None, conditions
    if body and shape.growth and shape.growth.changes:
        surroundings = gear, mortality, movement
        step, carried, inputs = growing_step(
            shape, values, data, body, surroundings, female_share, unfished.spawning_biomass
        )

    def advance(start: tuple[State, Any], inputs: tuple) -> tuple[tuple, tuple]:
        setting, curve, harvest = inputs
        end, record = step(
            start, (setting, curve, harvest._replace(maximum_f=data.catch.maximum_f))
        )
        return end, (*record, start[0] if keep_states else None)

    run = advance, (state, carried), (inputs, acting, _harvest(shape, values, data.catch))
    (state, _), (years, changed, states) = (
        advance_with_late_base(shape, values, data, *run, deviations)
        if shape.recruitment.late_base
        else jax.lax.scan(*run)
    )
    if changed:
        body, conditions = changed.body, changed.conditions
        curves = curves._replace(unfished_spawning_biomass=changed.unfished_spawning_biomass)
    if shape.recruitment.from_unfished:
        years, deviations = _seen_from_curve(shape, data, years, curves, deviations)
    return History(
        years,
        conditions,
        curves,
        state,
        scaled(unfished, jnp.exp(values[shape.recruitment.log_r0.slot])),
        initial,
        [_at_age(shape, data, body, fleet, each) for fleet, each in enumerate(gear)],
        deviations,
        jnp.asarray(female_share),
        body,
        initial.recruits * (multipliers[early - 1] if early else 1),
        gear,
        states,
        output_per_tonne(shape, years, conditions),
    )


def fixed_body(shape: ModelShape, values: Array, data: ModelData) -> Body | None:
    """Growth, if none of it is estimated: work it out once, before a loop over parameters."""
    return None if shape.growth_is_estimated else body_at_age(shape, values, data.maturity)


def _each_year(shape: ModelShape, tree: Any) -> Any:
    return jax.tree.map(lambda x: jnp.broadcast_to(x, (shape.years, *x.shape[1:])), tree)


def _plain_step(shape: ModelShape) -> Callable:
    def step(carried: tuple[State, None], inputs: tuple) -> tuple[tuple, tuple]:
        state, year = advance_year(shape, carried[0], *inputs)
        return (state, None), (year, None)

    return step


def _at_age(shape: ModelShape, data: ModelData, body: Body | None, fleet: int, gear: Gear) -> Array:
    if gear.at_length is None:
        return _each_year(shape, gear.at_age)
    numbers = selected(shape, fleet, body, gear, data.observed_weights, "all").numbers
    return _each_year(shape, numbers[:, 0, : shape.sexes])


def _harvest(shape: ModelShape, values: Array, data: CatchData) -> Harvest:
    """By year: the catch to solve for, the F that is a parameter, and the catch multipliers."""
    harvest = Harvest(data.required)
    if data.has_f is not None:
        size = shape.years * shape.seasons
        logs = [
            jnp.zeros(size) if at is None else values[at : at + size] for at in shape.log_f_slots
        ]
        for fishery, parameter in enumerate(shape.yearly_log_f):
            if parameter:
                by_year = yearly(parameter, values, shape.years)[:, None]
                logs[fishery] = jnp.broadcast_to(by_year, (shape.years, shape.seasons)).ravel()
        if shape.yearly_log_f and all(shape.yearly_log_f):
            harvest = Harvest()
        f = jnp.exp(jnp.stack(logs, axis=-1)).reshape(data.observed.shape)
        harvest = harvest._replace(f=f * data.has_f)
    if any(shape.catch_multipliers):
        each = [
            yearly(x, values, shape.years) if x else np.ones(1) for x in shape.catch_multipliers
        ]
        harvest = harvest._replace(multiplier=_each_year(shape, stack(each, axis=-1)))
    return harvest


def _updated_potential(
    shape: ModelShape, conditions: Conditions, shares: Array, first: Array
) -> Array:
    """Unfished spawning biomass per recruit: `first`, or [1 + years] if some years reset it."""
    starts = shape.recruitment.unfished_years
    if not starts:
        return first
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    by_year = conditions, _each_year(shape, shares)
    each_year = jax.vmap(lambda year: per_recruit(shape, year[0], year[1], no_fishing))(by_year)
    sources = [max(y for y in (0, *starts) if y <= max(at, 0)) for at in range(-1, shape.years)]
    return jnp.sum(np.eye(shape.years)[sources] * each_year.spawning_biomass, axis=-1)


def _curves(
    shape: ModelShape, values: Array, per_recruit: Array, multipliers: Array, shares: Array
) -> StockRecruit:
    """[1 + years], from the year before the first."""
    recruitment, size = shape.recruitment, shape.years + 1
    log_r0, steepness, regime = (
        since_year_before(parameter, values, shape.years)
        for parameter in (recruitment.log_r0, recruitment.steepness, recruitment.regime)
    )
    # A constant regime would only restate R0, so the initial equilibrium ignores it.
    regime = regime * (np.arange(size) > 0) if len(regime) == 1 else regime
    shares = shares if len(shares) == 1 else jnp.concatenate([shares[:1], shares])
    power: Array = recruitment.power and since_year_before(recruitment.power, values, shape.years)
    return StockRecruit(
        jnp.broadcast_to(jnp.exp(log_r0), size),
        jnp.broadcast_to(jnp.exp(log_r0) * per_recruit, size),
        jnp.broadcast_to(steepness, size),
        jnp.exp(regime) * jnp.pad(multipliers, (1, 0), constant_values=1),
        jnp.broadcast_to(shares, (size, shape.groups)),
        power=None if power is None else jnp.broadcast_to(power, size),
    )


def _from_unfished(
    shape: ModelShape, data: ModelData, curves: StockRecruit, deviations: Array
) -> StockRecruit:
    """The curves, where the parameters of early and main years are deviations from R0."""
    early = shape.recruitment.early_years
    direct = data.recruitment.penalised[early:]
    multiplier = jnp.where(direct > 0, jnp.exp(deviations[early:]), curves.multiplier)
    return curves._replace(multiplier=multiplier, replacement=direct * curves.unfished_recruits)


def _seen_from_curve(
    shape: ModelShape, data: ModelData, years: Year, curves: StockRecruit, deviations: Array
) -> tuple[Year, Array]:
    """The deviations from the curve that those from R0 amount to."""
    early = shape.recruitment.early_years
    direct = data.recruitment.penalised[early:]
    expected = expected_recruits(shape, curves, years.spawning_biomass)
    gap = direct * jnp.log(years.recruits / (expected * curves.multiplier))
    expected = jnp.where(direct > 0, expected, years.expected_recruits)
    return years._replace(expected_recruits=expected), deviations + jnp.pad(gap, (early, 0))
