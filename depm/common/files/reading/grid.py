"""A table's cells before they are understood, and the search for its header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from depm.common.files.reading.headers import Wanted

ROWS_SEARCHED = 200


@dataclass(frozen=True)
class Grid:
    """`cells` is [row, column], each a text, a float or an int; an empty cell is "".

    `rows` are the rows' numbers in the file. `layout` is the delimiter, "workbook" or "frame".
    `guessed_encoding` is the code page, when neither the file nor the user named one.
    `uneven` gives, by row number, the count of values in the odd rows that differ from the header.
    """

    file: str
    headers: list[str]
    header_row: int | None
    cells: np.ndarray
    rows: np.ndarray
    layout: str
    guessed_encoding: str = ""
    uneven: Mapping[int, int] = field(default_factory=dict)


class HeaderScore(NamedTuple):
    """How much a row looks like the header. Scores are compared field by field."""

    matched: int
    not_comment: bool
    filled: int

    def is_convincing(self, wanted: Wanted) -> bool:
        """Whether there is no need to look for a better header."""
        required = sum(column.required for column in wanted.columns)
        return self.not_comment and self.matched >= max(required, 2, self.filled / 2)


def cell_text(cell: Any) -> str:
    """A cell as text. A spreadsheet holds the label 12 as 12.0."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def find_header(rows: Sequence[Sequence[Any]], wanted: Wanted) -> tuple[HeaderScore, int]:
    """The score and position of the first row that names the most wanted columns."""
    best, position = HeaderScore(0, False, 0), 0
    for at, row in enumerate(rows):
        texts = [cell_text(cell) for cell in row]
        filled = [text for text in texts if text]
        if not filled:
            continue
        matched = _count_matches(texts, wanted) if _has_words(filled) else 0
        score = HeaderScore(matched, not filled[0].startswith("#"), len(filled))
        if score[:2] > best[:2] or (not best.matched and score > best):
            best, position = score, at
        elif not matched and best.is_convincing(wanted):
            break
    return best, position


def _has_words(texts: list[str]) -> bool:
    return any(character.isalpha() for text in texts for character in text[:20])


def _count_matches(texts: list[str], wanted: Wanted) -> int:
    """Bare numbers head a family's columns, but count only beside a named column."""
    matches = wanted.match(texts)
    named = any(texts[match.position].lstrip("#_ ")[:1].isalpha() for match in matches)
    return len(matches) if named or any(match.number is None for match in matches) else 0
