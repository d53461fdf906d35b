"""A survey file's stations, in surveys: one for each year and each division of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm.area.estimate import AreaResult, area_totals, survey_areas
from depm.area.given import grid_areas, shared_areas
from depm.common.limits import check_limit
from depm.eggs.counts import counted_stations
from depm.eggs.densities import read_stations, with_eggs
from depm.survey.settings import SurveySettings
from depm.survey_names import joined_names

PLACES = ("region", "stratum")
TIMES = ("survey_name", "period")
_NAMES = ("year", "survey_name", *PLACES, "period")


@dataclass(frozen=True)
class Field:
    """`surveys` has a row for each `survey` of the `stations`: its divisions and its areas."""

    stations: pd.DataFrame
    counts: pd.DataFrame
    area: AreaResult
    surveys: pd.DataFrame

    @property
    def is_divided(self) -> bool:
        return "part" in self.stations


def read_field(settings: SurveySettings) -> Field:
    tables, is_annual = settings.tables, settings.annual is not None
    stations = read_stations(tables.stations, settings.tows, settings.surveys.divide_by, is_annual)
    stations, counts = counted_stations(
        tables.eggs or tables.stations, stations, same_table=tables.eggs in (None, tables.stations)
    )
    stations = with_eggs(stations, counts).rename(columns={"survey": "survey_name"})
    names = [name for name in _NAMES if name in stations]
    check_limit("egg surveys", len(stations[names].drop_duplicates()), file=tables.stations.file)
    # Regions and strata that were sampled together share one map, so that no cells overlap.
    maps, times = stations["year"], list(TIMES)
    if settings.surveys.combine == "sum" and settings.area.boundary:  # Or each would fill it.
        times = ["period" if "period" in names else "survey_name"] * is_annual
    if set(times) & set(names):
        maps = joined_names(stations, ["year", *times])
    area = _areas(stations.assign(survey=maps), settings)
    stations["area"] = area.cells["area"]
    cells = area.cells.loc[stations.index]
    if len(names) > 1:
        stations["survey"] = cells["survey"] = joined_names(stations, names)
        stations["part"] = joined_names(stations, names[1:])
    surveys = pd.DataFrame([area_totals(rows) for _, rows in cells.groupby("survey", sort=False)])
    first = stations[names].drop_duplicates().reset_index(drop=True)
    surveys = pd.concat([first, surveys.astype({"survey": str})], axis=1)
    surveys["part"] = joined_names(surveys, names[1:])
    order = np.lexsort([_in_order(surveys[name]) for name in reversed(names)])
    return Field(stations, counts, area, surveys.iloc[order].reset_index(drop=True))


def _in_order(names: pd.Series) -> np.ndarray:
    """Numbers by their size, and other names as they come."""
    numbers = pd.to_numeric(names, errors="coerce")
    return names.factorize()[0] if numbers.isna().any() else numbers.to_numpy()


def _areas(stations: pd.DataFrame, settings: SurveySettings) -> AreaResult:
    options, given = settings.area, None
    if options.surveyed_km2 is not None:
        stations["area"], given = shared_areas(stations, options.surveyed_km2), "shared-areas"
    elif options.grid_degrees is not None:
        stations["area"], given = grid_areas(stations, options.grid_degrees), "grid"
    return survey_areas(stations, options.boundary, options.land, options.edge_km, given)
