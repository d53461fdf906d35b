"""Retrospective peels, and Mohn's rho."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.results import listed
from stockmodel.batch import Runner
from stockmodel.diagnostics.refits import COMPARED, Refit, refit_all, series_table
from stockmodel.diagnostics.variants import peeled
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import as_fit
from stockmodel.fitting.verdicts import Verdict, change_in_words
from stockmodel.problem import Problem
from stockmodel.problem.sources import data_sources

# The usual rules of thumb for the rho of spawning biomass.
LONG_LIVED = (-0.15, 0.20)
SHORT_LIVED = (-0.22, 0.30)
_FEWEST_PEELS = 3
_CHECK = "Retrospective pattern"


def relative_differences(base: np.ndarray, peels: np.ndarray, ahead: int = 0) -> np.ndarray:
    """[peel]: (peel − base) / base in each peel's own last year, or `ahead` years later.

    `base` is [year] and `peels` [peel, year], where the first peel lacks one year.
    """
    rows = np.arange(len(peels))
    years = len(base) - 2 - rows + ahead
    return peels[rows, years] / np.where(base[years] != 0, base[years], np.nan) - 1


@dataclass(frozen=True)
class Retrospective:
    """The first `idle` peels drop no observation, so they do not count. `remark` says why."""

    base: Fit
    peels: list[Refit]
    idle: int = 0
    remark: str = ""

    def differences(self, name: str, ahead: int = 0) -> np.ndarray:
        base = self.base.outputs.series[name]
        peels = np.array([peel.series(name, len(base)) for peel in self.peels])
        return relative_differences(base, peels, ahead)

    def rho(self, name: str, ahead: int = 0) -> float:
        """The mean relative difference over the peels that converged."""
        differences = self.differences(name, ahead)
        counted = np.isfinite(differences) & [peel.converged for peel in self.peels]
        counted[: self.idle] = False
        return float(differences[counted].mean()) if counted.any() else np.nan

    @property
    def failed(self) -> list[str]:
        return [peel.name for peel in self.peels[self.idle :] if not peel.converged]

    @cached_property
    def by_peel(self) -> pd.DataFrame:
        numbers = 1 + np.arange(len(self.peels))
        columns = {"peel": numbers, "last_year": self.base.problem.years[-1] - numbers}
        columns |= {"counted": numbers > self.idle} if self.idle else {}
        columns |= {f"{name}_difference": self.differences(name) for name in COMPARED}
        return pd.DataFrame(columns).join(pd.DataFrame([peel.status() for peel in self.peels]))

    def summary(self) -> dict[str, Any]:
        return {
            "peels": len(self.peels) - self.idle,
            "peels_converged": len(self.peels) - self.idle - len(self.failed),
            "mohns_rho": {name: self.rho(name) for name in COMPARED},
            "forecast_rho": {name: self.rho(name, ahead=1) for name in COMPARED},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        series, years = series_table(self.base, self.peels, "peel"), self.base.problem.years
        series["peel"] = np.repeat(np.arange(1 + len(self.peels)), len(years))
        series["forecast"] = series["year"] > years[-1] - series["peel"]
        return {"retro.csv": self.by_peel, "retro_timeseries.csv": series}

    def verdicts(self) -> list[Verdict]:
        rho, count = self.rho("spawning_biomass"), len(self.peels) - self.idle - len(self.failed)
        verdicts = [_rho_verdict(rho, count)] if count else []
        verdicts += [Verdict("The peels' base", "note", self.remark)] if self.remark else []
        if self.failed:
            text = f"These peels did not converge, and rho leaves them out: {listed(self.failed)}."
            verdicts.append(Verdict("Convergence of the peels", "failed", text))
        return verdicts


def most_peels(problem: Problem) -> int:
    """The most that leave two years, and some observation."""
    firsts = (int(source.used_rows(problem).year[0]) for source in data_sources(problem))
    first = min(firsts, default=problem.shape.years)
    return max(problem.shape.years - 1 - max(first, 1), 0)


def check_peels(problem: Problem, peels: int) -> None:
    most = most_peels(problem)
    if not 1 <= peels <= most:
        cause = f"peels should be from 1 to {most}, the most that leave data to fit, not {peels}"
        raise InputError(cause, file=problem.model.source)


def retrospective(fit: Fit, peels: int, runner: Runner) -> Retrospective:
    """A peel that drops no observation repeats the base fit, and would pull rho toward zero."""
    check_peels(fit.problem, peels)
    remarks = []
    if fit.model.with_all_years and (whole := as_fit(fit.model.with_all_years)).converged:
        fit = whole
        remarks.append(
            "The model's files ask for a retrospective run of their own. The peels are made "
            "without it, from a fit to all the years."
        )
    problem = fit.problem
    last = max(int(source.used_rows(problem).year[-1]) for source in data_sources(problem))
    idle = problem.shape.years - 1 - last
    count = min(idle + peels, most_peels(problem))
    if idle:
        remarks.append(
            f"No observation after {problem.years[last]} is used, so rho counts only the peels "
            "that end before then."
        )
    variants = {f"to {problem.years[-1] - n}": peeled(problem, n) for n in range(1, count + 1)}
    refits = refit_all(fit, variants, runner, "Peeling")
    return Retrospective(fit, refits, min(idle, count), " ".join(remarks))


def _rho_verdict(rho: float, count: int) -> Verdict:
    text = (
        f"Mohn's rho for spawning biomass is {rho:.3f} over {count} peel{'s' * (count != 1)}: a "
        f"year's first estimate was on average {change_in_words(rho)} than today's."
    )
    narrow, wide = ("{:.2f} to {:.2f}".format(*each) for each in (LONG_LIVED, SHORT_LIVED))
    if count < _FEWEST_PEELS and SHORT_LIVED[0] <= rho <= SHORT_LIVED[1]:
        return Verdict(_CHECK, "note", f"{text} That is too few peels to rule out a pattern.")
    if LONG_LIVED[0] <= rho <= LONG_LIVED[1]:
        return Verdict(_CHECK, "passed", f"{text} That is within the usual range, {narrow}.")
    if SHORT_LIVED[0] <= rho <= SHORT_LIVED[1]:
        ranges = f"acceptable for a short-lived species ({wide}), but not for others ({narrow})"
        return Verdict(_CHECK, "note", f"{text} That is {ranges}.")
    risk = f"The latest estimate may well be too {'high' if rho > 0 else 'low'}."
    return Verdict(
        _CHECK,
        "failed",
        f"{text} That is outside even the range for short-lived species, {wide}. {risk}",
    )
