"""Hindcast skill: how well each peel predicts the next year's observations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.diagnostics.observations import series_label, series_of, series_sources
from stockmodel.diagnostics.retrospective import Retrospective
from stockmodel.diagnostics.variants import reporting_lag
from stockmodel.fitting.verdicts import Verdict
from stockmodel.problem.sources import DataSource

_FEWEST_PREDICTIONS = 3
_COLUMNS = ["source", "year", "month", "observed", "predicted", "naive", "error", "naive_error"]


def mase(errors: np.ndarray, naive_errors: np.ndarray) -> float:
    """The mean absolute error, over that of the naive prediction."""
    naive = np.abs(naive_errors).sum()
    return float(np.abs(errors).sum() / naive) if naive > 0 else np.nan


@dataclass(frozen=True)
class Hindcast:
    predictions: pd.DataFrame
    skill: pd.DataFrame

    def summary(self) -> dict[str, Any]:
        return {"mase": dict(zip(self.skill["source"], self.skill["mase"], strict=True))}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"hindcast.csv": self.predictions, "hindcast_skill.csv": self.skill}

    def verdicts(self) -> list[Verdict]:
        verdicts = [_verdict(row) for row in self.skill.itertuples() if row.predictions]
        none = "No converged peel has an observation to predict and an earlier one to compare with."
        return verdicts or [Verdict("Prediction", "note", none)]


def hindcast(retro: Retrospective) -> Hindcast:
    rows, skill = [], []
    for source in series_sources(retro.base.problem):
        own = _predictions(retro, source)
        errors, naive = np.reshape([row[-2:] for row in own], (-1, 2)).T
        skill.append((series_label(source), len(own), mase(errors, naive)))
        rows += own
    return Hindcast(
        pd.DataFrame(rows, columns=_COLUMNS),
        pd.DataFrame(skill, columns=["source", "predictions", "mase"]),
    )


def _predictions(retro: Retrospective, source: DataSource) -> list[tuple]:
    """The naive prediction is the latest that the peel saw, at the same time of year if any."""
    years, rows = retro.base.problem.years, []
    lag = reporting_lag(retro.base.problem, source)
    for number, peel in reversed(list(enumerate(retro.peels, start=1))):
        if not peel.converged:
            continue
        series, year = series_of(retro.base, source, peel.fit), len(years) - number - lag
        seen = np.flatnonzero(series.year < year)
        for at in np.flatnonzero(series.year == year) if len(seen) else ():
            alike = seen[series.layer[seen] == series.layer[at]]
            naive = series.observed[(alike if len(alike) else seen)[-1]]
            values = np.array([series.observed[at], series.expected[at], naive])
            errors = series.scaled(values)[0] - series.scaled(values)[1:]
            rows.append((series_label(source), years[year], series.month[at], *values, *errors))
    return rows


def _verdict(row: Any) -> Verdict:
    check = f"Prediction, {row.source}"
    figures = f"MASE {row.mase:.2f} from {row.predictions} prediction{'s' * (row.predictions > 1)}"
    if not np.isfinite(row.mase):
        return Verdict(check, "note", "The observations never change, so skill has no measure.")
    if row.predictions < _FEWEST_PREDICTIONS:
        return Verdict(check, "note", f"Too few recent observations to judge ({figures}).")
    text = "A year ahead, the model predicts {} than repeating the last observation ({})."
    if row.mase < 1:
        return Verdict(check, "passed", text.format("better", figures))
    return Verdict(check, "failed", text.format("no better", figures))
