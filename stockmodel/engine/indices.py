"""Abundance indices: what they measure, and their likelihood."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import IndexData, ModelData
from stockmodel.engine.dynamics import Year
from stockmodel.engine.history import History
from stockmodel.engine.numbers_at_age import BY_AGE, by_layer, layer_catchability, layer_errors
from stockmodel.engine.pooling import pooled
from stockmodel.engine.sampled_fish import Sample, sample
from stockmodel.engine.shape import IndexShape, ModelShape
from stockmodel.engine.variation import yearly


class IndexFit(NamedTuple):
    """Each is [layer, year]."""

    expected: Array
    se: Array  # With every extra error.
    residual: Array  # Standardised; given the earlier years, if errors are correlated.
    log_catchability: Array
    terms: Array  # Of the negative log likelihood, before the index's weight.


class _Stock(NamedTuple):
    history: History
    landed: Sample
    weight: Array | None  # [layer, year or 1, sex, age], in place of that from its lengths.
    deviations: Array  # [year]
    spawning: Array  # [year] or [layer, year]
    recruits: Array
    effort: Array | None  # [layer, year]: the F of a fishery, or its harvest rate by Pope's method.


def _biomass(stock: _Stock) -> Array:
    if stock.weight is None:
        return stock.landed.biomass()
    return jnp.sum(stock.landed.at_age() * stock.weight, axis=(-2, -1))


MEASURES: dict[str, Callable[[_Stock], Array]] = {
    "biomass": _biomass,
    "numbers": lambda stock: jnp.sum(stock.landed.at_age(), axis=(-2, -1)),
    "effort": lambda stock: stock.effort,
    "spawning_biomass": lambda stock: stock.spawning,
    "total_spawning_biomass": lambda stock: stock.spawning / stock.history.female_share,
    "mature_biomass": lambda stock: (
        stock.spawning / stock.history.female_share / stock.history.output_per_tonne
    ),
    "depletion": lambda stock: stock.spawning / stock.history.unfished.spawning_biomass,
    "recruits": lambda stock: stock.recruits,
    "recruitment_deviation": lambda stock: stock.deviations,
    "recruitment_multiplier": lambda stock: jnp.exp(stock.deviations),
    "spawning_times_multiplier": lambda stock: stock.spawning * jnp.exp(stock.deviations),
    **dict.fromkeys(BY_AGE, lambda stock: stock.landed.at_age()),
}


def _squared(residual: Array, data: IndexData) -> Array:
    return 0.5 * residual**2


def _student_t(residual: Array, data: IndexData) -> Array:
    return 0.5 * (data.degrees_of_freedom + 1) * jnp.log1p(residual**2 / data.degrees_of_freedom)


class Error(NamedTuple):
    term: Callable[[Array, IndexData], Array]
    on_logs: bool = True
    about_mean: bool = False  # The expected value is the mean, not the median.


INDEX_ERRORS = {
    "lognormal": Error(_squared),
    "lognormal_mean": Error(_squared, about_mean=True),
    "student_t": Error(_student_t),
    "normal": Error(_squared, on_logs=False),
}


def fit_index(
    shape: ModelShape, position: int, values: Array, model: ModelData, history: History
) -> IndexFit:
    index, data = shape.indices[position], model.indices[position]
    error = INDEX_ERRORS[index.error]
    abundance = _abundance(shape, index, values, model, data, history)
    shared_se = data.log_se + values[index.extra_se_slot]
    if index.by_age and index.by_age.se_slots:
        shared_se += layer_errors(index.by_age, values, len(index.layers))
    independent = values[index.independent_se_slot] ** 2
    se = jnp.sqrt(shared_se**2 + independent)

    def standardise(*series: Array) -> tuple[Array, list[Array]]:
        if not index.correlated:
            return se, [data.used * each / se for each in series]
        return _given_earlier(data, shared_se, independent, series)

    log_q = yearly(index.log_catchability, values, shape.years) + jnp.zeros_like(se)
    if index.by_age and index.by_age.log_catchability:
        log_q += layer_catchability(index.by_age, values, len(index.layers), shape.years)
    if error.on_logs:
        abundance = abundance + (1e-6 if index.catchability == "parameter" else 1e-100)
        if data.periods:
            abundance = jnp.exp(pooled(data.periods, log_q + jnp.log(abundance)) - log_q)
        misfit = jnp.log(data.observed / abundance)
        if index.catchability != "parameter":
            _, (ratio, ones) = standardise(misfit, jnp.ones_like(se))
            bias = 0.5 * data.used.sum() if index.catchability == "analytic_mean" else 0
            log_q = 0 * log_q + (jnp.sum(ratio * ones) + bias) / (jnp.sum(ones**2) + 1e-100)
        misfit = misfit - log_q + (0.5 * se**2 if error.about_mean else 0)
    elif index.linear_catchability:
        q = yearly(index.linear_catchability, values, shape.years)
        log_q = 0 * log_q + jnp.log(jnp.abs(q) + 1e-100)
        expected = pooled(data.periods, q * abundance)
        misfit, abundance = data.observed - expected, expected / jnp.exp(log_q)
    else:
        expected = pooled(data.periods, jnp.exp(log_q) * abundance)
        misfit, abundance = data.observed - expected, expected / jnp.exp(log_q)
    sd, (residual,) = standardise(misfit)
    terms = data.used * (error.term(residual, data) + model.weights.log_sd_terms * jnp.log(sd))
    return IndexFit(jnp.exp(log_q) * abundance, se, residual, log_q, terms)


def _abundance(
    shape: ModelShape,
    index: IndexShape,
    values: Array,
    model: ModelData,
    data: IndexData,
    history: History,
) -> Array:
    landed, weight = sample(shape, history, index.fleet, index.layers, data.delay, "landed"), None
    if model.observed_weights:
        by_season = model.observed_weights.fleet[:, :, index.fleet]
        weight = jnp.stack([by_season[:, timing.season] for timing in index.layers])
    elif index.mid_season_weights:
        middle = shape.calendar.subseasons // 2
        landed = landed._replace(layers=tuple(replace(at, subseason=middle) for at in index.layers))
    deviations = history.deviations[shape.recruitment.early_years :]
    spawning = (_spawning(shape, index, each) for each in (history.years, history.initial))
    recruits = _seen(shape, index, history.years.recruits, history.earlier_recruits)
    effort = _effort(shape, index, history.years) if index.measures == "effort" else None
    spawned = _seen(shape, index, *spawning)
    stock = _Stock(history, landed, weight, deviations, spawned, recruits, effort)
    abundance = MEASURES[index.measures](stock)
    if index.by_age:
        abundance = by_layer(shape, index, history, abundance)
    if index.offset:
        abundance = abundance + yearly(index.offset, values, shape.years)
    if index.power:
        abundance = jnp.maximum(abundance, 1e-100) ** (1 + yearly(index.power, values, shape.years))
    return jnp.broadcast_to(abundance, data.observed.shape)


def _effort(shape: ModelShape, index: IndexShape, years: Year) -> Array:
    f = years.f[..., shape.fisheries.index(index.fleet)]
    spans = shape.calendar.durations if shape.pope else (1.0,) * shape.seasons
    return jnp.stack([f[:, at.season] * spans[at.season] for at in index.layers])


def _spawning(shape: ModelShape, index: IndexShape, year: Year) -> Array:
    """In the index's own areas."""
    if year.spawning_by_area is None:
        return year.spawning_biomass
    return sum(year.spawning_by_area[..., area] for area in shape.areas_of(index.fleet))


