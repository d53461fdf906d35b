"""One column's cells as checked values. Each distinct cell is read once."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.reading.checks import check_numbers, missing_codes
from depm.common.files.reading.choosing import recoded
from depm.common.files.reading.dates import month_number, parse_dates
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import POSITION_ALIASES, ROMAN, Match, header_key
from depm.common.files.reading.numbers import Notation, parse_numbers
from depm.common.files.reading.positions import looks_like_minutes, parse_positions, position_cells
from depm.common.files.reading.request import CellError, TableSource, entry_setting, setting
from depm.common.files.reading.times import parse_times
from depm.common.files.reading.units import conversion, is_percent, is_unit
from depm.common.files.settings import suggest

_MISSING_TEXT = frozenset(
    ["", "na", "n/a", "#n/a", "#na", "<na>", "nan", "null", "-", "--", "–", "—", ".", "?", "\\n"]
)
_MISSING = _MISSING_TEXT | {
    *("n.a.", "n.a", "nd", "n.d.", "n/d", "nr", "none", "missing", "unknown", "no data", "nat"),
    *("---", "..", "...", "…", "*", "−", "(blank)", "(null)", "#null!"),
}
_BOOLEANS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n"), False),
}
_ESCAPED_FORMULA = re.compile(r"^'(?='*(?:[\t\r]|\s*[=+\-@]))")
# Full-width letters and digits, a no-break space, and characters that cannot be seen.
_LOOKALIKES = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u00a0", " ", "\u200b\u200e\u200f\ufeff"
)
_UNIVERSAL_TIME = re.compile(r"\d\s?(z|utc|gmt)$", re.IGNORECASE)
_MOST_LABELS_COMPARED = 1000


class ColumnReader:
    """Reads one matched column of a grid."""

    def __init__(self, grid: Grid, match: Match, source: TableSource, notation: Notation) -> None:
        self._grid, self._match, self._source, self._notation = grid, match, source, notation
        self._column = match.column
        self._label = match.column.name
        if header_key(grid.headers[match.position]) != header_key(self._label):
            self._label += f" (column {grid.headers[match.position]!r})"
        self._unit = source.units.get(self._column.name, source.units.get(match.family, match.unit))

    def read(self) -> Any:
        """The values, [row]."""
        is_position = self._column.kind in POSITION_ALIASES
        raw = self._grid.cells[:, self._match.position]
        codes, distinct = pd.factorize(
            position_cells(self._grid, self._match) if is_position else raw
        )
        cells = _trimmed(distinct.tolist())
        if new_values := self._codes():
            cells = recoded(cells, new_values)
        if {self._column.name, self._match.family} & set(self._source.blank_as_zero):
            cells = [0 if cell == "" else cell for cell in cells]
        missing = self._missing(cells)
        try:
            if missing.any() and not self._column.allow_blank:
                self._refuse_blank(cells[int(missing.argmax())])
            values = self._parse(list(compress(cells, (~missing).tolist())))
        except CellError as error:
            row = int(self._grid.rows[np.argmax(codes == cells.index(error.cell))])
            shown = "" if error.cell == "" else f" {cell_text(error.cell)[:60]!r}"
            cause = f"{self._label}{shown} {error.cause}"
            raise InputError(cause, file=self._grid.file, row=row) from None
        places = np.where(missing, -1, np.cumsum(~missing) - 1)
        return pd.api.extensions.take(values, places[codes], allow_fill=True)

    def _codes(self) -> dict[str, str]:
        """The `recode` entry for our name of the column, or else for its header."""
        entries = {header_key(name): codes for name, codes in self._source.recode.items()}
        names = (self._column.name, self._match.family, self._grid.headers[self._match.position])
        return next((entries[key] for key in map(header_key, names) if key in entries), {})

    def _missing(self, cells: list[Any]) -> np.ndarray:
        column = self._column
        marks = _MISSING_TEXT if column.kind == "text" else _MISSING
        marks -= {choice.lower() for choice in column.choices}
        if column.kind == "text" and self._grid.layout == "frame":
            marks = frozenset([""])
        own = {mark.strip().lower() for mark in self._source.missing}
        marks |= own | missing_codes(column)
        numbers = {float(mark) for mark in marks if re.fullmatch(r"-?\d+(\.\d+)?", mark)}
        with suppress(TypeError):
            if marks.isdisjoint(map(str.lower, cells)):
                return np.zeros(len(cells), dtype=bool)
        found = (cell.lower() in marks if type(cell) is str else cell in numbers for cell in cells)
        return np.fromiter(found, dtype=bool, count=len(cells))

    def _refuse_blank(self, cell: Any) -> None:
        if cell != "":
            raise CellError(cell, "marks a missing value, and a value is needed")
        column, name = self._column, self._match.family or self._column.name
        if column.kind in ("number", "integer") and column.minimum == 0 and not column.fraction:
            remedy = f'set blank_as_zero = ["{name}"] for this table (option --blank-as-zero)'
            raise CellError(cell, f"is blank; if that means none, write 0 or {remedy}")
        raise CellError(cell, "is blank")

    def _parse(self, cells: list[Any]) -> Any:
        column, source = self._column, self._source
        if column.kind == "text":
            return self._texts(cells)
        if column.kind == "boolean":
            flags = np.array([_boolean(cell) for cell in cells], dtype=bool)
            return pd.array(flags, dtype="boolean") if column.allow_blank else flags
        if column.kind in ("time", "datetime") and cells and _UNIVERSAL_TIME.search(str(cells[0])):
            warn(f"{self._label} is marked as UTC, and is read as local time", file=self._grid.file)
        if column.kind in ("date", "datetime"):
            return parse_dates(cells, source.date_order, with_time=column.kind == "datetime")
        if column.kind == "time":
            values = parse_times(cells, self._notation, source.time_format)
        elif column.kind in POSITION_ALIASES:
            values = parse_positions(cells, column.kind, self._unit)
            if looks_like_minutes(values):
                cause = f"{self._label} has no decimals from .60 to .99, but is read as decimal "
                warn(f"{cause}degrees; if 35.30 means 35°30', write it so", file=self._grid.file)
        else:
            values = self._numbers(cells)
        check_numbers(cells, values, column)
        whole = column.kind == "integer" and not column.allow_blank
        return values.astype(np.int64) if whole else values

    def _numbers(self, cells: list[Any]) -> np.ndarray:
        column = self._column
        if column.kind == "integer":
            if len(cells) > 1 and all(str(cell).lower() in ROMAN for cell in cells):
                return np.array([ROMAN[cell.lower()] for cell in cells], dtype=float)
            cells = _without_plus_group(cells) if column.name == "age" else cells
            cells = list(map(month_number, cells)) if column.name == "month" else cells
        percent = 1 if is_percent(self._unit or column.unit or "") else 100 * column.fraction
        unit = self._unit or column.unit or ""
        unit = unit if is_unit(unit) and not is_percent(unit) else ""
        values = parse_numbers(cells, self._notation, percent=percent, unit=unit)
        factor = self._factor(values)
        if factor == 1:
            return values
        with np.errstate(over="ignore"):
            return values * factor if factor > 1 else values / float(f"{1 / factor:.15g}")

    def _factor(self, values: np.ndarray) -> float:
        column = self._column
        wanted = "fraction" if column.fraction else column.unit
        factor = conversion(self._unit, wanted)
        name = self._match.family or column.name
        if factor is None:
            aim = f"cannot be converted to {wanted}" if wanted else "scales the values"
            cause = f"the unit {self._unit!r} {aim}; convert them, or if they are right as they "
            cause += f"stand, {entry_setting('units', name, wanted or '')}"
        elif self._formatted_as_percent(values) and name not in self._source.units:
            cause = "is headed as a percentage, but no value is above 1; "
            cause += f'{entry_setting("units", name, "fraction")}, or "%"'
        else:
            return factor
        raise InputError(f"{self._label}: {cause}", file=self._grid.file, row=self._grid.header_row)

    def _formatted_as_percent(self, values: np.ndarray) -> bool:
        """A spreadsheet shows 0.55 as 55%, under a header that says so."""
        in_workbook = self._grid.layout == "workbook"
        return in_workbook and is_percent(self._unit) and 0 < values.max(initial=0) <= 1

    def _texts(self, cells: list[Any]) -> np.ndarray:
        texts = [_text(cell) for cell in cells]
        if choices := self._column.choices:
            texts = [_choice(cell, text, choices) for cell, text in zip(cells, texts, strict=True)]
        elif len(texts) <= _MOST_LABELS_COMPARED:
            spellings: dict[str, str] = {}
            for text in texts:
                if (other := spellings.setdefault(text.casefold().rstrip("."), text)) != text:
                    cause = f"{self._label} has both {other!r} and {text!r}, which are kept apart"
                    warn(cause, file=self._grid.file)
                    break
        guess = self._grid.guessed_encoding
        if guess and (example := next((text for text in texts if not text.isascii()), None)):
            cause = f"is read as {guess}; if {example!r} is wrong, {setting('encoding', '…')}"
            warn(cause, file=self._grid.file)
        return np.array(texts, dtype=object)


def _trimmed(cells: list[Any]) -> list[Any]:
    with suppress(TypeError):
        if all(map(str.isascii, cells)):
            return list(map(str.strip, cells))
    return [cell.translate(_LOOKALIKES).strip() if type(cell) is str else cell for cell in cells]


def _without_plus_group(cells: list[Any]) -> list[Any]:
    return [cell[:-1] if re.fullmatch(r"\d+\+", str(cell)) else cell for cell in cells]


def _text(cell: Any) -> str:
    text = unicodedata.normalize("NFC", cell_text(cell))
    if text.endswith(".0") and text[:-2].isdecimal():
        return text[:-2]
    return _ESCAPED_FORMULA.sub("", text) if text.startswith("'") else text


def _choice(cell: Any, text: str, choices: Sequence[str]) -> str:
    if text in choices:
        return text
    for choice in choices:
        if re.sub(r"[\s_-]", "", text).casefold() == re.sub(r"[\s_-]", "", choice).casefold():
            return choice
    raise CellError(cell, f"is not one of {', '.join(choices)}{suggest(text, choices)}")


def _boolean(cell: Any) -> bool:
    try:
        return _BOOLEANS[cell_text(cell).lower()]
    except KeyError:
        raise CellError(cell, "is not yes or no (or true or false, or 1 or 0)") from None
