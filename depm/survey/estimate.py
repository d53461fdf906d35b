"""The steps of the method, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm import series
from depm.adults.estimate import Adults, estimate_adults
from depm.adults.fish import read_fish
from depm.area.estimate import AreaResult, survey_areas
from depm.biomass import uncertainty
from depm.biomass.checks import check_precision, warn_of_fecundity
from depm.biomass.result import biomass_tables
from depm.biomass.table import read_pooled
from depm.common.errors import InputError, warn
from depm.common.files.tables import TableSource
from depm.common.results import POOLED, collected_warnings, listed, source_files
from depm.eggs.ageing import age_eggs
from depm.eggs.counts import read_counts
from depm.eggs.densities import read_stations, with_eggs
from depm.equation import ADULT_PARAMETERS, POWERS
from depm.production.estimate import ProductionResult, fit_models, usual_models
from depm.production.models import MEAN_DENSITY, TABLE_MODELS
from depm.series import Series
from depm.survey.result import SurveyResult
from depm.survey.settings import SurveySettings, load_survey

Sources = dict[str, Sequence[str]]


def estimate_survey(path: Path | str, overrides: Mapping[str, Any] | None = None) -> SurveyResult:
    """Run a survey file. `overrides` sets dotted keys, such as {"production.model": "nb1"}."""
    with collected_warnings() as warnings:
        settings = load_survey(path, overrides)
        result = _estimate(settings, Path(path))
    own_tables = [
        t for t in (settings.ageing.key, settings.ageing.stages) if not isinstance(t, str)
    ]
    files = (*vars(settings.tables).values(), settings.area.boundary, settings.area.land)
    return replace(result, warnings=warnings, inputs=source_files(path, *files, *own_tables))


def _estimate(settings: SurveySettings, file: Path) -> SurveyResult:
    stations = read_stations(settings.tables.stations, settings.tows)
    counts = read_counts(settings.tables.eggs, stations)
    stations = with_eggs(stations, counts)
    fish = None if settings.tables.adults is None else read_fish(settings.tables.adults)
    area = survey_areas(stations.assign(survey=stations["year"]), **vars(settings.area))
    stations["area"] = area.cells["area"]
    cohorts = age_eggs(stations, counts, settings.ageing)
    spawned = _spawned(area)
    years = spawned["survey"].to_numpy(int)

    random = np.random.default_rng([settings.seed, 1])
    bootstrap = settings.biomass.uncertainty == "bootstrap"
    resamples = settings.biomass.resamples if bootstrap else 0
    adults, used, sources = _adults(fish, years, settings, resamples, random)
    production = _production(cohorts, settings, file)
    used["p0"], sources["p0"] = _p0(production, years, settings, file)
    extent = spawned["spawning_area_km2"].to_numpy()
    used["area"] = series.independent(extent, extent * spawned["cv"] * settings.biomass.area_error)
    sources["area"] = ["yearly"] * len(years)

    biomass = _biomass(used, settings, random, file)
    check_precision(years, biomass, "there are too few eggs or fish for these methods", file)
    warn_of_fecundity(used)
    yearly = _yearly_estimates(cohorts, spawned, adults, settings)
    chosen = production.production[production.production["model"] == settings.production.model]
    failed = chosen["failed_resamples"].sum() if biomass.failed is None else biomass.failed
    return SurveyResult(
        **biomass_tables(years, biomass, used, sources, yearly, settings.biomass.formulation),
        uncertainty=settings.biomass.uncertainty,
        settings=settings,
        stations=stations,
        cohorts=cohorts,
        area=area,
        production=production,
        adults=adults,
        resamples=int(chosen["resamples"].iloc[0]),
        failed_resamples=int(failed),
        simulated=settings.simulated,
        seed=settings.seed,
    )


def _spawned(area: AreaResult) -> pd.DataFrame:
    areas = area.areas.sort_values("survey")
    empty = areas["spawning_area_km2"] == 0
    if empty.all():
        raise InputError("no station with eggs has a cell at sea inside the boundary")
    if empty.any():
        warn(f"The index leaves out {listed(areas['survey'][empty])}, for want of eggs.")
    return areas[~empty]


def _adults(
    fish: pd.DataFrame | None,
    years: np.ndarray,
    settings: SurveySettings,
    resamples: int,
    random: np.random.Generator,
) -> tuple[Adults | None, dict[str, Series], Sources]:
    needed = [name for name in ADULT_PARAMETERS if name in POWERS[settings.biomass.formulation]]
    if fish is not None:
        adults = estimate_adults(fish, years, settings.adults, needed, resamples, random)
        return adults, dict(adults.used), dict(adults.sources)
    assert settings.tables.adult_parameters is not None
    given = _given_adults(settings.tables.adult_parameters, needed)
    if resamples:
        given = {
            name: series.with_lognormal_draws(s, resamples, random) for name, s in given.items()
        }
    used = {name: each.take(np.zeros(len(years), int)) for name, each in given.items()}
    return None, used, {name: ["given"] * len(years) for name in used}


def _given_adults(source: TableSource, needed: list[str]) -> dict[str, Series]:
    given = {name: each for name, each in read_pooled(source).items() if name != "p0"}
    if "relative_fecundity" not in given and {"batch_fecundity", "female_weight"} <= set(given):
        eggs, weight = given["batch_fecundity"], given["female_weight"]
        value, cv = (
            eggs.value / weight.value,
            np.hypot(eggs.sd / eggs.value, weight.sd / weight.value),
        )
        given["relative_fecundity"] = series.independent(value, value * cv)
    for name in (name for name in needed if name not in given):
        raise InputError(
            f"missing column {name!r}, which biomass.formulation needs", file=source.file
        )
    if exact := [name for name in needed if not given[name].sd.any()]:
        warn(f"No standard deviation is given for {listed(exact)}; the CV omits it.")
    return given


def _production(cohorts: pd.DataFrame, settings: SurveySettings, file: Path) -> ProductionResult:
    options = settings.production
    if cohorts.empty:
        raise InputError("no eggs are left once the ageing settings have dropped some", file=file)
    others = usual_models(cohorts, options) if options.compare is None else options.compare
    if cohorts["age_days"].isna().all():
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


def _p0(
    production: ProductionResult, years: np.ndarray, settings: SurveySettings, file: Path
) -> tuple[Series, list[str]]:
    """P0 by the chosen model, for each year of the index."""
    model, pooled = settings.production.model, settings.production.pooling == POOLED
    rows = production.production[production.production["model"] == model].set_index("survey")
    names = [POOLED if pooled else str(year) for year in years]
    for name in names:
        if name not in rows.index:
            raise InputError(
                f"survey {name} has eggs only in the stages that are dropped", file=file
            )
        if not rows["converged"][name]:
            raise InputError(
                f"{model} gives no P0 for survey {name}: {rows['note'][name]}", file=file
            )
    distinct, order = np.unique(rows.index.get_indexer(names), return_inverse=True)
    draws = production.runs[model].draws[:, distinct]
    _refuse_failed_bootstrap(np.isnan(draws).any(axis=1).mean(), file)
    labels = [
        POOLED if pooled else "yearly" if source in ("fitted", "none") else f"Z: {source}"
        for source in rows["z_source"][names]
    ]
    return series.from_draws(rows["p0"].to_numpy()[distinct], draws).take(order), labels


def _refuse_failed_bootstrap(share: float, file: Path) -> None:
    if share > 0.9:
        raise InputError(
            f"{share:.0%} of the resamples fail to fit: there are too few eggs or fish", file=file
        )


def _biomass(
    used: dict[str, Series], settings: SurveySettings, random: np.random.Generator, file: Path
) -> uncertainty.Biomass:
    options = settings.biomass
    if options.uncertainty == "summed-cvs":
        return uncertainty.by_summed_cvs(used, options.formulation)
    area = series.with_lognormal_draws(used["area"], options.resamples, random)
    draws = uncertainty.resampled_biomass(used | {"area": area}, options.formulation)
    failed = np.isnan(draws).any(axis=1)
    _refuse_failed_bootstrap(failed.mean(), file)
    if failed.any():
        warn(
            f"{failed.sum():,} of {len(failed):,} resamples give no biomass in some year (a fit "
            "failed, or no spawning female was drawn), and are left out of the intervals."
        )
    return uncertainty.by_bootstrap(used, draws, options.formulation)


def _yearly_estimates(
    cohorts: pd.DataFrame, areas: pd.DataFrame, adults: Adults | None, settings: SurveySettings
) -> pd.DataFrame:
    """Each year's own parameters, even where pooled ones are used, for the sensitivity analysis."""
    options = settings.production
    if options.pooling == POOLED:
        options = options.model_copy(update={"pooling": "yearly"})
    p0 = fit_models(cohorts, {options.model: 0}, options, False, settings.seed).production["p0"]
    columns = [p0, areas["spawning_area_km2"].rename("area")]
    if adults is not None:
        columns.append(adults.table[adults.table["year"] != POOLED])
    return pd.concat([column.reset_index(drop=True) for column in columns], axis=1)
