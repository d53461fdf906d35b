"""Reading a model's data tables into their standard columns, indexed by file row.

catch          year, catch; optionally season, log_se, start_f, estimate_f
index          year, value, log_se; optionally month, averaged, used, sample, correlation_<year>
weight_at_age  kind, age_<age>; optionally year, season, sex, fleet

`sample_tables` and `age_tables` list the others. A table with a `fleet` column gives each fleet
the rows that carry its name.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.files.tables import (
    THOUSANDS,
    Column,
    TableSource,
    optional_column,
    read_table,
    read_wide_or_long,
    row_error,
)
from depm.index import read_index
from stockmodel.spec.age_tables import read_by_age, read_numbers_at_age
from stockmodel.spec.biology import Maturity, NaturalMortality, Shares, WeightAtAge
from stockmodel.spec.fleets import Catch, Index
from stockmodel.spec.sample_tables import FLEET, OBSERVATION, SAMPLING, YEAR, read_samples, widen
from stockmodel.spec.samples import Sampled
from stockmodel.spec.settings import ModelSettings

Section = Catch | Sampled | WeightAtAge | Maturity | NaturalMortality | Shares

_SEASON = Column("season", "integer", required=False, minimum=1)


def table_sections(settings: ModelSettings) -> Iterator[tuple[str, Section]]:
    """Each section that has a table, with the dotted key that also names the table."""
    if settings.weight_at_age:
        yield "weight_at_age", settings.weight_at_age
    for key in ("maturity", "natural_mortality"):
        if (by_age := getattr(settings, key)) and by_age.form == "table":
            yield key, by_age
    for key, shares in settings.before_spawning or ():
        if isinstance(shares, Shares):
            yield f"before_spawning.{key}", shares
    for name, fleet in settings.fleets.items():
        if fleet.catch:
            yield f"fleets.{name}.catch", fleet.catch
        for kind, section in fleet.observed.items():
            yield f"fleets.{name}.{kind}", section


def read_section(
    key: str, section: Section, source: TableSource | pd.DataFrame, fleets: Sequence[str]
) -> pd.DataFrame:
    if isinstance(section, WeightAtAge):
        return _read_weights(source)
    if isinstance(section, Maturity | NaturalMortality | Shares):
        return read_by_age(source, is_share=not isinstance(section, NaturalMortality))
    if isinstance(section, Catch):
        table = _read_catch(source, section)
    elif isinstance(section, Index):
        table = _read_index(source, section)
    else:
        table = read_samples(source, section)
    fleet = max((name for name in fleets if key.startswith(f"fleets.{name}.")), key=len)
    return _own_rows(table, fleet, fleets)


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
        YEAR,
        _SEASON,
        FLEET,
        Column("catch", minimum=0, unit="t" if section.units == "biomass" else THOUSANDS),
        Column("log_se", required=False, above=0),
        optional_column("start_f", minimum=0),
        Column("estimate_f", "boolean", required=False),
    ]
    return read_table(source, columns, unique=("year", "season", "fleet"))


def _read_index(source: TableSource | pd.DataFrame, section: Index) -> pd.DataFrame:
    if section.by_age:
        return read_numbers_at_age(source)
    if section.error == "normal":
        columns = [YEAR, Column("value"), Column("se", above=0, aliases=("log_se",)), *SAMPLING]
        return read_table(source, columns, unique=OBSERVATION).rename(columns={"se": "log_se"})
    index = read_index(source, SAMPLING, unique=OBSERVATION)
    if (index.correlation != 0).sum() == len(index.table):
        return index.table
    names = [f"correlation_{year}" for year in index.table["year"]]
    return index.table.assign(**dict(zip(names, index.correlation.T, strict=True)))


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
    return widen(long, [key.name for key in keys], "weight", "age")
