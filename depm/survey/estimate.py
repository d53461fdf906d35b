"""The steps of the method, in order."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm import series
from depm.adults.fish import read_fish
from depm.biomass import uncertainty
from depm.biomass.checks import check_precision, warn_of_fecundity
from depm.biomass.result import biomass_tables
from depm.common.errors import InputError, warn
from depm.common.files.reading.choosing import left_out_rows
from depm.common.results import POOLED, collected_warnings, source_files
from depm.equation import POWERS
from depm.pooling import agreement_table, false_pooling
from depm.series import Series
from depm.survey import breakdown
from depm.survey.adults import SurveyAdults, survey_adults
from depm.survey.combining import totalling
from depm.survey.eggs import Eggs, estimate_eggs
from depm.survey.presets import RECOMMENDED, load_survey
from depm.survey.production import refuse_failed_bootstrap
from depm.survey.result import EggResult, SurveyResult
from depm.survey.settings import SurveySettings
from depm.survey.stations import Field, read_field


def estimate_survey(path: Path | str, overrides: Mapping[str, Any] | None = None) -> Any:
    """Run a survey file. `overrides` sets dotted keys, such as {"production.model": "nb1"}.

    It gives a SurveyResult, or an EggResult if the file names no adults.
    """
    file = Path(path)
    with collected_warnings() as warnings, left_out_rows() as left_out:
        settings = load_survey(file, overrides)
        field = read_field(settings)
        fish = None if settings.tables.adults is None else read_fish(settings.tables.adults)
        result = analyse_survey(field, fish, settings, file)
    if settings.preset != RECOMMENDED:
        result = _with_recommended(result, field, fish, file, overrides)
    own_tables = [
        t for t in (settings.ageing.key, settings.ageing.stages) if not isinstance(t, str)
    ]
    files = (*vars(settings.tables).values(), settings.area.boundary, settings.area.land)
    periods = settings.annual.periods if settings.annual else None
    return replace(
        result,
        warnings=[*result.warnings, *warnings],
        inputs=list(dict.fromkeys(source_files(path, *files, *own_tables, periods))),
        left_out=pd.DataFrame(list(dict.fromkeys(left_out)), columns=["file", "row", "reason"]),
    )


def _with_recommended(
    result: EggResult,
    field: Field,
    fish: pd.DataFrame | None,
    file: Path,
    overrides: Mapping[str, Any] | None,
) -> EggResult:
    """The same data by the recommended method, whose failure does not stop a published one."""
    try:
        with collected_warnings():
            settings = load_survey(file, overrides, as_recommended=True)
            return replace(result, recommended=analyse_survey(field, fish, settings, file).headline)
    except InputError as error:
        return replace(result, no_recommended=error.cause)


def analyse_survey(
    field: Field, fish: pd.DataFrame | None, settings: SurveySettings, file: Path
) -> EggResult:
    """From tables that have been read. The result's warnings are those of false pooling."""
    eggs = estimate_eggs(field, settings, file)
    random = np.random.default_rng([settings.seed, 1])
    resamples = settings.biomass.resamples * (settings.biomass.uncertainty == "bootstrap")
    adults = SurveyAdults({}, {}, {}, [])
    if settings.tables.has_adults:
        adults = survey_adults(fish, eggs.spawned, settings, resamples, random)
    agreement = _agreement(eggs, adults, settings)
    remedies = {
        name: f'Set {"production" if name == "p0" else "adults"}.pooling = "partial", or use the '
        "recommended preset."
        for name in POWERS[settings.biomass.formulation]
    }
    shared: dict[str, Any] = {
        "settings": settings,
        "stations": field.stations,
        "cohorts": eggs.cohorts,
        "area": field.area,
        "production": eggs.production,
        "surveys": eggs.surveys.drop(columns="part"),
        "egg_index": eggs.index(),
        "regions": breakdown.region_eggs(eggs),
        "agreement": agreement,
        "own_estimates": breakdown.own_estimates(eggs, adults),
        "warnings": false_pooling(agreement, remedies),
        "simulated": settings.simulated,
        "seed": settings.seed,
    }
    if not settings.tables.has_adults:
        return EggResult(**shared)
    return _with_biomass(shared, eggs, adults, settings, random, file)


