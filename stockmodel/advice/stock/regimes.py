"""Conditions that stand for the future or for the reference points: means of the model's years."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.advice.stock.zones import Zones
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.conditions import year_conditions
from stockmodel.engine.data import ModelData, ObservedWeights
from stockmodel.engine.dynamics import Conditions
from stockmodel.engine.equilibrium import per_recruit
from stockmodel.engine.growth import Body, length_shares
from stockmodel.engine.history import History
from stockmodel.engine.recruitment import StockRecruit
from stockmodel.engine.selectivity import Gear
from stockmodel.engine.shape import GrowthShape, ModelShape, SelectivityShape

_TINY = 1e-100


class Averaging(NamedTuple):
    """Weights on years, each summing to 1, and what overrides them. Switches are 0 or 1.

    The first six run on past the model as far as anything changes, and the next three do not.
    """

    biology: Array
    mortality: Array
    selectivity: Array
    distribution: Array
    movement: Array
    curve: Array
    allocation: Array
    recent_f: Array
    mean_recruits: Array  # All zero, unless their mean replaces the curve.
    relative_f: Array  # [season, fishery]; all zero unless listed.
    catch_shares: Array  # Likewise.
    rescale_curve: Array = 0.0
    with_regime: Array = 1.0
    from_unfished: Array = 0.0  # Whether R0 replaces the curve.
    multiplier: Array = 1.0  # On recruits.


class Bycatch(NamedTuple):
    """The first two are switches, [fishery]."""

    scaled: Array  # Whether its F goes with that of the others.
    counted: Array  # Whether its catch is part of the total.
    f: Array  # [season, fishery], where it is stated
    f_years: Array  # [year, fishery]: the weights, where it is a mean


class Regime(NamedTuple):
    """The conditions of a future year, or of all. `relative_f` has an apical F of 1."""

    conditions: Conditions
    curve: StockRecruit
    relative_f: Array  # [season, fishery]
    catch_shares: Array  # [season, fishery], of the catch in tonnes
    female_share: Array
    maximum_f: Array
    bycatch_f: Array  # [season, fishery]: of the fleets whose F does not go with the others'
    counted: Array  # [fishery]: 1 where its catch is part of the total
    recent_f: Array  # Apical.
    virgin_spawning_biomass: Array
    zones: Zones | None = None  # They act on a catch before it reaches compiled code.


class Course(NamedTuple):
    """The stock's parameters year by year, which may run on past the model."""

    shape: ModelShape
    data: ModelData
    history: History
    level: Array  # [year or 1]: the regime's multiplier on recruits


def regime_of(history: History, course: Course, bycatch: Bycatch, years: Averaging) -> Regime:
    """`history` is of the model's own years."""
    shape, past = course.shape, history.years
    conditions = _mean_conditions(course, years)
    durations = np.array(shape.calendar.durations)[:, None]
    f = _mean(years.allocation, past.f) + _TINY
    f = jnp.where(years.relative_f.sum() > 0, years.relative_f, f) * bycatch.scaled
    catch = _mean(years.allocation, measures.catch_biomass(past, history.conditions))
    last_year = jax.tree.map(lambda each: each[-1], past)
    at_listed_f = measures.catch_biomass(last_year._replace(f=years.relative_f), conditions)
    catch = jnp.where(years.relative_f.sum() > 0, at_listed_f, catch + _TINY)
    catch = jnp.where(years.catch_shares.sum() > 0, years.catch_shares, catch) * bycatch.scaled
    return Regime(
        conditions,
        _mean_curve(course, conditions, years, jnp.sum(years.mean_recruits * past.recruits)),
        f / jnp.sum(f * durations),
        catch / jnp.sum(catch * bycatch.counted),
        history.female_share,
        jnp.asarray(shape.pope / durations.min() if shape.pope else course.data.catch.maximum_f),
        bycatch.f + jnp.sum(bycatch.f_years[:, None] * past.f, axis=0),
        bycatch.counted,
        jnp.sum(_mean(years.recent_f, past.f) * bycatch.scaled * durations),
        history.unfished.spawning_biomass,
    )


