"""The egg table: how many eggs of each stage were found at each station."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.reading.choosing import leave_out
from depm.common.files.tables import (
    Column,
    Source,
    TableSource,
    optional_column,
    read_table,
    row_error,
)
from depm.common.results import counted, listed
from depm.eggs.stage_names import stage_label
from depm.survey_names import YEAR_COLUMNS, with_year

UNSTAGED = "unstaged"
_KEYS = ["year", "station", "position"]
_LAYOUTS = (
    "needs the columns 'stage' and 'count', or one for each stage (stage_1, stage_2, …), "
    f"or the column {UNSTAGED!r} for eggs without stages"
)
_COUNT = Column("count", required=False, minimum=0, aliases=("eggs",))
_LETTERED = {"stage_1a": "stage_ia", "stage_1b": "stage_ib", "stage_5a": "va", "stage_5b": "vb"}
_COLUMNS = (
    *YEAR_COLUMNS,
    Column("station", "text", aliases=("site",)),
    optional_column("stage", "text"),
    _COUNT,
    optional_column("total", minimum=0, aliases=("total_eggs",)),
    replace(_COUNT, name=UNSTAGED, aliases=()),
    *(
        replace(_COUNT, name=n, aliases=(roman, n[-2:], roman.removeprefix("stage_")))
        for n, roman in _LETTERED.items()
    ),
)
_STAGES = replace(_COUNT, name="stage", aliases=("", "s", "st", "stg", "x", "count", "count stage"))


def counted_stations(
    source: Source, stations: pd.DataFrame, *, same_table: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations, and their eggs: year, station, stage, count and the station's `position`.

    The table has either stage and count, or a column for each stage. Where incomplete rows are to
    be left out, a station with a blank count goes too, since it would pass for one without eggs.
    """
    counts = _read_counts(source, stations, same_table)
    if (blank := counts["count"].isna()).any():
        reason = "a count is blank (the whole station goes)"
        leave_out(counts.attrs.get("file"), counts.index[blank].to_numpy(), reason)
        kept = ~np.isin(np.arange(len(stations)), counts["position"][blank])
        stations, counts = stations[kept], counts[kept[counts["position"]]].copy()
        counts["position"] = (np.cumsum(kept) - 1)[counts["position"]]
    if "raising_factor" in stations:
        counts["count"] *= stations["raising_factor"].to_numpy()[counts["position"]]
    return stations, counts


def _read_counts(source: Source, stations: pd.DataFrame, same_table: bool) -> pd.DataFrame:
    lenient = isinstance(source, TableSource) and source.incomplete == "leave-out"
    *columns, stages = (
        replace(each, allow_blank=True) if lenient and each.kind == "number" else each
        for each in (*_COLUMNS, _STAGES)
    )
    table = with_year(read_table(source, columns, numbered=[stages], allow_empty=True))
    by_row = same_table and "stage" not in table
    table["position"] = (
        stations.index.get_indexer(table.index) if by_row else _places(table, stations)
    )
    if stations.attrs.get("some_rows"):
        if not same_table:
            reason = "the station is not among those read from the station table"
            leave_out(table.attrs["file"], table.index[table["position"] < 0].to_numpy(), reason)
        table = table[table["position"] >= 0].copy()
    for row in table.index[table["position"] < 0]:
        year = f" in {table['year'][row]}" if "year" in table else ""
        cause = f"station {table['station'][row]}{year} is missing from the station table"
        raise row_error(table, row, cause + _other_spelling(table["station"][row], stations))
    table["year"] = stations["year"].to_numpy()[table["position"]]
    counts = _long(table) if "stage" in table else _from_wide(table)
    labels = {text: stage_label(text) for text in counts["stage"].unique()}
    counts["stage"] = counts["stage"].map(labels)
    counts.attrs = table.attrs | {"stage_columns": "stage" not in table}
    for row, repeat in counts[counts.duplicated(["position", "stage"])].iterrows():
        cause = (
            f"repeats stage {repeat['stage']} at station {repeat['station']} in {repeat['year']}"
        )
        raise row_error(table, row, cause)
    return counts


def _places(table: pd.DataFrame, stations: pd.DataFrame) -> np.ndarray:
    """Each row's position among the stations, or −1."""
    names = [each.name for each in YEAR_COLUMNS if each.name in stations]
    keys = [*(name for name in names if name in table), "station"]
    known = pd.MultiIndex.from_frame(stations[keys])
    if known.has_duplicates:
        lacking = " or ".join(repr(name) for name in names if name not in table)
        raise row_error(table, None, f"missing column {lacking}: station names repeat without it")
    return known.get_indexer(pd.MultiIndex.from_frame(table[keys]))


def _other_spelling(name: str, stations: pd.DataFrame) -> str:
    """A spreadsheet turns the station 007 into 7."""

    def plain(text: str) -> str:
        return re.sub(r"[\W_]+|(?<!\d)0+(?=\d)", "", text.casefold())

    similar = (each for each in stations["station"] if each != name and plain(each) == plain(name))
    return next((f", which has {each!r}; spell it one way" for each in similar), "")


def _long(table: pd.DataFrame) -> pd.DataFrame:
    if "count" not in table:
        raise row_error(table, None, _LAYOUTS)
    for name in _stage_columns(table):
        cause = f"has stages in rows, and also the column {name!r}; move those eggs into rows"
        raise row_error(table, None, cause)
    for row in table.index[table["stage"].isna() & (table["count"] > 0)]:
        raise row_error(table, row, f"stage is blank; write {UNSTAGED} if it is not known")
    return table[[*_KEYS, "stage", "count"]].dropna(subset="stage").copy()


def _stage_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if name.startswith("stage_") or name == UNSTAGED]


def _from_wide(table: pd.DataFrame) -> pd.DataFrame:
    if not (names := _stage_columns(table)):
        raise row_error(table, None, _LAYOUTS)
    _warn_of_lost_stages(table, names)
    long = table[_KEYS + names].melt(
        _KEYS, var_name="stage", value_name="count", ignore_index=False
    )
    return long.sort_index(kind="stable")


def _warn_of_lost_stages(table: pd.DataFrame, names: list[str]) -> None:
    """A column whose header was not understood leaves a gap, or a total that does not add up."""
    file = table.attrs.get("file")
    numbers = sorted({int(found[0]) for name in names if (found := re.search(r"\d+", name))})
    if gaps := [low + 1 for low, high in pairwise(numbers) if high > low + 1]:
        warn(f"has no column for stage {listed(gaps)}, so none of its eggs are counted", file=file)
    for total in (table[name] for name in ("count", "total") if name in table):
        if (differs := (total - table[names].sum(axis=1)).abs() > 0.5).any():
            cause = f"the total is not the sum of the stages in {counted(differs.sum(), 'row')}"
            warn(f"{cause}; only the stages are counted", file=file, row=int(differs.idxmax()))
