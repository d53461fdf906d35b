"""Figures of the fit to abundance indices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, Chart, new_figure
from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.engine.shape import IndexShape
from stockmodel.fitting.result import Fit
from stockmodel.fitting.tables import index_table
from stockmodel.report import drawing
from stockmodel.report.drawing import OBSERVED
from stockmodel.report.fit.numbers_at_age import numbers_charts

_WIDE_RANGE = 30
_MEASURES = {
    "biomass": "total selected biomass",
    "numbers": "selected numbers",
    "total_spawning_biomass": "total spawning biomass",
    "depletion": "spawning biomass relative to unfished",
}


def index_charts(fit: Fit) -> Iterator[Chart]:
    """One figure for each index: the fit above its residuals."""
    table = index_table(fit.problem, fit.outputs)
    for source, shape in zip(fit.problem.index_sources, fit.problem.shape.indices, strict=True):
        rows = table[table["fleet"] == source.fleet].sort_values(["year", "month"])
        if len(rows) and shape.by_age:
            yield from numbers_charts(source.fleet, shape.measures, rows)
        elif len(rows):
            yield _index_chart(fit, source.fleet, shape, rows)


def _index_chart(fit: Fit, fleet: str, shape: IndexShape, rows: pd.DataFrame) -> Chart:
    figure, (top, bottom) = new_figure(2, height=4.3, sharex=True, height_ratios=(3, 1.2))
    time = rows["year"].to_numpy(dtype=float)
    if rows["year"].duplicated().any():
        time = time + (rows["month"].to_numpy() - 1) / 12
    _draw_fit(top, time, rows, INDEX_ERRORS[shape.error].on_logs)
    measure = _MEASURES.get(shape.measures, shape.measures.replace("_", " "))
    if shape.measures == "spawning_biomass":
        measure = drawing.spawning_label(fit).lower()
    absolute = shape.measures.endswith("biomass") and np.allclose(rows["catchability"], 1)
    unit = drawing.spawning_unit(fit) if "spawning" in shape.measures else "t"
    top.set_title(f"{fleet}: index of {measure}" + (f" ({unit})" if absolute else ""))
    _draw_residuals(bottom, time, rows["standardised_residual"].to_numpy())
    caption = (
        f"The fit (line) to the {fleet} index (points, with 95% intervals that include any extra "
        "error), and its standardised residuals, of which 95% should lie within the shading."
    )
    if absolute:
        caption += " Its catchability is 1, so it is taken as the true size, and not a trend alone."
    if shape.correlated:
        caption += " Errors are correlated, so each residual is given those of earlier years."
    if not rows["used"].all():
        caption += " Open points are not fitted."
    if not fit.problem.data.indices[fit.problem.shape.indices.index(shape)].weight:
        caption += " This index has no weight in the fit."
    return Chart(f"index_{fleet}", figure, caption)


def _draw_fit(axes: Any, time: np.ndarray, rows: pd.DataFrame, on_logs: bool) -> None:
    observed, expected, se, used = (
        rows[name].to_numpy() for name in ("observed", "expected", "se", "used")
    )
    margins = NORMAL_95 * np.outer((-1, 1), se)
    lower, upper = observed * np.exp(np.minimum(margins, 50)) if on_logs else observed + margins
    axes.vlines(time[used], lower[used], upper[used], color="#9ca3af", linewidth=1)
    axes.plot(time[used], observed[used], "o", color=OBSERVED)
    axes.plot(time[~used], observed[~used], "o", color=OBSERVED, markerfacecolor="white")
    axes.plot(time, expected, ".-", color=PALETTE[0])
    if on_logs and observed.max() > _WIDE_RANGE * observed.min():
        axes.set_yscale("log")
        axes.set_ylabel("Log scale")
    elif on_logs:
        drawing.from_zero(axes, np.append(observed, expected))


def _draw_residuals(axes: Any, time: np.ndarray, residuals: np.ndarray) -> None:
    axes.axhspan(-NORMAL_95, NORMAL_95, color="#f3f4f6", zorder=0)
    axes.axhline(0, color=PALETTE[7], linewidth=0.8)
    axes.vlines(time, 0, residuals, color=PALETTE[0], linewidth=1)
    axes.plot(time, residuals, "o", color=PALETTE[0])
    axes.grid(visible=False)
    axes.set_title("Standardised residuals")
