"""What a reader should know before relying on the advice."""

from collections.abc import Iterator

import pandas as pd

from stockmodel.advice.projection.deterministic import Projected
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.replicates import (
    Ensemble,
)
from stockmodel.advice.quotas import Quota
from stockmodel.advice.reference_points.doubts import point_warnings
from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.stock.later_years import ending_blocks
from stockmodel.advice.strategies import Strategy
from stockmodel.fitting.result import Fit
from stockmodel.spec.starter_file import is_from_ss3

_FEW_DISCARDS = 0.005


def model_warnings(
    fits: dict[str, Fit],
    ensembles: dict[str, Ensemble],
    points: dict[str, ReferencePoints],
    projected: dict[str, Projected],
    plan: Plan,
) -> Iterator[str]:
    future = next(iter(ensembles.values())).stock.future
    if (future.catch_shares or future.allocations or future.caps) and (plan.forecast or plan.f):
        yield (
            "The catch shares, allocations and caps of advice.future act on catches in tonnes, as "
            "in the decision table. The projection is by F, and does not follow them."
        )
    lacking = [name for name, fit in fits.items() if fit.model.settings.forecast is None]
    if 0 < len(lacking) < len(fits):
        yield f"{lacking[0]} has no [forecast], so no model's own forecast is followed."
    for name, fit in fits.items():
        own = projected[name].own
        texts = [*_warnings(fit, ensembles[name], points[name], projected[name].table)]
        for text in (*texts, *(own.warnings() if own and plan.forecast else ())):
            yield f"{name}: {text}" if len(fits) > 1 else text


def _warnings(
    fit: Fit, ensemble: Ensemble, points: ReferencePoints, projection: pd.DataFrame
) -> Iterator[str]:
    yield from ensemble.warnings
    caught, landed = projection[["catch", "landings"]].sum()
    if landed < caught * (1 - _FEW_DISCARDS):
        yield (
            "Every catch here counts all the fish that fishing kills, and so does a TACC unless "
            f"its strategy counts landings. Landings are about {landed / caught:.0%} of the catch."
        )
    short = projection[projection["shortfall"] > 0]
    if len(short):
        yield (
            f"The stock cannot supply the catch in {len(short)} of {len(projection)} years, "
            f"first in {short['year'].iloc[0]}: the shortfall is {short['shortfall'].sum():,.0f} t."
        )
    yield from point_warnings(fit.model, points)
    if is_from_ss3(fit.model):
        from stockmodel.ss3 import differences  # Other models need not load the reader.

        f_of_point = dict(
            zip(points.table["point"], points.table["fishing_mortality"], strict=True)
        )
        yield from differences.msy_differences(fit.model, f_of_point)
        ending = ending_blocks(fit.problem)
        yield from differences.forecast_differences(fit.model, fit.problem.shape, ending)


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
