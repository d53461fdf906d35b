"""The stream of values in an SS3 file.

SS3 reads by position alone, so a missing value shifts all that follow and fails much later.
The reader accepts any layout of lines, as SS3 does, but remembers where rows first fell out of
step with lines, and names that place when a later check fails.
"""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import inf, isfinite
from pathlib import Path

from depm.common.errors import InputError
from depm.common.files.text import decode, read_bytes
from stockmodel.ss3.reading.problems import Place, Unsupported

END_OF_LIST = -9999
END_OF_FILE = 999

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_STARTS_WITH_NUMBER = re.compile(_NUMBER).match
# A name may hold "#"; a comment starts a word or follows a number.
_COMMENT = re.compile(rf"(?<!\S)(?:{_NUMBER})?(#)")
_LONGEST_QUOTE = 70
# So many rows that each fill a line show that an earlier odd layout was meant.
_ROWS_TO_RECOVER = 6


def read_lines(path: Path) -> list[str]:
    """The lines of a file in any encoding. Only comments and names are ever outside ASCII."""
    content = read_bytes(path, "bytes in a table")
    try:
        text = decode(content, file=path)
    except InputError:
        text = decode(content, "latin-1", file=path)
    return text.split("\n")


def words_of(line: str) -> list[str]:
    """The words of a line, without its comment."""
    comment = _COMMENT.search(line) if "#" in line else None
    return (line[: comment.start(1)] if comment else line).split()


def as_number(word: str) -> float | None:
    """The finite number that a word spells, if it does."""
    return float(word) if _IS_NUMBER(word) and isfinite(float(word)) else None


def _leading_number(word: str) -> float | None:
    """SS3 reads as much of a word as makes a number, and drops the rest of the word."""
    start = _STARTS_WITH_NUMBER(word)
    return as_number(start[0]) if start else None


class Values:
    """Reads one file from start to end. Each `what` completes the phrase "expected ..."."""

    def __init__(self, path: Path, unsupported: Unsupported) -> None:
        self.path = path
        self.unsupported = unsupported
        self._text = read_lines(path)
        self._words: list[str] = []
        self._lines: list[int] = []
        for number, line in enumerate(self._text, start=1):
            words = words_of(line)
            self._words += words
            self._lines += [number] * len(words)
        self._next = 0
        self._rows_in_step = 0
        self._slip: tuple[Place, str] | None = None

    @property
    def place(self) -> Place:
        """Where the last value read stands."""
        return self._place_of(self._next - 1)

    @property
    def remaining(self) -> int:
        return len(self._words) - self._next

    def refuse(self, feature: str) -> None:
        """Note that the last value read asks for an unsupported feature."""
        self.unsupported.add(self.place, feature)

    def peek(self) -> float | None:
        """The next number, left unread."""
        return _leading_number(self._words[self._next]) if self.remaining else None

    def word(self, what: str) -> str:
        self._require(1, what)
        self._next += 1
        return self._words[self._next - 1]

    def number(self, what: str, low: float = -inf, high: float = inf) -> float:
        return self._take(1, what).number(0, what, low, high)

    def integer(self, what: str, low: float = -inf, high: float = inf) -> int:
        return self._take(1, what).integer(0, what, low, high)

    def choice(self, what: str, options: Collection[int]) -> int:
        return self._take(1, what).choice(0, what, options)

    def row(self, count: int, what: str, *, then_name: bool = False) -> "Row":
        """`count` numbers that users normally write on one line."""
        self._check_step(count + then_name, what)
        return self._take(count, what)

    def rows(self, count: int, what: str) -> Iterator["Row"]:
        """Rows up to the one that starts with -9999, which is as long as the others."""
        while (row := self.row(count, f"{what}, or the closing row of -9999"))[0] != END_OF_LIST:
            yield row

    def skip_rows(self, rows: int, count: int, what: str) -> None:
        for _ in range(rows if count else 0):
            self.row(count, what)

    def end(self, *, after_output_options: bool = False) -> None:
        """Read the 999 that closes a file, passing over what only shapes SS3's output."""
        while after_output_options and self.peek() not in (None, END_OF_FILE):
            self._next += 1
        self.choice("the mark that ends the file", [END_OF_FILE])

    def error(self, cause: str, place: Place | None = None) -> InputError:
        """An error at `place`, or at the earlier line where the values fell out of step."""
        place = place or self.place
        if self._slip is None or self._slip[0].line > place.line:
            return place.error(cause)
        slip, reason = self._slip
        self.unsupported.forget_from(slip)
        return slip.error(f"{reason}. Reading then failed at line {place.line}: {cause}")

    def unexpected(self, position: int, expected: str) -> InputError:
        place = self._place_of(position)
        line = " ".join(self._text[place.line - 1].split())
        quote = line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "..."
        found = self._words[position][:_LONGEST_QUOTE]
        return self.error(f"expected {expected}, but found {found} in {quote!r}", place)

    def note_reading(self, position: int, number: float, what: str) -> None:
        """Note that only the start of a word is read."""
        word, place = self._words[position][:_LONGEST_QUOTE], self._place_of(position)
        what = what.removesuffix(", or the closing row of -9999")
        text = f"{place}: as in SS3, {word} is read as {number:.10g}, in {what}"
        self.unsupported.partial_readings[self.path, position] = text

    def _place_of(self, position: int) -> Place:
        return Place(self.path, self._lines[max(position, 0)] if self._lines else 1)

    def _require(self, count: int, what: str) -> None:
        if count > self.remaining:
            expected = what if count == 1 else f"{count} values for {what}"
            cause = f"expected {expected}, but the file ends"
            raise self.error(cause, self._place_of(len(self._words) - 1))

    def _take(self, count: int, what: str) -> "Row":
        self._require(count, what)
        start, numbers = self._next, []
        for position in range(start, start + count):
            number = as_number(self._words[position])
            if number is None:
                if (number := _leading_number(self._words[position])) is None:
                    raise self.unexpected(position, f"a number for {what}")
                self.note_reading(position, number, what)
            numbers.append(number)
        self._next += count
        return Row(numbers, self._place_of(min(start, self._next - 1)), self, start)

    def _starts_line(self, position: int) -> bool:
        inside = 0 < position < len(self._lines)
        return not inside or self._lines[position] != self._lines[position - 1]

    def _check_step(self, count: int, what: str) -> None:
        start = self._next
        if count < 2 or not self.remaining:
            return
        on_line = bisect_right(self._lines, self._lines[start]) - start
        starts_line = self._starts_line(start)
        fills_line = starts_line and on_line == count
        self._rows_in_step = self._rows_in_step + 1 if fills_line else 0
        if self._rows_in_step >= _ROWS_TO_RECOVER:
            self._slip = None
        fills_lines = starts_line and self._starts_line(start + count)
        if self._slip is None and (not fills_lines or on_line == count - 1 > 1):
            found = "they start in mid-line, so a value above is missing or extra"
            found = f"the line has {on_line}" if starts_line else found
            self._slip = self._place_of(start), f"expected {count} values for {what}, but {found}"


