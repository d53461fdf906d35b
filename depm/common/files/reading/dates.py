"""Dates, with or without a time of day."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from depm.common.files.reading.grid import cell_text
from depm.common.files.reading.request import CellError, setting
from depm.common.files.reading.times import clock_hours

# English, then Spanish, Portuguese, French and German where they differ.
_MONTHS = (
    "january enero janeiro janvier januar",
    "february febrero fevereiro fevrier februar",
    "march marzo marco mars marz mrz",
    "april abril avril",
    "may mayo maio",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout",
    "september septiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember",
)
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b")
_TIME_START = re.compile(r"(?:(?<=\d)T|,?\s+(?:at\s)?)(?=\d\d?(?:[:h]\d|\s?[ap]\.?m))", re.I)
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25569
_FIRST_SHORT_YEAR = 1950
_MICROSECONDS_A_DAY = 86_400_000_000
_LONGEST = 80
_NOT_A_DATE = "is not a date, such as 2020-04-23"


def parse_dates(cells: Sequence[Any], order: str | None, *, with_time: bool) -> np.ndarray:
    """datetime64, [cell]. One order of day, month and year must suit the whole column."""
    examples: dict[str, Any] = {}
    clocks: dict[str, float | None] = {"": 0.0}
    dates, hours = [], []
    for cell in cells:
        date, clock = _split(cell_text(cell)[:_LONGEST])
        if clock not in clocks:
            clocks[clock] = clock_hours(clock)
            if clocks[clock] is None:
                raise CellError(cell, "has a time of day that cannot be read")
        examples.setdefault(date, cell)
        dates.append(date)
        hours.append(clocks[clock])
    days = _days(examples, order)
    whole, part = np.divmod(np.array([days[date] for date in dates], dtype=float), 1)
    seconds = np.round(part * 86400) + np.round(np.array(hours, dtype=float) * 3600, 3)
    stamps = whole.astype(np.int64) * _MICROSECONDS_A_DAY
    if with_time:
        stamps += np.round(seconds * 1e6).astype(np.int64)
    return stamps.astype("datetime64[us]")


def _split(text: str) -> tuple[str, str]:
    if text[13:14] == ":" and text[10] in "T ":
        return text[:10], text[11:]
    found = _TIME_START.search(text)
    return (text[: found.start()], text[found.end() :]) if found else (text, "")


def _days(examples: dict[str, Any], order: str | None) -> dict[str, float]:
    """Days since 1970 for each text."""
    readings = {text: _readings(text, order) for text in examples}
    orders, decider = [order] if order else ["dmy", "mdy", "ymd"], ""
    for text, options in readings.items():
        remaining = [each for each in orders if each in options]
        if not remaining:
            against = f"date_order = {order!r}" if order else f"{decider!r} in the same column"
            cause = f"has day and month in another order than {against}"
            raise CellError(examples[text], cause if options else _NOT_A_DATE)
        if remaining != orders:
            orders, decider = remaining, text
    for text, options in readings.items():
        days = dict.fromkeys(options[each] for each in orders)
        if len(days) > 1:
            meanings = (datetime.date.fromordinal(int(day) + _EPOCH) for day in days)
            either = " or ".join(f"{date.day} {date:%B %Y}" for date in meanings)
            raise CellError(examples[text], f"could be {either}; {setting('date_order', *orders)}")
    return {text: options[orders[0]] for text, options in readings.items()}


def _readings(text: str, order: str | None) -> dict[str, float]:
    """The day that the text means under each order that allows it."""
    everywhere = ("dmy", "mdy", "ymd")
    if _SERIAL.fullmatch(text):
        return dict.fromkeys(everywhere, float(text.replace(",", ".")) - _SERIAL_OF_EPOCH)
    if re.fullmatch(r"(19|20)\d{6}", text, re.ASCII) and order in (None, "ymd"):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"\d{8}", text, re.ASCII):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    parts = re.findall(r"[a-z]+|[0-9]+|[^\s,./'年月日–-]", _FILLER.sub(" ", _plain(text)))
    if len(parts) != 3:
        return {}
    if len(parts[0]) == 4 and parts[0].isdecimal():
        fixed = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        short_year_first = order == "ymd" and len(parts[2]) < 4
        fixed = "mdy" if parts[0].isalpha() else "ymd" if short_year_first else "dmy"
    else:
        # Only with hyphens is a two-digit year commonly put first.
        orders = everywhere if "-" in text or order == "ymd" else ("dmy", "mdy")
        return {each: day for each in orders if (day := _day(parts, each)) is not None}
    day = _day(parts, fixed)
    return {} if day is None else dict.fromkeys(everywhere, day)


def _day(parts: list[str], order: str) -> float | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = int(year)
        if len(year) == 2:
            number = _FIRST_SHORT_YEAR + (number - _FIRST_SHORT_YEAR) % 100
        if not 1700 <= number <= 2250:
            return None
        return float(datetime.date(number, _month(month), int(day)).toordinal() - _EPOCH)
    except (ValueError, OverflowError):
        return None


def _plain(text: str) -> str:
    """In lower case and without accents."""
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()


def month_number(cell: Any) -> Any:
    """The number of a month that is given by name. Any other cell comes back as it is."""
    name = _plain(str(cell)).removesuffix(".")
    with suppress(ValueError):
        return _month(name) if name.isalpha() else cell
    return cell


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    (month,) = {
        number
        for number, names in enumerate(_MONTHS, start=1)
        if len(text) >= 3 and any(name.startswith(text) for name in names.split())
    }
    return month
