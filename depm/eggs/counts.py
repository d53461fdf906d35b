"""The egg table: how many eggs of each stage were found at each station."""

import re
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from depm.common.errors import warn
from depm.common.files.tables import Column, Source, optional_column, read_table, row_error
from depm.common.results import counted, listed
from depm.eggs.keys import stage_label

UNSTAGED = "unstaged"
_KEYS = ["year", "station", "position"]
_LAYOUTS = (
    "needs the columns 'stage' and 'count', or one for each stage (stage_1, stage_2, …), "
    f"or the column {UNSTAGED!r} for eggs without stages"
)
_COUNT = Column("count", required=False, minimum=0, aliases=("eggs",))
_LETTERED = {"stage_1a": "stage_ia", "stage_1b": "stage_ib", "stage_5a": "va", "stage_5b": "vb"}
_COLUMNS = (
    Column("year", "integer", required=False, aliases=("survey",)),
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


def read_counts(source: Source, stations: pd.DataFrame) -> pd.DataFrame:
    """year, station, stage, count, and the `position` of the station in `stations`.

    The table has either stage and count, or a column for each stage.
    """
    table = read_table(source, _COLUMNS, numbered=[_STAGES], allow_empty=True)
    keys = ["year", "station"] if "year" in table else ["station"]
    known = pd.MultiIndex.from_frame(stations[keys])
    if known.has_duplicates:
        raise row_error(table, None, "missing column 'year': station names repeat between years")
    table["position"] = known.get_indexer(pd.MultiIndex.from_frame(table[keys]))
    for row in table.index[table["position"] < 0]:
        year = f" of {table['year'][row]}" if "year" in table else ""
        cause = f"station {table['station'][row]}{year} is missing from the station table"
        raise row_error(table, row, cause + _other_spelling(table["station"][row], stations))
    table["year"] = stations["year"].to_numpy()[table["position"]]
    counts = _long(table) if "stage" in table else _from_wide(table)
    labels = {text: stage_label(text) for text in counts["stage"].unique()}
    counts["stage"] = counts["stage"].map(labels)
    counts.attrs = table.attrs
    for row, repeat in counts[counts.duplicated(["position", "stage"])].iterrows():
        cause = (
            f"repeats stage {repeat['stage']} at station {repeat['station']} of {repeat['year']}"
        )
        raise row_error(table, row, cause)
    return counts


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