@dataclass(frozen=True)
class Row:
    """Numbers read together, which can be checked one by one."""

    numbers: list[float]
    place: Place
    source: Values
    start: int

    def __getitem__(self, column: int) -> float:
        return self.numbers[column]

    def number(self, column: int, what: str, low: float = -inf, high: float = inf) -> float:
        if not low <= self[column] <= high:
            raise self.unexpected(column, f"{what} ({_range('a number', low, high)})")
        return self[column]

    def positive(self, column: int, what: str) -> float:
        if self[column] <= 0:
            raise self.unexpected(column, f"{what} (a number above 0)")
        return self[column]

    def integer(self, column: int, what: str, low: float = -inf, high: float = inf) -> int:
        if not low <= int(self[column]) <= high:
            raise self.unexpected(column, f"{what} ({_range('a whole number', low, high)})")
        return self._whole(column, what)

    def choice(self, column: int, what: str, options: Collection[int]) -> int:
        if int(self[column]) not in options:
            *others, last = (str(option) for option in sorted(options))
            listed = f"{', '.join(others)} or {last}" if others else last
            raise self.unexpected(column, f"{what} ({listed})")
        return self._whole(column, what)

    def _whole(self, column: int, what: str) -> int:
        """SS3 drops any decimals."""
        whole = int(self[column])
        if whole != self[column]:
            self.source.note_reading(self.start + column, whole, what)
        return whole

    def within(self, what: str, low: float, high: float = inf, *, start: int = 0) -> list[float]:
        """The numbers from column `start` on, each checked."""
        return [self.number(column, what, low, high) for column in range(start, len(self.numbers))]

    def increasing(self, what: str) -> list[float]:
        for column in range(1, len(self.numbers)):
            if self[column] <= self[column - 1]:
                raise self.unexpected(column, f"{what} in increasing order")
        return self.numbers

    def unexpected(self, column: int, expected: str) -> InputError:
        return self.source.unexpected(self.start + column, expected)

    def refuse(self, feature: str) -> None:
        self.source.unsupported.add(self.place, feature)


def _range(kind: str, low: float, high: float) -> str:
    if isfinite(low) and isfinite(high):
        return f"{kind} from {low:g} to {high:g}"
    if isfinite(low):
        return f"{kind}, {low:g} or more"
    return f"{kind}, {high:g} or less" if isfinite(high) else kind
