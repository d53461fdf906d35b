"""The text of one SS3 file."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from stockmodel.ss3.reading.values import END_OF_LIST

_NOTE_COLUMN = 12


class Sheet:
    def __init__(self, title: str = "") -> None:
        """Without a title, it is a part of another."""
        self._lines = ["#V3.30.25", f"#C {plain_text(title)}"] if title else []

    def extend(self, other: "Sheet") -> None:
        self._lines += other._lines

    def comment(self, text: str) -> None:
        self._lines.append(f"# {plain_text(text)}")

    def heading(self, text: str) -> None:
        self._lines.append("#")
        self.comment(text)

    def row(self, *values: Any, note: str = "") -> None:
        text = " ".join(map(number_text, values))
        self._lines.append(f"{text:{_NOTE_COLUMN}} # {plain_text(note)}" if note else text)

    def value(self, value: Any, note: str) -> None:
        self.row(value, note=note)

    def listing(self, columns: str, rows: Iterable[Iterable[Any]], width: int) -> None:
        """Rows under their columns' names, and the row that closes a list of `width` columns."""
        self.comment(columns)
        for row in rows:
            self.row(*row)
        self.row(END_OF_LIST, *[0] * (width - 1), note="End of the list")

    def text(self) -> str:
        return "\n".join(self._lines) + "\n"


def number_text(value: Any) -> str:
    """With every digit, so that SS3 gets the very numbers that we have."""
    if isinstance(value, str):
        return value
    number = float(value)
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else repr(number)


def plain_text(text: str) -> str:
    """One line of ASCII, since R on Windows may read the files in any code page."""
    letters = unicodedata.normalize("NFKD", text.replace("–", "-")).encode("ascii", "ignore")
    return " ".join("".join(c if c.isprintable() else " " for c in letters.decode()).split())
