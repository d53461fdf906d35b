"""Profiles, and what can be read from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from depm.report import PALETTE, Block, Chart, Notice, new_figure
from depm.results import listed
from stockmodel.experiments.analysis import BIOMASS_LABEL, Analysis, headed_table

# Half the 95% point of chi-squared with one degree of freedom.
CRITICAL_RISE = 1.920729410347062
_BETTER_FIT = 0.01
_VISIBLE_RISE = 0.05
_TALLEST_RISE = 15.0
_MOST_CURVES = 2 * len(PALETTE)
_ROWS_IN_A_FIGURE = 3
_WORDS = {"age_composition": "ages", "f_ballpark": "F ballpark"}


def likelihood_interval(values: np.ndarray, objectives: np.ndarray) -> tuple[float, float]:
    """The outermost values within the critical rise; NaN on a side where it is not passed.

    The root of the rise is interpolated, which is exact for a parabola through its minimum.
    """
    root, limit = np.sqrt(objectives - objectives.min()), np.sqrt(CRITICAL_RISE)
    first, last = np.flatnonzero(root <= limit)[[0, -1]]

    def crossing(inside: int, outside: int) -> float:
        if not 0 <= outside < len(values):
            return np.nan
        return float(np.interp(limit, root[[inside, outside]], values[[inside, outside]]))

    return crossing(first, first - 1), crossing(last, last + 1)


@dataclass(frozen=True, eq=False)
class Profile:
    """`table` and `components` have a row for each value; the latter a column for each
    (component, fleet). Only rows that converged enter what is read from them.

    `unlisted` holds the base fit's row of each, if it is not among the values. Without it, a
    coarse profile would measure its rise from a point above the optimum.
    """

    key: str
    label: str
    base_value: float
    base_objective: float
    estimated: bool
    table: pd.DataFrame
    components: pd.DataFrame
    unlisted: tuple[pd.DataFrame, pd.DataFrame]

    @cached_property
    def usable(self) -> pd.DataFrame:
        rows = pd.concat([self.table, self.unlisted[0]])
        return rows[rows["converged"]].sort_values("value")

    @cached_property
    def rises(self) -> pd.DataFrame:
        """Each component above its own least value."""
        components = pd.concat([self.components, self.unlisted[1]])
        return components - components.loc[self.usable.index].min()

    def warnings(self) -> list[str]:
        failed = [f"{value:.4g}" for value in self.table["value"][~self.table["converged"]]]
        texts = [f"No fit converged with {self.label} at {listed(failed)}."] if failed else []
        if self.key.endswith((".sigma", ".sd")) or ".sd." in self.key:
            texts.append(
                f"The profile of {self.label} is no guide to its value: the deviations are "
                "estimated, not integrated out, which favours a small spread."
            )
        return texts

    @cached_property
    def findings(self) -> dict[str, Any]:
        values, objectives = (self.usable[name].to_numpy(float) for name in ("value", "objective"))
        found = {
            "label": self.label,
            "estimated": self.estimated,
            "base_value": self.base_value,
            "points": len(self.table),
            "points_converged": int(self.table["converged"].sum()),
        }
        if not len(values):
            return found
        lower, upper = likelihood_interval(values, objectives)
        best = objectives.argmin()
        opposed = {
            _words(part): "lower" if rise.argmin() < best else "higher"
            for part, rise in self.rises.loc[self.usable.index].items()
            if rise.iloc[best] > CRITICAL_RISE
        }
        return found | {
            "best_value": float(values[best]),
            "lower_95": lower,
            "upper_95": upper,
            "base_above_best": self.base_objective - float(objectives.min()),
            "components_in_conflict": opposed,
        }

    def reading(self) -> Notice:
        found, values = self.findings, self.usable["value"]
        if len(values) < 2:
            return Notice(f"{self.label} has under two converged fits, so no profile.", "warning")
        above = found["base_above_best"]
        if self.estimated and above > _BETTER_FIT:
            text = (
                f"Holding {self.label} at {found['best_value']:.4g} beats the base fit by "
                f"{above:.3f}, so the base fit is not the best optimum within that range."
            )
            return Notice(text, "failure")
        stated = f"{'estimated' if self.estimated else 'fixed'} at {self.base_value:.4g}"
        text = f"For {self.label} ({stated}), {self._support()}"
        if opposed := found["components_in_conflict"]:
            pulls = ", ".join(f"{part} {way}" for part, way in opposed.items())
            text += f" (the components disagree: {pulls})"
        return Notice(f"{text}.", "warning" if opposed or above > CRITICAL_RISE else "good")

    def _support(self) -> str:
        found, (least, most) = self.findings, self.usable["value"].agg(["min", "max"])
        lower, upper, best = found["lower_95"], found["upper_95"], found["best_value"]
        rejected = found["base_above_best"] > CRITICAL_RISE
        if rejected and best in (least, most):
            end = "lowest" if best == least else "highest"
            return (
                f"the fit is better by {found['base_above_best']:.1f} at {best:.4g}, the {end} "
                "value tried, and may go on improving"
            )
        if np.isnan(lower) and np.isnan(upper):
            text = f"the data cannot tell {least:.4g} from {most:.4g}"
        elif np.isnan(lower):
            text = f"the data support values up to {upper:.4g}, and as low as the {least:.4g} tried"
        elif np.isnan(upper):
            text = f"the data support values from {lower:.4g}, and as high as the {most:.4g} tried"
        else:
            text = f"the data support {lower:.4g} to {upper:.4g}"
        return text + (", which leaves out the value in use" if rejected else "")


def _words(part: Any) -> str:
    component, fleet = part
    return f"{fleet} {_WORDS.get(component, component.replace('_', ' '))}".strip()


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
    labels = ["total", *map(_words, parts)]
    figure.legend(grid[0, 0].lines[: len(labels)], labels, loc="upper center", ncols=4)
    legend_inches = 0.1 + 0.2 * -(-len(labels) // 4)
    figure.set_layout_engine("tight", rect=(0, 0, 1, 1 - legend_inches / figure.get_figheight()))
    return figure
