"""One parameter's profile, and what can be read from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.notices import Notice
from depm.common.results import listed

# Half the 95% point of chi-squared with one degree of freedom.
CRITICAL_RISE = 1.920729410347062
_BETTER_FIT = 0.01
_WORDS = {"age_composition": "ages", "length_composition": "lengths", "f_ballpark": "F ballpark"}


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
    of_random_effects: bool = False  # Whether it is their standard deviation or correlation.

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
        is_spread = self.key == "recruitment.sigma" or ".deviations.sd" in self.key
        if is_spread and not self.of_random_effects:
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
        # The density of random effects and the Laplace term always pull a variance opposite ways.
        densities = ("recruitment", "parameter_deviations") if self.of_random_effects else ()
        offsetting = ("laplace", *densities)
        opposed = {
            component_name(part): "lower" if rise.argmin() < best else "higher"
            for part, rise in self.rises.loc[self.usable.index].items()
            if rise.iloc[best] > CRITICAL_RISE and part[0] not in offsetting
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
            pulls = "; ".join(f"{part} would have it {way}" for part, way in opposed.items())
            text += f". The data disagree about it: {pulls}"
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
            text = f"the data support {least:.4g} (the lowest value tried) to {upper:.4g}"
        elif np.isnan(upper):
            text = f"the data support {lower:.4g} to {most:.4g} (the highest value tried)"
        else:
            text = f"the data support {lower:.4g} to {upper:.4g}"
        return text + (", which leaves out the value in use" if rejected else "")


def component_name(part: Any) -> str:
    component, fleet = part
    return f"{fleet} {_WORDS.get(component, component.replace('_', ' '))}".strip()
