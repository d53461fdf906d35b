"""The outcome of a management strategy evaluation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.numbers import percent
from depm.common.results import Result
from stockmodel.advice.mse.loop import Management
from stockmodel.advice.mse.performance import MEASURES, differences, means_with_errors
from stockmodel.advice.mse.settings import EvaluationFile

PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StrategyEvaluation(Result):
    """A case is a scenario and a procedure. `futures` describe the scenarios in words."""

    title = "Management strategy evaluation"
    reported_by = "stockmodel.report.mse.sections"
    file: EvaluationFile
    model: str
    parameters_from: str
    futures: dict[str, str]
    managements: dict[str, Management]
    cases: list[tuple[str, str]]
    measures: np.ndarray  # [case, measure, replicate]
    refits: np.ndarray  # [case]
    failed_refits: np.ndarray
    trajectories: pd.DataFrame

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    @cached_property
    def performance(self) -> pd.DataFrame:
        """Each measure's mean over replicates, followed by its Monte Carlo error."""
        table = means_with_errors(self.cases, self.measures)
        meets_risk = table["p_ever_below_limit"] < self.file.risk
        return table.assign(
            meets_risk=meets_risk, refits=self.refits, failed_refits=self.failed_refits
        )

    @cached_property
    def differences(self) -> pd.DataFrame:
        return differences(self.cases, self.measures)

    @property
    def replicates(self) -> pd.DataFrame:
        """Every measure in every replicate."""
        names = [(*case, at + 1) for case in self.cases for at in range(self.file.replicates)]
        table = pd.DataFrame(names, columns=["scenario", "procedure", "replicate"])
        return table.assign(
            **{name: self.measures[:, at].ravel() for at, name in enumerate(MEASURES)}
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "performance.csv": self.performance,
            "differences.csv": self.differences,
            "trajectories.csv": self.trajectories,
        }
        return {name: table.assign(simulated=True) for name, table in tables.items()}

    def summary(self) -> dict[str, Any]:
        stated = {"name", "years", "replicates", "lag", "limit_depletion", "risk", "scenarios"}
        return {
            "simulated": True,
            "model": self.model,
            "parameters_from": self.parameters_from,
            **self.file.model_dump(mode="json", include=stated),
            "performance": self.performance.to_dict("records"),
        }

    def lines(self) -> list[str]:
        limit = f"{percent(self.file.limit_depletion)} of unfished within {self.file.years} years"
        return [
            f"{row['scenario']}, {row['procedure']}: mean catch {row['mean_catch']:,.0f} t; "
            f"{row['p_ever_below_limit']:.1%} chance of falling below {limit}"
            for row in self.performance.to_dict("records")
        ]


def trajectory_table(
    cases: list[tuple[str, str]], years: np.ndarray, depletion: np.ndarray, catch: np.ndarray
) -> pd.DataFrame:
    """Yearly percentiles, from arrays of [case, year, replicate]."""
    names = [(*case, year) for case in cases for year in years.tolist()]
    table = pd.DataFrame(names, columns=["scenario", "procedure", "year"])
    for name, values in (("depletion", depletion), ("catch", catch)):
        for level, found in zip(
            PERCENTILES, np.percentile(values, PERCENTILES, axis=2), strict=True
        ):
            table[f"{name}_{level}"] = found.ravel()
    return table
