"""Placing a table's observations in [layer, year] arrays."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.files.tables import row_error
from stockmodel.engine.shape import CalendarShape, Timing
from stockmodel.problem.biology import season_of
from stockmodel.problem.problem import Source
from stockmodel.problem.registry import Registry
from stockmodel.spec.fleets import Sampled


def column(table: pd.DataFrame, name: str, default: Any) -> np.ndarray:
    return table[name].to_numpy() if name in table else np.full(len(table), default)


def rows_in_years(registry: Registry, table: pd.DataFrame, what: str) -> np.ndarray:
    """Positions of the rows within the model's years. The others are noted as left out."""
    year, model = table["year"].to_numpy(), registry.years
    for outside, side in ((year < model[0], "before"), (year > model[-1], "after")):
        if outside.any():
            edge = model[0] if side == "before" else model[-1]
            limit = "first year" if side == "before" else "last year"
            if side == "after" and registry.settings.last_year is None:
                limit = "last catch"
            listed = ", ".join(map(str, np.unique(year[outside])))
            registry.notes.append(
                f"{what} years {side} {edge}, the {limit}, are left out: {listed}."
            )
    return np.flatnonzero((model[0] <= year) & (year <= model[-1]))


class Layout(NamedTuple):
    layers: tuple[Timing, ...]
    source: Source
    delay: np.ndarray  # [layer, year]
    used: np.ndarray

    def spread(self, by_row: np.ndarray, blank: Any) -> np.ndarray:
        """[layer, year, ...] from a value for each placed row."""
        result = np.empty((*self.used.shape, *by_row.shape[1:]))
        result[:] = blank
        result[self.source.layer, self.source.year] = by_row
        return result


def lay_out(
    registry: Registry, calendar: CalendarShape, fleet: str, kind: str, settings: Sampled
) -> Layout:
    table = registry.model.tables[f"fleets.{fleet}.{kind}"]
    rows = rows_in_years(registry, table, f"The {fleet} {'index' if kind == 'index' else 'age'}")
    is_fishery = registry.settings.fleets[fleet].catch is not None
    default = is_fishery if settings.averaged is None else settings.averaged
    averaged = column(table, "averaged", default)[rows].tolist()
    months = column(table, "month", settings.month)[rows].astype(float)
    years = table["year"].to_numpy()[rows].astype(int) - registry.years[0]
    keys, delays, taken = [], [], Counter[tuple]()
    for row, month, average, year in zip(rows, months.tolist(), averaged, years, strict=True):
        if not 1 <= month < 13:
            raise row_error(table, table.index[row], "month should be at least 1 and below 13")
        season, delay = season_of(calendar.durations, month)
        subseason = calendar.subseasons // 2 if average else calendar.subseason(season, delay)
        timing = (season, subseason, bool(average))
        keys.append((*timing, taken[timing, year]))
        taken[timing, year] += 1
        delays.append(delay)
    distinct = sorted(set(keys)) or [(0, 0, False, 0)]
    source = Source(fleet, rows, np.array([distinct.index(k) for k in keys], int), years, months)
    blank = np.zeros((len(distinct), len(registry.years)))
    layout = Layout(tuple(Timing(*key[:3]) for key in distinct), source, blank, blank)
    return layout._replace(
        delay=layout.spread(np.array(delays), 0),
        used=layout.spread(column(table, "used", True)[rows].astype(float), 0),
    )
