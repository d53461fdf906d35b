"""Stations to egg densities: eggs under a square metre = count × tow depth / volume filtered."""

from typing import Any

import numpy as np
import pandas as pd

from depm.area.sphere import unit_vectors
from depm.eggs.counts import read_counts
from depm.eggs.options import TowOptions
from depm.eggs.volumes import METERS, filtered_volumes
from depm.errors import warn
from depm.files.settings import validate_settings
from depm.files.tables import Column, Source, read_table, row_error
from depm.results import listed


def _optional(name: str, kind: str = "number", **more: Any) -> Column:
    return Column(name, kind, required=False, allow_blank=True, **more)


_COLUMNS = (
    Column("year", "integer", required=False, aliases=("survey",)),
    Column("station", "text", aliases=("site",)),
    Column("latitude", "latitude", required=False),
    Column("longitude", "longitude", required=False),
    _optional("time", "time"),
    _optional("datetime", "datetime"),
    _optional("temperature", minimum=-3, maximum=40, unit="degC", aliases=("sst", "temp")),
    Column("depth", above=0, maximum=5000, unit="m", aliases=("tow_depth", "net_depth")),
    _optional("volume", above=0, unit="m3", aliases=("volume_filtered",)),
    _optional(METERS[0], minimum=0, aliases=("flowmeter",)),
    _optional(METERS[1], minimum=0),
    _optional("wire_length", above=0, unit="m"),
    _optional("net_area", above=0, maximum=100, unit="m2"),
    _optional("net_diameter", above=0, maximum=10, unit="m"),
    Column("area", required=False, above=0, unit="km2", aliases=("cell_area",)),
    _optional("bottom_depth", unit="m"),
    _optional("salinity"),
    _optional("chlorophyll_depth", unit="m"),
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
    table = read_table(source, _COLUMNS)
    if "datetime" in table and "time" not in table:
        table["time"] = (table["datetime"] - table["datetime"].dt.normalize()) / pd.Timedelta("1h")
    if "year" not in table:
        table["year"] = _years(source, table)
    for row in table.index[table.duplicated(["year", "station"])]:
        raise row_error(
            table, row, f"repeats station {table['station'][row]} of {table['year'][row]}"
        )
    table["volume"], table["volume_source"] = filtered_volumes(table, options)
    table["one_egg"] = table["depth"] / table["volume"]
    if "temperature" in table:
        measured = table["temperature"].notna()
        table["temperature"] = _filled_temperatures(table, options.temperature_neighbours)
        table["temperature_filled"] = table["temperature"].notna() & ~measured
        if len(filled := table[table["temperature_filled"]]):
            names = listed(filled["station"] + " of " + filled["year"].astype(str))
            warn(f"Temperature is filled from neighbours at {len(filled)} stations ({names}).")
    first = ["year", "station"]
    return table[first + [name for name in table if name not in first]]


def with_eggs(stations: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    eggs = np.bincount(counts["position"], counts["count"], minlength=len(stations))
    return stations.assign(eggs=eggs, density=eggs * stations["one_egg"])


def _years(source: Source, table: pd.DataFrame) -> pd.Series:
    if "datetime" not in table:
        table = read_table(
            source, [Column("station", "text", aliases=("site",)), _optional("date", "date")]
        )
    dates = table.get("datetime", table.get("date"))
    if dates is None or dates.isna().any():
        raise row_error(table, None, "missing column 'year' (or a 'date' for every station)")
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
