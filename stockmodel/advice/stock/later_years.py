"""The model carried on past its last year, for the parameters and weights that go on changing."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.files.settings import validate_settings
from stockmodel.problem import Problem, build_problem
from stockmodel.spec import Model, ModelSettings
from stockmodel.spec.provisional import catch_table

_WEIGHTS = "weight_at_age"
_OPEN_ENDED = 50  # Years. A block that ends further ahead is meant to go on.
_OF_BODY = ("growth", "maturity")


class Later(NamedTuple):
    """The longer problem, with the position of each of its parameters in the fitted one, or −1."""

    problem: Problem
    sources: np.ndarray

    def values(self, fitted: np.ndarray) -> np.ndarray:
        """Both are [row, parameter]."""
        return np.where(self.sources >= 0, fitted[:, self.sources], self.problem.values)


def later_years(problem: Problem) -> Later | None:
    """As far as anything changes within the forecast, or within one year if there is none."""
    model, last = problem.model, int(problem.years[-1])
    forecast, document = model.settings.forecast, model.settings.model_dump()
    end = last + (forecast.years if forecast else 1)
    changes = [*_weight_changes(model, last), *(_changes(document, last) if forecast else ())]
    end = max((year for year in changes if last < year <= end), default=last)
    if end == last:
        return None
    for _, node in _sections(document, ""):
        if node.get("trend") and node["trend"]["last_year"] is None:
            node["trend"]["last_year"] = last
    if deviations := document["recruitment"]["deviations"]:
        deviations["years"] = deviations["years"] or (int(problem.years[0]), last)
    tables = {
        key: table[table["year"] <= last] if key.startswith("fleets.") else table
        for key, table in (dict(model.tables) | _catches(model)).items()
    }
    if _WEIGHTS in tables:
        tables[_WEIGHTS] = weights_until(tables[_WEIGHTS], end)
    settings = validate_settings(ModelSettings, document | {"last_year": end}, file=model.source)
    with warnings.catch_warnings(action="ignore"):
        longer = build_problem(replace(model, settings=settings, tables=tables))
    slots = {name: slot for slot, name in enumerate(problem.names)}
    return Later(longer, np.array([slots.get(name, -1) for name in longer.names]))


def is_stated_further(problem: Problem) -> bool:
    """Whether a model without a forecast states changes that projections then leave out."""
    last, years = int(problem.years[-1]), []
    for _, node in _population(problem.model.settings.model_dump()):
        for first, end in (block["years"] for block in node.get("blocks", ())):
            years += [first, end + 1] if end > last else []
        years += (node.get("covariate") or {}).get("values", ())
    years += [year for year in _weight_changes(problem.model, last) if year > last + 1]
    return any(last < year <= last + _OPEN_ENDED for year in years)


def ending_blocks(problem: Problem) -> Iterator[str]:
    """The parameters that leave a block for their base value in the first year after the model."""
    last = int(problem.years[-1])
    for key, node in _population(problem.model.settings.model_dump()):
        years = [block["years"] for block in node.get("blocks", ())]
        if any(end == last for _, end in years) and not any(a <= last + 1 <= b for a, b in years):
            yield key


def _catches(model: Model) -> dict[str, pd.DataFrame]:
    fisheries = (name for name, fleet in model.settings.fleets.items() if fleet.catch)
    return {f"fleets.{name}.catch": catch_table(model, name) for name in fisheries}


def _sections(node: Any, key: str) -> Iterator[tuple[str, dict]]:
    if isinstance(node, dict):
        yield key, node
        for name, inner in node.items():
            yield from _sections(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(node, list):
        for at, inner in enumerate(node):
            yield from _sections(inner, f"{key}.{at}")


def _population(document: dict) -> Iterator[tuple[str, dict]]:
    """Catchability leaves the stock alone, and recruitment deviations have their own course."""
    for key, node in _sections(document, ""):
        if key != "recruitment" and ".index." not in key:
            yield key, node


def _changes(document: dict, last: int) -> Iterator[int]:
    """Years in which a parameter may differ from the year before."""
    yield from document["recruitment"]["unfished_update_years"]
    for key, node in _population(document):
        years = [
            year for b in node.get("blocks", ()) for year in (b["years"][0], b["years"][1] + 1)
        ]
        if isinstance(deviations := node.get("deviations"), dict) and deviations.get("years"):
            years += range(deviations["years"][0], deviations["years"][1] + 2)
        if covariate := node.get("covariate"):
            years += [year + step for year in covariate["values"] for step in (0, 1)]
        if trend := node.get("trend"):
            years += range(last, (trend["last_year"] or last) + 1)
        # A change in growth takes a lifetime to pass through the ages.
        lifetime = range(document["plus_age"] + 1 if key.startswith(_OF_BODY) else 1)
        yield from (year + lag for year in years for lag in lifetime)


def _kinds(table: pd.DataFrame) -> list[pd.DataFrame]:
    keys = [key for key in ("kind", "fleet", "season", "sex") if key in table]
    return [rows.sort_values("year") for _, rows in table.groupby(keys, dropna=False, sort=False)]


def _weight_changes(model: Model, last: int) -> Iterator[int]:
    table = model.tables.get(_WEIGHTS)
    if table is None or "year" not in table:
        return
    for rows in _kinds(table[table["year"] >= last]):
        changed = rows.filter(regex=r"^age_").diff().ne(0).any(axis=1)
        yield from rows["year"][changed].astype(int).tolist()


def weights_until(table: pd.DataFrame, end: int) -> pd.DataFrame:
    """A year without a row of some kind keeps that of the year before."""
    if "year" not in table:
        return table
    parts = []
    for rows in _kinds(table):
        years = np.arange(int(rows["year"].iloc[0]), end + 1)
        latest = np.searchsorted(rows["year"].to_numpy(int), years, side="right") - 1
        parts.append(rows.iloc[latest].assign(year=years))
    filled = pd.concat(parts)
    filled.attrs = table.attrs
    return filled
