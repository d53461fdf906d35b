"""The two layouts of Lowestoft files: a table by year and age, and a list of surveys."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.text import decode, read_bytes
from depm.common.limits import check_limit

_IS_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NA|NaN", re.ASCII).fullmatch
_DECIMAL_COMMA = re.compile(r"\d,\d[\d.]*[ \t;]+-?\d|\d[ \t;]+-?\d+,\d")
_COMMA_IN_NUMBER = "has a comma within a number; write decimals with a point, and thousands plainly"
_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR = 1, 2, 3, 5


class Survey(NamedTuple):
    """`values` are per unit of effort, and NaN where missing. Ages below 0 mark a biomass index."""

    name: str
    time: float  # From the start of the year, in years.
    values: pd.DataFrame  # Years by ages.


@dataclass(frozen=True)
class _Line:
    row: int
    text: str
    numbers: list[float]  # Those that it starts with.


class _Lines:
    """The lines after the title and the line of codes, which nothing here depends on."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = [_parsed(row, text) for row, text in enumerate(read_lines(path), 1)]
        lines = [line for line in lines if line.text and not line.text.startswith("#")]
        # The title may be blank, or run over several lines.
        codes = next((at for at, line in enumerate(lines) if _is_numeric(line)), len(lines))
        self._left = lines[:codes:-1]
        for line in filter(_is_numeric, lines[codes + 1 :]):
            if _DECIMAL_COMMA.search(line.text):
                raise self.error(line, _COMMA_IN_NUMBER)

    def __bool__(self) -> bool:
        return bool(self._left)

    def error(self, line: _Line, cause: str) -> InputError:
        return InputError(cause, file=self.path, row=line.row)

    def next(self, what: str) -> _Line:
        if not self._left:
            raise InputError(f"ends before {what}", file=self.path)
        return self._left.pop()

    def header(self, count: int, what: str) -> tuple[_Line, list[float]]:
        line = self.next(what)
        if len(line.numbers) < count or np.isnan(line.numbers[:count]).any():
            raise self.error(line, f"expected {what}, but found {line.text[:60]!r}")
        return line, line.numbers[:count]

    def span(self, what: str) -> range:
        line, (first, last) = self.header(2, f"the first and last of the {what}")
        if first % 1 or last % 1 or first > last or max(-first, last) > 9999:
            cause = f"expected the first and last of the {what}, but found {line.text[:60]!r}"
            raise self.error(line, cause)
        check_limit(what, int(last - first + 1), file=self.path)
        return range(int(first), int(last) + 1)

    def start_with(self, years: range, least: int) -> bool:
        """Whether the next lines each start with their year, and have at least `least` numbers."""
        lines = self._left[: -len(years) - 1 : -1]
        starts = [line.numbers[0] for line in lines if len(line.numbers) >= least]
        return starts == list(years)

    def rows(self, labels: list[str], width: int, years: range | None = None) -> np.ndarray:
        """[row, width]. A row may run over several lines, and numbers after it are left out.

        Rows may be labelled with their `years`, as when they were pasted from a spreadsheet.
        """
        rows, longer = [], []
        skipped = int(years is not None and self.start_with(years, width + 1))
        for label in labels:
            line = first = self.next(label)
            numbers = line.numbers[skipped:]
            if width == len(numbers) - 1 == 1 and re.search(r"\d,\d+$", line.text):
                raise self.error(line, _COMMA_IN_NUMBER)
            while 0 < len(numbers) < width and line.numbers and self._left:
                if len(numbers) + len(self._left[-1].numbers) > width:
                    break
                line = self._left.pop()
                numbers += line.numbers
            if len(numbers) < width:
                wanted = f"{width} number{'s' * (width > 1)} for {label}"
                raise self.error(first, f"expected {wanted}, but found {first.text[:60]!r}")
            longer += [first.row] * (len(numbers) > width)
            rows.append(numbers[:width])
        if longer:
            cause = "has more numbers than the header's ages; the last ones are left out"
            warn(cause, file=self.path, row=longer[0])
        surplus = []
        while self._left and _is_numeric(self._left[-1]):
            surplus.append(self._left.pop().row)
        if surplus:
            cause = f"has rows after {labels[-1]}, where its header ends; they are left out"
            warn(cause, file=self.path, row=surplus[0])
        return np.array(rows)


def read_lines(path: Path) -> list[str]:
    content = read_bytes(path)
    try:
        text = decode(content, file=path)
    except InputError:
        text = decode(content, "latin-1", file=path)
    return re.split(r"\r\n|\r|\n", text.replace("\x1a", ""))


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in re.split(r"[\s,;]+", text.replace("−", "-")) if word]


def _parsed(row: int, text: str) -> _Line:
    numbers = []
    for word in _words(text.partition("#")[0]):
        if not _IS_NUMBER(word):
            break
        numbers.append(np.nan if word == "NA" else float(word))
    return _Line(row, text.strip().strip(",;").strip(), numbers)


def _is_numeric(line: _Line) -> bool:
    """A name may start with a number, as "2nd quarter" or "1 group index" do."""
    return len(line.numbers) > 1 or len(line.numbers) == len(_words(line.text.partition("#")[0]))


def read_by_age(path: Path) -> pd.DataFrame:
    """Years by ages."""
    lines = _Lines(path)
    years, ages = lines.span("years"), lines.span("ages")
    line, (layout,) = lines.header(1, "the code of its layout")
    if layout not in (_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR):
        raise lines.error(line, f"expected a layout code of 1, 2, 3 or 5, but found {layout:g}")
    each_year = layout in (_BY_YEAR_AND_AGE, _BY_YEAR)
    labels = list(map(str, years)) if each_year else ["its values"]
    width = len(ages) if layout in (_BY_YEAR_AND_AGE, _BY_AGE) else 1
    values = lines.rows(labels, width, years if each_year else None)
    return pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))), years, ages, copy=True)


def read_surveys(path: Path) -> list[Survey]:
    lines, surveys = _Lines(path), list[Survey]()
    while lines:
        name = lines.next("a survey's name").text.strip('"')
        if surveys and not lines:  # A closing remark.
            break
        years = lines.span("years")
        line, (_, _, start, end) = lines.header(4, f"two codes and the two times of {name}")
        if not (0 <= start <= 1 and 0 <= end <= 1):
            raise lines.error(line, f"the times of {name} should be shares of a year, from 0 to 1")
        ages = lines.span("ages")
        if ages[0] < 0 and len(ages) > 1:
            raise InputError(f"{name} has ages below 0; a biomass index has -1 -1", file=path)
        rows = lines.rows([f"{name} in {year}" for year in years], 1 + len(ages), years)
        if rows[:, 0].tolist() == list(years):
            warn(f"{name} has its years in place of effort, which is taken as 1", file=path)
            rows[:, 0] = 1
        rows = np.where(rows > 0, rows, np.nan)
        values = pd.DataFrame(rows[:, 1:] / rows[:, :1], years, ages)
        surveys.append(Survey(name, (start + end) / 2, values))
    return surveys
