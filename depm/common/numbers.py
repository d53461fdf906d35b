"""Numbers as a reader wants to see them."""

import math
import re
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_MISSING = "–"
_LABEL = re.compile(r"(^|[\W_])(years?|cohort|seed|row|line|survey|station|id)($|[\W_])", re.I)


def three_figures(value: float) -> float:
    """Rounded to three significant figures, which is all that an estimate of biomass can bear."""
    return float(f"{value:.3g}")


def format_number(value: Any, label: str = "") -> str:
    """Three significant figures or the whole part. Years and identifiers have no separator."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if _is_missing(value):
        return _MISSING
    if not isinstance(value, Real):
        return str(value).removesuffix(" 00:00:00")
    number = float(value)
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    looks_like_year = isinstance(value, Integral) and 1800 <= number <= 2200
    if number.is_integer() and (looks_like_year or _LABEL.search(label)):
        return str(int(number))
    if number and not 1e-4 <= abs(number) < 1e12:
        return _signed(f"{number:.2e}")
    return _signed(f"{number:,.{0 if number.is_integer() else _decimals(number)}f}")


def format_column(values: "pd.Series", style: str | None = None) -> list[str]:
    """A column's cells, with the same decimals throughout where their sizes allow it."""
    label, items = str(values.name), values.tolist()
    if style is None and values.dtype.kind in "iuf":
        style = _shared_style([x for x in items if not _is_missing(x)], label)
    return [
        _signed(format(item, style))
        if style and isinstance(item, Real) and math.isfinite(item)
        else format_number(item, label)
        for item in items
    ]


def _shared_style(numbers: list[float], label: str) -> str | None:
    sizes = sorted(abs(float(number)) for number in numbers if number and math.isfinite(number))
    if not sizes or sizes[-1] >= 1e12:
        return None
    if all(size.is_integer() for size in sizes):
        years = sizes[0] >= 1800 and sizes[-1] <= 2200
        return ".0f" if years or _LABEL.search(label) else ",.0f"
    if sizes[0] < 1e-4 or (sizes[0] < 10 and sizes[-1] > 300 * sizes[0]):
        return None
    return f",.{max(_decimals(sizes[len(sizes) // 2]), _decimals(sizes[0]) - 1)}f"


def _decimals(number: float) -> int:
    return max(0, 2 - math.floor(math.log10(abs(number))))


def _is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))


def _signed(text: str) -> str:
    return "−" + text[1:] if text.startswith("-") else text


def percent(share: float) -> str:
    """A share that the user has set, so 0.025 is not rounded to 2%."""
    return f"{100 * share:.4g}%"


def year_span(first: int, last: int) -> str:
    """As in "2015–2017", or "2017"."""
    return str(first) if first == last else f"{first}–{last}"
