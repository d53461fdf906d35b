"""A strategy applied to a fitted stock at its estimates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.projection.short_term import Forecaster, ShortTerm, scaled_state
from stockmodel.advice.projection.zones import zone_fisheries
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.own_rule import OwnRule
from stockmodel.compiling.rows import take_rows
from stockmodel.engine import measures
from stockmodel.engine.outputs import Outputs

_SETTLING_YEARS = 30


def indicator_series(found: Outputs, strategy: Strategy) -> np.ndarray:
    """The model's estimate of the biomass (t) that a strategy reads, [year]."""
    indicator, history = strategy.indicator, found.evaluation.history
    if indicator.measures == "biomass":
        return np.array(measures.biomass(history.years, history.conditions, indicator.youngest_age))
    return np.array(found.series[indicator.measures])


def look_ahead(
    stock: Stock,
    strategy: Strategy,
    scale: np.ndarray | float = 1.0,
    catches: Sequence[float] = (),
    last_f: float | None = None,
) -> ShortTerm:
    """The forecast for the year after `catches` (t), with `scale` times the estimated fish."""
    scale = np.atleast_1d(scale)
    origin = take_rows(stock.estimate, np.zeros(len(scale), int))
    return ShortTerm(
        Forecaster(stock.problem, origin, stock.future),
        strategy,
        scaled_state(origin.state, np.maximum(scale, 1e-100)),
        catches=[np.full(len(scale), catch) for catch in catches],
        last_f=None if last_f is None else last_f / np.maximum(scale, 1e-100),
    )


def rule_curve(stock: Stock, strategy: Strategy, biomass: np.ndarray) -> np.ndarray:
    """The TACC (t) at each value of the indicator, without the limit on yearly change.

    A rule in F sees a stock of that size in the first year after the model, with today's ages.
    A rule in Python may remember, so it gives the TACC that it settles at while every estimate is
    that value, or NaN if it cannot work from such a history.
    """
    scale = biomass / look_ahead(stock, strategy).biomass_at(np.zeros(1))
    year = stock.problem.next_year
    forecast = look_ahead(stock, strategy, scale)
    if not isinstance(strategy.rule, OwnRule):
        return strategy.tacc(biomass, forecast=forecast, year=year)
    unlimited, tacc = replace(strategy, change_limit=None), 0.1 * biomass
    estimates = np.tile(biomass, (_SETTLING_YEARS, 1))
    try:
        with np.errstate(all="ignore"):
            for _ in range(_SETTLING_YEARS):
                tacc = unlimited.tacc(
                    biomass, tacc, forecast=forecast, estimates=estimates, year=year
                )
    except InputError:
        return np.nan * biomass
    return tacc


def strategy_doubts(stock: Stock, strategy: Strategy) -> Iterator[str]:
    """Where a strategy may not act on this model as its author meant."""
    problem, cap = stock.problem, strategy.zone_cap
    if cap and len(problem.shape.fisheries) > 1 and zone_fisheries(problem, cap) is None:
        yield (
            f"The {cap.zone} cap is not simulated, as the model has no area or fishery of that "
            "name. List the zone's fisheries in zone_cap.fleets."
        )
    rules = [rule.arguments for rule in strategy.rules if not isinstance(rule, OwnRule)]
    levels = [rule[key] for rule in rules for key in ("f", "f_cap") if key in rule]
    is_of_ages = "ages" in stock.problem.shape.f_measure
    if is_of_ages and not strategy.forecast.f_measure and any(type(f) is float for f in levels):
        yield (
            f"{strategy.name}: F is read as apical F, although the model reports F on a range of "
            'ages. To use that, set forecast.f_measure = "reported" in the strategy.'
        )
    forecast = look_ahead(stock, strategy)
    for level in levels:
        if forecast.f_of(level)[0] >= 0.999 * forecast.largest_f[0]:
            yield (
                f"{strategy.name}: the rule's F lies at or beyond the model's maximum F, so its "
                "TACC is about as much as can be caught. Choose a lower F."
            )
