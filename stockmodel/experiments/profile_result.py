"""A set of profiles as tables and a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from depm.common.notices import Notice
from stockmodel.experiments.analysis import Analysis
from stockmodel.experiments.profile_curve import Profile


@dataclass(frozen=True, kw_only=True, repr=False)
class Profiles(Analysis):
    title = "Likelihood profiles"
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

    def describe(self) -> str:
        return "\n".join(each.reading().text for each in self.profiles)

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
