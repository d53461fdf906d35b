"""The figures of a simulation's report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from depm.common.page import PALETTE, new_figure

_LINES = ("-", "-.", ":")


def performance_figure(table: pd.DataFrame) -> Figure:
    """A row for each design, or for each estimator if there is one design."""
    designs, estimators = list(table.design.unique()), list(table.estimator.unique())
    labels = designs if len(designs) > 1 else estimators
    figure, (spread, cv) = new_figure(1, 2, height=min(2 + 0.1 * len(table), 14), sharey=True)
    for number, (estimator, rows) in enumerate(table.groupby("estimator", sort=False)):
        shift = 0.8 * ((number + 0.5) / len(estimators) - 0.5)
        y = np.arange(len(rows)) + (shift if len(designs) > 1 else number)
        colour = PALETTE[number % len(PALETTE)]
        spread.hlines(y, rows.p0_lower / rows.true_p0, rows.p0_upper / rows.true_p0, colour)
        spread.plot(rows.median_p0 / rows.true_p0, y, "o", color=colour)
        cv.hlines(
            y, 100 * rows.cv_lower, 100 * rows.cv_upper.clip(upper=2 * table.cv.max()), colour
        )
        cv.plot(100 * rows.cv, y, "o", color=colour, label=estimator)
    spread.axvline(1, color="black", linewidth=0.8)
    spread.set_yticks(range(len(labels)), [_short(label) for label in labels])
    spread.set(xlabel="Estimated P0 / true P0", ylim=(len(labels) - 0.5, -0.5))
    cv.set_xlabel("CV (%)")
    _fit_range(spread, pd.concat([table.p0_lower, table.p0_upper]) / table.true_p0, (0.02, 20))
    _fit_range(cv, 100 * table.cv, (0.1, 40_000))
    for axes in (spread, cv):
        axes.grid(axis="x")
        axes.grid(False, axis="y")
    if len(designs) > 1:
        _legend(cv, len(estimators))
    return figure


def _fit_range(axes: Any, values: pd.Series, widest: tuple[float, float]) -> None:
    """Start from zero, or go logarithmic within `widest` if wild values would squash the rest."""
    if values.max() > 3 * values[values > 0].median():
        low, high = np.clip([values.min() / 1.3, values.max() * 1.3], *widest)
        axes.set(xscale="log", xlim=(low, high) if low < high else widest)
    else:
        axes.set_xlim(0, None)


def schedule_figure(designs: pd.DataFrame, hours: pd.DataFrame, transits: pd.DataFrame) -> Figure:
    figure, (day, scan) = new_figure(1, 2)
    for number, design in enumerate(designs.itertuples()):
        style = _style(number)
        hourly, curve = (table[table.design == design.design] for table in (hours, transits))
        day.plot(hourly.hour + 0.5, hourly.stations, **style)
        band = {"color": style["color"], "alpha": 0.15, "linewidth": 0}
        day.fill_between(hourly.hour + 0.5, hourly.lower, hourly.upper, **band)
        scan.plot(curve.transit_hours, curve.unevenness, label=_short(design.design), **style)
        scan.plot(design.transit_hours, design.unevenness, "o", color=style["color"], markersize=7)
        scan.axhline(design.chance_unevenness, color=style["color"], linestyle="--", linewidth=0.8)
    day.set(xlabel="Hour of the day", ylabel="Stations", xticks=range(0, 25, 6), ylim=(0, None))
    scan.set(xlabel="Mean transit between transects (hours)", ylabel="Unevenness", ylim=(0, None))
    _legend(scan, len(designs))
    return figure


def catch_figure(designs: pd.DataFrame, catches: pd.DataFrame) -> Figure:
    figure, (caught, density) = new_figure(1, 2, height=3.6)
    for number, design in enumerate(designs.itertuples()):
        rows, style = catches[catches.design == design.design], _style(number)
        caught.plot(rows.age_hours, 100 * rows.share_caught, **style)
        density.plot(rows.age_hours, rows.mean_density, label=_short(design.design), **style)
        truth = design.true_p0 * np.exp(-design.true_z * rows.age_hours / 24)
        density.plot(rows.age_hours, truth, "--", color="black", linewidth=0.8)
    caught.set(xlabel="Age (hours)", ylabel="Cohorts with eggs (%)", ylim=(0, 102))
    density.set(xlabel="Age (hours)", ylabel="Eggs per m²", ylim=(0, None))
    _legend(density, len(designs))
    return figure


def _style(number: int) -> dict[str, Any]:
    line, colour = divmod(number, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _LINES[line % len(_LINES)]}


def _short(name: object) -> str:
    text = str(name)
    return text if len(text) <= 30 else text[:29] + "…"


def _legend(axes: Any, entries: int) -> None:
    if 1 < entries <= len(PALETTE) * len(_LINES):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, labelspacing=0.25)
