"""The projection at the estimates, with its standard errors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockmodel.advice.projection.future_recruitment import average_chance, expected_chance
from stockmodel.advice.projection.own_forecast import ForecastYear, OwnForecast
from stockmodel.advice.projection.plans import Plan, follow_plan, gather
from stockmodel.advice.projection.step import DEAD, LANDED, bycatch_on_top
from stockmodel.advice.stock.fitted import NUDGE, Stock
from stockmodel.compiling.rows import take_rows
from stockmodel.engine.area_series import fisheries_by_area
from stockmodel.fitting.tables import grid


class Projected(NamedTuple):
    """By year, and by year, season and fishery. `own` is the model's forecast, if it can be run."""

    table: pd.DataFrame
    by_fishery: pd.DataFrame
    own: OwnForecast | None
    by_area: pd.DataFrame | None
    bycatch: np.ndarray  # [year]: the tonnes of the catch that no quota holds.


def project(stock: Stock, plan: Plan, years: int) -> Projected:
    """At the estimates, with mean recruitment.

    Errors include those of the future: each year's recruitment, and any error in its catch, is
    nudged in a row of its own.
    """
    problem, forecast = stock.problem, stock.problem.model.settings.forecast
    overrun_sd = forecast.implementation_sd if forecast and plan.forecast else 0.0
    neighbours = len(stock.neighbours.sigma)
    nudged = years * (1 + (overrun_sd > 0)) if stock.uncertainty else 0
    origin = take_rows(stock.neighbours, np.pad(np.arange(neighbours), (0, nudged)))
    nudges = NUDGE * np.eye(2 * years, neighbours + nudged, k=neighbours)
    own = None
    if plan.forecast or (forecast and not forecast.unsupported):
        own = OwnForecast(problem, origin)
        own.check()
    if own and plan.forecast and own.settings.deviations == "unforeseen":
        average = average_chance(problem, origin, stock.future, 0 * nudges[:years])
        planned = list(follow_plan(problem.shape, origin, average, plan, own))
        own = replace(own, known_points=own.points, planned=planned)
    if own and overrun_sd:
        own = replace(own, overrun=np.exp(overrun_sd * nudges[years:]))
    chance = expected_chance(problem, origin, stock.future, nudges[:years])
    found = list(follow_plan(problem.shape, origin, chance, plan, own, stock))
    table = _yearly_table(stock, found, own is not None)
    on_top = [bycatch_on_top(each.step, origin.future_in(at)) for at, each in enumerate(found)]
    bycatch = np.array(on_top).reshape(years, -1)[:, 0]
    return Projected(table, _fishery_table(stock, found), own, _area_table(stock, found), bycatch)


def _area_table(stock: Stock, years: list[ForecastYear]) -> pd.DataFrame | None:
    problem, steps = stock.problem, [each.step for each in years]
    if problem.shape.areas == 1:
        return None
    in_area, durations = fisheries_by_area(problem.shape), problem.shape.calendar.durations
    taken = np.stack([step.taken for step in steps], axis=2).sum(axis=3) @ in_area
    series = {
        "spawning_biomass": np.stack(
            [np.asarray(step.year.spawning_by_area) for step in steps], axis=1
        ),
        "catch": taken[:, DEAD],
        "landings": taken[:, LANDED],
        "fishing_mortality": np.stack([durations @ step.year.f for step in steps], 1) @ in_area,
    }
    labels = problem.next_year + np.arange(len(years))
    return grid(
        {"year": labels, "area": list(problem.model.settings.areas)}, **stock.with_errors(series)
    )


def _yearly_table(stock: Stock, years: list[ForecastYear], has_ofl: bool) -> pd.DataFrame:
    steps, intended, limits = map(list, zip(*years, strict=True))
    paths = gather([step.outcome for step in steps], intended)
    series = paths.outcome._asdict() | ({"ofl": np.stack(limits)} if has_ofl else {})
    columns = {"year": stock.problem.next_year + np.arange(len(years))}
    columns |= stock.with_errors({name: rows.T for name, rows in series.items()})
    return pd.DataFrame(columns).assign(
        exploitation_rate=lambda table: table["catch"] / table["total_spawning_biomass"],
        intended_catch=paths.intended_catch[:, 0],
        shortfall=paths.shortfall[:, 0],
    )


def _fishery_table(stock: Stock, years: list[ForecastYear]) -> pd.DataFrame:
    problem = stock.problem
    keys = {
        "year": problem.next_year + np.arange(len(years)),
        "season": 1 + np.arange(problem.shape.seasons),
        "fleet": problem.fisheries,
    }
    taken = np.stack([each.step.taken[0] for each in years], axis=1)
    f = np.stack([each.step.year.f[0] for each in years])
    return grid(keys, catch=taken[DEAD], landings=taken[LANDED], fishing_mortality=f)