def _agreement(eggs: Eggs, adults: SurveyAdults, settings: SurveySettings) -> pd.DataFrame:
    pooling = settings.production.pooling
    tested: list[tuple[str, str, Series, str]] = [
        (
            "p0",
            str(part),
            eggs.own_p0.take(at),
            pooling if pooling in (POOLED, "partial") else "yearly",
        )
        for part, at in eggs.spawned.groupby("part", sort=False).indices.items()
    ]
    for part, each in adults.parts.items():
        for name, (_, own) in each.own.items():
            is_given = "given" in adults.sources.get(name, ())
            tested.append((name, part, own, "given" if is_given else each.options.pooling))
    return agreement_table(tested)


def _with_biomass(
    shared: dict[str, Any],
    eggs: Eggs,
    adults: SurveyAdults,
    settings: SurveySettings,
    random: np.random.Generator,
    file: Path,
) -> SurveyResult:
    options, spawned = settings.biomass, eggs.spawned
    used = adults.used | {"p0": eggs.p0, "area": eggs.area}
    sources = adults.sources | {"p0": eggs.p0_sources, "area": ["yearly"] * len(spawned)}
    weight = "days" if options.formulation == "annual-fecundity" else "weight"
    groups, weights = totalling(spawned, weight, ["year"])
    years = groups["year"].to_numpy(int)
    biomass = _biomass(used, weights, settings, random, file)
    check_precision(years, biomass, "there are too few eggs or fish for these methods", file)
    warn_of_fecundity({name: used[name] for name in POWERS[options.formulation]})
    is_divided = spawned["part"].ne("").any() or weight == "days"
    yearly = pd.DataFrame() if is_divided else breakdown.by_year(shared["own_estimates"])
    tables = biomass_tables(
        years, biomass, used, sources, yearly, options.formulation, spawned["year"]
    )
    if is_divided:
        tables["parameters"].insert(1, "survey", spawned["survey"].to_numpy())
    each_survey = uncertainty.summed_biomass(used, options.formulation)
    rows = eggs.production.production.query("model == @settings.production.model")
    return SurveyResult(
        **shared | breakdown.with_biomass(shared, spawned, each_survey, weight),
        **tables,
        uncertainty=options.uncertainty,
        reference_points=options.reference_points,
        adults=adults.joined(),
        weight_classes=breakdown.weight_classes(adults, spawned, each_survey, weight),
        resamples=0
        if settings.production.by_blocks and biomass.failed is None
        else int(rows["resamples"].iloc[0]) or options.resamples,
        failed_resamples=int(
            rows["failed_resamples"].sum() if biomass.failed is None else biomass.failed
        ),
    )


def _biomass(
    used: dict[str, Series],
    weights: np.ndarray,
    settings: SurveySettings,
    random: np.random.Generator,
    file: Path,
) -> uncertainty.Biomass:
    options = settings.biomass
    if options.uncertainty != "bootstrap":
        lognormal = options.uncertainty == "lognormal"
        return uncertainty.by_summed_cvs(used, options.formulation, weights, lognormal=lognormal)
    drawn = {
        name: series.with_lognormal_draws(used[name], options.resamples, random)
        for name in ("area", "p0")
        if used[name].draws is None
    }
    draws = uncertainty.resampled_biomass(used | drawn, options.formulation, weights)
    failed = np.isnan(draws).any(axis=1)
    refuse_failed_bootstrap(failed.mean(), file)
    if failed.any():
        warn(
            f"{failed.sum():,} of {len(failed):,} resamples give no biomass in some year (a fit "
            "failed, or no spawning female was drawn), and are left out of the intervals."
        )
    value = weights @ uncertainty.summed_biomass(used, options.formulation).value
    return uncertainty.by_bootstrap(value, draws)
