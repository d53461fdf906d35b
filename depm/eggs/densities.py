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
    TableSource,
    missing_error,
    optional_column,
    read_table,
    row_error,
    without_rows,
)
from depm.eggs.counts import counted_stations
from depm.eggs.options import TowOptions
from depm.eggs.volumes import METERS, filtered_volumes
from depm.sphere import EARTH_RADIUS_KM, unit_vectors
from depm.survey_names import DIVISIONS, YEAR_COLUMNS, named_stations, with_year

# m³ for each metre of depth. Only a large net on a long, shallow tow filters more.
_MOST_WATER = 30
# The m² or m³ that a figure in the egg table is for.
_PER_AREA = {"per-m2": 1.0, "per-10m2": 10.0}
_PER_VOLUME = {"per-m3": 1.0, "per-100m3": 100.0, "per-1000m3": 1000.0}
TOW_COLUMNS = (
    *YEAR_COLUMNS,
    Column("station", "text", aliases=("site",)),
    optional_column("stage", "text"),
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
    Column("raising_factor", required=False, above=0),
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

    `options` are net_diameter or net_area, nets, metres_per_unit, meter_tolerance,
    temperature_neighbours and egg_unit.
    """
    table = read_stations(stations, validate_settings(TowOptions, options, file=None))
    return with_eggs(*counted_stations(eggs, table))


def read_stations(
    source: Source, options: TowOptions, divisions: Sequence[str] | None = (), dated: bool = False
) -> pd.DataFrame:
    """One row a tow, with local `time` in decimal hours, `one_egg` and `temperature`."""
    columns = [*_COLUMNS, *[optional_column("date", "date")] * dated]
    if options.egg_unit in _PER_AREA:
        columns = [column for column in columns if column.name != "depth"]
    table = read_tows(source, columns, divisions=divisions)
    if dated and "date" not in table and "datetime" in table:
        table["date"] = table["datetime"].dt.normalize()
    if options.egg_unit in _PER_AREA:
        table["one_egg"] = 1 / _PER_AREA[options.egg_unit]
    elif options.egg_unit in _PER_VOLUME:
        table["one_egg"] = table["depth"] / _PER_VOLUME[options.egg_unit]
    else:
        table = _with_volumes(table, options)
    if "temperature" in table:
        table = _with_filled_temperatures(table, options.temperature_neighbours)
    first = ["year", "station"]
    return table[first + [name for name in table if name not in first]]


def _with_volumes(table: pd.DataFrame, options: TowOptions) -> pd.DataFrame:
    measured = (table.reindex(columns=["volume", *METERS]).astype(float) > 0).any(axis=1)
    if not measured.any():
        cause = "has neither a volume nor a flowmeter reading; if the eggs are given as densities, "
        raise row_error(table, table.index[0], cause + "set tows.egg_unit")
    table = without_rows(table, ~measured, "the tow has neither a volume nor a flowmeter reading")
    table["volume"], table["volume_source"] = filtered_volumes(table, options)
    table["one_egg"] = table["depth"] / table["volume"]
    if (mouth := 1 / table["one_egg"].median()) > _MOST_WATER:
        cause = f"the tows filter {mouth:,.0f} m³ for each metre of depth; are volumes in litres?"
        warn(cause, file=table.attrs.get("file"))
    return table


def with_eggs(stations: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    eggs = np.bincount(counts["position"], counts["count"], minlength=len(stations))
    return stations.assign(eggs=eggs, density=eggs * stations["one_egg"])


def read_tows(
    source: Source,
    columns: Sequence[Column],
    year: int | None = None,
    divisions: Sequence[str] | None = (),
) -> pd.DataFrame:
    """`columns` include TOW_COLUMNS. `year` is that of a table with neither years nor dates.

    `divisions` are the columns that divide a year into surveys; None takes all that the table has.
    """
    table = with_year(read_table(source, columns))
    if "stage" in table:  # The table has the eggs too, and repeats each tow for every stage.
        table = table.drop(columns="stage").drop_duplicates()
    table.attrs["some_rows"] = isinstance(source, TableSource) and bool(
        source.where or source.exclude or table.attrs["leave_out"]
    )
    if "datetime" in table and "time" not in table:
        table["time"] = (table["datetime"] - table["datetime"].dt.normalize()) / pd.Timedelta("1h")
    if "year" not in table:
        table["year"] = _years(source, columns, table, year)
    table = _divided(table, divisions)
    for row in table.index[table.duplicated(["year", "station", *_divisions(table)])]:
        in_year = f" in {table['year'][row]}" if table["year"][row] != year else ""
        remedy = (
            'To name tows otherwise, set columns = { station = ["HEADER", "HEADER"] } or "#row"'
        )
        raise row_error(table, row, f"repeats station {table['station'][row]}{in_year}. {remedy}")
    return table


def _divisions(table: pd.DataFrame) -> list[str]:
    return [name for name in DIVISIONS if name in table]


def _divided(table: pd.DataFrame, asked: Sequence[str] | None) -> pd.DataFrame:
    """The table with only the divisions in use. A name for each year's one survey is not one."""
    for name in (name for name in asked or () if name not in table):
        raise missing_error(table, name, ", which surveys.divide_by names")
    for name in _divisions(table):
        divides = (table.groupby("year")[name].nunique() > 1).any()
        if name in asked if asked is not None else divides or name != "survey":
            table = without_rows(table, table[name].isna(), f"{name} is blank")
            continue
        if divides:
            cause = f"a year has more than one {name}, and they are taken as one survey; to keep "
            warn(f'{cause}them apart, add "{name}" to surveys.divide_by', file=table.attrs["file"])
        table = table.drop(columns=name)
    return table


def _years(
    source: Source, columns: Sequence[Column], table: pd.DataFrame, default: int | None
) -> pd.Series | int:
    if not {"date", "datetime"} & set(table):
        # Dates are read only now, so that an ambiguous one matters only if it is needed.
        table = read_table(source, [*columns, optional_column("date", "date")])
    dates = table.get("datetime", table.get("date"))
    if default is not None:
        return default if dates is None else dates.dt.year.fillna(default).astype(int)
    if dates is None or dates.isna().any():
        raise missing_error(
            table, "year", " (or a 'date' for every station, or values = { year = … })"
        )
    if {1, 12} <= set(dates.dt.month):
        cause = "has dates in December and January, so it needs a 'year' column to name its surveys"
        raise row_error(table, None, cause)
    return dates.dt.year.astype(int)


def _with_filled_temperatures(table: pd.DataFrame, neighbours: int) -> pd.DataFrame:
    """A missing temperature is the mean at the nearest stations of its survey that have one."""
    measured = table["temperature"].to_numpy(float)
    filled, distance = measured.copy(), np.full(len(table), np.nan)
    if np.isnan(measured).any() and {"latitude", "longitude"} <= set(table):
        from scipy.spatial import KDTree

        places = unit_vectors(table["longitude"].to_numpy(), table["latitude"].to_numpy())
        times = [name for name in ("year", "survey", "period") if name in table]
        for rows in table.groupby(times).indices.values():
            donors, gaps = rows[np.isfinite(measured[rows])], rows[np.isnan(measured[rows])]
            if len(donors) and len(gaps):
                ranks = np.arange(min(neighbours, len(donors))) + 1
                chords, nearest = KDTree(places[donors]).query(places[gaps], k=ranks)
                filled[gaps] = measured[donors[nearest]].mean(axis=1)
                distance[gaps] = 2 * EARTH_RADIUS_KM * np.arcsin(chords[:, -1] / 2)
    table = table.assign(temperature=filled, temperature_filled=np.isfinite(distance))
    if np.isfinite(distance).any():
        table["temperature_from_km"] = distance
        rows = table[table["temperature_filled"]].sort_values("temperature_from_km")[::-1]
        warn(
            f"Temperature is filled from neighbours up to {np.nanmax(distance):,.0f} km away at "
            f"{named_stations(rows)}."
        )
    return table
