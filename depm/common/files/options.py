"""The options of a command that takes a table as its argument."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from depm.common.errors import InputError
from depm.common.files.reading.request import DateOrder, Decimal, TableSource, TimeFormat

_Repeated = Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)]


@Parameter(name="*", group=Group("Reading the table", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """Settings for what a table's file leaves open.

    Parameters
    ----------
    column
        NAME=HEADER: read the column NAME from your column HEADER. May be repeated.
    unit
        NAME=UNIT: the unit in which the column NAME is written. May be repeated.
    sheet
        The worksheet to read.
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
    """

    column: _Repeated = ()
    unit: _Repeated = ()
    sheet: str | None = None
    decimal: Annotated[Decimal | None, Parameter(show_choices=False)] = None
    date_order: DateOrder | None = None
    time_format: TimeFormat | None = None
    encoding: str | None = None
    missing: Annotated[_Repeated, Parameter(allow_leading_hyphen=True)] = ()
    blank_as_zero: _Repeated = ()

    def source(self, file: Path | str) -> TableSource:
        """The table in `file`, to be read with these options."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        columns, units = (_pairs(name, given.pop(name)) for name in ("column", "unit"))
        return TableSource(file=Path(file), columns=columns, units=units, **given)


DEFAULT_TABLE_OPTIONS = TableOptions()


def _pairs(option: str, texts: tuple[str, ...]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"--{option} is written NAME=VALUE, not {text!r}")
    pairs = (text.split("=", 1) for text in texts)
    return {name.strip(): value.strip() for name, value in pairs}
