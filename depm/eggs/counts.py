"""The egg table: how many eggs of each stage were found at each station."""

from dataclasses import replace

import pandas as pd

from depm.eggs.keys import stage_label
from depm.files.tables import Column, Source, read_table, row_error

UNSTAGED = "unstaged"
_COUNT = Column("count", required=False, minimum=0, aliases=("eggs",))
_LETTERED = {"stage_1a": "stage_ia", "stage_1b": "stage_ib", "stage_5a": "va", "stage_5b": "vb"}
_COLUMNS = (
    Column("year", "integer", required=False, aliases=("survey",)),
    Column("station", "text", aliases=("site",)),
    Column("stage", "text", required=False),
    _COUNT,
    replace(_COUNT, name=UNSTAGED, aliases=()),
    *(
        replace(_COUNT, name=n, aliases=(roman, n[-2:], roman.removeprefix("stage_")))
        for n, roman in _LETTERED.items()
    ),
)
_STAGES = replace(_COUNT, name="stage", aliases=("", "s", "x", "count", "count stage"))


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
        raise row_error(table, row, cause)
    table["year"] = stations["year"].to_numpy()[table["position"]]
    counts = _long(table)
    labels = {text: stage_label(text) for text in counts["stage"].unique()}
    counts["stage"] = counts["stage"].map(labels)
    counts.attrs = table.attrs
    for row, repeat in counts[counts.duplicated(["position", "stage"])].iterrows():
        cause = (
            f"repeats stage {repeat['stage']} at station {repeat['station']} of {repeat['year']}"
        )
        raise row_error(table, row, cause)
    return counts


def _long(table: pd.DataFrame) -> pd.DataFrame:
    keys = ["year", "station", "position"]
    wide = [name for name in table if name.startswith("stage_") or name == UNSTAGED]
    if "stage" in table and "count" in table:
        return table[[*keys, "stage", "count"]].copy()
    if not wide or "stage" in table:
        cause = "needs the columns 'stage' and 'count', or one for each stage (stage_1, stage_2, …)"
        raise row_error(table, None, cause)
    long = table[keys + wide].melt(keys, var_name="stage", value_name="count", ignore_index=False)
    return long.sort_index(kind="stable")
