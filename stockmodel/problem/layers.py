"""Placing a table's observations in [layer, year] arrays."""

from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.files.tables import row_error
from depm.common.limits import check_limit
from stockmodel.engine.data import Periods
from stockmodel.engine.shape import CalendarShape, Sampling, Timing
from stockmodel.problem.biology import season_of
from stockmodel.problem.problem import Source
from stockmodel.problem.registry import Registry
from stockmodel.spec.samples import Sampled, SampledFish

_SKIPPED_STEP = 5  # Years. Dropping an early sample then seldom changes the shape.


def column(table: pd.DataFrame, name: str, default: Any) -> np.ndarray:
    return table[name].to_numpy() if name in table else np.full(len(table), default)


def rows_in_years(registry: Registry, table: pd.DataFrame) -> np.ndarray:
    """Positions of the rows within the model's years. `doubts` tells of the others."""
    year, model = table["year"].to_numpy(), registry.years
    return np.flatnonzero((model[0] <= year) & (year <= model[-1]))


class Layout(NamedTuple):
    """A view is one look at a fleet's fish in each year. It has a layer for each of its cells,
    such as the ranges of length whose fish were aged.
    """

    sampling: Sampling
    source: Source
    delay: np.ndarray  # [view, year]
    used: np.ndarray  # [layer, year]
    periods: Periods | None = None

    @property
    def layers(self) -> tuple[Timing, ...]:
        return self.sampling.layers

    def spread(self, by_row: np.ndarray, blank: Any) -> np.ndarray:
        """[layer, year, ...] from a value for each placed row."""
        result = np.empty((*self.used.shape, *by_row.shape[1:]))
        result[:] = blank
        result[self.source.at] = by_row
        return result

    def by_view(self, by_row: np.ndarray, blank: Any) -> np.ndarray:
        """[view, year, ...] from a value that the rows of a view share in each year."""
        layer, year = self.source.at
        result = np.empty((len(self.sampling.views), self.used.shape[1], *by_row.shape[1:]))
        result[:] = blank
        result[layer // self.sampling.cells, year] = by_row
        return result


def lay_out(
    registry: Registry,
    calendar: CalendarShape,
    fleet: str,
    section: str,
    settings: Sampled,
    *,
    cells: np.ndarray | None = None,
    cell_count: int = 1,
    shared: Sequence[Hashable] | np.ndarray | None = None,
) -> Layout:
    """`cells` and `shared` are by row of the table. A view's rows in one year agree in `shared`."""
    table = registry.model.tables[f"fleets.{fleet}.{section}"]
    rows = rows_in_years(registry, table)
    months = column(table, "month", settings.month)[rows].astype(float)
    years = table["year"].to_numpy()[rows].astype(int) - registry.years[0]
    cells = np.zeros(len(rows), int) if cells is None else cells[rows]
    timings, delays = _timings(registry, calendar, fleet, settings, table, rows, months)
    keys, filled, marks = [], set(), dict[tuple, tuple]()
    for row, timing, delay, year, cell in zip(rows, timings, delays, years, cells, strict=True):
        mark = (0 if timing.averaged else delay, None if shared is None else shared[row])
        copy = next(
            copy
            for copy in count()
            if (timing, copy, year, cell) not in filled
            and marks.setdefault((timing, copy, year), mark) == mark
        )
        filled.add((timing, copy, year, cell))
        keys.append((timing.partition, timing.season, timing.subseason, timing.averaged, copy))
    distinct = sorted(set(keys)) or [("all", 0, 0, False, 0)]
    views = tuple(Timing(*key[1:4], key[0]) for key in distinct)
    layer = np.array([distinct.index(key) for key in keys], int) * cell_count + cells
    skipped = 0
    if section != "index" and len(rows):
        skipped = int(years.min()) // _SKIPPED_STEP * _SKIPPED_STEP
    position = list(registry.settings.fleets).index(fleet)
    size = len(views) * cell_count, len(registry.years) - skipped
    check_limit("observations of one kind", size[0] * size[1], file=table.attrs.get("file"))
    source = Source(fleet, rows, layer, years, months, section=section, skipped=skipped)
    blank = np.zeros(size)
    layout = Layout(Sampling(position, views, cell_count, skipped), source, blank, blank)
    return layout._replace(
        delay=layout.by_view(np.array(delays), 0),
        used=layout.spread(column(table, "used", True)[rows].astype(float), 0),
        periods=_periods(table, layout),
    )


def _timings(
    registry: Registry,
    calendar: CalendarShape,
    fleet: str,
    settings: Sampled,
    table: pd.DataFrame,
    rows: np.ndarray,
    months: np.ndarray,
) -> tuple[list[Timing], list[float]]:
    """Each row's timing, and its delay from the start of its season."""
    is_fishery = registry.settings.fleets[fleet].catch is not None
    default = is_fishery if settings.averaged is None else settings.averaged
    averaged = column(table, "averaged", default)[rows].tolist()
    partitions, mid_season = ["all"] * len(rows), False
    if isinstance(settings, SampledFish):
        partitions = column(table, "partition", settings.partition)[rows].tolist()
        mid_season = settings.mid_season_lengths
    timings, delays = [], []
    for row, month, average, part in zip(rows, months.tolist(), averaged, partitions, strict=True):
        if not 1 <= month < 13:
            raise row_error(table, table.index[row], "month should be at least 1 and below 13")
        season, delay = season_of(calendar.durations, month)
        subseason = calendar.subseason(season, delay)
        subseason = calendar.subseasons // 2 if average or mid_season else subseason
        timings.append(Timing(season, subseason, bool(average), part))
        delays.append(delay)
    return timings, delays


def _periods(table: pd.DataFrame, layout: Layout) -> Periods | None:
    if "period" not in table:
        return None
    label = pd.factorize(table["period"].mask(table["period"] == ""))[0] + 1
    placed = np.isin(np.arange(len(table)), layout.source.rows)
    used = column(table, "used", True).astype(bool)
    share = np.nan_to_num(column(table, "period_weight", 1.0).astype(float), nan=1.0)
    labels = np.unique(label[placed & (label > 0)])
    for member in (label == each for each in labels):
        name, last = table["period"].to_numpy()[member][0], table.index[member][-1]
        if not placed[member].all():
            raise row_error(table, last, f"period {name!r} reaches beyond the model's years")
        if used[member].sum() > 1:
            cause = "set used to false in all of its rows but the one that holds the observation"
            raise row_error(table, last, f"period {name!r} would count more than once; {cause}")
        if share[member].sum() <= 0:
            raise row_error(table, last, f"period {name!r} has no period_weight above zero")
        share[member] /= share[member].sum()
    rows = layout.source.rows
    if not len(labels):
        return None
    return Periods(layout.spread(label[rows], 0), layout.spread(share[rows], 0), labels * 1.0)
