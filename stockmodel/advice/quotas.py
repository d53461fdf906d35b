"""The TACC that a strategy sets for each estimate of biomass, and the stock's status."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.lognormal import cv_of, interval
from stockmodel.advice.projection.applied_rules import indicator_series, look_ahead
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.survey import Survey
from stockmodel.advice.stock.tonnes import require_tonnes
from stockmodel.advice.strategies import Advice, Strategy, advise
from stockmodel.advice.strategies.f_rules import Forecast
from stockmodel.advice.strategies.settings import ReferencePoints as Levels
from stockmodel.advice.strategies.status import Status, stock_status
from stockmodel.fitting.result import Fit


class Quota(NamedTuple):
    """`year` is that of the estimate, and `se` is in tonnes of total spawning biomass.

    `tacc_interval` is the TACC at each end of the estimate's 95% interval.
    """

    source: str
    year: int
    se: float
    advice: Advice
    tacc_interval: tuple[float, float]


def current_quotas(
    fit: Fit, stock: Stock, survey: Survey | None, strategy: Strategy, settings: AdviceSettings
) -> dict[str, Quota]:
    """From the latest survey, if the strategy can read one, and from the model's last year."""
    require_tonnes(fit, strategy)
    series, quotas = fit.timeseries.set_index("year"), {}
    biomass, se = series["total_spawning_biomass"], series["total_spawning_biomass_se"].iloc[-1]
    read = indicator_series(fit.outputs, strategy)
    given = series["catch"], strategy, settings, read / biomass
    if survey and reads_spawning(strategy):
        error = survey.biomass.iloc[-1] * cv_of(min(survey.log_se.iloc[-1], 10))
        quotas["survey"] = quota(f"Survey ({survey.fleet})", survey.biomass, error, *given)

    def forecast(indicator: float) -> Forecast:
        last_f = series["fishing_mortality"].iloc[-1]
        return look_ahead(stock, strategy, indicator / read[-1], settings.catch, last_f)

    return quotas | {"model": quota("Model", biomass, se, *given, forecast)}


def reads_spawning(strategy: Strategy) -> bool:
    """Whether an estimate of spawning biomass is all that its rule needs."""
    return not strategy.in_f and strategy.indicator.measures != "biomass"


def in_total_spawning(fit: Fit, strategy: Strategy | None) -> Strategy | None:
    """The strategy with its reference points as total spawning biomass in the last year."""
    if strategy is None or (points := strategy.reference_points) is None:
        return strategy
    total = fit.outputs.series["total_spawning_biomass"][-1]
    ratio = float(total / indicator_series(fit.outputs, strategy)[-1])
    levels = {name: ratio * level for name, level in points.levels.items()}
    return replace(strategy, reference_points=points.model_copy(update=levels))


def quota(
    source: str,
    biomass: pd.Series,
    se: float,
    catch: pd.Series,
    strategy: Strategy,
    settings: AdviceSettings,
    ratio: pd.Series,
    forecast: Callable[[float], Forecast] | None = None,
) -> Quota:
    """For the last of a series of total spawning biomass. The series are indexed by year.

    `ratio` is the strategy's indicator over total spawning biomass.
    """
    year, total = biomass.index[-1], float(biomass.iloc[-1])
    *earlier, estimate = (biomass * ratio.reindex(biomass.index, method="ffill")).tolist()
    advise_for = partial(
        advise,
        strategy,
        gulf_length=settings.gulf_length,
        previous_tacc=settings.previous_tacc,
        earlier=earlier,
        catch=float(catch[year]),
        environmental=settings.environmental,
        forecast=forecast,
    )
    ends = interval(estimate, se * estimate / total if total else se)
    lower, upper = (advise_for(float(end)).tacc if np.isfinite(end) else np.nan for end in ends)
    advice = advise_for(estimate)
    rate = advice.tacc / total if total else None
    advice = replace(advice, total_spawning_biomass=total, exploitation_rate=rate)
    return Quota(source, int(year), float(se), advice, (lower, upper))


def model_status(
    fit: Fit, levels: dict[str, float], points: ReferencePoints, settings: AdviceSettings
) -> Status:
    """Without a strategy's reference points, fishing is too high above its yardstick's."""
    series, yardstick = fit.outputs.series, points[points.yardstick(levels["limit"])]
    biomass = series["total_spawning_biomass"]
    name = "MSY" if yardstick["point"] == "msy" else "the biomass target"
    return stock_status(
        Levels.model_construct(
            limit=levels["limit"], target=levels["target"], status_classes=settings.status_classes
        ),
        biomass[-1],
        previous_biomass=biomass[-2] if len(biomass) > 1 else None,
        environmental=settings.environmental,
        pressure=(bool(series["reported_f"][-1] > yardstick["reported_f"]), f"the F of {name}"),
    )


def quota_table(quotas: dict[str, Quota]) -> pd.DataFrame:
    rows = [
        {
            "estimate": key,
            "year": each.year,
            "total_spawning_biomass": each.advice.total_spawning_biomass,
            "total_spawning_biomass_se": each.se,
            "tacc": each.advice.tacc,
            "gulf_cap": each.advice.gulf_cap,
            "outside_zone": each.advice.outside_zone,
            "status": each.advice.status,
        }
        for key, each in quotas.items()
    ]
    return pd.DataFrame(rows)
