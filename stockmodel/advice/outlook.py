"""From fitted models to advice, in one call."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest, validate_settings
from depm.common.limits import check_limit
from stockmodel.advice import quotas
from stockmodel.advice.doubts import model_warnings, strategy_warnings
from stockmodel.advice.guidance import guide
from stockmodel.advice.projection.applied_rules import indicator_series, strategy_doubts
from stockmodel.advice.projection.decision_table import decide
from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.forecast_catch import forecast_catch
from stockmodel.advice.projection.percentiles import projection_intervals
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.recent_recruitment import recent_recruitment
from stockmodel.advice.projection.replicates import (
    COMBINED,
    Ensemble,
    biomass_levels,
    draw_ensemble,
)
from stockmodel.advice.proposal import dead_catches, propose
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.result import Outlook
from stockmodel.advice.saving import saved_advice
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.bycatch import latest_quota_catch
from stockmodel.advice.stock.equilibrium import largest_f
from stockmodel.advice.stock.fitted import Stock, prepare_stock
from stockmodel.advice.stock.survey import find_survey, survey_warnings
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.status import Status
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit


def outlook(
    fits: Fit | Path | str | Mapping[str, Fit],
    settings: AdviceSettings | None = None,
    strategy: Strategy | Path | str | None = None,
    *,
    seed: int = 1,
    plan: Plan | None = None,
    years: int | None = None,
    **keys: Any,
) -> Outlook:
    """Reference points, status, TACC, a projection and the decision table.

    The first of several named fits is the base case. The projection follows `plan` for `years`
    years. By default it holds the strategy's TACC, or else follows the model's own forecast, or
    else holds the latest catch. `keys` are those of `settings`, as in `outlook(fit, risk=0.05)`.

    `fits` may be the path of a result folder or a model, and `strategy` that of a strategy file,
    with its `tier`. `outlook(fit, tier=2)` uses the South Australian sardine strategy.
    """
    if isinstance(fits, str | Path):
        settings, fits = settings or saved_advice(Path(fits)), running.fit(fits)
    if isinstance(strategy, str | Path):
        keys, strategy = keys | {"strategy": strategy}, None
    named = {fits.model.settings.name: fits} if isinstance(fits, Fit) else dict(fits)
    settings = settings or AdviceSettings()
    if keys:
        stated = settings.model_dump(exclude_unset=True) | keys
        settings = validate_settings(AdviceSettings, stated, file=None)
    strategy = strategy or settings.load_strategy()
    weights, base = _model_weights(named, settings), next(iter(named.values()))
    judged = len(settings.catch) + settings.years + 1
    survey = find_survey(base, settings.index)
    stocks = {  # A posterior belongs to the first model alone.
        name: prepare_stock(fit, settings.future, None if at else settings.posterior)
        for at, (name, fit) in enumerate(named.items())
    }
    stock, judge = next(iter(stocks.values())), quotas.in_total_spawning(base, strategy)
    found = quotas.current_quotas(base, stock, survey, strategy, settings) if strategy else {}
    points = {name: reference_points(stock) for name, stock in stocks.items()}
    base_points = next(iter(points.values()))
    indicator = next(iter(found.values()), None)
    proposal = propose(stock, base_points, settings, strategy, indicator)
    tacc = proposal.dead_catch if found else None
    as_dead = settings.model_copy(update={"catch": dead_catches(stock, strategy, settings.catch)})
    plan = plan or _default_plan(named, as_dead.catch, proposal.earlier, tacc)
    if years is None:
        forecast = base.model.settings.forecast if plan.forecast else None
        years = max(forecast.years, len(plan.catches) + 1) if forecast else judged
    _check_size(years, len(named) * settings.replicates * max(years, judged))
    horizon = max(years, judged, len(proposal.earlier) + 2)
    ensembles = _ensembles(stocks, weights, settings, judge, horizon, seed)
    projected = {name: project(stock, plan, years) for name, stock in stocks.items()}
    projections = [each.table.assign(model=name) for name, each in projected.items()]
    own = (
        forecast_catch(next(iter(projected.values())), len(plan.catches)) if plan.forecast else None
    )
    biomass = base_points.table["total_spawning_biomass"].to_numpy()
    levels = {key: float(at) for key, at in biomass_levels(biomass, settings, judge).items()}
    if strategy and quotas.reads_spawning(strategy):
        found["forecast"] = _forecast_quota(base, projections[0], strategy, settings)
    if indicator and strategy and strategy.reference_points:
        status = Status(indicator.advice.status, indicator.advice.status_reason)
    else:
        status = quotas.model_status(base, levels, base_points, settings)
    warnings = list(model_warnings(named, ensembles, points, projected, plan))
    in_view = _catches_in_view(plan, own.catch if own else projections[0]["catch"][0], tacc)
    if len(proposal.earlier) == len(settings.catch):
        in_view.add(proposal.dead_catch)
    decision = decide(ensembles, as_dead, in_view)
    guidance = guide(proposal, base, ensembles, settings, decision, base_points, levels["limit"])
    if recent := recent_recruitment(ensembles, as_dead, decision, seed):
        warnings.insert(0, recent.describe())
    if (plan.f or 0) > (most := largest_f(stock.estimate.future)[0]) + 1e-9:
        warnings.append(f"The projected F is above the model's maximum, {most:.3g}.")
    if strategy:
        warnings += strategy_warnings(judge or strategy, found, base_points)
        warnings += strategy_doubts(stock, strategy)
    if survey and "survey" in found:
        warnings += survey_warnings(base, survey)
    files = [file for fit in named.values() for file in fit.model.files]
    return Outlook(
        fits=named,
        settings=settings,
        strategy=strategy,
        plan=plan,
        survey=survey,
        quotas=found,
        status=status,
        levels=levels,
        points_by_model=points,
        projection=pd.concat(projections, ignore_index=True),
        intervals=projection_intervals(ensembles, plan, years),
        decision=decision,
        guidance=guidance,
        own_forecast=own,
        recent_recruitment=recent,
        by_fishery=pd.concat(
            [each.by_fishery.assign(model=name) for name, each in projected.items()],
            ignore_index=True,
        ),
        by_area={name: x.by_area for name, x in projected.items() if x.by_area is not None},
        ensembles=ensembles,
        warnings=warnings,
        inputs=[
            *files,
            *(strategy.sources if strategy else ()),
            *filter(None, [settings.posterior]),
        ],
        simulated=any(fit.model.settings.simulated for fit in named.values()),
        converged=all(fit.converged or fit.optimum is None for fit in named.values())
        and all(stock.is_sound for stock in stocks.values()),
        seed=seed,
    )


def _default_plan(
    fits: dict[str, Fit], catches: tuple[float, ...], earlier: tuple[float, ...], tacc: float | None
) -> Plan:
    """`catches` are already set, and the TACC is for the year after the `earlier` ones."""
    if tacc is not None and len(earlier) == len(catches):
        return Plan((*catches, tacc))
    if tacc is None and all(fit.model.settings.forecast for fit in fits.values()):
        return Plan(catches, forecast=True)
    latest = float(f"{latest_quota_catch(next(iter(fits.values()))):.6g}")
    return Plan(catches or (latest,))


def _catches_in_view(plan: Plan, first_catch: float, tacc: float | None) -> set[float]:
    """The projected catch, and the TACC if there is one."""
    projected = (
        plan.catches[-1] if plan.catches and not plan.forecast else float(f"{first_catch:.6g}")
    )
    return {projected, projected if tacc is None else tacc}


def _ensembles(
    stocks: dict[str, Stock],
    weights: dict[str, float],
    settings: AdviceSettings,
    strategy: Strategy | None,
    years: int,
    seed: int,
) -> dict[str, Ensemble]:
    generators = np.random.default_rng(seed).spawn(len(stocks))
    return {
        name: draw_ensemble(stock, weights[name], settings, strategy, years, generator)
        for (name, stock), generator in zip(stocks.items(), generators, strict=True)
    }


def _check_size(years: int, steps: int) -> None:
    if years < 1:
        raise InputError(f"years must be 1 or more, not {years}")
    check_limit("years", years)
    check_limit("projected years over all replicates", steps)


def _model_weights(fits: dict[str, Fit], settings: AdviceSettings) -> dict[str, float]:
    if not fits or (COMBINED in fits and len(fits) > 1):
        raise InputError(f"give at least one model, and call none of several {COMBINED!r}")
    for name in settings.model_weights.keys() - fits.keys():
        raise InputError(f"model_weights: there is no model {name!r}{suggest(name, fits)}")
    ends = {name: int(fit.problem.years[-1]) for name, fit in fits.items()}
    if len(set(ends.values())) > 1:
        listed = ", ".join(f"{name} in {year}" for name, year in ends.items())
        raise InputError(f"the models must end in the same year, not {listed}")
    for name, fit in fits.items():
        if not np.isfinite(fit.outputs.series["spawning_biomass"]).all():
            raise InputError(f"the biomass of {name!r} is not finite", file=fit.model.source)
    weights = {name: settings.model_weights.get(name, 1.0) for name in fits}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _forecast_quota(
    fit: Fit, projection: pd.DataFrame, strategy: Strategy, settings: AdviceSettings
) -> quotas.Quota:
    series = pd.concat([fit.timeseries, projection.head(1)]).set_index("year")
    biomass, se = series["total_spawning_biomass"], series["total_spawning_biomass_se"].iloc[-1]
    ratio = indicator_series(fit.outputs, strategy) / biomass.iloc[:-1]
    return quotas.quota("Model's forecast", biomass, se, series["catch"], strategy, settings, ratio)
