"""Stations to egg densities: eggs under a square metre = count × tow depth / volume filtered."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.settings import validate_settings
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    optional_column,
    read_table,
    row_error,
)
from depm.eggs.counts import read_counts
from depm.eggs.options import TowOptions
from depm.eggs.volumes import METERS, filtered_volumes
from depm.sphere import unit_vectors
from depm.survey_names import named_stations

# m³ for each metre of depth. Only a large net on a long, shallow tow filters more.
_MOST_WATER = 30
TOW_COLUMNS = (
    Column("year", "integer", required=False, aliases=("survey",)),
    Column("station", "text", aliases=("site",)),
    optional_column("time", "time"),
    optional_column("datetime", "datetime"),
    optional_column("temperature", minimum=-3, maximum=40, unit="degC", aliases=("sst", "temp")),
)
_COLUMNS = (
    *TOW_COLUMNS,
    Column("latitude", "latitude", required=False),
    Column("longitude", "longitude", required=False),
    Column(
        "depth", above=0, maximum=5000, unit="m", aliases=("tow_depth", "net_depth"), exclusive=True
    ),
    optional_column("volume", above=0, unit="m3", aliases=("volume_filtered",)),
    optional_column(METERS[0], minimum=0, aliases=("flowmeter",)),
    optional_column(METERS[1], minimum=0),
    optional_column("wire_length", above=0, unit="m"),
    optional_column("net_area", above=0, maximum=100, unit="m2"),
    optional_column("net_diameter", above=0, maximum=10, unit="m"),
    Column("area", required=False, above=0, unit="km2", aliases=("cell_area",)),
    optional_column("bottom_depth", unit="m"),
    optional_column("salinity"),
    optional_column("chlorophyll_depth", unit="m"),
)


def station_densities(stations: Source, eggs: Source, **options: Any) -> pd.DataFrame:
    """The stations with their volume, `eggs`, `density` (eggs/m²) and `one_egg` (that of one egg).

    `options` are net_diameter or net_area, nets, metres_per_unit, meter_tolerance and
    temperature_neighbours.
    """
    table = read_stations(stations, validate_settings(TowOptions, options, file=None))
    return with_eggs(table, read_counts(eggs, table))


def read_stations(source: Source, options: TowOptions) -> pd.DataFrame:
    """One row a tow, with local `time` in decimal hours, `volume`, `one_egg` and `temperature`."""
    table = read_tows(source, _COLUMNS)
    table["volume"], table["volume_source"] = filtered_volumes(table, options)
    table["one_egg"] = table["depth"] / table["volume"]
    if (mouth := 1 / table["one_egg"].median()) > _MOST_WATER:
        cause = f"the tows filter {mouth:,.0f} m³ for each metre of depth; are volumes in litres?"
        warn(cause, file=table.attrs.get("file"))
    if "temperature" in table:
        measured = table["temperature"].notna()
        table["temperature"] = _filled_temperatures(table, options.temperature_neighbours)
        table["temperature_filled"] = table["temperature"].notna() & ~measured
        if len(filled := table[table["temperature_filled"]]):
            warn(f"Temperature is filled from neighbours at {named_stations(filled)}.")
    first = ["year", "station"]
    return table[first + [name for name in table if name not in first]]


def with_eggs(stations: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    eggs = np.bincount(counts["position"], counts["count"], minlength=len(stations))
    return stations.assign(eggs=eggs, density=eggs * stations["one_egg"])


def read_tows(source: Source, columns: Sequence[Column], year: int | None = None) -> pd.DataFrame:
    """`columns` include TOW_COLUMNS. `year` is that of a table with neither years nor dates."""
    table = read_table(source, columns)
    if "datetime" in table and "time" not in table:
        table["time"] = (table["datetime"] - table["datetime"].dt.normalize()) / pd.Timedelta("1h")
    if "year" not in table:
        table["year"] = _years(source, columns, table, year)
    for row in table.index[table.duplicated(["year", "station"])]:
        of_year = f" of {table['year'][row]}" if table["year"][row] != year else ""
        raise row_error(table, row, f"repeats station {table['station'][row]}{of_year}")
    return table


def _years(
    source: Source, columns: Sequence[Column], table: pd.DataFrame, default: int | None
) -> pd.Series | int:
    if "datetime" not in table:
        # Dates are read only now, so that an ambiguous one matters only if it is needed.
        table = read_table(source, [*columns, optional_column("date", "date")])
    dates = table.get("datetime", table.get("date"))
    if default is not None:
        return default if dates is None else dates.dt.year.fillna(default).astype(int)
    if dates is None or dates.isna().any():
        raise missing_error(table, "year", " (or a 'date' for every station)")
    if {1, 12} <= set(dates.dt.month):
        cause = "has dates in December and January, so it needs a 'year' column to name its surveys"
        raise row_error(table, None, cause)
    return dates.dt.year.astype(int)


def _filled_temperatures(table: pd.DataFrame, neighbours: int) -> np.ndarray:
    """A missing temperature is the mean at the nearest stations of its survey that have one."""
    measured, year = table["temperature"].to_numpy(float), table["year"].to_numpy()
    if "latitude" not in table or "longitude" not in table:
        return measured
    places = unit_vectors(table["longitude"].to_numpy(), table["latitude"].to_numpy())
    filled = measured.copy()
    for each in np.unique(year[np.isnan(measured)]):
        donors = np.flatnonzero((year == each) & np.isfinite(measured))
        if len(donors):
            from scipy.spatial import KDTree

            gaps = (year == each) & np.isnan(measured)
            ranks = np.arange(min(neighbours, len(donors))) + 1
            _, nearest = KDTree(places[donors]).query(places[gaps], k=ranks)
            filled[gaps] = measured[donors[nearest]].mean(axis=1)
    return filled
