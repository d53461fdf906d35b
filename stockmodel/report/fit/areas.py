"""Figures of a stock with several areas."""

import numpy as np

from depm.common.lognormal import interval
from depm.common.page import Block, Chart, Heading, new_figure
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.fitting.result import Fit
from stockmodel.report import drawing
from stockmodel.report.fit.biology import draw_curves, other_years_words

_PANELS = {name: each for name, each in drawing.SERIES.items() if name != "exploitation_rate"}
_PANELS["depletion"] = "Spawning biomass (% of the area's unfished)", 100.0


def area_blocks(fit: Fit) -> list[Block]:
    if fit.problem.shape.areas == 1:
        return []
    moving = [_movement_chart(fit)] if fit.problem.shape.routes else []
    return [Heading("By area"), _series_chart(fit), *moving]


def _series_chart(fit: Fit) -> Chart:
    figure, grid = new_figure(2, 2, height=5.2)
    by_area = dict(list(fit.areas.groupby("area", sort=False)))
    for axes, (name, (title, scale)) in zip(grid.flat, _PANELS.items(), strict=True):
        lines = []
        for position, rows in enumerate(by_area.values()):
            style, estimate = drawing.line_style(position), scale * rows[name].to_numpy()
            limits = interval(estimate, scale * rows[f"{name}_se"].to_numpy())
            axes.fill_between(rows["year"], *limits, color=style["color"], alpha=0.16, linewidth=0)
            lines += axes.plot(rows["year"], estimate, **style)
        drawing.from_zero(axes, scale * fit.areas[name].to_numpy())
        axes.set_title(title)
    drawing.legend(grid.flat[0], zip(lines, map(str, by_area), strict=True))
    return Chart("areas", figure, f"The stock in each area. {drawing.interval_words(fit)}")


def _movement_chart(fit: Fit) -> Chart:
    shape, names = fit.problem.shape, list(fit.model.settings.areas)
    rates = np.asarray(fit.outputs.evaluation.history.conditions.movement)
    routes = [
        (season, route.destination, route.origin)
        for route in shape.routes
        for season in route.seasons
        if route.origin != route.destination
    ][:MOST_PANELS]
    figure, grid = panels(max(len(routes), 1), 3, 1.7, sharey=True)
    for axes, (season, destination, origin) in zip(grid, routes, strict=False):
        draw_curves(axes, rates[:, season, destination, origin][:, None], "")
        when = f", season {season + 1}" * (shape.seasons > 1)
        set_title(axes, f"{names[origin]} to {names[destination]}{when}")
        axes.set_ylim(0, 1)
    grid[0].set_ylabel("Share that moves")
    period = "season" if shape.seasons > 1 else "year"
    caption = f"The share of each age that moves at the end of the {period}."
    return Chart("movement", figure, caption + other_years_words(rates))
