"""The one table reader."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pydantic

from depm.errors import InputError
from depm.files.settings import FilePath, Settings
from depm.files.text import decode, read_bytes


@dataclass(frozen=True)
class Column:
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


class TableSource(Settings):
    file: FilePath
    columns: dict[str, str] = pydantic.Field(default_factory=dict)
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None

    @pydantic.model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data


Source = Path | str | TableSource | pd.DataFrame


def row_error(table: pd.DataFrame, row: Any, cause: str) -> InputError:
    return InputError(cause, file=table.attrs.get("file"), row=None if row is None else int(row))


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", str(name).lower())


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    unique: Sequence[str] = (),
    numbered: Sequence[Column] = (),
) -> pd.DataFrame:
    mapping: dict[str, str] = {}
    if isinstance(source, pd.DataFrame):
        raw, file = source.set_axis(range(1, len(source) + 1)), "table"
    else:
        if isinstance(source, TableSource):
            mapping, source = source.columns, source.file
        file = str(source)
        text = decode(read_bytes(Path(source)))
        raw = pd.read_csv(io.StringIO(text), dtype=str, comment="#")
        raw.index += 2
    headers = {_key(name): name for name in raw.columns}
    wanted = list(columns)
    for family in numbered:
        for key in headers:
            if match := re.fullmatch(_key(family.name) + r"(\d+)", key):
                wanted.append(replace(family, name=f"{family.name}_{match[1]}"))
    table = pd.DataFrame(index=raw.index)
    table.attrs["file"] = file
    for column in wanted:
        names = [_key(n) for n in (mapping.get(column.name, column.name), *column.aliases)]
        found = [headers[name] for name in names if name in headers]
        if not found:
            if column.required:
                raise InputError(f"has no column {column.name!r}", file=file)
            continue
        values = raw[found[0]]
        if not column.allow_blank and values.isna().any():
            raise row_error(table, values.isna().idxmax(), f"{column.name} is blank")
        if column.kind in ("date", "datetime"):
            values = pd.to_datetime(values)
        elif column.kind == "time":
            values = values.map(lambda t: int(t.split(":")[0]) + int(t.split(":")[1]) / 60)
        elif column.kind == "boolean":
            values = values.astype(str).str.lower().isin(["1", "true", "yes", "y", "t"])
        elif column.kind != "text":
            whole = column.kind == "integer" and not column.allow_blank
            values = values.astype(float).astype(int if whole else float)
        table[column.name] = values
    keys = [name for name in unique if name in table]
    if keys and table.duplicated(keys).any():
        raise row_error(table, table.duplicated(keys).idxmax(), f"repeats {', '.join(keys)}")
    return table


def read_wide_or_long(
    source: Source, keys: Sequence[Column], *, across: str, value: Column
) -> pd.DataFrame:
    long = [Column(across, "integer", required=False), replace(value, required=False)]
    table = read_table(source, [*keys, *long], numbered=[replace(value, name=across)])
    if across in table:
        return table
    names = [key.name for key in keys if key.name in table]
    result = table.melt(names, var_name=across, value_name=value.name, ignore_index=False)
    result[across] = result[across].str.rsplit("_", n=1).str[1].astype(int)
    result.attrs = table.attrs
    return result.sort_index(kind="stable")
