"""Reads an SS3 folder with one value changed, to see whether the reader takes any notice."""

import re
import warnings
from typing import NamedTuple
from unittest.mock import patch

from depm.common.errors import InputError
from stockmodel.ss3 import read_ss3
from stockmodel.ss3.reading.values import END_OF_LIST, Values

_MOST_COLUMNS = 14  # Longer rows go on with more of the same.
_VALUE = 2  # The column of a parameter line.
_NAMES = re.compile(
    r" (of|for) [A-Z][a-z]\w+| \(?\d+( of \d+\))?|, or the closing row.*|(?<=autocorrelation) of.*"
)


class Value(NamedTuple):
    """`kind` says what it is in the reader's own words, with its column if it is in a row."""

    file: str
    position: int
    number: float
    kind: str


class Reading(NamedTuple):
    """`result` is the settings, tables and warnings, or else "refused" or "invalid"."""

    result: str
    rows: list  # What the reader asked for in turn: each a description and a count.
    values: list  # But for the rows that only close a list.


def read(folder, changed=None, number=None):
    """With `number` in place of the value `changed`."""
    rows, found, take = [], {}, Values._take

    def noting(values, count, what):
        if changed and values.path.name == changed.file:
            values._words[changed.position] = f"{number:.10g}"
        rows.append((what, count))
        row = take(values, count, what)
        closes = "closing row" in what and (
            row[0] == END_OF_LIST or ("buffer" in what and row[0] < 0)
        )
        for column, each in enumerate([] if closes or changed else row.numbers):
            key = values.path.name, row.start + column
            found[key] = Value(*key, each, _kind(what, column, count))
        return row

    with patch.object(Values, "_take", noting):
        return Reading(_result(folder), rows, list(found.values()))


def _result(folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model = read_ss3(folder)
        except InputError as error:
            return "refused" if "features that are not supported" in str(error) else "invalid"
    said = [str(each.message) for each in caught]
    if any("is read as" in text for text in said):
        return "invalid"
    tables = {key: (list(table), table.to_numpy().tolist()) for key, table in model.tables.items()}
    return repr((model.settings, tables, said))


def _kind(what, column, count):
    what = _NAMES.sub("", what)
    if "parameter line" in what and column != _VALUE:
        what = "a parameter line"
    return what if count == 1 else f"{what} [{min(column + 1, _MOST_COLUMNS)}]"


def _other_numbers(number):
    if not number.is_integer():
        return [number * 1.05, number * 0.9, number + 6]
    return [number + 1, number - 1, number / 2 + 0.25, number + 6, -number - 1]


def unnoticed_numbers(folder, value, usual, most=None):
    """The numbers tried in a value's place that change nothing; None if one of them is noticed.

    A number is noticed if it changes the model or what is read next, or is refused or warned of.
    """
    unnoticed = []
    for number in _other_numbers(value.number):
        found = read(folder, value, number)
        same_layout = all(a == b for a, b in zip(found.rows, usual.rows, strict=False))
        if not same_layout or found.result not in ("invalid", usual.result):
            return None
        unnoticed += [number] * (found.result == usual.result)
        if len(unnoticed) == most:
            break
    return unnoticed
