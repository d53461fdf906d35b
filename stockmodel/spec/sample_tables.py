"""Reading the tables of what a fleet samples into their standard columns.

ages            year, sample_size, age_<bin>; optionally sex, ageing_error, male_age_<bin>
ages_at_length  the same, and length_from; optionally length_to
lengths         year, sample_size, length_<edge>; optionally sex, male_length_<edge>
discards        year, value, and se or cv
mean_size       the same; optionally measures
size_at_age     year, age, value, sample_size; optionally sex, measures, ageing_error

Each may also have month, averaged, used, sample, period and period_weight, and all but the
discards a partition.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.tables import (
    THOUSANDS,
    Column,
    TableSource,
    member_name,
    missing_error,
    optional_column,
    read_table,
    read_wide_or_long,
    row_error,
)
from stockmodel.spec.samples import (
    Ages,
    AgesAtLength,
    Compositions,
    Discards,
    MeanSize,
    Measured,
    Partition,
    Sampled,
    SizeAtAge,
    SizeFrequencies,
)
from stockmodel.spec.size_units import read_sizes, with_edges_in_unit

YEAR = Column("year", "integer")
FLEET = Column("fleet", "text", required=False)
SAMPLING = (
    Column("month", required=False, minimum=1, maximum=13),
    Column("averaged", "boolean", required=False),
    Column("used", "boolean", required=False),
    Column("sample", "text", required=False),
    FLEET,
    optional_column("period", "text"),
    optional_column("period_weight", minimum=0),
)
OBSERVATION = ("year", "month", "sample", "fleet")

_PARTITION = Column("partition", "text", required=False, choices=get_args(Partition))
_AGEING_ERROR = Column("ageing_error", "text", required=False)
_MEASURES = Column("measures", "text", required=False, choices=("weight", "length"))
_SEX = Column("sex", "text", required=False, choices=("combined", "female", "male"))
_SAMPLE_SIZE = Column("sample_size", minimum=0, aliases=("n",))
_AXES = {
    "age": Column("age", "integer"),
    "length": Column("length", minimum=0, unit="cm"),
    "weight": Column("weight", minimum=0, unit="kg"),
}


def axis_of(section: Compositions) -> str:
    """What a composition's bins are of: age, length or weight."""
    if isinstance(section, SizeFrequencies):
        return section.by
    return "age" if isinstance(section, Ages) else "length"


def bins_of(table: pd.DataFrame, axis: str) -> list[float]:
    """The lower edges of the bins that a composition table has columns for."""
    ends = (name.removeprefix(f"{axis}_") for name in table.columns)
    return sorted(float(end) for end in ends if end[:1].isdecimal())


def read_samples(source: TableSource | pd.DataFrame, section: Sampled) -> pd.DataFrame:
    if isinstance(section, Compositions):
        return _read_compositions(source, section)
    if isinstance(section, Measured):
        return _read_measured(source, section)
    assert isinstance(section, SizeAtAge)
    return _read_size_at_age(source, section)


def _read_compositions(source: TableSource | pd.DataFrame, section: Compositions) -> pd.DataFrame:
    axis = _AXES[axis_of(section)]
    keys = [YEAR, *SAMPLING, replace(_SEX, choices=(*_SEX.choices, "both")), _PARTITION]
    if isinstance(section, Ages):
        keys.append(_AGEING_ERROR)
    if isinstance(section, AgesAtLength):
        keys.append(Column("length_from", minimum=0, unit="cm", aliases=("length",)))
        keys.append(Column("length_to", required=False, above=0, unit="cm", unit_of="length_from"))
    share = Column("proportion", minimum=0, aliases=("count", "number"))
    long = read_wide_or_long(source, [*keys, _SAMPLE_SIZE], across=axis, value=share)
    names = [key.name for key in keys]
    table = widen(long, names, "proportion", axis.name, carried=["sample_size"])
    table = _with_males(table, source, axis)
    return with_edges_in_unit(table, source, axis) if long.index.has_duplicates else table


