"""Figures of the stock through time: biomass, fishing and recruitment."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from depm.common.lognormal import NORMAL_95, interval
from depm.common.page import PALETTE, Chart, new_figure
from stockmodel.engine.measures import catch_biomass
from stockmodel.fitting.result import Fit
from stockmodel.report import drawing
from stockmodel.report.drawing import LEVEL_COLOURS, draw_series, interval_words
from stockmodel.report.fit.tables import catch_remark, unfished_remark
from stockmodel.report.tables import rounded

_LABEL_GAP = 0.055  # Of the height of the axes.
_LEVEL_NAMES = {"unfished": "Unfished (B0)", "virgin": "First-year B0"}


class Forecast(NamedTuple):
    """The year after the model: total spawning biomass, its error, and recruits (thousands)."""

    year: int
    biomass: float
    se: float
    recruits: float


def biomass_chart(
    fit: Fit, levels: Mapping[str, float] | None = None, forecast: Forecast | None = None
) -> Chart:
    """`levels` are named reference points in total spawning biomass.

    They include `unfished` if theirs is not the fit's own.
    """
    figure, axes = new_figure(height=3.7)
    years, total = fit.problem.years, fit.outputs.series["total_spawning_biomass"]
    lines = dict(levels or {})
    own = "virgin" if "unfished" in lines else "unfished"
    lines[own] = float(fit.outputs.scalars["unfished_total_spawning_biomass"])
    for name, level in lines.items():
        colour = LEVEL_COLOURS.get(name, PALETTE[7])
        axes.axhline(level, color=colour, linestyle=":" if name == "virgin" else "--", linewidth=1)
    caption = f"Total spawning biomass, which counts both sexes. {interval_words(fit)}"
    if forecast:
        axes.plot([years[-1], forecast.year], [total[-1], forecast.biomass], ":", color=PALETTE[0])
        axes.vlines(forecast.year, *interval(forecast.biomass, forecast.se), linewidth=1)
        axes.plot(forecast.year, forecast.biomass, "o", color=PALETTE[0], markerfacecolor="white")
        caption += f" The open circle is the forecast for {forecast.year}."
    draw_series(axes, fit, "total_spawning_biomass", PALETTE[0])
    axes.set_ylim(top=np.nanmax([axes.get_ylim()[1], *(1.05 * each for each in lines.values())]))
    _label_levels(axes, lines)
    axes.set_title(drawing.BIOMASS_LABEL)
    if own == "virgin":
        caption += (
            " Unfished (B0) is that of the reference points. First-year B0 is with the conditions "
            f"of {years[0]}."
        )
    else:
        caption += unfished_remark(fit)
    if drawing.spawning_label(fit).startswith("Female"):
        share = float(fit.outputs.evaluation.history.female_share)
        caption += f" Female spawning biomass is {share:.0%} of it."
    return Chart("spawning_biomass", figure, caption)


def _label_levels(axes: Any, levels: Mapping[str, float]) -> None:
    """Name each level in the right margin, moving labels apart where they would overlap."""
    top, height = axes.get_ylim()[1], -np.inf
    for name, level in sorted(levels.items(), key=lambda item: item[1]):
        if 0 <= level <= top:
            height = max(level / top, height + _LABEL_GAP)
            words = _LEVEL_NAMES.get(name, name.replace("_", " ").capitalize())
            text = f"{words} {rounded(level)}"
            colour = LEVEL_COLOURS.get(name, PALETTE[7])
            axes.text(1.01, height, text, transform=axes.transAxes, va="center", color=colour)


def relative_biomass_chart(fit: Fit) -> Chart:
    figure, (left, right) = new_figure(1, 2, height=2.8)
    left.axhline(100, color=PALETTE[7], linestyle="--", linewidth=1)
    draw_series(left, fit, "depletion", PALETTE[0], scale=100)
    left.set_title(f"{drawing.spawning_label(fit)} (% of unfished, B0)")
    draw_series(right, fit, "summary_biomass", PALETTE[2])
    right.set_title(f"Total biomass, ages {fit.problem.shape.summary_age}+ (t)")
    caption = (
        "Spawning biomass relative to unfished, and the biomass of both sexes, mature or not, at "
        f"the start of the year. {interval_words(fit)}{unfished_remark(fit)}"
    )
    return Chart("depletion", figure, caption)


def exploitation_chart(fit: Fit) -> Chart:
    figure, (left, right) = new_figure(1, 2, height=2.8)
    draw_series(left, fit, "exploitation_rate", PALETTE[1], scale=100)
    left.set_title("Catch as % of total spawning biomass")
    mean_f = drawing.mean_f_label(fit)
    draw_series(right, fit, "reported_f" if mean_f else "fishing_mortality", PALETTE[1])
    right.set_title(mean_f or "Fishing mortality (apical F, per year)")
    caption = f"The exploitation rate, and F summed over fisheries. {interval_words(fit)}"
    return Chart("exploitation_rate", figure, caption)


def catch_chart(fit: Fit) -> Chart:
    problem, history = fit.problem, fit.outputs.evaluation.history
    figure, axes = new_figure(height=2.6)
    taken = np.asarray(catch_biomass(history.years, history.conditions)).sum(axis=1).T
    taken = np.nan_to_num(taken, posinf=0)
    names = problem.fisheries
    edges, tops = np.append(problem.years, problem.years[-1] + 1) - 0.5, np.cumsum(taken, axis=0)
    layers = [
        axes.stairs(top, edges, baseline=top - own, fill=True, color=PALETTE[at % len(PALETTE)])
        for at, (top, own) in enumerate(zip(tops, taken, strict=True))
    ]
    if 1 < len(names) <= len(PALETTE):
        drawing.legend(axes, zip(layers, names, strict=True), loc=2, bbox_to_anchor=(1, 1))
    axes.set_title("Catch (t)")
    caption = "The catch that the model takes."
    if history.conditions.landed:
        axes.stairs(fit.timeseries["landings"], edges, baseline=None, color="white", linewidth=1)
        caption = "All the fish that fishing kills. Above the white line are dead discards."
    if fit.checks.catch_not_taken:
        caption += " It is less than the recorded catch in some years: see catch_fit.csv."
    return Chart("catch", figure, caption + catch_remark(fit))


def recruitment_chart(fit: Fit, forecast: Forecast | None = None) -> Chart:
    figure, axes = new_figure(height=3.0)
    years, series = fit.problem.years, fit.outputs.series
    axes.plot(years, series["expected_recruits"] / 1000, "--", color=PALETTE[7], linewidth=1)
    draw_series(axes, fit, "recruits", PALETTE[0], scale=1e-3)
    axes.set_title("Recruits (millions)")
    caption = (
        "Recruitment, with what the stock-recruit curve expects from each year's spawners "
        f"(dashed). {interval_words(fit)}"
    )
    if forecast:
        year, recruits = forecast.year, forecast.recruits / 1000
        axes.plot([years[-1], year], [series["recruits"][-1] / 1000, recruits], ":", c=PALETTE[0])
        axes.plot(year, recruits, "o", color=PALETTE[0], markerfacecolor="white")
        caption += f" The open circle is the forecast for {year}."
    return Chart("recruitment", figure, caption)


def stock_recruit_chart(fit: Fit) -> Chart:
    figure, (left, right) = new_figure(1, 2, height=3.0)
    years, series = fit.problem.years, fit.outputs.series
    spawners, order = series["spawning_biomass"], np.argsort(series["spawning_biomass"])
    left.plot(spawners[order], series["expected_recruits"][order] / 1000, color=PALETTE[1])
    left.plot(spawners, series["recruits"] / 1000, "o", color=PALETTE[0])
    left.set(xlim=(0, None), ylim=(0, None), title="Recruits (millions)")
    left.set_xlabel(f"{drawing.spawning_label(fit)} ({drawing.spawning_unit(fit)})")
    left.locator_params(axis="x", nbins=4)
    deviations = series["recruitment_deviation"]
    margin = NORMAL_95 * fit.timeseries["recruitment_deviation_se"].to_numpy()
    right.axhline(0, color=PALETTE[7], linewidth=0.8)
    right.vlines(years, deviations - margin, deviations + margin, alpha=0.4, linewidth=1)
    right.plot(years, deviations, "o", color=PALETTE[0])
    right.set_title("Recruitment deviations (log scale)")
    caption = "Recruits against spawners with the curve's expectation, and each year's deviation"
    caption += " with its 95% interval." if fit.uncertainty else "."
    return Chart("stock_recruitment", figure, caption)