def _mean(weights: Array, tree: Any) -> Any:
    """Over a leading axis of years, which has a length of 1 where nothing changes."""

    def mean(series: Array) -> Array:
        if len(series) == 1:
            return series[0]
        return jnp.sum(weights.reshape(-1, *[1] * (series.ndim - 1)) * series, axis=0)

    return jax.tree.map(mean, tree)


def _mean_conditions(course: Course, years: Averaging) -> Conditions:
    """Curves by length are averaged first, and then meet the lengths of the mean biology."""
    shape, history = course.shape, course.history
    by_year = history.conditions
    body, gear, observed = mean_fish(shape, course.data, history, years.biology, years.selectivity)
    mortality = _mean(years.mortality, by_year.mortality)
    parts = body, gear, mortality[:, : shape.morphs], observed
    body, gear, by_morph, observed = jax.tree.map(lambda each: each[None], parts)
    fished = year_conditions(shape, body, gear, by_morph, history.female_share, observed)
    fished = jax.tree.map(lambda each: each[0], fished)
    return _mean(years.biology, by_year)._replace(
        mortality=mortality,
        selectivity=fished.selectivity,
        catch_weight=fished.catch_weight,
        landed=fished.landed,
        movement=_mean(years.movement, by_year.movement),
    )


def mean_fish(
    shape: ModelShape, data: ModelData, history: History, biology: Array, selectivity: Array
) -> tuple[Body | None, list[Gear], ObservedWeights | None]:
    """Growth, each fleet's gear and the observed weights, averaged by these weights on years."""
    fleets = zip(shape.selectivity, history.gear, strict=True)
    gear = [_mean_gear(fleet, each, selectivity) for fleet, each in fleets]
    body, observed = _mean(biology, (history.body, data.observed_weights))
    if shape.growth and history.body and len(history.body.key) > 1:
        body = _at_mean_length(shape.growth, body)
    return body, gear, observed


def _at_mean_length(growth: GrowthShape, body: Body) -> Body:
    """The catch is weighed from the spread about the mean length, not the mean of the spreads."""
    sd = body.length_sd / body.length if growth.spread.startswith("log") else body.length_sd
    key = length_shares(growth, body.length, sd)
    weight = jnp.sum(key * body.weight_at_length[:, None, :, None], axis=-1)
    return body._replace(key=key, weight=weight)


def _mean_gear(fleet: SelectivityShape, gear: Gear, weights: Array) -> Gear:
    """Each year's retention counts in proportion to the fish that it acts on."""
    mean = _mean(weights, gear)
    if fleet.discards is None or gear.retention is None:
        return mean
    selected = gear.at_length if fleet.discards.by_length else gear.at_age
    selected = (1.0 if selected is None else selected) + _TINY * jnp.ones_like(gear.retention)

    def among(fish: Array, share: Array | None) -> Array | None:
        return None if share is None else _mean(weights, fish * share) / _mean(weights, fish)

    return mean._replace(
        retention=among(selected, gear.retention),
        discard_mortality=among(selected * (1 - gear.retention) + _TINY, gear.discard_mortality),
    )


def _mean_curve(
    course: Course, conditions: Conditions, years: Averaging, mean_recruits: Array
) -> StockRecruit:
    shape, curves = course.shape, course.history.curves
    shares = _mean(years.distribution, curves.sex_shares)
    unfished = jnp.exp(_mean(years.curve, jnp.log(curves.unfished_recruits)))
    fitted = _mean(years.curve, curves.unfished_spawning_biomass / curves.unfished_recruits)
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    rescaled = per_recruit(shape, conditions, shares, no_fishing).spawning_biomass
    level = jnp.where(years.with_regime > 0, _mean(years.curve, course.level), 1)
    return _mean(years.curve, curves)._replace(
        unfished_recruits=unfished,
        unfished_spawning_biomass=unfished * jnp.where(years.rescale_curve > 0, rescaled, fitted),
        multiplier=years.multiplier * level,
        sex_shares=shares,
        replacement=mean_recruits + years.from_unfished * unfished,
    )
