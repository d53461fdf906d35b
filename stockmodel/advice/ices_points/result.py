"""ICES's reference points and catch options for one model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from depm.common.files.output import OutputFolder
from depm.common.results import Result, labelled
from stockmodel.advice.ices_points.segmented import Segmented
from stockmodel.advice.ices_points.settings import PointsSettings
from stockmodel.fitting.result import Fit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IcesPoints(Result):
    """`points` has each one's `value`: tonnes of total spawning biomass, or F in `f_measure`.

    `curves` are the long-term results at each F, and `pairs` the years of `segmented`.
    `strategy` holds the keys of a strategy file with the advice rule.
    """

    title = "ICES reference points and catch options"
    reported_by = "stockmodel.report.ices_points.sections"
    fit: Fit
    settings: PointsSettings
    f_measure: str
    points: pd.DataFrame
    curves: pd.DataFrame
    pairs: pd.DataFrame
    segmented: Segmented
    options: pd.DataFrame
    intermediate: pd.DataFrame
    previous_catch: float
    future: str
    strategy: dict[str, Any]

    def __getitem__(self, point: str) -> float:
        return float(self.points.set_index("point")["value"][point])

    def __repr__(self) -> str:
        lines = [
            f"{row['point']}: {describe_value(row['value'], row['unit'])}"
            for row in self.points.to_dict("records")
        ]
        advice = self.options.iloc[0]
        lines.append(f"F is {self.f_words}.")
        lines.append(f"The advice rule gives {advice['catch']:,.0f} t for {advice['year']}.")
        return "\n".join(lines)

    @property
    def f_column(self) -> str:
        """That of the tables which is in `f_measure`."""
        return "reported_f" if self.f_measure == "reported" else "fishing_mortality"

    @property
    def f_words(self) -> str:
        shape = self.fit.problem.shape
        if self.f_measure == "apical" or shape.f_measure == "apical":
            return "apical: that of fully selected fish"
        if "ages" in shape.f_measure:
            return f"that of ages {shape.f_ages[0]} to {shape.f_ages[1]}"
        return f"the share of the stock's {shape.f_measure} that is caught"

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "ices_points.csv": self.points,
            "catch_options.csv": self.options,
            "intermediate_years.csv": self.intermediate,
        }
        return labelled(tables, self.simulated) | labelled({"long_term.csv": self.curves}, True)

    def write_tables(self, out: OutputFolder) -> None:
        super().write_tables(out)
        out.write_text("strategy.toml", tomli_w.dumps(self.strategy))

    def summary(self) -> dict[str, Any]:
        return {
            "model": self.fit.model.settings.name,
            "f_measure": self.f_measure,
            "points": dict(zip(self.points["point"], self.points["value"], strict=True)),
            "advice": self.options.to_dict("records")[0],
        }


def describe_value(value: float, unit: str) -> str:
    if np.isnan(value):
        return "not reached"
    return f"{value:,.0f} t" if unit == "t" else f"{value:.3f}"
