"""What to read: the columns that a program wants, and the settings that a user gives a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import pydantic

from depm.common.files.settings import FilePath, Settings, as_list

Decimal = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
TimeFormat = Literal["hours", "hh.mm", "hhmm", "days"]
Incomplete = Literal["refuse", "leave-out"]
# In `columns`, this stands for the row's number in the file.
ROW = "#row"


def _written(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


_Value = Annotated[str, pydantic.BeforeValidator(_written)]
_Values = Annotated[
    tuple[_Value, ...], pydantic.BeforeValidator(as_list), pydantic.Field(min_length=1)
]


@dataclass(frozen=True)
class Column:
    """A column to read.

    `kind` is number, integer, text, boolean, date, datetime, time (decimal hours), latitude or
    longitude. With `allow_blank`, integers are floats and booleans are nullable. `minimum` and
    `maximum` are inclusive, and `above` is not. `aliases` are other headers, the preferred first.
    A `fraction` may be written with "%", and lies from 0 to 1 unless other bounds are given.
    Values are converted to `unit` from the unit in the header, or else from that of the column
    `unit_of`. An `exclusive` column is refused if the file has two of its names.
    """

    name: str
    kind: str = "number"
    required: bool = True
    allow_blank: bool = False
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    choices: Sequence[str] = ()
    aliases: Sequence[str] = ()
    fraction: bool = False
    unit: str | None = None
    unit_of: str | None = None
    exclusive: bool = False
    decimal_members: bool = False  # Of a family: its columns may be numbered 10.5, like lengths.


def optional_column(name: str, kind: str = "number", **more: Any) -> Column:
    """A column that may be absent, or have blanks."""
    return Column(name, kind, required=False, allow_blank=True, **more)


class TableSource(Settings):
    """A table's file, alone or with the settings that settle what the file leaves open."""

    model_config = pydantic.ConfigDict(coerce_numbers_to_str=True)

    file: FilePath
    columns: dict[str, str | _Values] = pydantic.Field(default_factory=dict)
    sheet: str | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    time_format: TimeFormat | None = None
    units: dict[str, str] = pydantic.Field(default_factory=dict)
    missing: tuple[str, ...] = ()
    blank_as_zero: tuple[str, ...] = ()
    where: dict[str, _Values] = pydantic.Field(default_factory=dict)
    exclude: dict[str, _Values] = pydantic.Field(default_factory=dict)
    recode: dict[str, dict[str, _Value]] = pydantic.Field(default_factory=dict)
    values: dict[str, _Value] = pydantic.Field(default_factory=dict)
    incomplete: Incomplete = "refuse"

    @pydantic.model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data

    def headers(self) -> list[str]:
        """The file's own headers that the settings name."""
        named = [each for header in self.columns.values() for each in as_list(header)]
        return [each for each in (*named, *self.where, *self.exclude) if each != ROW]


class CellError(Exception):
    """A cell that cannot be read. The cause follows the column's name and the cell in a message."""

    def __init__(self, cell: Any, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell
        self.cause = cause


def setting(name: str, *values: str) -> str:
    """How to give a table's setting, for the end of a message."""
    choices = " or ".join(f'"{value}"' for value in values)
    return f"set {name} = {choices} for this table (option --{name.replace('_', '-')})"


def entry_setting(name: str, key: str, value: str) -> str:
    """How to give one entry of a table's `columns` or `units`."""
    pair = f'{key}="{value}"' if re.search(r"[\s()<>&|;']", value) else f"{key}={value}"
    option = f"--{name.removesuffix('s')} {pair}"
    return f'set {name} = {{ {key} = "{value}" }} for this table (option {option})'
