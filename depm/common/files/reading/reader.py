"""A table from its file to checked columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.choosing import chosen_rows, leave_out, with_rows
from depm.common.files.reading.delimited import delimited_grid
from depm.common.files.reading.grid import Grid
from depm.common.files.reading.headers import Match, Wanted
from depm.common.files.reading.layout import (
    check_header,
    check_settings,
)
from depm.common.files.reading.made import MADE, made_matches, read_made
from depm.common.files.reading.numbers import Notation, proven_marks
from depm.common.files.reading.r_data import is_r_file, r_grid
from depm.common.files.reading.records import records, with_units_row
from depm.common.files.reading.request import Column, TableSource
from depm.common.files.reading.values import ColumnReader
from depm.common.files.reading.workbook import frame_grid, is_workbook, workbook_grid
from depm.common.files.text import decode, guessed_code_page, read_bytes
from depm.common.limits import check_limit

Source: TypeAlias = Path | str | TableSource | pd.DataFrame


_ROWS_OF_EVIDENCE = 5000


class Reader:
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
        used = {match.position for match in self.matches}
        table.attrs["other_headers"] = "\n".join(
            text for at, text in enumerate(grid.headers) if at not in used
        )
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
