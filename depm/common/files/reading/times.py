"""Times of day, as decimal hours."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from depm.common.files.reading.numbers import Notation, parse_numbers
from depm.common.files.reading.request import CellError, setting

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:(?:\s?[:h]\s?|\.(?=\d\d\s*[ap]|\d\d\.\d\d))(?P<minute>\d\d?)?"
    r"(?:[:.m](?P<second>\d\d?(?:[.,]\d+)?)?s?)?)?\s*(?:(?P<half>[ap])\.?\s?m\.?|h|hrs?|uhr)?"
    r"\s*(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_BARE = re.compile(r"(\d+(?:[.,]\d*)?|[.,]\d+)(?:\s*(?:hrs?|h))?", re.IGNORECASE | re.ASCII)
_AFTER_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]+")
_NOT_A_TIME = "is not a time of day, such as 21:30"
# Seven times in decimal hours would all end below .60 by chance less than 3% of the time.
_MANY_TIMES = 7


def clock_hours(text: str) -> float | None:
    """Hours from "21:30", "9:30 pm" or "21h30". The clock is taken as written, in any zone."""
    parts = _CLOCK.fullmatch(text.replace("\u202f", " ").replace("\u00a0", " "))
    if not parts or not (parts["minute"] or parts["half"]):
        return None
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    hours = hour + minute / 60 + second / 3600
    return hours if minute < 60 and second < 60 and hours <= 24 else None


def parse_times(cells: Sequence[Any], notation: Notation, time_format: str | None) -> np.ndarray:
    """Hours from 0 to 24, [cell]."""
    hours = np.empty(len(cells))
    bare: dict[int, Any] = {}
    for at, cell in enumerate(cells):
        if not isinstance(cell, str):
            bare[at] = cell
        elif number := _BARE.fullmatch(cell):
            bare[at] = number[1].replace(",", ".")
        elif (value := clock_hours(_AFTER_DATE.sub("", cell))) is not None:
            hours[at] = value
        elif re.fullmatch(r"\d{4}-\d\d-\d\d", cell) and notation.layout == "workbook":
            hours[at] = 0.0
        else:
            raise CellError(cell, _NOT_A_TIME)
    if bare:
        written = [cells[at] for at in bare]
        values = parse_numbers(list(bare.values()), Notation(".", ",", set))
        mixed = len(bare) < len(cells)
        form = time_format or _bare_format(written, values, notation.layout, mixed=mixed)
        hours[list(bare)] = _bare_hours(written, values, form)
    return hours


def _bare_format(cells: list[Any], values: np.ndarray, layout: str, *, mixed: bool) -> str:
    """What plain numbers mean: 2130 is a clock time, and 21.30 and 0.9 can be two things."""
    whole = values == np.floor(values)
    padded = any(isinstance(cell, str) and re.match(r"\d{3,4}\b", cell) for cell in cells)
    if whole.all():
        return "hhmm" if padded or values.max() >= 100 else "hours"
    if layout == "frame":
        return "hours"
    example = cells[int(np.argmin(whole))]
    if values.max() <= 1 and (len(values) > 2 or mixed):
        cause = "could be hours or a fraction of a day"
        raise CellError(example, f"{cause}; {setting('time_format', 'hours', 'days')}")
    minutes = np.round(values % 1 * 100, 6)
    two_places = any(re.search(r"[.,](?!00|25)\d\d\b", str(cell)) for cell in cells)
    telling = two_places or mixed or len(set(minutes)) >= _MANY_TIMES
    if telling and ((minutes < 60) & (minutes % 1 == 0)).all():
        cause = "could be decimal hours, or hours and minutes"
        raise CellError(example, f"{cause}; {setting('time_format', 'hours', 'hh.mm')}")
    return "hours"


def _bare_hours(cells: list[Any], values: np.ndarray, form: str) -> np.ndarray:
    valid = np.isfinite(values) & (values >= 0) & (values <= 2400)
    values = np.where(valid, values, 0)
    if form in ("hhmm", "hh.mm"):
        hour, minute = np.divmod(np.round(values * (100 if form == "hh.mm" else 1), 6), 100)
        hours, valid = hour + minute / 60, valid & (minute < 60)
    else:
        hours = values * (24 if form == "days" else 1)
    for at in np.flatnonzero(~valid | (hours > 24)):
        raise CellError(cells[at], _NOT_A_TIME)
    return hours
