"""The options of a command that takes a table as its argument."""

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from depm.common.errors import InputError
from depm.common.files.reading.request import (
    DateOrder,
    Decimal,
    Incomplete,
    TableSource,
    TimeFormat,
)
from depm.common.options import Repeated


@Parameter(name="*", group=Group("Reading the table", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Settings for what a table's file leaves open.

    Parameters
    ----------
    column
        NAME=HEADER: read the column NAME from your column HEADER. Give one NAME several times to
        join columns of text, or to fall back on another column of numbers.
    unit
        NAME=UNIT: the unit in which the column NAME is written. May be repeated.
    sheet
        The worksheet, or the data frame in an R file, to read.
    decimal
        The decimal mark: "." or ",".
    date_order
        The order of day, month and year in dates.
    time_format
        What a time written as a plain number means.
    encoding
        The file's code page, such as cp1250.
    missing
        A further mark for a missing value. May be repeated.
    blank_as_zero
        A column whose empty cells mean zero. May be repeated.
    where
        HEADER=VALUE: read only the rows with this value. May be repeated.
    exclude
        HEADER=VALUE: pass over the rows with this value. May be repeated.
    recode
        NAME:OLD=NEW: in the column NAME, read OLD as NEW. May be repeated.
    value
        NAME=VALUE: give every row this value for the column NAME. May be repeated.
    incomplete
        What to do with a row that lacks a needed value.
    """

    column: Repeated = ()
    unit: Repeated = ()
    sheet: str | None = None
    decimal: Annotated[Decimal | None, Parameter(show_choices=False)] = None
    date_order: DateOrder | None = None
    time_format: TimeFormat | None = None
    encoding: str | None = None
    missing: Annotated[Repeated, Parameter(allow_leading_hyphen=True)] = ()
    blank_as_zero: Repeated = ()
    where: Repeated = ()
    exclude: Repeated = ()
    recode: Repeated = ()
    value: Repeated = ()
    incomplete: Incomplete = "refuse"

    def source(self, file: Path | str) -> TableSource:
        """The table in `file`, to be read with these options."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        columns = _lists("column", given.pop("column"))
        given["columns"] = {name: h[0] if len(h) == 1 else h for name, h in columns.items()}
        for option in ("unit", "value"):
            given[f"{option}s"] = {n: v[-1] for n, v in _lists(option, given.pop(option)).items()}
        given |= {option: _lists(option, given[option]) for option in ("where", "exclude")}
        given["recode"] = {}
        for text in self.recode:
            if not (parts := re.fullmatch(r"([^:]+):(.*)=([^=]*)", text)):
                raise InputError(f"--recode is written NAME:OLD=NEW, not {text!r}")
            given["recode"].setdefault(parts[1].strip(), {})[parts[2]] = parts[3].strip()
        return TableSource(file=Path(file), **given)


DEFAULT_TABLE_OPTIONS = TableOptions()


def _lists(option: str, texts: tuple[str, ...]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--{option} is written NAME=VALUE, not {text!r}")
        found.setdefault(name.strip(), []).append(value.strip())
    return found
