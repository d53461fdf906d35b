"""The text of a table's cells and of headline figures, which every form of a report shares."""

from numbers import Real
from typing import Any, NamedTuple

from depm.common.numbers import format_column, format_number
from depm.common.page.blocks import Facts, Table

_TABLE_ROWS = 500


class Cells(NamedTuple):
    """`numeric` says which columns align on the right. `omitted` counts the rows left out."""

    headers: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    omitted: int


def table_cells(table: Table, most_rows: int = _TABLE_ROWS) -> Cells:
    columns = [values for _, values in table.frame.head(most_rows).items()]
    cells = [format_column(values, table.formats.get(values.name)) for values in columns]
    return Cells(
        [_header(str(values.name)) for values in columns],
        [_is_numeric(values.dropna().tolist()) for values in columns],
        list(zip(*cells, strict=True)),
        max(0, len(table.frame) - most_rows),
    )


def fact_cells(facts: Facts) -> list[tuple[str, str, str]]:
    """Each label, value and note."""
    return [
        (label, format_number(value, label), note[0] if note else "")
        for label, value, *note in facts.items
    ]


def _header(name: str) -> str:
    return name.replace("_", " ") if name.isidentifier() else name


def _is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
