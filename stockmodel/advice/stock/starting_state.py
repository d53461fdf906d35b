"""Where the future starts: the stock at the end of the model, and the conditions that follow."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData, ObservedWeights
from stockmodel.engine.dynamics import Conditions, State
from stockmodel.engine.equilibrium import per_recruit
from stockmodel.engine.history import History, fixed_body, run_history
from stockmodel.engine.recruitment import StockRecruit
from stockmodel.engine.shape import ModelShape
from stockmodel.engine.variation import yearly
from stockmodel.problem import Problem


class Averaging(NamedTuple):
    """Weights on the model's years, each [year] and summing to 1, and what overrides them."""

    biology: Array
    mortality: Array
    selectivity: Array
    allocation: Array
    curve: Array
    rescale_curve: Array  # 0 or 1.
    relative_f: Array  # [season, fishery]; all zero unless listed.
    catch_shares: Array  # Likewise.
    weights: ObservedWeights | None  # Of one year; they replace the mean where they are not NaN.


class Regime(NamedTuple):
    """Conditions that last for ever. `relative_f` has an apical F of 1."""

    conditions: Conditions
    curve: StockRecruit
    relative_f: Array  # [season, fishery]
    catch_shares: Array  # [season, fishery], of the catch in tonnes
    female_share: Array
    maximum_f: Array


class Origin(NamedTuple):
    state: State
    future: Regime
    reference: Regime  # That of the reference points.
    sigma: Array
    autocorrelation: Array
    recruits: Array  # [year]
    multipliers: Array  # [year]: recruits over the curve's, with its regime.
    total_spawning_biomass: Array  # [year]
    last_reported_f: Array
    catch_taken: Array  # The smallest share of any recorded catch.


def origins(
    problem: Problem, values: np.ndarray, future: Averaging, reference: Averaging
) -> Origin:
    """A row for each row of `values`, [row, parameter]."""
    shape = problem.shape
    shared = problem.values, problem.packed, future, reference
    return in_blocks(_origins, shape, block_size(shape), values, *shared)


def _origins(
    shape: ModelShape,
    count: Array,
    rows: Array,
    fitted: Array,
    data: ModelData,
    future: Averaging,
    reference: Averaging,
) -> Origin:
    body = fixed_body(shape, fitted, data)

    def origin(values: Array) -> Origin:
        history = run_history(shape, values, data, body)
        years, recruitment = history.years, shape.recruitment
        level = jnp.exp(yearly(recruitment.regime, values, shape.years))
        slot, recorded = recruitment.autocorrelation_slot, data.catch.required
        last_year = jax.tree.map(lambda each: each[-1], (years, history.conditions))
        return Origin(
            history.final_state,
            _regime(shape, history, level, data, future),
            _regime(shape, history, level, data, reference),
            values[recruitment.sigma_slot],
            jnp.zeros(()) if slot is None else values[slot],
            years.recruits,
            years.recruits / (years.expected_recruits * level),
            years.spawning_biomass / history.female_share,
            measures.reported_f(shape, *last_year),
            jnp.min(jnp.where(recorded > 0, years.catch / (recorded + 1e-100), 1)),
        )

    return map_rows(origin, count, rows)


def _mean(weights: Array, series: Array) -> Array:
    return jnp.sum(weights.reshape(-1, *[1] * (series.ndim - 1)) * series, axis=0)


def _regime(
    shape: ModelShape, history: History, level: Array, data: ModelData, years: Averaging
) -> Regime:
    conditions = _mean_conditions(shape, history, years)
    f = _mean(years.allocation, history.years.f)
    f = jnp.where(years.relative_f.sum() > 0, years.relative_f, f + 1e-100)
    catch = _mean(years.allocation, measures.catch_biomass(history.years, history.conditions))
    catch = jnp.where(years.catch_shares.sum() > 0, years.catch_shares, catch + 1e-100)
    return Regime(
        conditions,
        _mean_curve(shape, history, level, conditions, years),
        f / jnp.sum(f * np.array(shape.calendar.durations)[:, None]),
        catch / catch.sum(),
        history.female_share,
        data.catch.maximum_f,
    )


def _mean_conditions(shape: ModelShape, history: History, years: Averaging) -> Conditions:
    past = history.conditions
    weights = [
        _mean(years.biology, each)
        for each in (past.catch_weight, past.weight, past.spawning_output)
    ]
    if stated := years.weights:
        counted = np.array([[1.0], [0.0]]) if shape.sexes == 2 else history.female_share
        by_fishery = jnp.stack([stated.fleet[:, fleet] for fleet in shape.fisheries], axis=1)
        pairs = zip((by_fishery, stated.start, stated.spawning * counted), weights, strict=True)
        weights = [jnp.where(jnp.isnan(given), mean, given) for given, mean in pairs]
    return Conditions(
        _mean(years.mortality, past.mortality), _mean(years.selectivity, past.selectivity), *weights
    )


def _mean_curve(
    shape: ModelShape, history: History, level: Array, conditions: Conditions, years: Averaging
) -> StockRecruit:
    curves, sex_shares = history.curves, history.curves.sex_shares[-1]
    log_r0 = _mean(years.curve, jnp.log(curves.unfished_recruits))
    fitted = _mean(years.curve, curves.unfished_spawning_biomass / curves.unfished_recruits)
    no_fishing = np.zeros((shape.seasons, len(shape.fisheries)))
    rescaled = per_recruit(shape, conditions, sex_shares, no_fishing).spawning_biomass
    return StockRecruit(
        jnp.exp(log_r0),
        jnp.exp(log_r0) * jnp.where(years.rescale_curve > 0, rescaled, fitted),
        _mean(years.curve, curves.steepness),
        jnp.where(years.rescale_curve > 0, 1, _mean(years.curve, level)),
        sex_shares,
    )
