"""Simulated surveys as the raw tables and survey file that `depm estimate` reads."""

import math

import numpy as np
import pandas as pd
import tomli_w

from depm.common.files.output import safe_name, table_text
from depm.simulation.estimates import fitted_ages
from depm.simulation.settings import NamedDesign, Simulation
from depm.simulation.survey import Development, Surveys, simulate_surveys

_FIRST_YEAR = 2001
_KM_PER_DEGREE = 111.195
_WIDEST_DEGREES = 80.0
_LABEL = "# Simulated by `depm simulate`. These are not observations.\n"


def raw_files(settings: Simulation, development: Development, count: int) -> dict[str, str]:
    """The text of each file by its name: a folder for each design, with one survey a year."""
    files: dict[str, str] = {}
    for number, design in enumerate(settings.named_designs(), start=1):
        surveys = simulate_surveys(design, development, range(count), settings.seed)
        stations = station_table(surveys, design, settings.development.temperature)
        counts = surveys.counts.reshape(len(stations), -1)
        stages = {f"stage_{stage}": eggs for stage, eggs in enumerate(counts.T, start=1)}
        tables = {
            "stations.csv": stations,
            "eggs.csv": stations[["year", "station"]].assign(**stages),
            "adult_parameters.csv": _adult_parameters(design),
            "key.csv": _key(development),
            "truth.csv": _truth(design, count),
        }
        texts = {name: table_text(table) for name, table in tables.items()}
        texts["survey.toml"] = _survey_file(design, development, settings)
        # The number keeps names apart on file systems that ignore case.
        folder = f"raw/{number}-{safe_name(design.name.replace(' ', '-'))}"
        files |= {f"{folder}/{name}": _LABEL + text for name, text in texts.items()}
    return files


def station_table(surveys: Surveys, design: NamedDesign, temperature: float) -> pd.DataFrame:
    """The positions are a plain grid about 0° N, 0° E. Areas come from the `area` column."""
    schedule = design.schedule
    survey, station = (axis.ravel() for axis in np.indices(surveys.hours.shape))
    transect, along = np.divmod(station, schedule.stations_per_transect)
    longest = max(schedule.transects, schedule.stations_per_transect)
    spacing = min(math.sqrt(schedule.station_area_km2) / _KM_PER_DEGREE, _WIDEST_DEGREES / longest)
    seconds = np.rint(surveys.hours.ravel() * 3600).astype(int) % 86_400
    return pd.DataFrame(
        {
            "year": _FIRST_YEAR + survey,
            "station": station + 1,
            "transect": transect + 1,
            "latitude": np.round(spacing * (along - (schedule.stations_per_transect - 1) / 2), 6),
            "longitude": np.round(spacing * (transect - (schedule.transects - 1) / 2), 6),
            "time": [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds],
            "temperature": temperature,
            "depth": design.ocean.depth_m,
            "volume": round(design.volume_m3, 9),
            "area": schedule.station_area_km2,
        }
    )


def _adult_parameters(design: NamedDesign) -> pd.DataFrame:
    adults = design.adults
    values = adults.model_dump(include={"sex_ratio", "spawning_fraction", "batch_fecundity"})
    return pd.DataFrame([values | {"female_weight": adults.female_weight_g}])


def _key(development: Development) -> pd.DataFrame:
    stages = [*range(1, len(development.stage_hours) + 1), "hatch"]
    ages = [*development.stage_hours, development.hatch_hours]
    return pd.DataFrame({"stage": stages, "age_hours": ages})


def _truth(design: NamedDesign, count: int) -> pd.DataFrame:
    spawning, area = design.spawning, design.schedule.stations * design.schedule.station_area_km2
    return pd.DataFrame({"year": _FIRST_YEAR + np.arange(count)}).assign(
        p0=spawning.p0,
        z=spawning.mortality,
        area=area,
        biomass=spawning.p0 * area / design.adults.eggs_per_gram,
    )


def _survey_file(design: NamedDesign, development: Development, settings: Simulation) -> str:
    youngest, oldest = fitted_ages(design, development.hatch_hours, settings.estimation)
    return tomli_w.dumps(
        {
            "format_version": 1,
            "simulated": True,
            "preset": "2018",
            "tables": {name: f"{name}.csv" for name in ("stations", "eggs", "adult_parameters")},
            "ageing": {
                "key": "key.csv",
                "method": settings.estimation.ageing,
                "spawning_time": design.spawning.peak_hour,
                "youngest_hours": youngest,
                "oldest_hours": oldest,
            },
        }
    )
