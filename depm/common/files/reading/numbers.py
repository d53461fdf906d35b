"""Numbers, whichever decimal mark and thousands separator they are written with."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from depm.common.files.reading.request import CellError, setting

_SIGNS = str.maketrans("−–‑\u00a0\u202f\u2009’", "---   '")
_NOT_PLAIN = re.compile(r"[^0-9eE.+\n-]")
_THOUSANDS = r"[1-9]\d{0,2}"


def _number(decimal: str, separator: str) -> re.Pattern[str]:
    grouped = rf"{_THOUSANDS}(?:[{separator} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,)"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"([-+]?) ?({digits})([eE][-+]?\d+)?", re.ASCII)


def _proof(decimal: str, separator: str) -> re.Pattern[str]:
    """A line that is a number only if `decimal` is the decimal mark."""
    not_grouped = rf"(?!{_THOUSANDS}[{decimal}]\d{{3}} ?%?$)[\d{separator} ']*[{decimal}]\d+"
    twice_grouped = rf"{_THOUSANDS}(?:[{separator}]\d{{3}}){{2,}}"
    return re.compile(rf"^[-+]?(?:{not_grouped}|{twice_grouped})(?:[eE][-+]?\d+)? ?%?$", re.M)


_NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
_PROOF = {".": _proof(".", ","), ",": _proof(",", ".")}
_EITHER = {mark: re.compile(rf"^[-+]?{_THOUSANDS}[{mark}]\d{{3}}(?= ?%?$)", re.M) for mark in ".,"}


@dataclass(frozen=True)
class Notation:
    """What is known of a file's decimal mark: the user's word, its layout and its other cells."""

    decimal: str | None
    layout: str
    marks_in_file: Callable[[], set[str]]


def proven_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    lines = "\n".join(cell.strip() for cell in cells if isinstance(cell, str)).translate(_SIGNS)
    return {mark for mark, proof in _PROOF.items() if proof.search(lines)}


def parse_numbers(
    cells: Sequence[Any], notation: Notation, *, percent: float = 0, unit: str = ""
) -> np.ndarray:
    """Floats, [cell].

    A cell may end in `unit`. One that ends in "%" is divided by `percent`, or refused if that is 0.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    lines = "\n".join(texts)
    lines = lines if lines.isascii() else lines.translate(_SIGNS)
    if unit and unit in lines:
        lines = re.sub(rf"(?m) ?{re.escape(unit)}$", "", lines)
    decimal = notation.decimal or _decimal_mark(texts, lines, notation)
    plain = lines.replace(".", "?").replace(",", ".") if decimal == "," else lines
    if not _NOT_PLAIN.search(plain):
        with suppress(ValueError, OverflowError):
            if decimal == ".":
                return np.array(cells, dtype=object).astype(float)
            if len(texts) == len(cells) == plain.count("\n") + 1:
                return np.array(plain.split("\n"), dtype=object).astype(float)
    return np.array([_parse(cell, decimal, percent, unit) for cell in cells], dtype=float)


def _parse(cell: Any, decimal: str, percent: float, unit: str) -> float:
    if not isinstance(cell, str):
        return float(cell)
    text = cell.translate(_SIGNS).removeprefix("'").removesuffix(unit)
    parts = _NUMBER[decimal].fullmatch(text.removesuffix("%").rstrip())
    if not parts:
        other = _NUMBER["," if decimal == "." else "."].fullmatch(text)
        hint = f" when the decimal mark is {decimal!r}" if other else ""
        raise CellError(cell, f"is not a number{hint}")
    whole, _, decimals = parts[2].partition(decimal)
    digits = whole.replace(",", "").replace(".", "").replace(" ", "").replace("'", "")
    value = float(f"{parts[1]}{digits}.{decimals}{parts[3] or ''}")
    if not text.endswith("%"):
        return value
    if not percent:
        raise CellError(cell, "is a percentage, which this column is not")
    return float(f"{value / percent:.15g}")


def _decimal_mark(texts: list[str], lines: str, notation: Notation) -> str:
    """The mark that a column proves, or else the one that the rest of its file does."""
    if "," not in lines and ("." not in lines or _PROOF["."].search(lines)):
        return "."
    proofs = {mark: found for mark, proof in _PROOF.items() if (found := proof.search(lines))}
    if len(proofs) == 2:
        first, second = sorted(proofs.values(), key=re.Match.start)
        cause = f"has another decimal mark than {first[0]!r} in the same column; use one mark"
        raise CellError(_cell_at(texts, second), cause)
    doubts = {mark: found for mark, either in _EITHER.items() if (found := either.search(lines))}
    if not doubts:
        return next(iter(proofs), ".")
    marks = set(proofs) or notation.marks_in_file()
    if not marks and notation.layout in (",", " "):
        return "."
    if not marks and notation.layout in ("workbook", "frame") and "," not in doubts:
        return "."
    # These are too usual as decimals to be overruled: 1.234 between commas by a stray "0,5",
    # and 1,234 between semicolons by the points in another column.
    usual = {",": ".", ";": "" if proofs else ","}.get(notation.layout)
    if len(marks) == 1 and (usual not in doubts or usual in marks):
        return marks.pop()
    doubt = min(doubts.values(), key=re.Match.start)
    readings = f"{re.sub('[.,]', '', doubt[0])} or {doubt[0].replace(',', '.')}"
    raise CellError(_cell_at(texts, doubt), f"could be {readings}; {setting('decimal', '.', ',')}")


def _cell_at(texts: list[str], found: re.Match[str]) -> str:
    line = found.string.count("\n", 0, found.start())
    return [text for text in texts for _ in range(text.count("\n") + 1)][line]
