"""Figures of the fit to compositions by age, length or weight."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from depm.common.page import PALETTE, Chart, new_figure
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_means import bin_centres
from stockmodel.fitting.sample_tables import composition_rows
from stockmodel.problem.sources import DataSource
from stockmodel.report.drawing import OBSERVED, SHADE, sample_times

AXIS_LABELS = {"age": "Age (years)", "length": "Length (cm)", "weight": "Weight (kg)"}
_COLUMNS = 6
_SAMPLES_PER_FIGURE = 60
_MOST_SAMPLES = 180  # Of one fleet; the latest are drawn.
_LARGEST_BUBBLE = 150  # Square points, for ten bins or fewer.


class Groups(NamedTuple):
    """The samples of one axis by fleet, partition and sex. Each bin has a `centre` and `width`."""

    axis: str
    stem: str  # Of the figures' names.
    rows: dict[str, pd.DataFrame]


def group_name(source: DataSource, *labels: str) -> str:
    words = [source.fleet, source.kind.partition(".")[2], *labels]
    return ", ".join(word for word in words if word not in ("", "all", "combined"))


def composition_groups(fit: Fit, sources: list[DataSource], stem: str) -> Groups:
    """`sources` share an axis. Samples are in order of time."""
    groups, axis = {}, "age"
    for source in sources:
        table, placed = composition_rows(fit.problem, fit.outputs, source), source.rows(fit.problem)
        axis, edges = placed.axis, table["size" if "size" in table else placed.axis]
        centres = dict(zip((edge for _, edge in placed.bins), bin_centres(placed), strict=True))
        table["centre"] = edges.map(centres)
        table["width"] = 0.86 if axis == "age" else 2 * (table["centre"] - edges)
        for (partition, sex), rows in table.groupby(["partition", "sex"], sort=False):
            name = group_name(source, str(partition), str(sex))
            groups[name] = rows.sort_values(["year", "month", "sample", "centre"])
    return Groups(axis, stem, groups)


def pooled_chart(groups: Groups) -> Chart:
    shown = dict(list(groups.rows.items())[:MOST_PANELS])
    figure, grid = panels(len(shown), 2 if len(shown) == 4 else 3, 1.7)
    for axes, (name, rows) in zip(grid, shown.items(), strict=True):
        rows = used_or_all(rows)
        shares = rows[["observed", "expected"]].mul(rows["sample_size"], axis=0)
        pooled = shares.groupby(rows["centre"]).sum()
        pooled = pooled / max(pooled["observed"].sum(), 1e-300)
        axes.bar(
            pooled.index, pooled["observed"], rows.groupby("centre")["width"].first(), color=SHADE
        )
        axes.plot(
            pooled.index, pooled["expected"], "o-" if len(pooled) < 16 else "-", color=PALETTE[0]
        )
        set_title(axes, name)
        axes.set_xlabel(AXIS_LABELS[groups.axis])
        axes.locator_params(
            axis="x", integer=groups.axis == "age", nbins=10 if len(shown) == 1 else 6
        )
    grid[0].set_ylabel("Proportion")
    caption = (
        f"Observed (grey) and fitted (blue) {groups.axis} compositions, pooled over the years by "
        "the sample sizes that the fit gives them."
    )
    return Chart(f"{groups.stem}s_pooled", figure, caption)


def yearly_charts(groups: Groups) -> Iterator[Chart]:
    for name, rows in groups.rows.items():
        samples = [sample for _, sample in rows.groupby("sample", sort=False)]
        shown, seasonal = samples[-_MOST_SAMPLES:], rows["month"].nunique() > 1
        figures = -(-len(shown) // _SAMPLES_PER_FIGURE)
        each = _COLUMNS * -(-len(shown) // (figures * _COLUMNS))
        for start in range(0, len(shown), each):
            part = shown[start : start + each]
            caption = (
                f"Observed (grey) and fitted (blue) proportions at {groups.axis} in each sample "
                f"from {name}. Each panel's height is {_tallest(part):.0%}."
            )
            if not all(sample["used"].iloc[0] for sample in part):
                caption += " Samples in brackets are not fitted."
            if len(shown) < len(samples):
                caption += f" Only the last {len(shown)} are drawn; the fit's table has them all."
            figure = _sample_figure(name, groups.axis, part, seasonal)
            yield Chart(f"{groups.stem}s_by_year_{name}", figure, caption)


def _tallest(samples: list[pd.DataFrame]) -> float:
    heights = [np.nanmax([0.01, *each["observed"], *each["expected"]]) for each in samples]
    return float(np.ceil(10 * max(heights)) / 10)


def _sample_figure(name: str, axis: str, samples: list[pd.DataFrame], seasonal: bool) -> Any:
    """Small panels laid out within one pair of axes, which draws many times faster."""
    columns = min(_COLUMNS, len(samples))
    count = -(-len(samples) // columns)
    figure, axes = new_figure(height=0.9 + 0.92 * count)
    bins = pd.concat(samples).groupby("centre")["width"].first()
    ends = bins.index[0] - 0.58 * bins.iloc[0], bins.index[-1] + 0.58 * bins.iloc[-1]
    scale = 0.64 / _tallest(samples)

    def across(column: int, place: Any) -> Any:
        return column + 0.9 * (place - ends[0]) / (ends[1] - ends[0])

    bars, lines = [], []
    for position, sample in enumerate(samples):
        row, column = divmod(position, columns)
        centre, half = sample["centre"].to_numpy(), sample["width"].to_numpy() / 2
        sides = across(column, centre[:, None] + np.outer(half, (-1, -1, 1, 1)))
        heights = np.outer(scale * sample["observed"].to_numpy(), (0, 1, 1, 0)) - row
        bars.append(np.column_stack([sides.ravel(), heights.ravel()]))
        lines.append(np.column_stack([across(column, centre), scale * sample["expected"] - row]))
        label = _sample_label(sample.iloc[0], seasonal)
        axes.text(column + 0.45, 0.66 - row, label, ha="center", size=8.5, color=OBSERVED)
    axes.add_collection(PolyCollection(bars, facecolors=SHADE, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=PALETTE[0], linewidths=1.3))
    rows, lefts = np.divmod(np.arange(len(samples)), columns)
    axes.hlines(-rows, lefts, lefts + 0.9, color=PALETTE[7], linewidth=0.6)
    ticks = MaxNLocator(4 if axis == "age" else 3, integer=axis == "age").tick_values(*ends)
    ticks = ticks[(ends[0] <= ticks) & (ticks <= ends[1])]
    places = np.concatenate([across(column, ticks) for column in range(columns)])
    axes.set_xticks(places, [f"{tick:g}" for tick in ticks] * columns)
    axes.set(xlim=(-0.02, columns - 0.08), ylim=(0.98 - count, 0.88), yticks=[])
    axes.set(title=f"{name}: proportions at {axis}", xlabel=AXIS_LABELS[axis])
    axes.spines[:].set_visible(False)
    return figure


def _sample_label(row: pd.Series, seasonal: bool) -> str:
    label = f"{row['year']}, month {int(row['month'])}" if seasonal else str(row["year"])
    return label if row["used"] else f"({label})"


def residual_chart(groups: Groups) -> Chart | None:
    fitted = {name: rows[rows["used"]] for name, rows in groups.rows.items() if rows["used"].any()}
    shown = dict(list(fitted.items())[:MOST_PANELS])
    if not shown:
        return None
    figure, grid = panels(len(shown), 1 if len(shown) < 4 else 2, 1.9)
    for axes, (name, rows) in zip(grid, shown.items(), strict=True):
        residuals = np.nan_to_num(rows["pearson_residual"].to_numpy(), posinf=0, neginf=0)
        largest = max(np.abs(residuals).max(), 1e-9)
        time = sample_times(rows["year"], rows["month"])
        colours = np.where(residuals > 0, PALETTE[0], PALETTE[1])
        sizes = (
            _LARGEST_BUBBLE * min(10 / rows["centre"].nunique(), 1) * np.abs(residuals) / largest
        )
        axes.scatter(
            time,
            rows["centre"],
            s=sizes,
            c=colours,
            alpha=0.7,
            linewidths=0,
            rasterized=len(rows) > 500,
        )
        set_title(axes, f"{name} (largest residual {largest:.3g})")
        axes.set_ylabel(AXIS_LABELS[groups.axis])
        axes.locator_params(axis="y", integer=groups.axis == "age")
        axes.locator_params(axis="x", integer=True)
        axes.margins(y=0.08)
    caption = (
        f"Pearson residuals of the {groups.axis} compositions, as the areas of circles. Blue is "
        "more fish than the model expects, and orange fewer. A run of one colour along a row or a "
        "diagonal is misfit."
    )
    return Chart(f"{groups.stem}_residuals", figure, caption)


def used_or_all(table: pd.DataFrame) -> pd.DataFrame:
    """Data that the fit leaves out are drawn only where there are no others."""
    return table[table["used"]] if table["used"].any() else table
