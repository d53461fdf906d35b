"""Tables with headers for a reader."""

from collections.abc import Mapping

import pandas as pd

from depm.common.page import Table


def headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=_header)


def headed_table(frame: pd.DataFrame, caption: str, formats: Mapping[str, str]) -> Table:
    return Table(headed(frame), caption, {_header(name): style for name, style in formats.items()})


def _header(name: str) -> str:
    return name[0].upper() + name[1:].replace("_", " ")