def _with_males(
    table: pd.DataFrame, source: TableSource | pd.DataFrame, axis: Column
) -> pd.DataFrame:
    family = Column(f"male_{axis.name}", minimum=0, decimal_members=axis.kind == "number")
    is_both = table["sex"] == "both" if "sex" in table else pd.Series(False, table.index)
    if not is_both.any():
        if re.search(rf"(?im)^male.?{axis.name}", table.attrs["other_headers"]):
            cause = f"the columns {family.name}_… are not used, since no row has the sex 'both'"
            warn(cause, file=table.attrs["file"])
        return table
    both = read_table(source, [YEAR], numbered=[replace(family, name=axis.name), family])
    males = both.filter(like=family.name)
    if males.empty:
        cause = f"sex is 'both', which needs the males in the columns {family.name}_…"
        raise row_error(table, table.index[is_both][0], cause)
    for row in table.index[~is_both & (males.sum(axis=1).reindex(table.index) > 0)][:1]:
        cause = f"the columns {family.name}_… are not used in a row whose sex is not 'both'"
        warn(cause, file=table.attrs["file"], row=int(row))
    attrs, table = table.attrs, table.join(males)
    table.attrs = attrs
    return table


def _read_measured(source: TableSource | pd.DataFrame, section: Measured) -> pd.DataFrame:
    if isinstance(section, Discards):
        unit = {"biomass": "t", "numbers": THOUSANDS}.get(section.measures)
        value, keys = Column("value", minimum=0, fraction=unit is None, unit=unit), []
    else:
        value, keys = Column("value", above=0), [_PARTITION, _MEASURES]
    se = Column("se", required=False, minimum=0, maximum=np.inf)
    if section.error == "lognormal":
        se = replace(se, aliases=("log_se",))
    else:
        se = replace(se, unit=value.unit, fraction=value.fraction, unit_of="value")
    errors = [se, Column("cv", required=False, minimum=0, maximum=np.inf, fraction=True)]
    errors += [optional_column("fixed_expected")] * isinstance(section, Discards)
    unique = (*OBSERVATION, *(key.name for key in keys))
    columns = [YEAR, *SAMPLING, *keys, value, *errors]
    if isinstance(section, MeanSize):
        table = read_sizes(source, columns, unique, section.measures)
    else:
        table = read_table(source, columns, unique=unique)
    if "se" not in table and "cv" not in table:
        raise missing_error(table, "se", ", or else 'cv'")
    if "se" in table and "cv" in table:
        raise row_error(table, None, "has both se and cv; keep one")
    return table


def _read_size_at_age(source: TableSource | pd.DataFrame, section: SizeAtAge) -> pd.DataFrame:
    keys = [_PARTITION, _MEASURES, _SEX, _AGEING_ERROR, Column("age", "integer", minimum=0)]
    columns = [YEAR, *SAMPLING, *keys, Column("value", above=0), _SAMPLE_SIZE]
    unique = (*OBSERVATION, *(key.name for key in keys))
    return read_sizes(source, columns, unique, section.measures)


def widen(
    long: pd.DataFrame, keys: Sequence[str], value: str, axis: str, carried: Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each combination of `keys`, with a column for each bin of `axis`."""
    names = [key for key in keys if key in long]
    repeated = long.duplicated([*names, axis]).to_numpy()
    if repeated.any():
        raise row_error(long, long.index[repeated][0], f"repeats an earlier {', '.join(names)}")
    group = long.groupby(names, sort=False, dropna=False).ngroup().to_numpy()
    table = long[~pd.Series(group).duplicated().to_numpy()][[*names, *carried]]
    for name in carried:
        for row in long.index[long[name].to_numpy() != table[name].to_numpy()[group]]:
            raise row_error(long, row, f"{name} differs from the other {axis}s of the same sample")
    values = long.assign(group=group).pivot(index="group", columns=axis, values=value)
    values = values.set_axis(table.index).rename(columns=lambda edge: member_name(axis, edge))
    if value == "proportion":  # In rows, a bin that had no fish is usually left out.
        values = values.fillna(0.0)
    result = pd.concat([table, values], axis=1)
    result.attrs = long.attrs
    return result
