"""Units of the raw records. The reader converts them; here, none may be left to assumption."""

from collections.abc import Sequence

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.reading.units import conversion, same_measure
from depm.common.files.tables import Column, TableSource


def with_stated_units(
    table: pd.DataFrame, quantities: Sequence[Column], source: TableSource
) -> pd.DataFrame:
    """`table` with each quantity named for its unit, as in length_mm, and blank if absent."""
    for quantity in quantities:
        if quantity.name in table and table[quantity.name].notna().any():
            _check_unit(quantity, table.attrs["header_units"].get(quantity.name, ""), source)
    names = {quantity.name: f"{quantity.name}_{quantity.unit}" for quantity in quantities}
    # Rounded so that 14.3 cm is 143 mm exactly, and falls in the same length class.
    values = table.reindex(columns=list(names)).round(10).rename(columns=names)
    return table.drop(columns=list(names), errors="ignore").assign(**values)


def _check_unit(quantity: Column, in_header: str, source: TableSource) -> None:
    name, declared = quantity.name, source.units.get(quantity.name, "")
    if not (in_header or declared):
        raise InputError(
            f"{name} has no unit; put it in the header, as in {name}_{quantity.unit}, or set "
            f'units = {{ {name} = "{quantity.unit}" }} for this table',
            file=source.file,
        )
    if same_measure(in_header, declared) and conversion(in_header, declared) != 1:
        raise InputError(
            f"{name} is in {in_header} by its header but in {declared} by the settings; "
            "correct one of them",
            file=source.file,
        )
