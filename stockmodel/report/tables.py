"""What the tables share: headers for a reader, and the forms of their numbers."""

from collections.abc import Mapping

import pandas as pd

from depm.common.numbers import format_number, three_figures
from depm.common.page import Table

TONNES, CHANCE = ",.0f", ".0%"


def headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=_header)


def headed_table(frame: pd.DataFrame, caption: str, formats: Mapping[str, str]) -> Table:
    return Table(headed(frame), caption, {_header(name): style for name, style in formats.items()})


def _header(name: str) -> str:
    return name[0].upper() + name[1:].replace("_", " ")


def rounded(value: float) -> str:
    return format_number(three_figures(value))


def percentage(share: float) -> str:
    """A small share keeps a decimal, so that a light catch is not shown as none."""
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"
