"""The range that a column allows, and the slips that a value outside it suggests."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from depm.common.files.reading.request import CellError, Column, entry_setting

_LARGEST_WHOLE = 2.0**53


def missing_codes(column: Column) -> set[str]:
    """Numbers such as -999 that mean "missing" in this column. The small ones could be data."""
    if column.kind == "text":
        return set()
    low = _bounds(column)[0]
    codes = [-999, -9999, -99999, *([-99] if low > -99 or column.kind == "latitude" else [])]
    codes += [-9] if low > -9 else []
    return {f"{code}{end}" for code in codes for end in ("", ".0", ",0", ".00", ",00")}


def check_numbers(cells: Sequence[Any], values: np.ndarray, column: Column) -> None:
    """Refuse the first value, [cell], that the column does not allow."""
    low, high = _bounds(column)
    unit = f" {column.unit}" if column.unit else ""
    faults = [(~np.isfinite(values), "is not a finite number")]
    if column.kind == "integer":
        faults.append((values != np.round(values), "is not a whole number"))
        faults.append((np.abs(values) > _LARGEST_WHOLE, "is too large"))
    if column.above is not None:
        faults.append((values <= column.above, f"must be above {column.above:g}{unit}"))
    faults.append((values < low, f"must be at least {low:g}{unit}"))
    faults.append((values > high, f"must be at most {high:g}{unit}"))
    found = [(int(fault.argmax()), cause) for fault, cause in faults if fault.any()]
    if found:
        at, cause = min(found, key=lambda fault: fault[0])
        raise CellError(cells[at], cause + _likely_slip(values[at], column))


def _bounds(column: Column) -> tuple[float, float]:
    low, high = (0.0, 1.0) if column.fraction else (-math.inf, math.inf)
    if column.above is not None:
        low = column.above
    low = low if column.minimum is None else column.minimum
    return low, high if column.maximum is None else column.maximum


def _likely_slip(value: float, column: Column) -> str:
    low, high = _bounds(column)
    if column.fraction and high < value <= 100 * high:
        return (
            f"; it looks like a percentage where a fraction belongs: write {value / 100:g}, "
            f"or {entry_setting('units', column.name, '%')}"
        )
    if column.unit and 0 < value < math.inf and not low <= value <= high:
        return f"; if it is in another unit, {entry_setting('units', column.name, 'UNIT')}"
    return ""
