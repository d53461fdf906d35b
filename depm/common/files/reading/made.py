"""Columns that a table's settings make: from several of its columns, its row, or one value."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.choosing import fits, header_position
from depm.common.files.reading.dates import month_number
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import Match, Wanted
from depm.common.files.reading.numbers import Notation
from depm.common.files.reading.request import ROW, Column, TableSource
from depm.common.files.reading.values import ColumnReader

# The position of a made column, which has none in the file.
MADE = -1


def made_matches(
    source: TableSource, columns: Sequence[Column], numbered: Sequence[Column]
) -> list[Match]:
    names = [n for n, h in source.columns.items() if h == ROW or not isinstance(h, str)]
    names += source.values
    matches = [Match(column, MADE) for column in columns if column.name in names]
    for family in numbered:
        for name in names:
            if member := re.fullmatch(rf"{re.escape(family.name)}_(\d{{1,9}})", name):
                column = replace(family, name=name)
                matches.append(Match(column, MADE, family=family.name, number=int(member[1])))
    return matches


def read_made(grid: Grid, column: Column, source: TableSource, notation: Notation) -> Any:
    """The values, [row]."""
    header = column.name
    if column.name in source.values:
        cells: Any = [source.values[column.name]] * len(grid.rows)
        notation = replace(notation, decimal=".")
    elif (headers := source.columns[column.name]) == ROW:
        cells = grid.rows.tolist()
    else:
        places = [header_position(grid, each, "columns") for each in headers]
        if column.kind in ("number", "integer", "boolean"):
            return _first_filled(grid, column, places, source, notation)
        header = " + ".join(headers)
        cells = [_joined(column, [*map(cell_text, row)], grid) for row in grid.cells[:, places]]
    alone = replace(grid, headers=[header], cells=np.array(cells, object).reshape(-1, 1))
    return ColumnReader(alone, Match(column, 0), source, notation).read()


def _first_filled(
    grid: Grid, column: Column, places: list[int], source: TableSource, notation: Notation
) -> Any:
    """Each column is read in its own unit, and only where those before it are blank."""
    parts, blank = [], np.arange(len(grid.rows))
    for at in places:
        each = column if at == places[-1] else replace(column, allow_blank=True)
        (match,) = Wanted([each], (), {column.name: grid.headers[at]}).match([grid.headers[at]])
        rest = replace(grid, cells=grid.cells[blank], rows=grid.rows[blank])
        values = ColumnReader(rest, match._replace(position=at), source, notation).read()
        found = pd.Series(values, blank)
        parts.append(found if at == places[-1] else found.dropna())
        blank = blank[found.isna()]
    filled = pd.concat([part for part in parts if len(part)] or parts[-1:]).sort_index()
    values = filled.astype(parts[-1].dtype)
    return values.array if values.dtype == "boolean" else values.to_numpy()


def _joined(column: Column, parts: list[str], grid: Grid) -> str:
    """One cell from its parts: names, degrees and minutes, or year, month, day, hour and minute."""
    parts = ["" if fits(part, "") else re.sub(r"(?<=\d)\.0$", "", part) for part in parts]
    if column.kind == "text":
        return "-".join(parts) if any(parts) else ""
    if column.kind in ("latitude", "longitude"):
        return " ".join(parts) if parts[0] else ""
    if not all(parts):
        return ""
    if column.kind == "time":
        return ":".join(part.zfill(2) for part in parts)
    if len(parts) < 3:
        return " ".join(parts)
    year, month, day, *clock = parts
    if len(year) < 4 <= len(day):
        cause = f"`columns` must list the parts of {column.name} as year, month, day"
        raise InputError(cause, file=grid.file)
    date = f"{year}-{str(month_number(month)).zfill(2)}-{day.zfill(2)}"
    return f"{date} {':'.join(part.zfill(2) for part in clock)}".strip()
