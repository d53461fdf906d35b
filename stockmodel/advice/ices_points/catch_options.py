"""ICES's table of catch options: each F with its catch, and the biomass that it leaves."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.advice.ices_points.search import Point
from stockmodel.advice.ices_points.settings import PointsSettings
from stockmodel.advice.projection.applied_rules import look_ahead
from stockmodel.advice.projection.quota_year import quota_catch
from stockmodel.advice.projection.short_term import ShortTerm
from stockmodel.advice.stock.bycatch import latest_quota_catch
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies.f_rules import ices_f, largest_f_leaving
from stockmodel.advice.strategies.loading import build_strategy
from stockmodel.advice.strategies.settings import StrategyFile
from stockmodel.fitting.result import Fit
from stockmodel.spec.provisional import ends_on_unknown_catch


def _table(
    forecast: ShortTerm,
    fs: Mapping[str, float],
    biomasses: Mapping[str, float],
    previous_catch: float,
) -> pd.DataFrame:
    """The first row follows the forecast's own strategy, which is ICES's advice rule.

    `fs` are in the strategy's measure of F. `biomasses` (t) are to be left in the year after.
    """
    apical = {"Advice rule": ices_f(forecast, **dict(forecast.strategy.rule.arguments))}
    apical |= {name: forecast.f_of(f) for name, f in fs.items() if np.isfinite(f)}
    for name, biomass in biomasses.items():
        f = largest_f_leaving(forecast.biomass_after, biomass, forecast.largest_f)
        if np.isclose(forecast.biomass_after(f), biomass, rtol=1e-4).all():
            apical[f"Leave {name}"] = f
    first_year = forecast.forecaster.problem.next_year
    rows = []
    for name, f in apical.items():
        outcome, after = forecast.step_at(f).outcome, forecast.biomass_after(f)[0]
        catch, before = forecast.catch_at(f)[0], outcome.total_spawning_biomass[0]
        rows.append(
            {
                "basis": name
                + " (beyond the model's maximum F)" * bool(f[0] >= forecast.largest_f[0]),
                "year": first_year + forecast.year,
                "fishing_mortality": f[0],
                "reported_f": outcome.reported_f[0],
                "catch": catch,
                "total_spawning_biomass": before,
                "next_total_spawning_biomass": after,
                "biomass_change_percent": 100 * (after / before - 1),
                "catch_change_percent": 100 * (catch / (previous_catch or np.nan) - 1),
            }
        )
    return pd.DataFrame(rows)


def advise_options(
    fit: Fit,
    stated: PointsSettings,
    document: dict[str, Any],
    fs: dict[str, float],
    biomasses: dict[str, Point],
) -> dict[str, Any]:
    """A model that has run through a year of provisional catch has had its intermediate year."""
    strategy = build_strategy(StrategyFile.model_validate(document), None, Path())
    is_provisional = ends_on_unknown_catch(fit.model)
    years = (
        int(not is_provisional) if stated.intermediate_years is None else stated.intermediate_years
    )
    last = fit.timeseries.iloc[-1]
    stock = prepare_stock(replace(fit, uncertainty=None), stated.future)
    catches = stated.catch or (0.0,) * years
    forecast = look_ahead(stock, strategy, catches=catches, last_f=last["fishing_mortality"])
    columns = ["fishing_mortality", "reported_f", "catch", "total_spawning_biomass"]
    intermediate = pd.DataFrame(
        [
            [int(last["year"]) + at, *(getattr(step.outcome, name)[0] for name in columns)]
            for at, step in enumerate(forecast.intermediate, 1)
        ],
        columns=["year", *columns],
    )
    previous = latest_quota_catch(fit)
    for year, step in enumerate(forecast.intermediate):
        previous = quota_catch(step, stock.estimate.future_in(year), strategy)[0]
    previous = float(previous if stated.previous_tacc is None else stated.previous_tacc)
    is_reported = strategy.forecast.f_measure == "reported"
    listed = {"No fishing": 0.0, **fs}
    listed[f"F of {last['year']:.0f}"] = (
        last["reported_f"] if is_reported else float(forecast.without_bycatch(forecast.year)[0])
    )
    listed |= {f"F = {f:g}": f for f in stated.options}
    left = {name: each.value for name, each in biomasses.items()}
    options = _table(forecast, listed, left, previous)
    return {"options": options, "intermediate": intermediate, "previous_catch": previous}
