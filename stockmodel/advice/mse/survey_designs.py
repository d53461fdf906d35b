"""The bias and precision of egg survey designs at several stock sizes, from depm's simulator.

A stock of biomass B spawns over the area A that the history gives it. Its eggs then have a daily
production of P0 = B·(eggs a day for each tonne) / A, and only the stations within A can catch any.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.overrides import apply_overrides, dotted
from depm.common.files.settings import read_toml, validate_settings
from depm.common.lognormal import cv_of, log_sd_of
from depm.simulation.run import check_design, true_development
from depm.simulation.settings import Simulation
from depm.simulation.trial import run_trial
from stockmodel.advice.mse.procedures import Candidate
from stockmodel.advice.mse.settings import SurveyDesign, SurveyValue
from stockmodel.advice.mse.survey_errors import AreaRelation, SurveyError, relate_area
from stockmodel.advice.strategies.loading import calibrate
from stockmodel.batch import Runner
from stockmodel.fitting.result import Fit

PERFECT = "Perfect survey"
_FEWEST_STATIONS = 3
_MANY_FAILED = 0.05
_USELESS = 5.0  # The interquartile range of log estimates: a factor of 150.
_WILD = 3.0  # Interquartile ranges from the median: four standard deviations, if normal.


class _Cruise(NamedTuple):
    """One design at one biomass. `stations` lie in the spawning area, and need not be whole."""

    settings: Simulation
    stations: float


@dataclass(frozen=True, eq=False)
class Designs:
    """`candidates` are one for each design, then a perfect survey. `stations` are for one survey.

    `errors` has a row for each design that counts eggs, at each biomass. `sd_errors` are the
    relative errors that the simulation leaves in each design's log SD.
    """

    candidates: dict[str, Candidate]
    stations: dict[str, float]
    errors: pd.DataFrame
    sd_errors: dict[str, float]
    relation: AreaRelation | None
    warnings: list[str]


def simulate_designs(value: SurveyValue, rule: Candidate, fit: Fit, runner: Runner) -> Designs:
    """`rule` is the procedure that every design serves."""
    if PERFECT in value.designs:
        raise InputError(f"survey_value.designs: {PERFECT!r} is always added", file=rule.path)
    areas = calibrate(value.spawning_area, rule.path) if value.spawning_area else None
    biomass = fit.timeseries.set_index("year")["total_spawning_biomass"]
    relation = relate_area(areas, biomass) if areas else None
    whole = {name: _settings(value, name, rule.path, runner) for name in value.designs}
    first = next(iter(whole.values())).schedule
    surveyed = first.stations * first.station_area_km2
    sizes = sorted(set(value.biomass))
    cruises = {
        (name, size): _at_biomass(whole[name], size, surveyed, relation, rule.path)
        for name, design in value.designs.items()
        if not design.area_only
        for size in sizes
    }
    distinct = list({repr(each): each for each in cruises.values()}.items())
    batch = runner.run(_survey, None, [each for _, each in distinct], "Simulating surveys")
    for error in filter(None, batch.errors):
        raise InputError(f"some surveys could not be simulated: {error}", file=rule.path)
    found = {key: row for (key, _), row in zip(distinct, batch.rows, strict=True)}
    errors = pd.DataFrame(
        [
            {"design": name, "total_spawning_biomass": size, "p0": each.settings.spawning.p0}
            | {"stations_in_area": each.stations}
            | _with_adults(found[repr(each)], value, value.designs[name])
            for (name, size), each in cruises.items()
        ],
        columns=None if cruises else ["design", "total_spawning_biomass", "failed"],
    )
    candidates, sd_errors = {}, {}
    for name, design in value.designs.items():
        survey = rule.settings.survey.model_copy(update={"every": design.every})
        update = {"survey": survey} | ({"estimate": "area"} if design.area_only else {})
        candidate = replace(rule, name=name, settings=rule.settings.model_copy(update=update))
        if design.area_only:
            candidates[name], sd_errors[name] = replace(candidate, areas=areas), 0.0
            continue
        rows = errors[errors["design"] == name]
        candidates[name] = replace(candidate, error=_error(rows, value, name, rule.path))
        sd_errors[name] = float((rows["log_sd_se"] / rows["log_sd"].clip(1e-100)).mean())
    every_year = rule.settings.survey.model_copy(update={"every": 1})
    settings = rule.settings.model_copy(update={"survey": every_year})
    exact = SurveyError.unbiased(0.0)
    candidates[PERFECT] = replace(rule, name=PERFECT, settings=settings, error=exact)
    stations = {name: float(each.schedule.stations) for name, each in whole.items()}
    warnings = [
        f"{row.design}: {row.failed / value.surveys:.0%} of the simulated surveys gave no estimate "
        f"at {row.total_spawning_biomass:,.0f} t. They are left out, which flatters the design."
        for row in errors[errors["failed"] > _MANY_FAILED * value.surveys].itertuples()
    ]
    return Designs(candidates, stations | {PERFECT: np.nan}, errors, sd_errors, relation, warnings)


def _settings(value: SurveyValue, name: str, path: Path, runner: Runner) -> Simulation:
    design = value.designs[name]
    document = read_toml(value.simulation) if value.simulation else {}
    keys: dict[str, Any] = {
        "designs": [],
        "surveys": value.surveys,
        "seed": runner.options.seed,
        "estimation.models": [design.estimator or value.estimator],
        "estimation.binned_models": [],
    }
    try:
        document = apply_overrides(document, dotted(design.changes) | keys)
        return validate_settings(Simulation, document, file=value.simulation or path)
    except InputError as error:
        raise InputError(f"survey_value.designs.{name}: {error.cause}", file=path) from None


def _at_biomass(
    settings: Simulation, biomass: float, surveyed: float, relation: AreaRelation | None, path: Path
) -> _Cruise:
    """Only the transects within the spawning area are simulated. Areas are in km²."""
    area = min(relation.area_at(biomass), surveyed) if relation else surveyed
    p0 = biomass * settings.adults.eggs_per_gram / area  # Tonnes per km² are grams per m².
    schedule, share = settings.schedule, area / surveyed
    fewest = -(-_FEWEST_STATIONS // schedule.stations_per_transect)
    transects = max(round(share * schedule.transects), fewest)
    changed = settings.model_copy(
        update={
            "spawning": settings.spawning.model_copy(update={"p0": p0}),
            "schedule": schedule.model_copy(update={"transects": transects}),
        }
    )
    development = true_development(changed.development, path)
    check_design(changed.named_designs()[0], development, changed, path)
    return _Cruise(changed, share * schedule.stations)


def _survey(_: None, cruise: _Cruise, __: np.random.Generator) -> dict[str, float]:
    """The mean and SD of ln(estimate / truth). The simulator has its own seed."""
    settings, (design,) = cruise.settings, cruise.settings.named_designs()
    trial = run_trial(design, true_development(settings.development), settings, lambda _: None)
    p0 = next(iter(trial.fits.values()))[0]
    logs = np.log(p0[np.isfinite(p0) & (p0 > 0)] / design.spawning.p0)
    if len(logs) < 2 or np.subtract(*np.quantile(logs, [0.75, 0.25])) > _USELESS:
        return {"log_mean": np.nan, "log_sd": np.nan, "log_sd_se": np.nan, "failed": len(p0)}
    # One wild fit, which no analyst would accept, would otherwise set the SD.
    lower, middle, upper = np.quantile(logs, [0.25, 0.5, 0.75])
    logs = np.clip(logs, middle - _WILD * (upper - lower), middle + _WILD * (upper - lower))
    # Whole transects hold a few more or fewer stations than the area does.
    squares = (logs - logs.mean()) ** 2 * design.schedule.stations / cruise.stations
    log_sd = np.sqrt(squares.sum() / (len(logs) - 1))
    return {
        "log_mean": logs.mean(),
        "log_sd": log_sd,
        "log_sd_se": squares.std() / np.sqrt(len(logs)) / max(2 * log_sd, 1e-100),
        "failed": len(p0) - len(logs),
    }


def _with_adults(eggs: dict[str, float], value: SurveyValue, design: SurveyDesign) -> dict:
    adults = log_sd_of(value.adult_cv if design.adult_cv is None else design.adult_cv)
    log_mean, log_sd = eggs["log_mean"] - adults**2 / 2, np.hypot(eggs["log_sd"], adults)
    return {
        "bias": np.expm1(log_mean + log_sd**2 / 2),
        "p0_cv": cv_of(eggs["log_sd"]),
        "cv": cv_of(log_sd),
        "log_mean": log_mean,
        "log_sd": log_sd,
        "log_sd_se": eggs["log_sd_se"] * eggs["log_sd"] / max(log_sd, 1e-100),
        "failed": eggs["failed"],
    }


def _error(rows: pd.DataFrame, value: SurveyValue, name: str, path: Path) -> SurveyError:
    """A bias that is the same at every size would only move the rule's thresholds."""
    if (blind := rows["total_spawning_biomass"][rows["log_sd"].isna()]).any():
        cause = f"survey_value.designs.{name}: gives no usable estimate at {blind.max():,.0f} t"
        raise InputError(cause, file=path)
    correction = np.log1p(rows["bias"]).mean() if value.correct_bias else 0.0
    return SurveyError(
        tuple(rows["log_mean"] - correction),
        tuple(rows["log_sd"]),
        tuple(rows["total_spawning_biomass"]),
    )
