"""Figures that lay refits over the base fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from depm.common.page import PALETTE, Chart, new_figure
from stockmodel.diagnostics.refits import Refit
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit
from stockmodel.report.drawing import SERIES, legend

BIOMASS = "total_spawning_biomass"  # Reports show both sexes, as the advice does.
_MOST_IN_LEGEND = 10
_HEADROOM = 3


def draw_base(axes: Any, base: Fit, name: str, start: int = 0) -> None:
    years, (title, scale) = base.problem.years[start:], SERIES[name]
    series = base.outputs.series[name], *series_interval(base, name)
    estimate, lower, upper = (scale * each[start:] for each in series)
    axes.fill_between(years, lower, np.minimum(upper, 5 * estimate.max()), color="#e5e7eb", lw=0)
    axes.plot(years, estimate, color="black", label="base")
    axes.set_title(title)


def draw_refit(axes: Any, refit: Refit, number: int, name: str, shown: slice, **style: Any) -> None:
    if refit.fit:
        axes.plot(
            refit.fit.problem.years[shown],
            SERIES[name][1] * refit.fit.outputs.series[name][shown],
            "-" if refit.converged else ":",
            color=PALETTE[number % len(PALETTE)],
            label=refit.name if refit.converged else f"{refit.name} (not converged)",
            linewidth=1.3,
            **style,
        )


def retrospective_chart(base: Fit, peels: Sequence[Refit]) -> Chart:
    figure, grid = new_figure(2, 2, height=5)
    count = base.problem.shape.years
    recent = max(count - len(peels) - 7, 0)
    names = (BIOMASS, BIOMASS, "recruits", "fishing_mortality")
    for axes, name, start in zip(grid.flat, names, (0, recent, recent, recent), strict=True):
        draw_base(axes, base, name, start)
        for number, peel in enumerate(peels):
            shown = slice(start, count - 1 - number)
            draw_refit(axes, peel, number, name, shown, marker="o", markevery=[-1])
        axes.set_ylim(bottom=0)
    grid[0, 1].set_title("The same, in the last years")
    caption = (
        "The base fit in black with its 95% interval, and each peel up to its own last year (dot). "
        "A dotted peel did not converge."
    )
    return Chart("diagnostics_retrospective", figure, caption)


def comparison_chart(name: str, base: Fit, refits: Sequence[Refit], caption: str) -> Chart:
    figure, axes = new_figure(height=3.1)
    draw_base(axes, base, BIOMASS)
    for number, refit in enumerate(refits):
        draw_refit(axes, refit, number, BIOMASS, slice(None))
    ceiling = _HEADROOM * base.outputs.series[BIOMASS].max()
    if axes.get_ylim()[1] > ceiling:
        axes.set_ylim(top=ceiling)
        caption += " The scale is cut off; the table gives the rest."
    axes.set_ylim(bottom=0)
    if len(refits) <= _MOST_IN_LEGEND:
        entries = [(line, line.get_label()) for line in axes.lines]
        legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1))
    return Chart(name, figure, caption)
