"""The names of surveys and of their stations."""

from collections.abc import Sequence

import pandas as pd

from depm.common.errors import warn
from depm.common.files.reading.request import entry_setting
from depm.common.files.tables import Column, optional_column, row_error
from depm.common.results import counted, listed

ONLY_SURVEY = "all"
_NAMES = ("survey", "year", "cruise")
# The columns that can divide a year's stations into surveys.
DIVISIONS = ("survey", "region", "stratum", "period")
YEAR_COLUMNS = (
    Column("year", "integer", required=False),
    *(optional_column(name, "text") for name in DIVISIONS),
)
SURVEY_COLUMNS = tuple(optional_column(name, "text") for name in _NAMES)


def survey_names(table: pd.DataFrame) -> pd.Series:
    """Each row's survey, from the first of SURVEY_COLUMNS that the table has."""
    present = [name for name in _NAMES if name in table]
    if not present:
        return pd.Series(ONLY_SURVEY, table.index)
    chosen, *others = present
    for row in table.index[table[chosen].isna()]:
        raise row_error(table, row, f"{chosen} is blank")
    for other in others:
        if (mixed := table.groupby(chosen)[other].nunique() > 1).any():
            cause = f"{chosen} {mixed.idxmax()} has more than one {other}, and they are taken as "
            cause += f"one survey; to keep them apart, {entry_setting('columns', 'survey', other)}"
            warn(cause, file=table.attrs.get("file"))
    return table[chosen].astype(str)


def with_year(table: pd.DataFrame) -> pd.DataFrame:
    """A table of YEAR_COLUMNS, whose years, if it has none, may come from its surveys' names."""
    table = table.drop(columns=[n for n in DIVISIONS if n in table and table[n].isna().all()])
    if "year" in table or "survey" not in table:
        return table
    if table["survey"].astype(str).str.fullmatch(r"[0-9]{1,9}").eq(True).all():
        return table.rename(columns={"survey": "year"}).astype({"year": int})
    named = table["survey"].astype(str).str.extract(r"(?<!\d)((?:19|20)\d\d)(?!\d)")[0]
    return table.assign(year=named.astype(int)) if named.notna().all() else table


def joined_names(table: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Each row's name from those of the `columns` that the table has, as in "2019, W, period 3"."""
    names = pd.Series("", table.index)
    for name in (name for name in columns if name in table):
        text = table[name].astype(str)
        if name != "year":
            text = text.mask(text.str.fullmatch(r"[\d.]+"), name.removesuffix("_name") + " " + text)
        names = names.mask(names != "", names + ", ") + text
    return names


def station_names(rows: pd.DataFrame, survey: str = "year") -> pd.Series:
    """As in "station 141 in 2011"."""
    surveys = rows[survey].astype(str).str.replace(", ", " ")
    return "station " + rows["station"].astype(str) + " in " + surveys


def named_stations(rows: pd.DataFrame) -> str:
    """As in "2 stations (station 141 in 2011, station 52 in 2016)", or one station's name."""
    names = listed(station_names(rows))
    return names if len(rows) == 1 else f"{counted(len(rows), 'station')} ({names})"
