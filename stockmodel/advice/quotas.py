"""The TACC that a strategy sets for each estimate of biomass, and the stock's status."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.lognormal import cv_of, interval
from stockmodel.advice.projection.applied_rules import indicator_series, look_ahead
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.strategies import Advice, Strategy, advise
from stockmodel.advice.strategies.f_rules import Forecast
from stockmodel.advice.strategies.settings import ReferencePoints as Levels
from stockmodel.advice.strategies.status import Status, stock_status
from stockmodel.fitting.result import Fit
from stockmodel.fitting.spawning_units import TONNES, spawning_unit, tonnes_are_approximate

_SPAWNING_MEASURES = ("total_spawning_biomass", "spawning_biomass", "mature_biomass")


class Survey(NamedTuple):
    """An index of spawning biomass within the model's years, as tonnes of both sexes."""

    fleet: str
    biomass: pd.Series  # By year, rising.
    log_se: pd.Series
    catchability: float


class Quota(NamedTuple):
    """`year` is that of the estimate, and `se` is in tonnes of total spawning biomass.

    `tacc_interval` is the TACC at each end of the estimate's 95% interval.
    """

    source: str
    year: int
    se: float
    advice: Advice
    tacc_interval: tuple[float, float]


def find_survey(fit: Fit, name: str | None) -> Survey | None:
    """The index called `name`, or else the latest that measures all absolute spawning biomass."""
    problem, surveys = fit.problem, {}
    history = fit.outputs.evaluation.history
    female_share = float(history.female_share)
    parts = problem.index_sources, problem.shape.indices, problem.data.indices
    for source, index, data, fitted in zip(*parts, fit.outputs.evaluation.indices, strict=True):
        layer, year = np.nonzero(data.used)
        is_whole = len(problem.shape.areas_of(index.fleet)) == problem.shape.areas
        if index.measures in _SPAWNING_MEASURES and len(year) and is_whole:
            share = female_share if index.measures == "spawning_biomass" else 1
            rows = {"biomass": data.observed[layer, year] / share, "se": data.log_se[layer, year]}
            yearly = pd.DataFrame(rows).groupby(problem.years[year]).mean()
            catchability = float(np.exp(fitted.log_catchability[layer, year][year.argmax()]))
            if (
                index.measures != "mature_biomass"
            ):  # It is fitted to eggs, if the model counts them.
                catchability *= float(history.output_per_tonne[year.max()])
            surveys[source.fleet] = Survey(source.fleet, yearly.biomass, yearly.se, catchability)
    if name is None:
        absolute = [each for each in surveys.values() if np.isclose(each.catchability, 1)]
        return max(absolute, key=lambda each: each.biomass.index[-1], default=None)
    if name not in surveys:
        cause = f"index: {name!r} is not an index of spawning biomass in all areas"
        raise InputError(cause + suggest(name, surveys), file=fit.model.source)
    return surveys[name]


def survey_warnings(fit: Fit, survey: Survey) -> list[str]:
    last, warnings = fit.problem.years[-1], []
    if survey.biomass.index[-1] < last - 1:
        warnings.append(
            f"The status and the survey's TACC rest on the {survey.fleet} estimate of "
            f"{survey.biomass.index[-1]}, the latest, although the model runs to {last}."
        )
    if not np.isclose(survey.catchability, 1):
        warnings.append(
            f"The {survey.fleet} index is used as it stands, although the model gives it a "
            f"catchability of {survey.catchability:.2f}."
        )
    return warnings


def strategy_warnings(
    strategy: Strategy, found: dict[str, Quota], points: ReferencePoints
) -> Iterator[str]:
    model, levels = found["model"], strategy.reference_points
    if "survey" in found and found["survey"].advice.status != model.advice.status:
        yield (
            f"The status rests on the survey. By the model's estimate for {model.year}, "
            f"{model.advice.total_spawning_biomass:,.0f} t, it would be {model.advice.status}."
        )
    unfished = points["unfished"]["total_spawning_biomass"]
    if levels and levels.limit >= unfished:
        yield (
            f"The strategy's limit, {levels.limit:,.0f} t, is above the unfished biomass, "
            f"{unfished:,.0f} t. Check that the strategy is for this stock, and in tonnes."
        )
    if levels and strategy.indicator.measures == "biomass":
        yield (
            f"The strategy's limit and target are of {strategy.indicator.label}. For the risks "
            "they are turned into spawning biomass by the ratio of the two in the last year."
        )
    if strategy.calibration:
        yield (
            "The strategy's indicator is spawning area, but here its rule is given biomass. "
            "`stockmodel advise --area` gives the TACC for an area."
        )


def require_tonnes(fit: Fit, strategy: Strategy) -> None:
    """A strategy's levels are in tonnes, and must not be compared with a count of eggs."""
    if strategy.reads_tonnes and strategy.indicator.measures != "biomass":
        require_spawning_tonnes(fit, "the strategy's levels", strategy.indicator.measures)


def require_spawning_tonnes(
    fit: Fit, levels: str, measures: str = "total_spawning_biomass"
) -> None:
    evaluation = fit.outputs.evaluation
    if measures == "spawning_biomass" and spawning_unit(evaluation) != TONNES:
        cause = 'its indicator should measure "total_spawning_biomass", which is in tonnes'
    elif tonnes_are_approximate(fit.problem, evaluation):
        cause = "give the model maturity times weight in kg, or a maturity and a fecundity"
    else:
        return
    cause = f"the model counts spawning in eggs, but {levels} are in tonnes; {cause}"
    raise InputError(cause, file=fit.model.source)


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
