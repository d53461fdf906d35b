"""The names of surveys and of their stations."""

import pandas as pd

from depm.common.errors import warn
from depm.common.files.reading.request import entry_setting
from depm.common.files.tables import optional_column, row_error
from depm.common.results import counted, listed

ONLY_SURVEY = "all"
_NAMES = ("survey", "year", "cruise")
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


def named_stations(rows: pd.DataFrame) -> str:
    """As in "2 stations (a of 2020, b of 2021)"."""
    names = rows["station"].astype(str) + " of " + rows["year"].astype(str)
    return f"{counted(len(rows), 'station')} ({listed(names)})"
