"""Reading a model's data tables into their standard columns, indexed by file row.

catch          year, catch; optionally season, log_se, start_f, estimate_f
index          year, value, log_se; optionally month, averaged, used, sample, correlation_<year>
ages           year, sample_size, age_<bin>; optionally month, averaged, used, sample, sex,
               ageing_error, male_age_<bin>
weight_at_age  kind, age_<age>; optionally year, season, sex, fleet

A table with a `fleet` column gives each fleet the rows that carry its name.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.files.tables import (
    Column,
    TableSource,
    optional_column,
    read_table,
    read_wide_or_long,
    row_error,
)
from depm.index import read_index
from stockmodel.spec.biology import WeightAtAge
from stockmodel.spec.fleets import Ages, Catch, Index
from stockmodel.spec.settings import ModelSettings

Section = Catch | Index | Ages | WeightAtAge

_YEAR = Column("year", "integer")
_FLEET = Column("fleet", "text", required=False)
_SEASON = Column("season", "integer", required=False, minimum=1)
_SAMPLING = (
    Column("month", required=False, minimum=1, maximum=13),
    Column("averaged", "boolean", required=False),
    Column("used", "boolean", required=False),
    Column("sample", "text", required=False),
    _FLEET,
)
_OBSERVATION = ("year", "month", "sample", "fleet")


def table_sections(settings: ModelSettings) -> Iterator[tuple[str, Section]]:
    """Each section that has a table, with the dotted key that also names the table."""
    if settings.weight_at_age:
        yield "weight_at_age", settings.weight_at_age
    for name, fleet in settings.fleets.items():
        for kind in ("catch", "index", "ages"):
            if section := getattr(fleet, kind):
                yield f"fleets.{name}.{kind}", section


def read_section(
    key: str, section: Section, source: TableSource | pd.DataFrame, fleets: Sequence[str]
) -> pd.DataFrame:
    if isinstance(section, WeightAtAge):
        return _read_weights(source)
    if isinstance(section, Catch):
        table = _read_catch(source, section)
    elif isinstance(section, Index):
        table = _read_index(source, section)
    else:
        table = _read_ages(source)
    return _own_rows(table, key.removeprefix("fleets.").rpartition(".")[0], fleets)


def _own_rows(table: pd.DataFrame, fleet: str, fleets: Sequence[str]) -> pd.DataFrame:
    if "fleet" not in table:
        return table
    for row, name in table["fleet"][~table["fleet"].isin(fleets)].items():
        raise row_error(table, row, f"the model has no fleet {name!r}{suggest(name, fleets)}")
    own = table[table["fleet"] == fleet].drop(columns="fleet")
    if own.empty:
        raise InputError(f"has no rows for fleet {fleet!r}", file=table.attrs.get("file"))
    return own


def _read_catch(source: TableSource | pd.DataFrame, section: Catch) -> pd.DataFrame:
    columns = [
        _YEAR,
        _SEASON,
        _FLEET,
        Column("catch", minimum=0, unit="t" if section.units == "biomass" else None),
        Column("log_se", required=False, above=0),
        optional_column("start_f", minimum=0),
        Column("estimate_f", "boolean", required=False),
    ]
    return read_table(source, columns, unique=("year", "season", "fleet"))


def _read_index(source: TableSource | pd.DataFrame, section: Index) -> pd.DataFrame:
    if section.error == "normal":
        columns = [_YEAR, Column("value"), Column("se", above=0, aliases=("log_se",)), *_SAMPLING]
        return read_table(source, columns, unique=_OBSERVATION).rename(columns={"se": "log_se"})
    index = read_index(source, _SAMPLING, unique=_OBSERVATION)
    if (index.correlation != 0).sum() == len(index.table):
        return index.table
    names = [f"correlation_{year}" for year in index.table["year"]]
    return index.table.assign(**dict(zip(names, index.correlation.T, strict=True)))


def _read_ages(source: TableSource | pd.DataFrame) -> pd.DataFrame:
    keys = [
        _YEAR,
        *_SAMPLING,
        Column("sex", "text", required=False, choices=("combined", "female", "male", "both")),
        Column("ageing_error", "text", required=False),
    ]
    size = Column("sample_size", minimum=0, aliases=("n",))
    share = Column("proportion", minimum=0, aliases=("count", "number"))
    long = read_wide_or_long(source, [*keys, size], across="age", value=share)
    table = _widen(long, [key.name for key in keys], "proportion", carried=["sample_size"])
    if "sex" in table and (table["sex"] == "both").any():
        males = read_table(source, [_YEAR], numbered=[Column("male_age", minimum=0)])
        table = table.assign(**males.drop(columns="year"))
    return table


def _read_weights(source: TableSource | pd.DataFrame) -> pd.DataFrame:
    keys = [
        Column("year", "integer", required=False),
        _SEASON,
        Column("sex", "text", required=False, choices=("combined", "female", "male")),
        Column("kind", "text", choices=("start", "middle", "spawning", "fleet")),
        optional_column("fleet", "text"),
    ]
    long = read_wide_or_long(
        source, keys, across="age", value=Column("weight", minimum=0, unit="kg")
    )
    return _widen(long, [key.name for key in keys], "weight")


def _widen(
    long: pd.DataFrame, keys: Sequence[str], value: str, carried: Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each combination of `keys`, with a column for each age."""
    names = [key for key in keys if key in long]
    repeated = long.duplicated([*names, "age"]).to_numpy()
    if repeated.any():
        raise row_error(long, long.index[repeated][0], f"repeats an earlier {', '.join(names)}")
    group = long.groupby(names, sort=False, dropna=False).ngroup().to_numpy()
    table = long[~pd.Series(group).duplicated().to_numpy()][[*names, *carried]]
    for name in carried:
        for row in long.index[long[name].to_numpy() != table[name].to_numpy()[group]]:
            raise row_error(long, row, f"{name} differs from the other ages of the same sample")
    values = long.assign(group=group).pivot(index="group", columns="age", values=value)
    values = values.set_axis(table.index).add_prefix("age_")
    if value == "proportion":  # In rows, an age that was not seen is usually left out.
        values = values.fillna(0.0)
    result = pd.concat([table, values], axis=1)
    result.attrs = long.attrs
    return result
