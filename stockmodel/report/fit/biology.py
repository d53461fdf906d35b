"""Figures of growth, maturity and natural mortality."""

from typing import Any

import numpy as np

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, Chart, new_figure
from depm.common.page.panels import panels
from stockmodel.fitting.result import Fit
from stockmodel.report import drawing

_MOST_NAMED_YEARS = 4
_SEX_STYLES = ("-", "--")


def draw_curves(axes: Any, curves: np.ndarray, title: str, lengths: Any = None) -> None:
    """`curves` is [year, sex, age or length]. The last year is in colour, and others in grey."""
    ages = np.arange(curves.shape[-1]) if lengths is None else lengths
    marker = "." if lengths is None else ""
    distinct = np.unique(curves.round(9).reshape(-1, len(ages)), axis=0)
    if (curves != curves[-1]).any():
        gaps = np.full((len(distinct), 1), np.nan)  # One broken line draws faster than many.
        across = np.tile(np.append(ages, np.nan), len(distinct))
        axes.plot(across, np.hstack([distinct, gaps]).ravel(), color="#b6bcc6", linewidth=0.7)
    sexes = curves[-1] if (curves[-1] != curves[-1, 0]).any() else curves[-1, :1]
    lines = [
        axes.plot(ages, curve, _SEX_STYLES[sex], color=PALETTE[sex], marker=marker)[0]
        for sex, curve in enumerate(sexes)
    ]
    if len(lines) > 1:
        drawing.legend(axes, zip(lines, ("Female", "Male"), strict=True), loc="lower right")
    axes.set(
        title=title, xlabel="Age (years)" if lengths is None else "Length (cm)", ylim=(0, None)
    )
    axes.locator_params(axis="x", integer=True, nbins=6)


def other_years_words(*curves: np.ndarray) -> str:
    varied = any((each != each[-1]).any() for each in curves)
    return " The last year is in colour, and other years in grey." if varied else ""


def growth_chart(fit: Fit) -> Chart:
    history = fit.outputs.evaluation.history
    sexes = fit.problem.shape.sexes
    weight = history.conditions.weight[:, 0, :sexes]
    figure, grid = panels(1 if history.body is None else 2, 2, 1.8)
    draw_curves(grid[-1], weight, "Weight (kg)")
    caption = "Mean weight at the start of the year."
    if history.body is not None:
        lengths = np.asarray(history.body.length)[:, 0, 0, :sexes]
        length, margin = lengths[-1], NORMAL_95 * history.body.length_sd[-1, 0, 0, :sexes]
        for sex in range(1 if np.allclose(length, length[0]) else 2):
            limits = length[sex] - margin[sex], length[sex] + margin[sex]
            ages = np.arange(length.shape[-1])
            grid[0].fill_between(ages, *limits, color=PALETTE[sex], alpha=0.16, linewidth=0)
        draw_curves(grid[0], lengths, "Length (cm)")
        caption = "Mean length and weight at the start of the year. Shading holds 95% of lengths."
    return Chart("growth", figure, caption + other_years_words(weight))


def maturity_chart(fit: Fit) -> Chart:
    problem, history = fit.problem, fit.outputs.evaluation.history
    figure, (left, right) = new_figure(1, 2, height=2.8)
    body, calendar = history.body, problem.shape.calendar
    title, subject = "Maturity × fecundity (per female)", "Spawning output"
    if problem.data.observed_weights:
        output = np.asarray(problem.data.observed_weights.spawning)[:, None]
    else:
        assert body is not None and body.spawning_output is not None
        output = np.asarray(body.spawning_output)[:, :1]
        if body.mature_weight is not None or drawing.spawning_unit(fit) == "t":
            output = output if body.mature_weight is None else body.mature_weight[:, :1]
            subseason = calendar.subseason(calendar.spawning_season, calendar.spawning_delay)
            output = output / body.weight[:, calendar.spawning_season, subseason, :1]
            title, subject = "Proportion mature", "Maturity"
    draw_curves(left, output, title)
    durations = np.array(calendar.durations)[:, None, None]
    by_season = history.conditions.mortality[:, :, : problem.shape.sexes]
    mortality = np.sum(by_season * durations, axis=1) / durations.sum()
    draw_curves(right, mortality, "Natural mortality (per year)")
    caption = f"{subject} and natural mortality at age.{other_years_words(output, mortality)}"
    unusual = problem.years[(mortality != mortality[-1]).any(axis=(1, 2))]
    if 0 < len(unusual) <= _MOST_NAMED_YEARS:
        caption += f" Natural mortality differs in {', '.join(map(str, unusual))}."
    return Chart("maturity", figure, caption)
