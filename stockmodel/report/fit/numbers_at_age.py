"""Figures of the fit to a survey's or a fishery's numbers at age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Chart, new_figure
from depm.common.page.panels import panels
from stockmodel.report.drawing import OBSERVED

_AREA = 28  # Square points, for a residual of 1.


def numbers_charts(fleet: str, measures: str, rows: pd.DataFrame) -> Iterator[Chart]:
    """`rows` are the fleet's in the index table."""
    what = "catch" if measures == "catch_at_age" else "index"
    ages = dict(list(rows.groupby("age")))
    figure, grid = panels(len(ages), min(len(ages), 3), 1.7 if len(ages) > 1 else 2.6)
    for axes, (age, each) in zip(grid, ages.items(), strict=True):
        fill = np.where(each["used"], OBSERVED, "white")
        axes.scatter(each["year"], each["observed"], 9, fill, edgecolors=OBSERVED, linewidths=0.6)
        line = each.groupby("year")["expected"].mean()
        axes.plot(line.reindex(range(line.index[0], line.index[-1] + 1)), color=PALETTE[0])
        axes.set(title=f"Age {age:.0f}, error {each['se'].median():.2f}", yscale="log")
        axes.minorticks_off()
    caption = (
        f"The fit (lines) to the {fleet} {what} at each age (points), on a log scale. The error "
        "is the standard deviation of the logarithm."
    )
    yield Chart(f"index_{fleet}", figure, caption)
    if len(ages) > 1 and rows["used"].any():
        yield _residual_chart(fleet, what, rows[rows["used"]])


def _residual_chart(fleet: str, what: str, rows: pd.DataFrame) -> Chart:
    ages = np.unique(rows["age"])
    figure, axes = new_figure(height=min(1.2 + 0.28 * len(ages), 6))
    residuals = rows["standardised_residual"].to_numpy()
    colours = np.where(residuals > 0, PALETTE[0], PALETTE[1])
    axes.scatter(rows["year"], rows["age"], _AREA * np.abs(residuals), colours, alpha=0.7)
    axes.set(title=f"{fleet}: standardised residuals", ylabel="Age", yticks=ages)
    axes.set_ylim(ages[0] - 0.6, ages[-1] + 0.6)
    caption = (
        f"Residuals of the {fleet} {what} at age. Blue is more fish than expected and orange "
        f"fewer; the largest is {np.abs(residuals).max():.1f}. A column of one colour is a year "
        "that the model does not explain, and a diagonal is a year class."
    )
    return Chart(f"index_{fleet}_residuals", figure, caption)
