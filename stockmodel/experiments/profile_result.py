"""A set of profiles as tables, a verdict and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Notice, new_figure
from stockmodel.experiments.analysis import BIOMASS_LABEL, Analysis, headed_table
from stockmodel.experiments.profile_curve import CRITICAL_RISE, Profile, component_name

_VISIBLE_RISE = 0.05
_TALLEST_RISE = 15.0
_MOST_CURVES = 2 * len(PALETTE)
_ROWS_IN_A_FIGURE = 3


@dataclass(frozen=True, kw_only=True, repr=False)
class Profiles(Analysis):
    title: ClassVar[str] = "Likelihood profiles"
    profiles: Sequence[Profile]

    def table(self) -> pd.DataFrame:
        """One row for each parameter and value. Biomass and depletion are of the last year."""
        frames = []
        for each in self.profiles:
            totals = each.components.T.groupby("component", sort=False).sum(min_count=1).T
            frame = pd.concat([each.table, totals], axis=1)
            frame.insert(0, "parameter", each.key)
            frame.insert(3, "above_best", frame["objective"] - each.usable["objective"].min())
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    def components(self) -> pd.DataFrame:
        """One row for each parameter, value, component and fleet."""
        frames = [
            each.table[["value", "converged"]].assign(
                parameter=each.key,
                component=part[0],
                fleet=part[1],
                objective=each.components[part],
                above_best=each.rises[part],
            )
            for each in self.profiles
            for part in each.components
        ]
        order = ["parameter", "value", "component", "fleet", "objective", "above_best", "converged"]
        return pd.concat(frames, ignore_index=True)[order]

    def _unlabelled_tables(self) -> dict[str, pd.DataFrame]:
        return {"profile.csv": self.table(), "profile_components.csv": self.components()}

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "base_objective": self.base.objective["total"],
            "profiles": {each.key: each.findings for each in self.profiles},
        }

    @cached_property
    def verdict(self) -> Notice:
        readings = [each.reading() for each in self.profiles]
        order = ("good", "info", "warning", "failure")
        level = max((each.level for each in readings), key=order.index)
        level = level if self.base.converged else "failure"
        return Notice(" ".join(each.text for each in readings), level)

    def evidence(self) -> list[Block]:
        columns = ["label", "estimated", "base_value", "best_value", "lower_95", "upper_95"]
        frame = pd.DataFrame([each.findings for each in self.profiles], columns=columns)
        frame = frame.rename(
            columns={"label": "parameter", "lower_95": "lower", "upper_95": "upper"}
        )
        caption = (
            "The best of the values tried, and the 95% likelihood interval. A missing limit lies "
            "beyond the values tried; if the best is the last of them, the other limit is too "
            "generous. Intervals hold only under the model's own weights."
        )
        blocks: list[Block] = [
            headed_table(frame, caption, dict.fromkeys(frame.columns[2:], ".4g"))
        ]
        caption = (
            "Left: the objective and its components, each above its own least value. The dashed "
            "line marks the 95% interval of the total, and the upright one the base case. "
            "Right: the last year's total spawning biomass. Unconverged fits are left out."
        )
        for start in range(0, len(self.profiles), _ROWS_IN_A_FIGURE):
            figure = _figure(self.profiles[start : start + _ROWS_IN_A_FIGURE])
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
