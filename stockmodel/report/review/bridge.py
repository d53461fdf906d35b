"""What moved the biomass and the quota between two assessments."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Paragraph, Section, Table, new_figure
from stockmodel.report import drawing
from stockmodel.report.drawing import BIOMASS_LABEL
from stockmodel.review.bridge import QUOTAS, Bridge

_MOST_NAMED = 12
_LABEL_LETTERS = 38


def sections(result: Bridge) -> list[Section]:
    return [Section(result.title, [*result.notices()[: not result.converged], *blocks(result)])]


def blocks(result: Bridge) -> list[Block]:
    found: list[Block] = [*result.notices()[not result.converged :]]
    found += map(Paragraph, result.describe().splitlines())
    if len(result.steps) == 1:
        return found
    table = result.table
    method = (
        f"The bridge starts from “{result.earlier}” and ends at “{result.later}”. Each step makes "
        "one change, keeps those before it, and fits the model again. Changes interact, so in "
        "another order the steps would differ in size, though their sum would not."
    )
    charts = [_steps_chart(result, table), _series_chart(result)]
    return [*found, Paragraph(method), _table(result, table), *charts]


def _table(result: Bridge, table: pd.DataFrame) -> Table:
    amounts = {"total_spawning_biomass": "Total SSB in last year (t)"}
    if table["last_year"].nunique() > 1:
        amounts["common_year_total_spawning_biomass"] = f"Total SSB in {result.common_year} (t)"
    amounts |= {name: f"{QUOTAS[name]} (t)" for name in result.quotas}
    columns = {"step": "Step", "change": "Change", "last_year": "Last year"} | amounts
    frame = table[list(columns)].rename(columns=columns)
    frame["Change"] += np.where(table["status"] == "converged", "", " (not converged)")
    caption = (
        "Total spawning biomass (SSB, both sexes) after each step, and the quota for the year "
        "after the last."
    )
    formats = dict.fromkeys(amounts.values(), ",.0f")
    return Table(frame, caption, formats, marked=[0, len(frame) - 1])


def _steps_chart(result: Bridge, table: pd.DataFrame) -> Chart:
    titles = {"total_spawning_biomass": "Total SSB, last year (t)"}
    titles |= {name: textwrap.fill(f"{QUOTAS[name]} (t)", 26) for name in result.quotas}
    height = min(1.3 + 0.42 * (len(table) + 1), 10.5)
    figure, grid = new_figure(1, len(titles), height=height, sharey=True, squeeze=False)
    for axes, (name, title) in zip(grid[0], titles.items(), strict=True):
        _waterfall(axes, table[name].to_numpy(), table[f"{name}_change"].to_numpy())
        axes.set_title(title, size=9)
    names = [
        result.earlier,
        *(f"{row.step}.\N{NO-BREAK SPACE}{row.change}" for row in table[1:].itertuples()),
    ]
    labels = [textwrap.fill(each, _LABEL_LETTERS, max_lines=2, placeholder="…") for each in names]
    grid[0, 0].set_yticks(range(len(table) + 1), [*labels, result.later], size=8)
    grid[0, 0].invert_yaxis()
    caption = "What each step adds (green) or takes away (red), between the two results (grey)."
    return Chart("bridge_steps", figure, caption)


def _waterfall(axes: Any, levels: np.ndarray, changes: np.ndarray) -> None:
    widths = np.r_[levels[0], changes[1:], levels[-1]]
    starts = np.r_[0, levels[:-1], 0]
    colours = [PALETTE[2] if change >= 0 else PALETTE[3] for change in changes[1:]]
    axes.barh(
        range(len(widths)), widths, left=starts, color=[drawing.SHADE, *colours, drawing.SHADE]
    )
    for row, (start, width) in enumerate(zip(starts, widths, strict=True)):
        is_end = row in (0, len(widths) - 1)
        if np.isfinite(start + width):
            text = f"{width:,.0f}" if is_end else f"{width:+,.0f}" if abs(width) >= 0.5 else "0"
            axes.annotate(
                text.replace("-", "−"),
                (max(start, start + width), row),
                (3, 0),
                textcoords="offset points",
                va="center",
                size=8,
            )
    axes.set(xlim=(0, 1.4 * np.nanmax([*levels, 1])), xticks=[])
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)


def _series_chart(result: Bridge) -> Chart:
    figure, axes = new_figure(height=3.9)
    lines, count = [], len(result.steps)
    for at, step in enumerate(result.steps):
        style = drawing.line_style(at) | {"linewidth": 1.1}
        if count > _MOST_NAMED:
            style = {"color": drawing.SHADE, "linewidth": 0.8}
        if at in (0, count - 1):
            style = {"color": "black" if at else PALETTE[0], "linewidth": 2, "zorder": 3}
        series = step.fit.outputs.series["total_spawning_biomass"]
        (line,) = axes.plot(step.fit.problem.years, series, **style)
        if count <= _MOST_NAMED or at in (0, count - 1):
            lines.append((line, f"Step {at}"))
    axes.set(title=BIOMASS_LABEL, ylim=(0, None))
    drawing.legend(axes, lines, loc="upper left", bbox_to_anchor=(1, 1))
    return Chart("bridge_biomass", figure, "Total spawning biomass after each step of the bridge.")
