"""Faults in a table's header: columns that are absent, doubled or nearly named."""

import difflib
import re
from collections.abc import Sequence

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid
from depm.common.files.reading.headers import Match, Wanted, header_key
from depm.common.files.reading.request import Column, TableSource, entry_setting
from depm.common.files.settings import suggest

_HEADERS_SHOWN = 15
_PLUS_GROUP = re.compile(
    r"\+\s?g(r|p|rp|roup)?|(age[\s_.]*)?plus[\s_.]*(g(r|p|rp|roup))?|x\.gp", re.I
)


def check_header(grid: Grid, wanted: Wanted, matches: Sequence[Match]) -> None:
    used = {match.position for match in matches}
    spare = [text for at, text in enumerate(grid.headers) if text and at not in used]
    found = {match.column.name for match in matches} | {match.family for match in matches}
    for match in matches:
        if match.rivals:
            first, second = (grid.headers[at] for at in (match.position, match.rivals[0]))
            cause = f"the columns {first!r} and {second!r} could both be {match.column.name}"
            raise header_error(grid, f"{cause}; remove or rename one")
        if match.column.exclusive and match.column.name not in wanted.mapping:
            _refuse_second_name(grid, match, spare)
    for name, header in wanted.mapping.items():
        if name not in found and any(column.name == name for column in wanted.columns):
            cause = f"has no column {header!r}, which `columns` gives for {name}"
            raise header_error(grid, f"{cause}; {describe_header(grid)}")
    absent = [column for column in wanted.columns if column.name not in found]
    if needed := [column.name for column in absent if column.required]:
        raise _missing_error(grid, needed, spare)
    for family in wanted.numbered:
        if numbers := {match.number or 0 for match in matches if match.family == family.name}:
            _check_family(grid, family.name, numbers, spare)
    for column in absent:
        if near := _nearly_named(column, spare):
            _warn_unused(grid, near, column.name)


def check_settings(source: TableSource, columns: Sequence[Column], grid: Grid) -> None:
    """Point out misspelt or reversed settings. Others may be meant for another reading."""
    known = [column.name for column in columns]
    headers = set(map(header_key, grid.headers))
    for option in ("columns", "units", "blank_as_zero", "recode", "values"):
        for name in getattr(source, option):
            if name in known or re.sub(r"_\d+$", "", name) in known:
                continue
            if option == "recode" and header_key(name) in headers:
                continue
            if option == "columns" and source.columns[name] in known:
                hint = f"; {entry_setting(option, str(source.columns[name]), name)}"
            else:
                hint = suggest(name, [each for each in known if abs(len(each) - len(name)) < 3])
            if hint:
                warn(f"`{option}` names {name!r}, which is not read here{hint}", file=grid.file)


def header_error(grid: Grid, cause: str) -> InputError:
    return InputError(cause, file=grid.file, row=grid.header_row)


def describe_header(grid: Grid) -> str:
    names = [repr(text[:40]) for text in grid.headers if text]
    more = ", …" if len(names) > _HEADERS_SHOWN else ""
    return f"the header has {', '.join(names[:_HEADERS_SHOWN])}{more}"


def _refuse_second_name(grid: Grid, match: Match, spare: list[str]) -> None:
    """Beside "Tow depth", a column headed "Depth" is likely to be that of the sea."""
    for other in Wanted([match.column], (), {}).match(spare):
        name, first, second = match.column.name, grid.headers[match.position], spare[other.position]
        cause = f"the columns {first!r} and {second!r} could both be {name}; to choose one, "
        raise header_error(grid, cause + entry_setting("columns", name, second))


def _missing_error(grid: Grid, names: list[str], spare: list[str]) -> InputError:
    near = _nearest(names[0], spare, 0.6)
    listed = f"column{'s' * (len(names) > 1)} {', '.join(map(repr, names))}"
    remedy = entry_setting("columns", names[0], near or "HEADER")
    cause = f"missing {listed}; {describe_header(grid)}. To use a name of your own, {remedy}"
    return header_error(grid, cause)


def _check_family(grid: Grid, name: str, numbers: set[float], spare: list[str]) -> None:
    """A column such as "age 1-2", "stage 1a" or "stge 4" must not drop out of its family unseen."""
    stray = re.compile(rf"({re.escape(name)}[\s_.]*)?[-<>≤≥=]*\d+([-–_.,/&]\d+|\s?[a-z]|)\+?", re.I)
    for header in spare:
        if (parts := stray.fullmatch(header)) and (parts[1] or parts[2]):
            cause = f"the column {header!r} is not one whole {name}, such as {name}_1"
            raise header_error(grid, f"{cause}; rename, merge or remove it")
        if name == "age" and _PLUS_GROUP.fullmatch(header):
            _warn_unused(grid, header, f"age_{max(numbers) + 1}")
        words = re.fullmatch(r"([^\W\d_]+)[\s_.]*(\d{1,9})(?:\D.*)?", header)
        if words and int(words[2]) not in numbers and _nearest(name, [words[1]], 0.75):
            _warn_unused(grid, header, f"{name}_{int(words[2])}")


def _warn_unused(grid: Grid, header: str, name: str) -> None:
    remedy = entry_setting("columns", name, header)
    warn(f"the column {header!r} is not used; if it is {name}, {remedy}", file=grid.file)


def _nearly_named(column: Column, spare: list[str]) -> str | None:
    """A header that is a letter off the column's name, or the name with an unknown unit."""
    near = _nearest(column.name, spare, 0.8)
    if near and abs(len(near) - len(column.name)) < 2:
        return near
    with_unit = rf"{re.escape(column.name)}[\s_.](?!sd|se|cv|id|no|min|max)\w{{2,3}}"
    return next((h for h in spare if column.unit and re.fullmatch(with_unit, h, re.I)), None)


def _nearest(name: str, headers: list[str], cutoff: float) -> str | None:
    keys = {header_key(header): header for header in headers}
    nearest = difflib.get_close_matches(header_key(name), list(keys), n=1, cutoff=cutoff)
    return keys[nearest[0]] if nearest else None
