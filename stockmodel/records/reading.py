"""Reading logbooks, landings and fish samples into tables with fixed columns and units.

Every table has all of its columns, blank where the files have none, and `file` and `row`.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import Column, TableSource, optional_column, read_table
from depm.common.limits import check_limit
from stockmodel.records.units import with_stated_units

WHOLE_AREA = "all"


@dataclass(frozen=True)
class Layout:
    """`needs` lists groups of columns, of which a file must fill at least one each."""

    columns: Sequence[Column]
    quantities: Sequence[Column]
    needs: Sequence[Sequence[str]]


def _optional(name: str, kind: str, *aliases: str) -> Column:
    return optional_column(name, kind, aliases=aliases)


def _quantity(name: str, unit: str, *aliases: str) -> Column:
    return optional_column(name, aliases=aliases, unit=unit)


_CATCH = _quantity("catch", "t", "landings", "landed", "catch_weight", "landed_weight")
_WHEN_AND_WHERE = (
    _optional("date", "date", "capture_date", "fishing_date", "landing_date", "sample_date"),
    optional_column("year", "integer", minimum=1000, maximum=3000),
    optional_column("month", "integer", minimum=1, maximum=12),
    _optional("zone", "text", "region"),
)
LOGBOOKS = Layout(
    [
        *_WHEN_AND_WHERE,
        _optional("vessel", "text", "boat", "vessel_id"),
        _optional("sets", "integer", "net_sets", "shots"),
        _optional("record", "text", "record_id"),
    ],
    [_CATCH],
    [["date"], ["vessel"], ["catch_t"]],
)
LANDINGS = Layout(
    [*_WHEN_AND_WHERE, _optional("record", "text", "record_id")],
    [_CATCH],
    [["date", "year"], ["catch_t"]],
)
SAMPLES = Layout(
    [
        *_WHEN_AND_WHERE,
        _optional("sample", "text", "sample_id"),
        _optional("fish", "text", "fish_id"),
        _optional("source", "text"),
        _optional("sex", "text"),
        _optional("stage", "integer", "maturity_stage", "gonad_stage"),
        _optional("zone_count", "integer", "tzc", "translucent_zones", "annuli"),
        _optional("readability", "integer", "readability_index"),
        optional_column("count", "integer", minimum=0, maximum=1e7),
    ],
    [
        _quantity("length", "mm", "fork_length", "fl"),
        _quantity("total_length", "mm", "tl"),
        _quantity("weight", "g", "fish_weight", "body_weight"),
        _quantity("gonad_weight", "g", "gonad"),
        _quantity("otolith_weight", "mg", "otolith"),
        _quantity("age", "years"),
    ],
    [["length_mm", "sex", "otolith_weight_mg", "zone_count", "age_years", "readability"]],
)


def read_records(sources: Sequence[TableSource], layout: Layout) -> pd.DataFrame:
    """The rows of all files."""
    if not sources:
        names = [f"{quantity.name}_{quantity.unit}" for quantity in layout.quantities]
        return _complete(pd.DataFrame(columns=names, dtype=float), layout).assign(file="")
    for (file, _), times in Counter((s.file.resolve(), s.sheet) for s in sources).items():
        if times > 1:
            raise InputError("is listed twice in the settings", file=file)
    parts = [
        _read_file(source, layout).assign(file=label)
        for source, label in zip(sources, _labels(sources), strict=True)
    ]
    table = pd.concat(parts, ignore_index=True)
    check_limit("rows", len(table))
    return table.assign(file=table["file"].astype("category"))


def filled_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """The columns that hold values in each file, so that one not recognised can be noticed."""
    values = table.drop(columns=["file", "row", "count"], errors="ignore")
    filled = values.notna().assign(zone=values["zone"].notna() & (values["zone"] != WHOLE_AREA))
    files = filled.groupby(table["file"], observed=True, sort=False).any()
    return {str(file): list(row.index[row]) for file, row in files.iterrows()}


def _labels(sources: Sequence[TableSource]) -> list[str]:
    """Short names for the files, with their folders only if the names alone are the same."""
    paths = {source.file for source in sources}
    distinct = len({path.name for path in paths}) == len(paths)
    return [
        (s.file.name if distinct else s.file.as_posix()) + (f" [{s.sheet}]" if s.sheet else "")
        for s in sources
    ]


def _read_file(source: TableSource, layout: Layout) -> pd.DataFrame:
    if "length" in source.units:
        units = {"total_length": source.units["length"], **source.units}
        source = source.model_copy(update={"units": units})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*\b(zone|sex|source)\b.* has both")  # Case is ignored.
        table = read_table(source, [*layout.columns, *layout.quantities])
    if "length" in table and table["length"].notna().any():
        table = table.drop(columns="total_length", errors="ignore")
    table = _with_one_length(with_stated_units(table, layout.quantities, source), source)
    for group in layout.needs:
        if not any(name in table and table[name].notna().any() for name in group):
            names = [re.sub(r"_(t|mm|mg|years)$", "", name) for name in group]
            raise InputError(
                f"needs a column {' or '.join(names)} with values in it; if it has another name, "
                f'set columns = {{ {names[0]} = "its header" }} for this table',
                file=source.file,
            )
    return _complete(table, layout)


def _with_one_length(table: pd.DataFrame, source: TableSource) -> pd.DataFrame:
    total = table.get("total_length_mm")
    if total is None or total.isna().all():
        return table
    warn(
        "has total lengths, which are used as they stand: convert them if other files, or a cap "
        "on the catch, go by fork length",
        file=source.file,
    )
    return table.assign(length_mm=total)


def _complete(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    absent = {"zone": WHOLE_AREA, "count": 1.0}
    for column in layout.columns:
        if column.name not in table:
            table[column.name] = absent.get(column.name, np.nan)
        if column.kind == "text":
            table[column.name] = table[column.name].astype(object)
    return _with_calendar(table).assign(row=table.index)


def _with_calendar(table: pd.DataFrame) -> pd.DataFrame:
    date = pd.to_datetime(table["date"]).dt.normalize().astype("datetime64[s]")
    return table.assign(
        date=date,
        year=date.dt.year.astype(float).fillna(table["year"].astype(float)),
        month=date.dt.month.astype(float).fillna(table["month"].astype(float)),
    )
