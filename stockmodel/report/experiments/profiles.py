"""The table and figures of a set of profiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, new_figure
from stockmodel.experiments.profile_curve import CRITICAL_RISE, Profile, component_name
from stockmodel.experiments.profile_result import Profiles
from stockmodel.report.drawing import BIOMASS_LABEL
from stockmodel.report.tables import headed_table

_VISIBLE_RISE = 0.05
_TALLEST_RISE = 15.0
_MOST_CURVES = 2 * len(PALETTE)
_ROWS_IN_A_FIGURE = 3


def profile_blocks(result: Profiles) -> list[Block]:
    columns = ["label", "estimated", "base_value", "best_value", "lower_95", "upper_95"]
    frame = pd.DataFrame([each.findings for each in result.profiles], columns=columns)
    frame = frame.rename(columns={"label": "parameter", "lower_95": "lower", "upper_95": "upper"})
    caption = (
        "The best of the values tried, and the 95% likelihood interval. A missing limit lies "
        "beyond the values tried; if the best is the last of them, the other limit is too "
        "generous. Intervals hold only under the model's own weights."
    )
    blocks: list[Block] = [headed_table(frame, caption, dict.fromkeys(frame.columns[2:], ".4g"))]
    caption = (
        "Left: the objective and its components, each above its own least value. The dashed "
        "line marks the 95% interval of the total, and the upright one the base case. "
        "Right: the last year's total spawning biomass. Unconverged fits are left out."
    )
    for start in range(0, len(result.profiles), _ROWS_IN_A_FIGURE):
        figure = _figure(result.profiles[start : start + _ROWS_IN_A_FIGURE])
        blocks.append(Chart("profiles", figure, caption))
    return blocks


def _figure(profiles: Sequence[Profile]) -> Any:
    heights = pd.concat([each.rises.loc[each.usable.index] for each in profiles]).max()
    largest = heights[heights > _VISIBLE_RISE].nlargest(_MOST_CURVES).index
    parts = [part for part in heights.index if part in largest]
    figure, grid = new_figure(
        len(profiles), 2, height=0.8 + 2.5 * len(profiles), squeeze=False, width_ratios=(3, 2)
    )
    for (left, right), each in zip(grid, profiles, strict=True):
        values, total = each.usable["value"], each.usable["objective"]
        left.plot(values, total - total.min(), "o-", color="black", linewidth=2.2, zorder=3)
        for number, part in enumerate(parts):
            turn, colour = divmod(number, len(PALETTE))
            rise = each.rises[part][values.index]
            left.plot(values, rise, ("-", "-.")[turn], color=PALETTE[colour])
        left.axhline(CRITICAL_RISE, color="grey", linestyle="--", linewidth=0.8)
        left.set_ylim(0, np.clip(left.get_ylim()[1], 2.5, _TALLEST_RISE))
        left.set(title="Rise in the objective", xlabel=each.label)
        right.plot(values, each.usable["total_spawning_biomass"], "o-", color="black")
        right.set(title=BIOMASS_LABEL, xlabel=each.label, ylim=(0, 1.1 * right.get_ylim()[1]))
        for axes in (left, right):
            axes.axvline(each.base_value, color="grey", linewidth=0.8)
    labels = ["total", *map(component_name, parts)]
    figure.legend(grid[0, 0].lines[: len(labels)], labels, loc="upper center", ncols=4)
    legend_inches = 0.1 + 0.2 * -(-len(labels) // 4)
    figure.set_layout_engine("tight", rect=(0, 0, 1, 1 - legend_inches / figure.get_figheight()))
    return figure
