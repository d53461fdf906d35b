"""Figures of the fit to age compositions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection

from depm.common.page import PALETTE, Chart, new_figure
from depm.common.page.panels import MOST_PANELS, panels
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_tables import sample_tables
from stockmodel.report.drawing import OBSERVED, SHADE

_COLUMNS = 6
_SAMPLES_PER_FIGURE = 60
_MOST_SAMPLES = 180  # Of one fleet; the latest are drawn.
_LARGEST_BUBBLE = 150  # Square points.


def age_groups(fit: Fit) -> dict[str, pd.DataFrame]:
    """The rows of the age fit by fleet and sex, in order of time."""
    table = sample_tables(fit.problem, fit.outputs)["age_fit"]
    if table.empty:
        return {}
    return {
        str(fleet) if sex == "combined" else f"{fleet}, {sex}": rows.sort_values(
            ["year", "month", "sample", "age"]
        )
        for (fleet, sex), rows in table.groupby(["fleet", "sex"], sort=False)
    }


def pooled_chart(groups: dict[str, pd.DataFrame]) -> Chart:
    shown = dict(list(groups.items())[:MOST_PANELS])
    figure, grid = panels(len(shown), 2 if len(shown) == 4 else 3, 1.7)
    for axes, (name, rows) in zip(grid, shown.items(), strict=True):
        rows = rows[rows["used"]] if rows["used"].any() else rows
        shares = rows[["observed", "expected"]].mul(rows["sample_size"], axis=0)
        pooled = shares.groupby(rows["age"]).sum()
        pooled = pooled / max(pooled["observed"].sum(), 1e-300)
        axes.bar(pooled.index, pooled["observed"], color=SHADE)
        axes.plot(pooled.index, pooled["expected"], "o-", color=PALETTE[0])
        axes.set(title=name, xlabel="Age (years)")
        axes.locator_params(axis="x", integer=True, nbins=10 if len(shown) == 1 else 6)
    grid[0].set_ylabel("Proportion")
    caption = (
        "Observed (grey) and fitted (blue) age compositions, pooled over the years by the sample "
        "sizes that the fit gives them."
    )
    return Chart("ages_pooled", figure, caption)


def yearly_charts(name: str, rows: pd.DataFrame) -> Iterator[Chart]:
    samples = [sample for _, sample in rows.groupby("sample", sort=False)]
    shown = samples[-_MOST_SAMPLES:]
    seasonal = rows["month"].nunique() > 1
    for start in range(0, len(shown), _SAMPLES_PER_FIGURE):
        part = shown[start : start + _SAMPLES_PER_FIGURE]
        caption = (
            f"Observed (grey) and fitted (blue) proportions at age in each sample of {name}. "
            f"The panels run from 0 to {_tallest(part):.0%}."
        )
        if not all(sample["used"].iloc[0] for sample in part):
            caption += " Samples in brackets are not fitted."
        if len(shown) < len(samples):
            caption += f" Only the last {len(shown)} are drawn; age_fit.csv has them all."
        yield Chart(f"ages_by_year_{name}", _sample_figure(name, part, seasonal), caption)


def _tallest(samples: list[pd.DataFrame]) -> float:
    heights = [np.nanmax([0.01, *each["observed"], *each["expected"]]) for each in samples]
    return float(np.ceil(10 * max(heights)) / 10)


def _sample_figure(name: str, samples: list[pd.DataFrame], seasonal: bool) -> Any:
    """Small panels laid out within one pair of axes, which draws many times faster."""
    columns = min(_COLUMNS, len(samples))
    count = -(-len(samples) // columns)
    figure, axes = new_figure(height=0.9 + 0.85 * count)
    ages = np.unique(np.concatenate([sample["age"] for sample in samples]))
    width, tallest = ages[-1] - ages[0] + 1, _tallest(samples)

    def across(column: int, age: Any) -> Any:
        return column + 0.9 * (age - ages[0] + 0.5) / width

    bars, lines = [], []
    for position, sample in enumerate(samples):
        row, column = divmod(position, columns)
        age, scale = sample["age"].to_numpy(), 0.85 / tallest
        for left, right, top in zip(
            across(column, age - 0.43),
            across(column, age + 0.43),
            scale * sample["observed"].to_numpy() - row,
            strict=True,
        ):
            bars.append([(left, -row), (left, top), (right, top), (right, -row)])
        lines.append(np.column_stack([across(column, age), scale * sample["expected"] - row]))
        label = _sample_label(sample.iloc[0], seasonal)
        axes.text(column + 0.9, 0.75 - row, label, ha="right", va="top", size=8.5, color=OBSERVED)
    axes.add_collection(PolyCollection(bars, facecolors=SHADE, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=PALETTE[0], linewidths=1.3))
    rows, lefts = np.divmod(np.arange(len(samples)), columns)
    axes.hlines(-rows, lefts, lefts + 0.9, color=PALETTE[7], linewidth=0.6)
    ticks = ages[:: -(-len(ages) // 4)]
    places = np.concatenate([across(column, ticks) for column in range(columns)])
    axes.set_xticks(places, np.tile(ticks, columns))
    axes.set(xlim=(-0.02, columns - 0.08), ylim=(0.98 - count, 0.95), yticks=[])
    axes.set(title=f"{name}: proportions at age", xlabel="Age (years)")
    axes.spines[:].set_visible(False)
    return figure


def _sample_label(row: pd.Series, seasonal: bool) -> str:
    label = f"{row['year']}, month {int(row['month'])}" if seasonal else str(row["year"])
    return label if row["used"] else f"({label})"


def residual_chart(groups: dict[str, pd.DataFrame]) -> Chart | None:
    fitted = {name: rows[rows["used"]] for name, rows in groups.items() if rows["used"].any()}
    shown = dict(list(fitted.items())[:MOST_PANELS])
    if not shown:
        return None
    figure, grid = panels(len(shown), 1 if len(shown) < 4 else 2, 1.9)
    for axes, (name, rows) in zip(grid, shown.items(), strict=True):
        residuals = np.nan_to_num(rows["pearson_residual"].to_numpy(), posinf=0, neginf=0)
        largest = max(np.abs(residuals).max(), 1e-9)
        time = rows["year"] + (rows["month"] - rows["month"].min()) / 12
        colours = np.where(residuals > 0, PALETTE[0], PALETTE[1])
        sizes = _LARGEST_BUBBLE * np.abs(residuals) / largest
        axes.scatter(time, rows["age"], s=sizes, c=colours, alpha=0.7, linewidths=0)
        axes.set(title=f"{name} (largest {largest:.3g})", ylabel="Age (years)")
        axes.locator_params(axis="y", integer=True)
        axes.margins(y=0.08)
    caption = (
        "Pearson residuals of the age compositions, as the areas of circles. Blue is more fish "
        "than the model expects, and orange fewer. A run of one colour along a row or a diagonal "
        "is misfit."
    )
    return Chart("age_residuals", figure, caption)
