"""Reading tables of the method's parameters, each with its standard error."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from depm.common.files.tables import (
    Column,
    Source,
    optional_column,
    read_table,
    row_error,
)
from depm.equation import ADULT_PARAMETERS, LABELS
from depm.series import Series, independent
from depm.survey_names import YEAR_COLUMNS, with_year

_FRACTIONS = ("sex_ratio", "spawning_fraction")
_UNITS = {
    "p0": "eggs/m2/day",
    "area": "km2",
    "female_weight": "g",
    "relative_fecundity": "eggs/g",
    "annual_fecundity": "eggs/g",
}
_ALIASES = {"area": ("spawning_area",)}
_OCEANS_KM2 = 3.6e8
_LARGEST = {"area": _OCEANS_KM2, **dict.fromkeys(_FRACTIONS, 1.0)}


def read_given(source: Source) -> tuple[pd.DataFrame, dict[str, Series]]:
    """A table of adult parameters from earlier work, and those that it gives in every row."""
    names = [*ADULT_PARAMETERS, "annual_fecundity"]
    labels = [replace(column, kind="text", allow_blank=True) for column in YEAR_COLUMNS]
    table = with_year(read_table(source, [*labels, *parameter_columns(names)]))
    found = {name: own_series(table, name, None) for name in names if is_complete(table, name)}
    if not found:
        raise row_error(table, None, f"has none of the columns {', '.join(names)}")
    return table, found


def read_pooled(source: Source) -> dict[str, Series]:
    """The parameters in a one-row table of all-years values."""
    table = read_table(source, parameter_columns(name for name in LABELS if name != "area"))
    if len(table) != 1:
        raise row_error(table, None, f"pooled parameters take one row, not {len(table)}")
    found = {name: own_series(table, name, []) for name in LABELS if is_complete(table, name)}
    if not found:
        raise row_error(table, None, f"has none of the columns p0, {', '.join(ADULT_PARAMETERS)}")
    return found


def parameter_columns(names: Iterable[str]) -> list[Column]:
    columns = []
    for name in names:
        column = optional_column(name, fraction=name in _FRACTIONS, unit=_UNITS.get(name))
        aliases, largest = _ALIASES.get(name, ()), _LARGEST.get(name)
        errors = [f"{stem}_{end}" for stem in (name, *aliases) for end in ("sd", "se")]
        columns += [
            replace(column, above=0, maximum=largest, aliases=aliases, exclusive=True),
            replace(
                column, name=errors[0], minimum=0, aliases=errors[1:], unit_of=name, exclusive=True
            ),
        ]
    return columns


def is_complete(table: pd.DataFrame, name: str) -> bool:
    return name in table and bool(table[name].notna().all())


def own_series(table: pd.DataFrame, name: str, shared: list[str] | None) -> Series:
    pairs = table.reindex(columns=[name, f"{name}_sd"]).astype(float)
    series = independent(*pairs.to_numpy().T)
    groups = pairs.groupby(list(pairs), dropna=False).ngroup().to_numpy()
    if name in shared if shared is not None else groups.max() == 0:
        return series.take(np.unique(groups, return_index=True)[1][groups])
    return series
