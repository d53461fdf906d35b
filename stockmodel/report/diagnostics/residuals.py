"""Figures of residuals."""

from typing import Any

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Heading, Paragraph, Table
from depm.common.page.panels import MOST_PANELS, panels, set_title
from stockmodel.diagnostics.residuals import Residuals
from stockmodel.report.drawing import sample_times
from stockmodel.report.tables import headed

_COLOURS = {"passed": PALETTE[2], "failed": PALETTE[3], "note": PALETTE[7]}
_WORDS = {"passed": "passed", "failed": "did not pass", "note": "too few to test"}
_KINDS = {"pearson": "Pearson", "one_step_ahead": "one step ahead"}
_LARGEST_BUBBLE = 4


def runs_chart(series: pd.DataFrame, runs: pd.DataFrame) -> Chart:
    shown = runs.head(MOST_PANELS)
    figure, grid = panels(len(shown), 2, 1.6, sharex=True)
    grid[max(len(grid) - 2, 0)].tick_params(labelbottom=True)  # It may end its column.
    for axes, test in zip(grid, shown.itertuples(), strict=True):
        rows = series[series["source"] == test.source]
        time = sample_times(rows["year"], rows["month"])
        residuals = rows["one_step_ahead"].fillna(rows["pearson"])
        axes.axhline(0, color=PALETTE[7], linewidth=0.8)
        axes.vlines(time, 0, residuals, color=_COLOURS[test.outcome], linewidth=1)
        axes.plot(time, residuals, "o", color=_COLOURS[test.outcome])
        set_title(axes, f"{test.source}: {_WORDS[test.outcome]}")
    for axes in grid[::2]:
        axes.set_ylabel("Residual")
    return Chart("diagnostics_runs", figure, "Standardised residuals, and their runs tests.")


def bubble_charts(table: pd.DataFrame, axis: str) -> list[Chart]:
    """`axis` is age or size. Ages at length have no one place on it, and are not drawn."""
    table = table[table["length_from"].isna()] if "length_from" in table else table
    if table.empty:
        return []
    groups = list(table.groupby(["source", "partition", "sex"], sort=False))[: MOST_PANELS // 2]
    figure, grid = panels(2 * len(groups), 2, 1.9, sharex=True, sharey=axis == "age" or "row")
    for row, (labels, rows) in enumerate(groups):
        name = ", ".join(str(each) for each in labels if each not in ("all", "combined"))
        area = 900 / (np.ptp(table["year"]) + 15) * min(10 / rows[axis].nunique(), 1)
        for axes, (column, kind) in zip(grid[2 * row :], _KINDS.items(), strict=False):
            _bubbles(axes, rows.dropna(subset=column), axis, column, area)
            set_title(axes, f"{name}: {kind}")
        grid[2 * row].set_ylabel(axis.capitalize())
    caption = (
        f"Residuals by {axis}: blue where more fish were seen than expected, and orange where "
        f"fewer. Area shows size, up to {_LARGEST_BUBBLE}; black rings mark those beyond 3. "
        "One-step-ahead residuals are independent if the model is right, which Pearson residuals "
        "are not."
    )
    return [Chart(f"diagnostics_{axis}_residuals", figure, caption)]


def _bubbles(axes: Any, rows: pd.DataFrame, axis: str, column: str, area: float) -> None:
    residuals = rows[column].to_numpy()
    axes.scatter(
        sample_times(rows["year"], rows["month"]),
        rows[axis],
        s=area * np.minimum(np.abs(residuals), _LARGEST_BUBBLE),
        c=np.where(residuals > 0, PALETTE[0], PALETTE[1]),
        edgecolors="black",
        linewidths=1.0 * (np.abs(residuals) > 3),
        alpha=0.7,
        rasterized=len(rows) > 500,
    )
    axes.locator_params(axis="y", integer=axis == "age")


def residual_blocks(found: Residuals) -> list[Block]:
    runs = found.runs[["source", "residuals", "runs", "expected_runs", "p_value"]]
    return [
        Heading("Residuals"),
        Paragraph(
            "A residual is the observation less the fit, in standard errors. Residuals should "
            "change sign at random, and have a standard deviation of about 1."
        ),
        *([runs_chart(found.series, found.runs)] if len(runs) else []),
        Table(headed(runs), "Runs tests. A p-value under 0.05 means too few changes of sign."),
        *bubble_charts(found.ages, "age"),
        *bubble_charts(found.sizes, "size"),
    ]
