"""Figures of observations through time: the samples' means, discards and mean sizes."""

from typing import NamedTuple

import numpy as np

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, Chart
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_means import fitted_means
from stockmodel.fitting.sample_tables import measurement_rows
from stockmodel.problem.sources import DataSource
from stockmodel.report.drawing import OBSERVED, sample_times
from stockmodel.report.fit.compositions import group_name

_UNITS = {
    "age": "Mean age (years)",
    "length": "Mean length (cm)",
    "weight": "Mean weight (kg)",
    "biomass": "Discards (t)",
    "numbers": "Discards (thousands)",
    "biomass_fraction": "Fraction discarded, by weight",
    "numbers_fraction": "Fraction discarded, by number",
}


class _Panel(NamedTuple):
    title: str
    measure: str
    time: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    limits: np.ndarray  # [2, observation]


def _chart(name: str, found: list[_Panel], caption: str) -> list[Chart]:
    if not found:
        return []
    figure, grid = panels(min(len(found), MOST_PANELS), 1 if len(found) < 3 else 2, 1.8)
    for axes, panel in zip(grid, found, strict=False):
        order = np.argsort(panel.time, kind="stable")
        axes.vlines(panel.time, *np.maximum(panel.limits, 0), color="#9ca3af", linewidth=1)
        axes.plot(panel.time, panel.observed, "o", color=OBSERVED, markersize=3.5)
        axes.plot(panel.time[order], panel.expected[order], ".-", color=PALETTE[0])
        set_title(axes, panel.title)
        axes.set_ylabel(_UNITS[panel.measure])
        axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)
    return [Chart(name, figure, caption)]


def mean_charts(fit: Fit, sources: list[DataSource], name: str) -> list[Chart]:
    found = []
    for source in sources:
        rows, means = fitted_means(fit.problem, fit.outputs, source)
        limits = means.observed + NORMAL_95 * np.outer((-1, 1), means.se)
        for partition in dict.fromkeys(rows.labels["partition"]):
            own = rows.labels["partition"] == partition
            time = sample_times(fit.problem.years[rows.year[own]], rows.month[own])
            values = means.observed[own], means.expected[own], limits[:, own]
            found.append(_Panel(group_name(source, partition), rows.axis, time, *values))
    caption = (
        "The mean of each sample (points) and the model's (line). The 95% intervals follow from "
        "the sample sizes that the fit uses. If the line misses more than one in twenty, the "
        "samples have too much weight."
    )
    if any(source.kind == "ages_at_length" for source in sources):
        caption += " A point is the mean over all of a year's ranges of length."
    return _chart(name, found, caption)


def measurement_charts(fit: Fit, sources: list[DataSource], name: str) -> list[Chart]:
    found = []
    for source in sources:
        table = measurement_rows(fit.problem, fit.outputs, source)
        table["partition"] = table.get("partition", "all")
        for (measure, partition), rows in table[table["used"]].groupby(["measures", "partition"]):
            observed, margins = (
                rows["observed"].to_numpy(),
                NORMAL_95 * np.outer((-1, 1), rows["se"]),
            )
            on_logs = source.of(fit.problem.shape).error == "lognormal"
            limits = observed * np.exp(np.minimum(margins, 3)) if on_logs else observed + margins
            time = sample_times(rows["year"].to_numpy(), rows["month"].to_numpy())
            values = observed, rows["expected"].to_numpy(), limits
            found.append(_Panel(group_name(source, str(partition)), str(measure), time, *values))
    caption = "The observations (points, ± 1.96 standard errors) and the fit (line)."
    return _chart(name, found, caption)
