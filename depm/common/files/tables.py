"""The one table reader. docs/reference/files.md lists the forms that it accepts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.choosing import chosen_rows, leave_out, with_rows
from depm.common.files.reading.delimited import delimited_grid
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import Match, Wanted, member_name
from depm.common.files.reading.layout import (
    check_header,
    check_settings,
    describe_header,
    header_error,
)
from depm.common.files.reading.made import MADE, made_matches, read_made
from depm.common.files.reading.numbers import Notation, proven_marks
from depm.common.files.reading.r_data import is_r_file, r_grid
from depm.common.files.reading.records import records, with_units_row
from depm.common.files.reading.request import Column, TableSource, entry_setting, optional_column
from depm.common.files.reading.values import ColumnReader
from depm.common.files.reading.workbook import frame_grid, is_workbook, workbook_grid
from depm.common.files.text import decode, guessed_code_page, read_bytes
from depm.common.limits import check_limit

__all__ = [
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

Source: TypeAlias = Path | str | TableSource | pd.DataFrame
_ROWS_OF_EVIDENCE = 5000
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
    reader = _Reader(source, columns, numbered)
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
            if key.kind == "integer" and key.required:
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
) -> "_Reader":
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
    reader = _Reader(source, [*keys, *long], [family])
    present = {match.column.name for match in reader.matches}
    is_wide = any(match.family for match in reader.matches)
    if is_wide and across not in present:
        reader.extend_settings(value.name, across)
    elif is_wide or not {across, value.name} <= present:
        cause = f"needs either the columns {across!r} and {value.name!r}, or a column for each "
        cause += f"{across} ({across}_1, {across}_2, …); {describe_header(reader.grid)}"
        raise header_error(reader.grid, cause)
    return reader


def _long_table(reader: "_Reader", value: str, *, allow_empty: bool) -> pd.DataFrame:
    members = [match for match in reader.matches if match.family]
    if not members:
        return reader.read(reader.matches, allow_empty=allow_empty)
    keys = [match for match in reader.matches if not match.family and match.column.name != value]
    wide = reader.read(keys + members, allow_empty=allow_empty)
    table = wide[[match.column.name for match in keys]].loc[wide.index.repeat(len(members))]
    table[members[0].family] = np.tile([match.number or 0 for match in members], len(wide))
    table[value] = wide[[match.column.name for match in members]].to_numpy().ravel()
    return table


class _Reader:
    """A table whose header has been found and matched."""

    def __init__(
        self, source: Source, columns: Sequence[Column], numbered: Sequence[Column]
    ) -> None:
        if isinstance(source, TableSource):
            self._source = source
        else:
            file = "table" if isinstance(source, pd.DataFrame) else source
            self._source = TableSource.model_construct(file=Path(file))
        made = made_matches(self._source, columns, numbered)
        names = {match.column.name for match in made}
        mapping = {n: h for n, h in self._source.columns.items() if isinstance(h, str)}
        mapping = {name: header for name, header in mapping.items() if name not in names}
        wanted = Wanted([each for each in columns if each.name not in names], numbered, mapping)
        grid = frame_grid(source) if isinstance(source, pd.DataFrame) else self._load(wanted)
        self.grid = with_units_row(grid)
        found = [m for m in wanted.match(self.grid.headers) if m.column.name not in names]
        check_settings(self._source, [*columns, *numbered], self.grid)
        check_header(self.grid, wanted, found)
        self.matches = found + made
        self._inherit_units()

    def _inherit_units(self) -> None:
        units = {m.column.name: m.unit for m in self.matches if m.unit} | self._source.units
        inherited = {
            match.column.name: units[match.column.unit_of]
            for match in self.matches
            if match.column.unit_of in units and match.column.name not in units
        }
        self._source = self._source.model_copy(update={"units": self._source.units | inherited})

    def extend_settings(self, name: str, family: str) -> None:
        """Let what the user has set for the column `name` hold for a family of columns."""
        units, zeros = self._source.units, self._source.blank_as_zero
        update = {
            "units": ({family: units[name]} if name in units else {}) | units,
            "blank_as_zero": (*zeros, family) if name in zeros else zeros,
        }
        self._source = self._source.model_copy(update=update)

    def read(self, matches: Sequence[Match], *, allow_empty: bool) -> pd.DataFrame:
        in_file = [match for match in matches if match.position != MADE]
        grid = chosen_rows(records(self.grid, in_file), self._source, in_file)
        check_limit("rows", len(grid.rows), file=grid.file)
        if self._source.incomplete == "leave-out":
            grid = self._complete_rows(grid, matches)
        if not len(grid.rows) and not allow_empty:
            raise InputError("has a header but no rows", file=grid.file)
        table = pd.DataFrame(self._values(grid, matches), index=pd.Index(grid.rows))
        table.attrs["leave_out"] = self._source.incomplete == "leave-out"
        table.attrs["file"] = grid.file
        table.attrs["header_units"] = {m.column.name: m.unit for m in matches if m.unit}
        return table

    def _values(self, grid: Grid, matches: Sequence[Match]) -> dict[str, Any]:
        # Only numeric columns are evidence: a label such as 1.2 says nothing of the decimal mark.
        typed = [m for m in self.matches if m.column.kind not in ("text", "date", "time")]
        numeric = [match.position for match in typed if match.position != MADE]
        marks = cache(lambda: proven_marks(grid.cells[:_ROWS_OF_EVIDENCE, numeric].flat))
        notation = Notation(self._source.decimal, grid.layout, marks)
        return {
            match.column.name: read_made(grid, match.column, self._source, notation)
            if match.position == MADE
            else ColumnReader(grid, match, self._source, notation).read()
            for match in matches
        }

    def _complete_rows(self, grid: Grid, matches: Sequence[Match]) -> Grid:
        needed = [
            match._replace(column=replace(match.column, allow_blank=True))
            for match in matches
            if not match.column.allow_blank
        ]
        kept = np.ones(len(grid.rows), bool)
        for name, values in self._values(grid, needed).items():
            blank = kept & np.asarray(pd.isna(values))
            leave_out(grid.file, grid.rows[blank], f"{name} is blank")
            kept &= ~blank
        if len(kept) and not kept.any():
            raise InputError("every row is incomplete", file=grid.file)
        return with_rows(grid, kept)

    def _load(self, wanted: Wanted) -> Grid:
        source, file = self._source, str(self._source.file)
        content = read_bytes(source.file)
        # The headers that other settings name help to find the header row.
        others = [each for each in source.headers() if each not in wanted.mapping.values()]
        named = [Column(header, required=False) for header in dict.fromkeys(others)]
        wanted = replace(wanted, columns=[*wanted.columns, *named])
        if is_r_file(source.file):
            return r_grid(content, file, wanted, source.sheet, source.encoding or "utf-8")
        if is_workbook(content):
            return workbook_grid(content, file, wanted, source.sheet)
        guess = "" if source.encoding else guessed_code_page(content)
        text = decode(content, source.encoding or guess, file=source.file)
        del content
        return delimited_grid(text, file, wanted, guess)


def _refuse_repeats(table: pd.DataFrame, unique: Sequence[str]) -> None:
    keys = [name for name in unique if name in table]
    if not keys or not (repeated := table.duplicated(keys)).any():
        return
    row = repeated.idxmax()
    first = table.loc[:row].duplicated(keys, keep="last").idxmax()
    shown = ", ".join(f"{name} {cell_text(table[name][row])}" for name in keys)
    raise row_error(table, row, f"repeats {shown}, which row {first} has")
