"""The one table reader. docs/reference/files.md lists the forms that it accepts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.choosing import leave_out
from depm.common.files.reading.grid import cell_text
from depm.common.files.reading.headers import member_name
from depm.common.files.reading.layout import (
    describe_header,
    header_error,
)
from depm.common.files.reading.reader import Reader, Source
from depm.common.files.reading.request import Column, TableSource, entry_setting, optional_column
from depm.common.files.reading.units import THOUSANDS

__all__ = [
    "THOUSANDS",
    "Column",
    "Source",
    "TableSource",
    "member_name",
    "missing_error",
    "optional_column",
    "read_table",
    "read_wide_or_long",
    "row_error",
    "without_rows",
]

_LEAVE_OUT = 'To go on without such rows, set incomplete = "leave-out" for this table'


def row_error(table: pd.DataFrame, row: Any, cause: str) -> InputError:
    """An error at a row (an index label, or None) of a table that was read here."""
    return InputError(cause, file=table.attrs.get("file"), row=None if row is None else int(row))


def without_rows(table: pd.DataFrame, unusable: Any, cause: str) -> pd.DataFrame:
    """Refuse the first `unusable` row, or leave them all out if the table's settings say so."""
    rows = table.index[unusable]
    if len(rows) and not table.attrs.get("leave_out"):
        raise row_error(table, rows[0], f"{cause}. {_LEAVE_OUT}")
    leave_out(table.attrs.get("file"), rows.to_numpy(), cause)
    return table.drop(index=rows) if len(rows) else table


def missing_error(table: pd.DataFrame, name: str, reason: str = "") -> InputError:
    """The lack of a column that was read as optional. `reason` follows its name."""
    remedy = f"To use a name of your own, {entry_setting('columns', name, 'HEADER')}"
    return row_error(table, None, f"missing column {name!r}{reason}. {remedy}")


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    unique: Sequence[str] = (),
    numbered: Sequence[Column] = (),
    allow_empty: bool = False,
) -> pd.DataFrame:
    """The `columns` that the table has, checked, and indexed by their row in the file.

    No two rows may agree in all of `unique`. Each of `numbered` is a family of columns, returned
    as <name>_0, <name>_1 and so on.
    """
    reader = Reader(source, columns, numbered)
    table = reader.read(reader.matches, allow_empty=allow_empty)
    _refuse_repeats(table, unique)
    return table


def read_wide_or_long(
    source: Source,
    keys: Sequence[Column],
    *,
    across: str | Column,
    value: Column,
    allow_empty: bool = False,
) -> pd.DataFrame:
    """The keys, the whole number `across` and the value, one value a row.

    The file has either those columns, or a column for each number: age_0, "Age 1", a2, X3 or 4.
    Or it is turned, with `across` down the side and a whole-number key, such as year, on top.
    `across` may instead be a column of any numbers, such as lengths.
    """
    across = Column(across, "integer") if isinstance(across, str) else across
    try:
        reader = _wide_or_long_reader(source, keys, across, value)
    except InputError as error:
        for key in keys:
            if key.kind == "integer" and (key.required or key.name == "year"):
                others = [*(each for each in keys if each is not key), across]
                with suppress(InputError):
                    reader = _wide_or_long_reader(
                        source, others, Column(key.name, "integer"), value
                    )
                    break
        else:
            raise error from None
    table = _long_table(reader, value.name, allow_empty=allow_empty)
    return table[[*(key.name for key in keys if key.name in table), across.name, value.name]]


def _wide_or_long_reader(
    source: Source, keys: Sequence[Column], axis: Column, value: Column
) -> "Reader":
    long, across = [replace(axis, required=False), replace(value, required=False)], axis.name
    prefixes = (
        "",
        "x",
        across[0],
        across[:3],
        *(f"{value.name} {end}" for end in ("", across, f"at {across}")),
    )
    family = replace(value, name=across, aliases=prefixes, required=False)
    family = replace(family, decimal_members=axis.kind == "number")
    reader = Reader(source, [*keys, *long], [family])
    present = {match.column.name for match in reader.matches}
    is_wide = any(match.family for match in reader.matches)
    if is_wide and across not in present:
        reader.extend_settings(value.name, across)
    elif is_wide or not {across, value.name} <= present:
        cause = f"needs either the columns {across!r} and {value.name!r}, or a column for each "
        cause += f"{across} ({across}_1, {across}_2, …); {describe_header(reader.grid)}"
        raise header_error(reader.grid, cause)
    return reader


def _long_table(reader: "Reader", value: str, *, allow_empty: bool) -> pd.DataFrame:
    members = [match for match in reader.matches if match.family]
    if not members:
        return reader.read(reader.matches, allow_empty=allow_empty)
    keys = [match for match in reader.matches if not match.family and match.column.name != value]
    wide = reader.read(keys + members, allow_empty=allow_empty)
    table = wide[[match.column.name for match in keys]].loc[wide.index.repeat(len(members))]
    table[members[0].family] = np.tile([match.number or 0 for match in members], len(wide))
    table[value] = wide[[match.column.name for match in members]].to_numpy().ravel()
    return table


def _refuse_repeats(table: pd.DataFrame, unique: Sequence[str]) -> None:
    keys = [name for name in unique if name in table]
    if not keys or not (repeated := table.duplicated(keys)).any():
        return
    row = repeated.idxmax()
    first = table.loc[:row].duplicated(keys, keep="last").idxmax()
    shown = ", ".join(f"{name} {cell_text(table[name][row])}" for name in keys)
    raise row_error(table, row, f"repeats {shown}, which row {first} has")
