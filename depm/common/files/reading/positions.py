"""Latitudes and longitudes, as signed decimal degrees."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid, cell_text
from depm.common.files.reading.headers import POSITION_ALIASES, Match, header_key
from depm.common.files.reading.request import CellError

_NUMBER = r"(\d{1,5}(?:\.\d*)?|\.\d+)"
_GAP = r"(?:\s?(?:deg|min|[°º˚dm'′’´`:-])\s?|\s)"
_POSITION = re.compile(
    rf"([nsew])?\s?([-+])?\s?{_NUMBER}(?:{_GAP}{_NUMBER}(?:{_GAP}{_NUMBER})?)?"
    r"\s?(?:deg|min|sec|[°º˚m'′’´`\"″”]{1,2})?\s?(?:([nsew])(?:orth|outh|ast|est)?)?"
)
_HEADER_SIDE = re.compile(r"(?:^|[\W_]|deg|degrees)([nsew])(?:orth|outh|ast|est)?$", re.IGNORECASE)
_SIDES = {"latitude": "ns", "longitude": "ew"}
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_PARTS = (
    ("min", "mins", "minute", "minutes"),
    ("sec", "secs", "second", "seconds"),
    ("hem", "hemi", "hemisphere", "dir", "direction", "ns", "ew"),
)
# So many decimals would all be below .60 by chance about once in 2,000 tables.
_MANY_DECIMALS = 15
_SWAPPED = "are latitude and longitude swapped?"


def position_cells(grid: Grid, match: Match) -> np.ndarray:
    """The column's cells, joined with any columns of minutes, seconds and hemisphere."""
    kind, header = match.column.kind, header_key(grid.headers[match.position])
    stems = {header.removesuffix(header_key(match.unit))}
    if match.column.name == kind:
        stems |= {kind, *POSITION_ALIASES[kind]}
    keys = [header_key(text) for text in grid.headers]
    names = [{stem + end for stem in stems for end in ends} for ends in _PARTS]
    names[2] |= {_SIDES[kind]} if match.column.name == kind else set()
    others = [at for group in names for at, key in enumerate(keys) if key in group]
    degrees = grid.cells[:, match.position]
    sides = [at for at in others if keys[at] in names[2]]
    parts = [at for at in others if at not in sides]
    if parts and not any(re.search(r"[.,]\d*[1-9]", cell_text(cell)) for cell in degrees):
        rows = [
            [cell_text(cell) for cell in row] for row in grid.cells[:, [match.position, *parts]]
        ]
        for row, texts in zip(grid.rows.tolist(), rows, strict=True):
            if texts[0] and not all(texts):
                blank = grid.headers[parts[texts.index("") - 1]]
                raise InputError(f"{kind}: {blank!r} is blank", file=grid.file, row=row)
        degrees = np.array([" ".join(texts) if texts[0] else "" for texts in rows], object)
    return _with_sides(grid, kind, degrees, sides[0]) if sides else degrees


def _with_sides(grid: Grid, kind: str, degrees: np.ndarray, at: int) -> np.ndarray:
    """Add the hemisphere in the column `at`, unless the degrees already carry their signs."""
    texts, sides = (np.array([cell_text(c) for c in each]) for each in (degrees, grid.cells[:, at]))
    if not len(texts):
        return degrees
    filled = np.array([bool(re.search(r"\d", text)) for text in texts])
    minus = np.array([text.startswith(("-", "−", "–")) for text in texts]) & filled
    letters = np.array([side[:1].lower() for side in sides])
    positive, negative = (filled & (letters == letter) for letter in _SIDES[kind])

    def told(row: int) -> str:
        side = f"is {str(sides[row])!r}" if sides[row] else "is blank"
        return f"{kind} is {str(texts[row])!r}, but the column {grid.headers[at]!r} {side}"

    if 2 * (minus & negative).sum() > negative.sum():
        if len(odd := np.flatnonzero((minus & positive) | (negative & ~minus))):
            others = f" ({len(odd)} rows disagree in this way)" * (len(odd) > 1)
            cause = f"{told(odd[0])}{others}; the sign is used"
            warn(cause, file=grid.file, row=int(grid.rows[odd[0]]))
        return degrees
    unclear = filled & ~negative & np.where(minus, positive, ~positive & (sides != "").any())
    for row in np.flatnonzero(unclear).tolist():
        raise InputError(told(row), file=grid.file, row=int(grid.rows[row]))
    marked = np.char.add(np.char.add(texts, " "), sides).astype(object)
    return np.where(filled & ~minus, marked, degrees)


def parse_positions(cells: Sequence[Any], kind: str, unit: str) -> np.ndarray:
    """Degrees north or east, [cell]. A unit such as "°S" gives the side of cells that have none."""
    found = _HEADER_SIDE.search(unit.replace("º", "°"))
    side = found[1].lower() if found else ""
    if side == _SIDES[kind][1] and all(cell_text(cell).startswith("-") for cell in cells):
        side = ""
    degrees = None
    if side in ("", _SIDES[kind][0]):
        with suppress(ValueError):
            plain = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
            degrees = np.array(plain, dtype=object).astype(float)
    if degrees is None:
        degrees = np.array([_degrees(cell, kind, side) for cell in cells], dtype=float)
    low, high = _RANGES[kind]
    for at in np.flatnonzero(~((degrees >= low) & (degrees <= high))).tolist():
        hint = f"; {_SWAPPED}" if kind == "latitude" and abs(degrees[at]) <= 360 else ""
        raise CellError(cells[at], f"is not between {low} and {high} degrees{hint}")
    return degrees


def looks_like_minutes(degrees: np.ndarray) -> bool:
    """Whether positions pass through a whole degree with decimals that could all be minutes."""
    decimals = np.unique(np.round(np.abs(degrees) % 1, 6))
    return len(decimals) >= _MANY_DECIMALS and decimals[-1] < 0.6 and np.ptp(degrees) > 1


def _degrees(cell: Any, kind: str, header_side: str) -> float:
    text = " ".join(cell_text(cell)[:60].lower().replace(",", ".").split())
    text = re.sub(r"(m\s?[\d.]+)s", r"\1sec", text.replace("−", "-").replace("–", "-"))
    parts = _POSITION.fullmatch(text)
    if not parts or (parts[1] and parts[6]):
        raise CellError(cell, f"is not a {kind}, such as -35.5 or 35°30'{_SIDES[kind][1].upper()}")
    own_side, sign = parts[1] or parts[6], parts[2]
    side = own_side or header_side
    if side and side not in _SIDES[kind]:
        raise CellError(cell, f"is marked {side.upper()}; {_SWAPPED}")
    if sign == "-" and (own_side in ("n", "e") or (not own_side and side in ("s", "w"))):
        raise CellError(cell, f"has both a minus sign and {side.upper()}; keep one")
    numbers = [part for part in parts.group(3, 4, 5) if part]
    if side and len(numbers) == 1 and (packed := re.fullmatch(r"(\d{2,3})(\d\d\.\d*)", numbers[0])):
        numbers = list(packed.groups())
    values = [float(number) for number in numbers]
    if any(value % 1 for value in values[:-1]) or any(value >= 60 for value in values[1:]):
        raise CellError(cell, "must have whole degrees, and minutes and seconds below 60")
    size = sum(value / 60**place for place, value in enumerate(values))
    return -size if sign == "-" or side in ("s", "w") else size