def _seen(shape: ModelShape, index: IndexShape, by_year: Array, before: Array) -> Array:
    """The outcome of spawning that each layer measures: this year's, or else the latest."""
    if not index.latest_spawning:
        return by_year
    earlier = jnp.concatenate([before[None], by_year[:-1]])
    spawning_season = shape.calendar.spawning_season
    return jnp.stack([earlier if at.season < spawning_season else by_year for at in index.layers])


def _given_earlier(
    data: IndexData, se: Array, independent: Array, series: tuple[Array, ...]
) -> tuple[Array, list[Array]]:
    """Each observation's sd and standardised errors given those before it (a Cholesky solve)."""
    assert data.correlation is not None
    layout = se.shape[::-1]
    used, se = data.used.T.ravel(), se.T.ravel()
    covariance = jnp.outer(used * se, used * se) * data.correlation
    covariance += jnp.diag(jnp.where(used > 0, independent, 1))
    errors = jnp.stack([used * each.T.ravel() for each in series])

    def condition(state: tuple[Array, Array], at: Array) -> tuple[tuple, tuple]:
        covariance, errors = state
        row = jax.lax.dynamic_index_in_dim(covariance, at, 0, keepdims=False)
        variance = jax.lax.dynamic_index_in_dim(row, at, 0, keepdims=False)
        error = jax.lax.dynamic_index_in_dim(errors, at, 1, keepdims=False)
        gain = row / variance
        state = covariance - jnp.outer(row, gain), errors - jnp.outer(error, gain)
        return state, (jnp.sqrt(variance), error / jnp.sqrt(variance))

    _, (sd, residuals) = jax.lax.scan(condition, (covariance, errors), jnp.arange(len(used)))
    return sd.reshape(layout).T, [each.reshape(layout).T for each in residuals.T]
