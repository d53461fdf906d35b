"""The random projection: its percentiles, and the chance of each bad outcome."""

import numpy as np
import pandas as pd

from stockmodel.advice.projection.own_forecast import OwnForecast
from stockmodel.advice.projection.plans import Plan, run_plan
from stockmodel.advice.projection.replicates import Ensemble, groups, pooled_mean, pooled_quantiles

PERCENTILES = (5, 25, 50, 75, 95)


def projection_intervals(ensembles: dict[str, Ensemble], plan: Plan, years: int) -> pd.DataFrame:
    """By model and year: percentiles of biomass and catch, and the chance of each bad outcome."""
    series: dict[str, dict[str, np.ndarray]] = {}
    chances: dict[str, dict[str, np.ndarray]] = {}
    for name, each in ensembles.items():
        problem = each.stock.problem
        own = (
            OwnForecast(problem, each.origin, each.points, each.overrun) if plan.forecast else None
        )
        paths = run_plan(problem.shape, each.origin, each.first_years(years), plan, own, each.stock)
        for key in ("total_spawning_biomass", "spawning_biomass", "catch", "landings"):
            series.setdefault(key, {})[name] = getattr(paths.outcome, key)
        for level, values in each.levels.items():
            below = paths.outcome.total_spawning_biomass < values
            chances.setdefault(f"p_below_{level}", {})[name] = below
        chances.setdefault("p_shortfall", {})[name] = paths.shortfall > 0
        chances.setdefault("mean_shortfall", {})[name] = paths.shortfall
    parts = []
    for model, weights in groups(ensembles).items():
        columns = {"model": model, "year": each.stock.problem.next_year + np.arange(years)}
        for key, samples in series.items():
            found = pooled_quantiles(samples, weights, np.array(PERCENTILES) / 100)
            columns |= {f"{key}_{at}": row for at, row in zip(PERCENTILES, found, strict=True)}
            columns[f"{key}_mean"] = pooled_mean(samples, weights)
        columns |= {key: pooled_mean(samples, weights) for key, samples in chances.items()}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
