"""The age-structured production model: whether catches alone explain the indices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.batch import Runner
from stockmodel.diagnostics.leave_out import last_year_table
from stockmodel.diagnostics.observations import series_of
from stockmodel.diagnostics.refits import Refit, refit_all, series_table
from stockmodel.diagnostics.variants import production_model
from stockmodel.fitting.result import Fit
from stockmodel.fitting.verdicts import Verdict, change_in_words
from stockmodel.problem.sources import data_sources

_CHECK = "Production model"
_ENOUGH_EXPLAINED = 0.5


def index_variance_explained(base: Fit, fit: Fit | None) -> float:
    """1 − Σ misfit² / Σ (observed − its mean)², over all indices, in units of their errors."""
    misfit = spread = 0.0
    for source in data_sources(base.problem) if fit else ():
        if source.kind == "index":
            series = series_of(base, source, fit)
            se = base.outputs.evaluation.indices[source.position].se[series.layer, series.year]
            observed, expected = series.scaled(series.observed), series.scaled(series.expected)
            misfit += np.sum(((observed - expected) / se) ** 2)
            spread += np.sum(((observed - np.average(observed, weights=se**-2)) / se) ** 2)
    return 1 - misfit / spread if spread > 1e-12 else np.nan


@dataclass(frozen=True)
class Production:
    base: Fit
    refits: list[Refit]

    @cached_property
    def table(self) -> pd.DataFrame:
        runs = [Refit("base", self.base), *self.refits]
        table = last_year_table(self.base, runs, "run")
        explained = [index_variance_explained(self.base, run.fit) for run in runs]
        table.insert(5, "index_variance_explained", explained)
        return table

    def summary(self) -> dict[str, Any]:
        return {"production_model": self.table.set_index("run").to_dict("index")}

    def tables(self) -> dict[str, pd.DataFrame]:
        series = series_table(self.base, self.refits, "run")
        return {"production_model.csv": self.table, "production_model_timeseries.csv": series}

    def verdicts(self) -> list[Verdict]:
        if not self.refits:
            return [Verdict(_CHECK, "note", "The model has no index to fit one to.")]
        base, row = self.table.iloc[0], self.table.iloc[1]
        if not row.converged:
            text = f"It did not converge without ages and recruitment deviations. {row.failure}"
            return [Verdict(_CHECK, "note", text)]
        explained = row.index_variance_explained
        if np.isnan(explained):
            return [Verdict(_CHECK, "note", "The indices have no variation to explain.")]
        text = (
            "Catches and the stock-recruit curve alone explain "
            f"{f'{explained:.0%}' if explained > 0 else 'none'} of the variation in the indices "
            f"(the full model: {max(base.index_variance_explained, 0):.0%})."
        )
        if explained >= _ENOUGH_EXPLAINED:
            change = change_in_words(row.difference)
            text += " So the trend does not rest on the ages or on single year classes."
            text += f" The last spawning biomass is then {change}."
            return [Verdict(_CHECK, "passed", text)]
        meaning = (
            "So the trend needs swings in recruitment, and the catches say little of the scale."
            if base.index_variance_explained >= _ENOUGH_EXPLAINED
            else "Neither follows the indices well, which may be mostly noise."
        )
        return [Verdict(_CHECK, "note", f"{text} {meaning}")]


def production(fit: Fit, runner: Runner) -> Production:
    problem, variants = fit.problem, {}
    if any(source.kind == "index" for source in data_sources(problem)):
        variants["production model"] = production_model(problem, deviations=False)
        if problem.estimated[problem.roles == "recruitment_deviation"].any():
            variants["with deviations"] = production_model(problem, deviations=True)
    return Production(fit, refit_all(fit, variants, runner, "Production models"))
