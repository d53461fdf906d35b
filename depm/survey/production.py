"""The P0 of each survey, by the survey file's model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from depm import series
from depm.common.errors import InputError, warn
from depm.common.results import POOLED
from depm.production.estimate import ProductionResult, fit_models, usual_models
from depm.production.models import MEAN_DENSITY, STAGE_PRODUCTION, TABLE_MODELS
from depm.production.records import with_stage_ages
from depm.series import Series
from depm.survey.settings import SurveySettings

_SOURCES = {"fitted": "yearly", "none": "yearly", "partial": "Z: partly pooled"}


def fitted_cohorts(cohorts: pd.DataFrame, settings: SurveySettings, file: Path) -> pd.DataFrame:
    """The cohorts as the model takes them, if it can."""
    options = settings.production
    if cohorts.empty or not cohorts["eggs"].any():
        raise InputError("no eggs are left once the ageing settings have dropped some", file=file)
    if options.pooling == POOLED and "part" in cohorts and cohorts["part"].nunique() > 1:
        cause = 'production.pooling = "pooled" would give every region, stratum and period one P0'
        raise InputError(f'{cause}; use "partial", "common-z" or "yearly"', file=file)
    if options.model == MEAN_DENSITY and settings.ageing.use_stages:
        cause = f'{MEAN_DENSITY} uses every egg; for chosen stages, use "{STAGE_PRODUCTION}"'
        raise InputError(cause, file=file)
    by_stage = "duration_days" in cohorts
    if options.model == STAGE_PRODUCTION:
        if not by_stage and cohorts["age_days"].notna().any():
            raise InputError(f'{STAGE_PRODUCTION} needs ageing.method = "stages"', file=file)
        if options.assumed_z is None:
            warn("P0 allows for no egg mortality. To allow for it, set production.assumed_z.")
        return cohorts
    one_stage = by_stage and not cohorts.duplicated(["survey", "station"]).any()
    if one_stage and options.model != MEAN_DENSITY and options.pooling != "assumed-z":
        cause = f'one stage cannot give Z; set production.model = "{STAGE_PRODUCTION}"'
        raise InputError(cause, file=file)
    return with_stage_ages(cohorts, options)


def survey_production(
    cohorts: pd.DataFrame, settings: SurveySettings, file: Path
) -> ProductionResult:
    options = settings.production
    others = usual_models(cohorts, options) if options.compare is None else options.compare
    if cohorts["age_days"].isna().all() or (
        options.model == STAGE_PRODUCTION and not options.compare
    ):
        others = ()
    if MEAN_DENSITY in (options.model, *others) and options.assumed_z is None:
        raise InputError(f"the {MEAN_DENSITY} model needs production.assumed_z", file=file)
    resamples = {options.model: settings.biomass.resamples}
    resamples |= {name: options.compare_resamples for name in others if name != options.model}
    if options.model in TABLE_MODELS and settings.biomass.uncertainty == "bootstrap":
        raise InputError(f'{options.model} needs biomass.uncertainty = "summed-cvs"', file=file)
    result = fit_models(cohorts, resamples, options, True, settings.seed)
    for text in result.warnings:
        warn(text)
    return replace(result, warnings=(), converged=True)


def used_p0(
    production: ProductionResult, surveys: list[str], settings: SurveySettings, file: Path
) -> tuple[Series, list[str]]:
    """P0 by the chosen model for each of `surveys`, and where it comes from."""
    model, pooling = settings.production.model, settings.production.pooling
    rows = production.production[production.production["model"] == model].set_index("survey")
    names = [POOLED] * len(surveys) if pooling == POOLED else surveys
    for name in names:
        if name not in rows.index:
            cause = f"survey {name} has eggs only in the stages that are dropped"
            raise InputError(cause, file=file)
        if not rows["converged"][name]:
            cause = f"{model} gives no P0 for survey {name}: {rows['note'][name]}"
            raise InputError(cause, file=file)
    labels = [_SOURCES.get(source, f"Z: {source}") for source in rows["z_source"][names]]
    if pooling in (POOLED, "partial"):
        labels = [POOLED if pooling == POOLED else "partly pooled"] * len(names)
    distinct, order = np.unique(rows.index.get_indexer(pd.Index(names)), return_inverse=True)
    if (p0 := production.runs[model].p0) is not None:
        return p0.take(distinct).take(order), labels
    draws = production.runs[model].draws[:, distinct]
    refuse_failed_bootstrap(np.isnan(draws).any(axis=1).mean(), file)
    return series.from_draws(rows["p0"].to_numpy()[distinct], draws).take(order), labels


def own_p0(
    production: ProductionResult,
    cohorts: pd.DataFrame,
    used: Series,
    surveys: list[str],
    settings: SurveySettings,
) -> Series:
    """Each survey's P0 without pooling; NaN where it has none."""
    options, run = settings.production, production.runs[settings.production.model]
    if options.pooling not in (POOLED, "partial"):
        return used
    if options.pooling == POOLED:
        options = options.model_copy(update={"pooling": "yearly", "resample": "blocks"})
        production = fit_models(cohorts, {options.model: 0}, options, False, settings.seed)
        run = production.runs[options.model]
    own = run.own_p0
    if own is None:
        own = series.independent(*np.array([[row["p0"], 0.0] for row in run.rows]).T)
    places = pd.Index(list(production.surveys)).get_indexer(pd.Index(surveys))
    return own.with_missing(1).take(places)


def refuse_failed_bootstrap(share: float, file: Path) -> None:
    if share > 0.9:
        cause = f"{share:.0%} of the resamples fail to fit: there are too few eggs or fish"
        raise InputError(cause, file=file)
