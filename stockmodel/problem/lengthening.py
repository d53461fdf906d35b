"""A model with a later last year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from depm.common.files.settings import validate_settings
from stockmodel.spec import Model, ModelSettings
from stockmodel.spec.data_years import last_catch_year
from stockmodel.spec.provisional import catch_table

_WEIGHTS = "weight_at_age"


def lengthened(model: Model, document: dict, end: int, tabled: int) -> Model:
    """With the same past, and no catches or observations after it.

    The tables of biology are followed up to the year `tabled`.
    """
    last = model.years[-1]
    for _, node in sections(document, ""):
        if node.get("trend") and node["trend"]["last_year"] is None:
            node["trend"]["last_year"] = last
    if deviations := document["recruitment"]["deviations"]:
        deviations["years"] = deviations["years"] or (model.years[0], last)
    tables = dict(model.tables) | _catches(model)
    for key, table in tables.items():
        if "year" in table:
            tables[key] = table[table["year"] <= (last if key.startswith("fleets.") else tabled)]
    if _WEIGHTS in tables:
        recorded = min(last_catch_year(model.tables, model.years[0]), last)
        tables[_WEIGHTS] = _carried_weights(tables[_WEIGHTS], recorded, end)
    settings = validate_settings(ModelSettings, document | {"last_year": end}, file=model.source)
    return replace(model, settings=settings, tables=tables)


def sections(node: Any, key: str) -> Iterator[tuple[str, dict]]:
    if isinstance(node, dict):
        yield key, node
        for name, inner in node.items():
            yield from sections(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(node, list):
        for at, inner in enumerate(node):
            yield from sections(inner, f"{key}.{at}")


def kinds(table: pd.DataFrame) -> list[pd.DataFrame]:
    keys = [key for key in ("kind", "fleet", "season", "sex") if key in table]
    groups = (
        [rows for _, rows in table.groupby(keys, dropna=False, sort=False)] if keys else [table]
    )
    return [rows.sort_values("year") for rows in groups]


def _catches(model: Model) -> dict[str, pd.DataFrame]:
    return {f"fleets.{name}.catch": catch_table(model, name) for name in model.settings.catches}


def _carried_weights(table: pd.DataFrame, first: int, end: int) -> pd.DataFrame:
    """After `first`, a year without a row of some kind keeps that of the year before."""
    if "year" not in table:
        return table
    parts = [table[table["year"] < first]]
    for rows in kinds(table[table["year"] >= first]):
        years = np.arange(int(rows["year"].iloc[0]), end + 1)
        latest = np.searchsorted(rows["year"].to_numpy(int), years, side="right") - 1
        parts.append(rows.iloc[latest].assign(year=years))
    filled = pd.concat(parts)
    filled.attrs = table.attrs
    return filled
