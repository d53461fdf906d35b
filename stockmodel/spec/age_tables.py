"""Tables by year and age, each with a column for each age or a row for each.

natural_mortality, maturity, before_spawning    age_<age>; optionally year
an index of numbers at age                      year, age, value; optionally log_se, month, used
"""

import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import THOUSANDS, Column, TableSource, read_wide_or_long, row_error
from stockmodel.spec.sample_tables import OBSERVATION, SAMPLING, YEAR, widen


def read_by_age(source: TableSource | pd.DataFrame, *, is_share: bool) -> pd.DataFrame:
    """A row for each year. Without a column of years, the one row serves them all."""
    value = Column("value", fraction=True) if is_share else Column("value", above=0)
    keys = [Column("year", "integer", required=False)]
    long = read_wide_or_long(source, keys, across="age", value=value)
    if "year" in long:
        return widen(long, ["year"], "value", "age")
    return widen(long.assign(year=0), ["year"], "value", "age").drop(columns="year")


def read_numbers_at_age(source: TableSource | pd.DataFrame) -> pd.DataFrame:
    """A row for each observation. A blank, or a number that is not above zero, is missing."""
    keys = [YEAR, *SAMPLING, Column("log_se", required=False, minimum=0)]
    value = Column("value", allow_blank=True, unit=THOUSANDS, aliases=("number", "numbers"))
    long = read_wide_or_long(source, keys, across="age", value=value)
    if "effort" in long.attrs["other_headers"].lower():
        cause = "the effort is not used, so the numbers must already be per unit of effort"
        warn(cause, file=long.attrs["file"])
    names = [name for name in (*OBSERVATION, "age") if name in long]
    for row in long.index[long.duplicated(names)]:
        raise row_error(long, row, f"repeats an earlier {', '.join(names)}")
    if not (long["value"] > 0).any():
        raise InputError("has no number above zero", file=long.attrs.get("file"))
    return long[long["value"] > 0]


def as_written(table: pd.DataFrame) -> pd.DataFrame:
    """Plain numbers at age are easier to read with a column for each age."""
    if set(table.columns) != {"year", "age", "value"}:
        return table
    wide = table.pivot(index="year", columns="age", values="value")
    return wide.add_prefix("age_").rename_axis(columns=None).reset_index()
