"""Choosing a table's rows by their values, recoding values, and leaving rows out on the record."""

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import Match, header_key
from depm.common.files.reading.layout import describe_header, header_error
from depm.common.files.reading.request import TableSource

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_COMPARISON = re.compile(r"(<=|>=|<|>)\s*(.+)")
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null")
_VALUES_SHOWN = 12
_RUNS_SHOWN = 20
_left_out: ContextVar[list[tuple[str, int, str]] | None] = ContextVar("left_out", default=None)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def fits(cell: Any, pattern: str) -> bool:
    """`pattern` is a value, a comparison such as ">= 2", "" for a blank or "*" for any other."""
    text, pattern = cell_text(cell).casefold(), pattern.strip().casefold()
    if pattern in ("", "*"):
        return (text in _BLANKS) == (pattern == "")
    if text != pattern and (parts := _COMPARISON.fullmatch(pattern)):
        return _COMPARISONS[parts[1]](_number(text), _number(parts[2]))
    return text == pattern or _number(text) == _number(pattern)


def recoded(cells: list[Any], codes: Mapping[str, str]) -> list[Any]:
    """Each cell takes the new value of the first code that it fits; "*" is tried last."""
    ordered = sorted(codes, key=lambda code: code == "*")
    return [next((codes[code] for code in ordered if fits(cell, code)), cell) for cell in cells]


def header_position(grid: Grid, header: str, setting: str) -> int:
    """Where the column is that a setting names."""
    found = [at for at, text in enumerate(grid.headers) if text == header] or [
        at
        for at, text in enumerate(grid.headers)
        if text and header_key(text) == header_key(header)
    ]
    if not found and grid.layout == "frame":  # The unit of an R column has joined its name.
        found = [at for at, text in enumerate(grid.headers) if text.startswith(f"{header} (")]
    if len(found) != 1:
        cause = (
            f"has {'several columns' if found else 'no column'} {header!r}, which `{setting}` names"
        )
        raise header_error(grid, f"{cause}; {describe_header(grid)}")
    return found[0]


def with_rows(grid: Grid, kept: np.ndarray) -> Grid:
    return grid if kept.all() else replace(grid, cells=grid.cells[kept], rows=grid.rows[kept])


def chosen_rows(grid: Grid, source: TableSource, matches: Sequence[Match]) -> Grid:
    """The rows that fit every entry of `where`, and no entry of `exclude`."""
    ours = {match.column.name: match.position for match in matches if match.position >= 0}
    kept = np.ones(len(grid.rows), bool)
    for setting in ("where", "exclude"):
        for name, patterns in getattr(source, setting).items():
            is_ours = name in ours and name not in grid.headers
            at = ours[name] if is_ours else header_position(grid, name, setting)
            codes, distinct = pd.factorize(grid.cells[:, at])
            found = np.array([[fits(cell, each) for cell in distinct] for each in patterns], bool)
            for pattern in (p for p, row in zip(patterns, found, strict=True) if not row.any()):
                values = ", ".join(repr(cell_text(cell)) for cell in distinct[:_VALUES_SHOWN])
                cause = f"no row has {name} {pattern!r}, which `{setting}` names; it holds {values}"
                warn(cause + ", …" * (len(distinct) > _VALUES_SHOWN), file=grid.file)
            kept &= found[:, codes].any(axis=0) == (setting == "where")
    if len(kept) and not kept.any():
        raise InputError("no row is left by the settings `where` and `exclude`", file=grid.file)
    return with_rows(grid, kept)


def leave_out(file: str | None, rows: Sequence[int] | np.ndarray, reason: str) -> None:
    """Warn that rows are not used, and list them for `left_out_rows`."""
    numbers = np.unique(np.asarray(rows, int))
    if not len(numbers):
        return
    if (listing := _left_out.get()) is not None:
        listing += [(str(file), row, reason) for row in numbers.tolist()]
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    shown = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_RUNS_SHOWN]]
    more = sum(map(len, runs[_RUNS_SHOWN:]))
    count, noun = (
        ("1 row is", "row") if len(numbers) == 1 else (f"{len(numbers):,} rows are", "rows")
    )
    where = f"{noun} {', '.join(shown)}" + (f" and {more:,} more" if more else "")
    warn(f"{count} left out because {reason}: {where}", file=file)


@contextmanager
def left_out_rows() -> Iterator[list[tuple[str, int, str]]]:
    """The file, row and reason of every row that is left out within the block."""
    listing: list[tuple[str, int, str]] = []
    token = _left_out.set(listing)
    try:
        yield listing
    finally:
        _left_out.reset(token)
