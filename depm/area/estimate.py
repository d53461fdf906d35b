"""From stations to the area surveyed and the spawning area: the cells in which eggs were found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.area.cells import Cells, voronoi_cells
from depm.area.checks import OVERSIZED, refuse_misplaced, warn_of_cells, warn_of_own_areas
from depm.area.geojson import Outline, read_outline
from depm.common.errors import InputError, warn
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    optional_column,
    read_table,
    row_error,
)
from depm.common.results import Result, collected_warnings, source_files
from depm.index import index_table
from depm.survey_names import ONLY_SURVEY, SURVEY_COLUMNS, survey_names

_COLUMNS = (
    *SURVEY_COLUMNS,
    Column("station", "text", required=False, aliases=("site",)),
    Column("latitude", "latitude", required=False),
    Column("longitude", "longitude", required=False),
    Column("eggs", minimum=0, aliases=("count", "egg_count", "density")),
    Column("area", required=False, above=0, unit="km2", aliases=("cell_area",)),
    optional_column("temperature", unit="degC", aliases=("sst",)),
)


@dataclass(frozen=True, kw_only=True)
class AreaResult(Result):
    """`cells` has one row a station, with its `area` (km²); `areas` has one row a survey."""

    title = "Spawning area"
    reported_by = "depm.report.area"
    cells: pd.DataFrame
    areas: pd.DataFrame
    geometry: Mapping[str, Cells]
    method: str

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"areas.csv": self.areas, "cells.csv": self.cells}
        spawned = self.areas[self.areas["spawning_area_km2"] > 0]
        years = spawned["survey"].astype(str)
        if len(spawned) and years.str.fullmatch(r"[0-9]{1,4}").all():
            variance = np.diag(spawned["cv"] ** 2)
            area = spawned["spawning_area_km2"]
            tables["area_index.csv"] = index_table(years.astype(int), area, variance, "value")
        return tables

    def summary(self) -> dict[str, Any]:
        """The last survey's figures, and those of all."""
        surveys = self.areas.to_dict("records")
        return {**surveys[-1], "method": self.method, "surveys": surveys}

    def describe(self) -> str:
        return "\n".join(
            f"{_title(row.survey)}: {row.survey_area_km2:,.0f} km² surveyed, "
            f"{row.spawning_area_km2:,.0f} km² with eggs"
            for row in self.areas.itertuples()
        )


def estimate_area(
    stations: Source,
    boundary: Path | str | None = None,
    land: Path | str | None = None,
    *,
    edge_km: float | None = None,
) -> AreaResult:
    """Areas from Voronoi cells, or from the table's own `area` column if no limit is given.

    `boundary` and `land` are GeoJSON files. Without a boundary, a survey reaches `edge_km` beyond
    its outer stations: by default, half of its usual spacing.
    """
    if edge_km is not None and not 0 < edge_km <= 1000:
        raise InputError(f"edge_km must be above 0 and at most 1,000, not {edge_km:g}")
    with collected_warnings() as warnings:
        table = read_table(stations, _COLUMNS)
        table["survey"] = survey_names(table)
        table["station"] = table.get("station", table.index.astype(str))
        result = survey_areas(table, boundary, land, edge_km)
    return replace(result, warnings=warnings, inputs=source_files(stations, boundary, land))


def survey_areas(
    stations: pd.DataFrame,
    boundary: Path | str | None,
    land: Path | str | None,
    edge_km: float | None,
    design: str | None = None,
) -> AreaResult:
    """`stations` is checked, and has survey, station and eggs. `cells` keeps its index.

    `design` names the method, if a survey's design has given the stations their areas.
    """
    region, shore = [None if file is None else read_outline(file) for file in (boundary, land)]
    own, placed = "area" in stations, {"latitude", "longitude"} <= set(stations)
    if not own and not placed:
        missing = "longitude" if "latitude" in stations else "latitude"
        raise missing_error(stations, missing, " (or 'area', for your own cells)")
    if own and placed and (boundary or edge_km):
        warn("The stations' own areas are not used, since a boundary or edge_km is given.")
        stations, own = stations.drop(columns="area"), False
    parts, geometry = [], {}
    for survey, rows in stations.groupby("survey", sort=False):
        cells = _cells(rows, region, shore, edge_km) if placed else None
        if own and cells is not None and design is None:
            warn_of_own_areas(rows, cells.area)
        parts.append(_cell_table(rows, cells))
        if cells is not None:
            geometry[str(survey)] = cells
    if all(str(part["survey"].iloc[0]).isdecimal() for part in parts):
        parts.sort(key=lambda part: int(part["survey"].iloc[0]))
    table = pd.concat(parts)
    warn_of_cells(table)
    return AreaResult(
        cells=table,
        areas=pd.DataFrame([area_totals(part) for part in parts]),
        geometry=geometry,
        method=design or ("own-areas" if own else "voronoi"),
    )


def _title(survey: object) -> str:
    return "The survey" if survey == ONLY_SURVEY else f"Survey {survey}"


def _cells(
    stations: pd.DataFrame, boundary: Outline | None, land: Outline | None, edge_km: float | None
) -> Cells:
    refuse_misplaced(stations, boundary, land)
    east, north = stations["longitude"].to_numpy(), stations["latitude"].to_numpy()
    cells = voronoi_cells(east, north, boundary, land, edge_km)
    if "area" not in stations and not cells.area.any():
        cause = "the stations enclose no sea; a survey at one position needs a boundary or edge_km"
        raise row_error(stations, stations.index[0], cause)
    return cells


def _cell_table(stations: pd.DataFrame, cells: Cells | None) -> pd.DataFrame:
    shown = ("survey", "station", "latitude", "longitude", "temperature", "eggs", "density", "area")
    table = stations[[name for name in shown if name in stations]].copy()
    if "area" not in table and cells is not None:
        table["area"], table["at_sea"] = cells.area, cells.at_sea
        table["repeated"] = np.bincount(cells.place)[cells.place] > 1
    else:
        table["at_sea"], table["repeated"] = True, False
    table["positive"] = table["eggs"] > 0
    table["on_edge"] = False if cells is None else cells.on_edge
    table["oversized"] = table["area"] > OVERSIZED * table["area"][table["area"] > 0].median()
    return table


def area_totals(cells: pd.DataFrame) -> dict[str, Any]:
    """The CV takes each cell to hold eggs by chance, at the survey's own rate."""
    area, positive = cells["area"], cells["positive"]
    spawning = area[positive].sum()
    rate = (positive.sum() + 0.5) / (len(cells) + 1)
    return {
        "survey": cells["survey"].iloc[0],
        "stations": len(cells),
        "positive_stations": int(positive.sum()),
        "survey_area_km2": area.sum(),
        "spawning_area_km2": spawning,
        "cv": np.sqrt(rate * (1 - rate) * (area**2).sum()) / spawning if spawning else 0.0,
        "positive_edge_stations": int((positive & cells["on_edge"]).sum()),
        "oversized_cells": int(cells["oversized"].sum()),
    }
