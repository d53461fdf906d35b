"""Bringing the sizes in a table of samples to cm and kg."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from depm.common.files.reading.request import entry_setting
from depm.common.files.reading.units import conversion, is_unit, same_measure
from depm.common.files.tables import Column, TableSource, member_name, read_table, row_error

_UNITS = {"length": "cm", "weight": "kg"}


def read_sizes(
    source: TableSource | pd.DataFrame,
    columns: Sequence[Column],
    unique: Sequence[str],
    measures: str,
) -> pd.DataFrame:
    """The table says whether its `value` is a length or a weight, so it may be read twice."""
    table = read_table(source, columns, unique=unique)
    kinds = set(table["measures"]) if "measures" in table else {measures}
    own = source if isinstance(source, TableSource) else None
    stated = table.attrs["header_units"] | (own.units if own else {})
    if not {"value", "se"} & {*stated, *(own.columns if own else ())}:
        return table
    unit = stated.get("value", "")
    if len(kinds) > 1:
        if unit.lower() not in ("", *_UNITS.values()):
            cause = f"value is in {unit}, but holds lengths and weights; give them in cm and kg"
            raise row_error(table, None, cause)
        return table
    (kind,) = kinds
    if is_unit(unit) and not same_measure(unit, _UNITS[kind]):
        cause = f"value is in {unit}, but is taken for a {kind}; say what it is with `measures`"
        raise row_error(table, None, cause)
    sized = [
        replace(each, unit=_UNITS[kind]) if "value" in (each.name, each.unit_of) else each
        for each in columns
    ]
    return read_table(source, sized, unique=unique)


def with_edges_in_unit(
    table: pd.DataFrame, source: TableSource | pd.DataFrame, axis: Column
) -> pd.DataFrame:
    """For a table that came with a column for each bin.

    The unit in "weight_2 (g)" could be that of the bin or of its contents, so the user must say.
    """
    if axis.unit is None:
        return table
    stated = source.units.get(axis.name) if isinstance(source, TableSource) else None
    if stated is None:
        for name, unit in table.attrs["header_units"].items():
            is_bin = name.startswith(f"{axis.name}_") and same_measure(unit, axis.unit)
            if is_bin and conversion(unit, axis.unit) != 1:
                remedy = entry_setting("units", axis.name, unit)
                cause = f"{name} is headed {unit!r}; if that is the unit of the bins, {remedy}"
                raise row_error(table, None, f"{cause}, and otherwise remove it")
        return table
    factor = conversion(stated, axis.unit)
    if factor is None:
        cause = f"the unit {stated!r} of {axis.name} cannot be converted to {axis.unit}"
        raise row_error(table, None, cause)
    edges = (re.fullmatch(rf"((?:male_)?{axis.name})_([\d.]+)", name) for name in table.columns)
    names = {edge[0]: member_name(edge[1], float(edge[2]) * factor) for edge in edges if edge}
    return table.rename(columns=names)
