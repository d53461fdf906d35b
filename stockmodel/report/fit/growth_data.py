"""Figures of growth over the data that inform it: ages at length, and sizes at age."""

import numpy as np

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, Chart
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_tables import composition_rows, measurement_rows
from stockmodel.problem.sources import DataSource
from stockmodel.report.drawing import OBSERVED
from stockmodel.report.fit.compositions import AXIS_LABELS, group_name, used_or_all

_LARGEST_BUBBLE = 90  # Square points.


def aged_fish_charts(fit: Fit, sources: list[DataSource]) -> list[Chart]:
    """The growth curve over the aged fish, beside their mean age at each length."""
    groups = [
        (source, str(sex), rows)
        for source in sources
        for sex, rows in used_or_all(composition_rows(fit.problem, fit.outputs, source)).groupby(
            "sex"
        )
    ][: MOST_PANELS // 2]
    if not groups:
        return []
    figure, grid = panels(2 * len(groups), 2, 2.1)
    for (source, sex, rows), left, right in zip(groups, grid[::2], grid[1::2], strict=True):
        fish = rows[["observed", "expected"]].mul(rows["sample_size"], axis=0)
        lengths = (rows["length_from"] + rows["length_to"]).rename("length") / 2
        cells = fish.groupby([lengths, rows["age"]]).sum().reset_index()
        seen = cells[cells["observed"] > 1e-3 * cells["observed"].max()]
        areas = _LARGEST_BUBBLE * seen["observed"] / seen["observed"].max()
        left.scatter(seen["age"], seen["length"], s=areas, c=OBSERVED, alpha=0.45, linewidths=0)
        mean, sd = _length_at_age(fit, source, sex)
        ages = np.arange(min(int(rows["age"].max()) + 2, len(mean)))
        band = (mean[ages] + side * NORMAL_95 * sd[ages] for side in (-1, 1))
        left.fill_between(ages, *band, color=PALETTE[0], alpha=0.14, linewidth=0)
        left.plot(ages, mean[ages], color=PALETTE[0])
        left.set(xlabel=AXIS_LABELS["age"], ylabel=AXIS_LABELS["length"])
        left.locator_params(axis="x", integer=True)
        counts = cells[["observed", "expected"]]
        by_length = counts.groupby(cells["length"]).sum()
        means = counts.mul(cells["age"], axis=0).groupby(cells["length"]).sum() / by_length
        right.plot(means.index, means["observed"], "o", color=OBSERVED, markersize=3.5)
        right.plot(means.index, means["expected"], color=PALETTE[0])
        right.set(xlabel=AXIS_LABELS["length"], ylabel="Mean age (years)")
        set_title(left, group_name(source, sex))
    caption = (
        "Left: the aged fish (circles, by number) under the stock's growth in the last year, with "
        "95% of its lengths shaded. Selectivity, and the choice of fish to age, can move the "
        "circles off the curve. Right: the mean age at each length (points) and the fit (line), "
        "which allows for both."
    )
    return [Chart("growth_over_aged_fish", figure, caption)]


def _length_at_age(fit: Fit, source: DataSource, sex: str) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd, at the time of year of most of the samples."""
    shape, body = fit.problem.shape, fit.outputs.evaluation.history.body
    assert body is not None
    commonest = np.bincount(source.rows(fit.problem).layer).argmax()
    timing = source.of(shape).sampling.layers[commonest]
    sexes = {"female": [0], "male": [1]}.get(sex, list(range(shape.sexes)))
    at = -1, timing.season, timing.subseason
    return body.length[at][sexes].mean(axis=0), body.length_sd[at][sexes].mean(axis=0)


def size_at_age_charts(fit: Fit, sources: list[DataSource]) -> list[Chart]:
    groups = [
        (group_name(source, str(partition), str(sex)), str(measure), rows)
        for source in sources
        for (measure, partition, sex), rows in used_or_all(
            measurement_rows(fit.problem, fit.outputs, source)
        ).groupby(["measures", "partition", "sex"])
    ][:MOST_PANELS]
    if not groups:
        return []
    figure, grid = panels(len(groups), 2, 1.9)
    for axes, (name, measure, rows) in zip(grid, groups, strict=True):
        axes.plot(rows["age"], rows["observed"], "o", color=OBSERVED, markersize=3, alpha=0.5)
        fitted = rows.groupby("age")["expected"].agg(["mean", "min", "max"])
        axes.fill_between(fitted.index, fitted["min"], fitted["max"], alpha=0.16, linewidth=0)
        axes.plot(fitted.index, fitted["mean"], color=PALETTE[0])
        axes.set(xlabel=AXIS_LABELS["age"], ylabel=AXIS_LABELS[measure])
        axes.locator_params(axis="x", integer=True)
        set_title(axes, name)
    caption = (
        "Mean size at age in each year (points), and the fit (line; shading is its range over the "
        "years). The fit allows for selectivity and ageing error."
    )
    return [Chart("size_at_age", figure, caption)]
