"""Figures of selectivity by age and by length, and of what is landed and what dies."""

from typing import Any

import numpy as np

from depm.common.page import Chart
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.fitting.result import Fit
from stockmodel.report import drawing
from stockmodel.report.fit.biology import draw_curves, other_years_words


def selectivity_charts(fit: Fit) -> list[Chart]:
    charts = _age_chart(fit), _size_chart(fit), _retention_chart(fit)
    return [chart for chart in charts if chart]


def _panels(count: int, *, sharey: bool) -> tuple[Any, list[Any]]:
    return panels(min(count, MOST_PANELS), 2 if count in (2, 4) else 3, 1.7, sharey=sharey)


def _figure(curves: dict[str, Any], lengths: Any = None) -> Any:
    figure, grid = _panels(len(curves), sharey=False)
    for axes, (name, curve) in zip(grid, curves.items(), strict=False):
        draw_curves(axes, np.asarray(curve), name, lengths)
        axes.set_ylim(top=1.05 * max(1, np.nanmax(np.nan_to_num(curve, posinf=1))))
    grid[0].set_ylabel("Selectivity")
    return figure


def _age_chart(fit: Fit) -> Chart:
    shape, curves = fit.problem.shape, fit.outputs.evaluation.history.selectivity[:MOST_PANELS]
    caption = f"Selectivity at age.{other_years_words(*curves)}"
    if any(fleet.size for fleet in shape.selectivity):
        caption += " It includes selectivity by length, in the middle of the first season."
    if any("spawning" in index.measures for index in shape.indices):
        caption += " An index of spawning biomass follows maturity, whatever its selectivity."
    if any(".log_catchability_by_age." in name for name in fit.problem.names):
        caption += " A survey's catchability at age is not drawn; the table of parameters has it."
    by_fleet = dict(zip(fit.problem.fleets, curves, strict=False))
    return Chart("selectivity", _figure(by_fleet), caption)


def _size_chart(fit: Fit) -> Chart | None:
    growth, gear = fit.problem.shape.growth, fit.outputs.evaluation.history.gear
    fleets = zip(fit.problem.fleets, gear, strict=True)
    curves = {name: np.asarray(x.at_length) for name, x in fleets if x.at_length is not None}
    if growth is None or not curves:
        return None
    caption = f"Selectivity at length.{other_years_words(*curves.values())}"
    return Chart("size_selectivity", _figure(curves, growth.midpoints), caption)


def _retention_chart(fit: Fit) -> Chart | None:
    shape, gear = fit.problem.shape, fit.outputs.evaluation.history.gear
    fleets = [
        (name, fleet.discards.by_length, own)
        for name, fleet, own in zip(fit.problem.fleets, shape.selectivity, gear, strict=True)
        if fleet.discards and fleet.discards.lands
    ][:MOST_PANELS]
    if not fleets:
        return None
    figure, grid = _panels(len(fleets), sharey=True)
    for axes, (name, by_length, own) in zip(grid, fleets, strict=True):
        lengths = shape.growth.midpoints if by_length and shape.growth else None
        draw_curves(axes, np.asarray(own.retention), "", lengths)
        x = np.arange(shape.ages) if lengths is None else lengths
        dying = np.ones(len(x)) if own.discard_mortality is None else own.discard_mortality[-1, 0]
        axes.plot(x, dying, ":", color=drawing.OBSERVED)
        set_title(axes, name)
        axes.set_ylim(0, 1.05)
    grid[0].set_ylabel("Share landed")
    caption = "Retention, and the share of discards that die in the last year (dotted)."
    varies = other_years_words(*(np.asarray(own.retention) for *_, own in fleets))
    return Chart("retention", figure, caption + varies)
