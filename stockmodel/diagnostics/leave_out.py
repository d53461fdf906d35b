"""Leaving out one data source at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.batch import Runner
from stockmodel.diagnostics.refits import Refit, refit_all, series_table
from stockmodel.diagnostics.variants import without_source
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit
from stockmodel.fitting.verdicts import Verdict, change_in_words
from stockmodel.problem.sources import DataSource, data_sources


def last_year_table(base: Fit, refits: list[Refit], label: str) -> pd.DataFrame:
    """Each refit's last spawning biomass, against the base fit's."""
    biomass = base.outputs.series["spawning_biomass"]
    last = np.array([each.series("spawning_biomass", len(biomass))[-1] for each in refits])
    columns = {
        label: [each.name for each in refits],
        "spawning_biomass": last,
        "total_spawning_biomass": [
            each.series("total_spawning_biomass", len(biomass))[-1] for each in refits
        ],
        "difference": last / biomass[-1] - 1,
        "depletion": [each.series("depletion", len(biomass))[-1] for each in refits],
    }
    return pd.DataFrame(columns).join(pd.DataFrame([each.status() for each in refits]))


@dataclass(frozen=True)
class LeaveOut:
    base: Fit
    refits: list[Refit]

    @cached_property
    def table(self) -> pd.DataFrame:
        return last_year_table(self.base, self.refits, "run")

    def summary(self) -> dict[str, Any]:
        return {"leave_out": self.table.set_index("run").to_dict("index")}

    def tables(self) -> dict[str, pd.DataFrame]:
        series = series_table(self.base, self.refits, "run")
        return {"leave_out.csv": self.table, "leave_out_timeseries.csv": series}

    def verdicts(self) -> list[Verdict]:
        if not self.refits:
            return [Verdict("Leaving out data", "note", "The model has only one source of data.")]
        return [self._verdict(row) for row in self.table.itertuples()]

    def _verdict(self, row: Any) -> Verdict:
        check, year = f"Refit {row.run}", self.base.problem.years[-1]
        if not row.converged:
            text = f"The model did not converge without these data. {row.failure}"
            return Verdict(check, "note", text)
        lower, upper = (limit[-1] for limit in series_interval(self.base, "spawning_biomass"))
        text = f"Spawning biomass in {year} is {change_in_words(row.difference)}"
        if np.isnan(lower):
            return Verdict(check, "note", f"{text}. The base fit has no interval to judge that by.")
        if lower <= row.spawning_biomass <= upper:
            return Verdict(check, "passed", f"{text}, which is inside the base fit's 95% interval.")
        text += ", which is outside the base fit's 95% interval. The result rests on these data."
        return Verdict(check, "failed", text)


def is_catch_at_age(fit: Fit, source: DataSource) -> bool:
    """Such data set the scale of the stock, as a catch does, so no fit can do without them."""
    return source.kind == "index" and source.of(fit.problem.shape).measures == "catch_at_age"


def leave_out(fit: Fit, runner: Runner) -> LeaveOut:
    sources = [each for each in data_sources(fit.problem) if not is_catch_at_age(fit, each)]
    variants = {f"without {source}": without_source(fit.problem, source) for source in sources}
    return LeaveOut(
        fit, refit_all(fit, variants if len(sources) > 1 else {}, runner, "Leaving out")
    )
