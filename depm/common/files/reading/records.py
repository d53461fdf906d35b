"""Telling a table's records from its blank rows, comments, units, totals and footnotes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import Match, header_key
from depm.common.files.reading.units import is_unit

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|mean|average):?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NA|[A-Z/0]+[!?]|#+)")
_LABEL = re.compile(rf"(?!{_SPREADSHEET_ERROR.pattern}$)(#\s?\d\S*|#[^\s#]+)")
_RULE = re.compile(r"[-=_:+ ]{3,}|```\w*")
_LONGEST_FOOTER = 50


def with_units_row(grid: Grid) -> Grid:
    """Move a row of units, if one lies under the header, into the header."""
    if grid.layout == "frame" or len(grid.cells) < 2:
        return grid
    texts = [cell_text(cell) for cell in grid.cells[0, : len(grid.headers)]]
    units = [text.strip("()[]") for text in texts]
    known = [unit for unit in units if is_unit(unit)]
    bracketed = [text for text in texts if re.fullmatch(r"[(\[]\D.*[)\]]", text)]
    numbers = [text for text in texts if re.match(r"[-+−.,]?\d(?!000)", text)]
    below = [cell_text(cell) for cell in grid.cells[1, : len(texts)]]
    over_numbers = any(
        (text in bracketed or unit in known) and re.match(r"[-+−.,]?\d", cell)
        for text, unit, cell in zip(texts, units, below, strict=True)
    )
    dashes = set(texts) - {""} in ({"-"}, {"–"})
    if numbers or not (over_numbers or dashes):
        return grid
    headers = [
        f"{header} ({unit})" if header and unit.strip("-–") else header
        for header, unit in zip(grid.headers, units, strict=True)
    ]
    return replace(grid, headers=headers, cells=grid.cells[1:], rows=grid.rows[1:])


def records(grid: Grid, matches: Sequence[Match]) -> Grid:
    """The grid without the rows that are not records."""
    if grid.layout == "frame":
        return grid
    typed = {match.position for match in matches if match.column.kind != "text"}
    keep = ~_blank_rows(grid.cells)
    first = min(at for at, header in enumerate(grid.headers) if header)
    suspects = _suspects(grid, first)
    # "#12" is a station's label if most are written so, and otherwise a disabled row.
    labelled = 2 * sum(bool(_LABEL.fullmatch(_texts(grid, at)[first])) for at in suspects)
    labels = first not in typed and labelled > keep.sum()
    for at in suspects:
        texts = _texts(grid, at)
        if _LABEL.fullmatch(texts[first]) and first not in typed and any(texts[first + 1 :]):
            if labels:
                continue
            warn("a row that starts with # is left out", file=grid.file, row=int(grid.rows[at]))
        keep[at] &= not _is_aside(texts, grid.headers, typed)
    _drop_footer(grid, keep, typed)
    if not keep.all():
        grid = replace(grid, cells=grid.cells[keep], rows=grid.rows[keep])
    _check_widths(grid)
    _check_uneven(grid)
    return grid


def _texts(grid: Grid, at: int) -> list[str]:
    return [cell_text(cell) for cell in grid.cells[at]]


def _blank_rows(cells: np.ndarray) -> np.ndarray:
    blank = np.ones(len(cells), dtype=bool)
    for column in cells.T:
        blank[blank] = _texts_that(column[blank], lambda text: not text.strip())
    return blank


def _suspects(grid: Grid, first: int) -> list[int]:
    """Rows that start like a comment, a rule or the header."""
    starts = ("#", "---", "===", "___", ":--", "```", grid.headers[first].split(" (")[0])
    found = [_texts_that(grid.cells[:, at], lambda t: t.startswith(starts)) for at in {0, first}]
    return np.flatnonzero(np.any(found, axis=0)).tolist()


def _texts_that(column: np.ndarray, test: Callable[[str], bool]) -> np.ndarray:
    """Whether each cell is a text that passes the test, [row]."""
    passing = {cell for cell in set(column) if isinstance(cell, str) and test(cell)}
    if not passing:
        return np.zeros(len(column), dtype=bool)
    return np.fromiter(map(passing.__contains__, column), dtype=bool, count=len(column))


def _is_aside(texts: list[str], headers: list[str], typed: set[int]) -> bool:
    filled = [text for text in texts if text]
    if all(_RULE.fullmatch(text) for text in filled):
        return True
    if filled[0].startswith("#"):
        return not _SPREADSHEET_ERROR.fullmatch(filled[0])
    return bool(typed) and all(
        header_key(text) == header_key(header) for text, header in zip(texts, headers, strict=False)
    )


def _drop_footer(grid: Grid, keep: np.ndarray, typed: set[int]) -> None:
    """Clear `keep` for notes and totals under the last record."""
    kept = np.flatnonzero(keep)[1:]
    for at in kept[::-1][:_LONGEST_FOOTER]:
        texts = _texts(grid, at)
        position, start = next((p, text) for p, text in enumerate(texts) if text)
        if _TOTAL.fullmatch(start) and position in typed:
            warn(f"the row {start!r} is left out", file=grid.file, row=int(grid.rows[at]))
        elif _TOTAL.fullmatch(start) and (grid.cells[:, position] == start).sum() == 1:
            cause = f"{start!r} looks like a sum of the other rows; remove it, or rename it"
            raise InputError(cause, file=grid.file, row=int(grid.rows[at]))
        elif not _is_note(texts, position, typed, apart=not keep[at - 1]):
            return
        keep[at] = False


def _is_note(texts: list[str], position: int, typed: set[int], *, apart: bool) -> bool:
    """Words alone, with no figure where figures belong."""
    start, others = texts[position], [text for text in texts[position + 1 :] if text]
    if not re.match(r"[\W\d]{0,3}[^\W\d]{2}", start) or not typed:
        return False
    if any(re.match(r"[-+−.,]?\d", texts[at]) for at in typed if at > position):
        return False
    sentence = len(" ".join([start, *others]).split()) > 2 or start.endswith(":")
    if others:
        return sentence and (position in typed or ":" in start)
    return apart or position in typed or (sentence and ":" in start)


def _check_widths(grid: Grid) -> None:
    """A value beyond the header, or short of it among spaces, means that the row has shifted."""
    named = len(grid.headers)
    beyond = np.flatnonzero((grid.cells[:, named:] != "").any(axis=1))
    for at in beyond.tolist():
        extra = [text for text in _texts(grid, at)[named:] if text]
        if extra and not extra[0].startswith("#"):
            hint = "; put quotes around a value with a comma in it" if grid.layout == "," else ""
            cause = f"has more values than the header's {named}: {extra[0][:40]!r} is left over"
            raise InputError(cause + hint, file=grid.file, row=int(grid.rows[at]))
    if grid.layout == " ":
        for at in np.flatnonzero(grid.cells[:, named - 1] == "").tolist():
            cause = f"has fewer values than the header's {named}; write NA for a missing one"
            raise InputError(cause, file=grid.file, row=int(grid.rows[at]))


def _check_uneven(grid: Grid) -> None:
    """One delimiter too many or too few shifts a row unseen where the last column may be blank."""
    named = len(grid.headers)
    odd = np.isin(grid.rows, list(grid.uneven))
    if not odd.any():
        return
    if grid.layout == "," and (grid.cells[~odd, named - 1] == "").any():
        for row in grid.rows[odd & (grid.cells[:, named - 1] != "")].tolist():
            if grid.uneven[row] > named:
                cause = "has more commas than the header; put quotes around a value with a comma"
                raise InputError(cause, file=grid.file, row=row)
    titled = max(at for at, header in enumerate(grid.headers) if header) + 1
    if row := next((row for row in grid.rows[odd].tolist() if grid.uneven[row] < titled), None):
        cause = f"has {grid.uneven[row]} of {titled} values; the last are taken to be blank"
        warn(cause, file=grid.file, row=row)
