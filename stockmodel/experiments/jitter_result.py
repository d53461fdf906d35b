"""The result of jittering."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depm.common.notices import Notice
from stockmodel.experiments.analysis import (
    LAST_YEAR,
    SAME_OBJECTIVE,
    Analysis,
    last_year_figures,
    rounded,
)
from stockmodel.fitting.result import Fit
from stockmodel.fitting.running import evaluate
from stockmodel.fitting.search import Effort


@dataclass(frozen=True, kw_only=True, repr=False)
class Jitter(Analysis):
    """Refits from scattered starts. `verdict` says whether any found a better optimum.

    `runs` has a row for each refit, and `starts` and `estimates` are [run, estimated].
    """

    title = "Jitter"
    runs: pd.DataFrame
    starts: np.ndarray
    estimates: np.ndarray
    spread: float
    effort: Effort

    @cached_property
    def best(self) -> Fit:
        """The base fit, or the model at a run's values if that run converged to a better one."""
        objectives = self.runs["objective"][self.runs["converged"]]
        to_beat = self.base.objective["total"] - SAME_OBJECTIVE if self.base.converged else np.inf
        if not objectives.min() < to_beat:
            return self.base
        values = self.base.problem.values.copy()
        values[self.base.problem.estimated] = self.estimates[objectives.idxmin()]
        return evaluate(self.base.problem.with_values(values))

    @cached_property
    def _table(self) -> pd.DataFrame:
        excess = self.runs["objective"] - self.best.objective["total"]
        at_best = self.runs["converged"] & (excess <= SAME_OBJECTIVE)
        table = self.runs.copy()
        table.insert(3, "at_best", at_best)
        table.insert(4, "above_best", excess)
        return table

    def table(self) -> pd.DataFrame:
        """One row for each run. Biomass and depletion are of the last year."""
        return self._table.copy()

    def optima(self) -> pd.DataFrame:
        """Each distinct optimum that a run converged to, best first."""
        ordered = self._table[self._table["converged"]].sort_values("objective")
        is_new = ordered["objective"].diff().fillna(np.inf).to_numpy() > SAME_OBJECTIVE
        counts = np.diff(np.flatnonzero(is_new), append=len(ordered))
        firsts = ordered[is_new][["objective", "above_best", *LAST_YEAR]]
        return firsts.assign(runs=counts, share=counts / len(self.runs)).reset_index(drop=True)

    def scatter(self) -> pd.DataFrame:
        """For each parameter, the range of its starts, and of its estimates at the best optimum."""
        problem = self.base.problem
        starts = pd.DataFrame(self.starts)
        ends = pd.DataFrame(self.estimates[self._table["at_best"].to_numpy()])
        return pd.DataFrame(
            {
                "parameter": np.array(problem.names)[problem.estimated],
                "lowest_start": starts.min(),
                "highest_start": starts.max(),
                "lowest_estimate": ends.min(),
                "highest_estimate": ends.max(),
            }
        )

    def _unlabelled_tables(self) -> dict[str, pd.DataFrame]:
        best = {"parameter": self.best.problem.names, "value": self.best.problem.values}
        return {
            "jitter.csv": self.table(),
            "optima.csv": self.optima(),
            "scatter.csv": self.scatter(),
            "best_parameters.csv": pd.DataFrame(best),
        }

    def summary(self) -> dict[str, Any]:
        table = self._table
        return super().summary() | {
            "runs": len(table),
            "spread": self.spread,
            "effort": self.effort,
            "runs_converged": int(table["converged"].sum()),
            "runs_at_best": int(table["at_best"].sum()),
            "share_at_best": float(table["at_best"].mean()),
            "tolerance": SAME_OBJECTIVE,
            "base_objective": self.base.objective["total"],
            "best_objective": self.best.objective["total"],
            "found_better": self.best is not self.base,
            "distinct_optima": len(self.optima()),
        }

    @cached_property
    def verdict(self) -> Notice:
        table, total = self._table, self.best.objective["total"]
        if not table["converged"].any():
            return Notice(f"None of the {len(table):,} scattered starts converged.", "failure")
        reached = table["at_best"]
        counted = f"{reached.sum():,} of {len(table):,} scattered starts ({reached.mean():.0%})"
        if self.best is not self.base:
            old, new = (
                last_year_figures(f)["total_spawning_biomass"] for f in (self.base, self.best)
            )
            return Notice(
                f"The base fit is not the best optimum: {counted} reached {total:.3f}, against its "
                f"{self.base.objective['total']:.3f}. The last year's total spawning biomass "
                f"moves from {rounded(old)} to {rounded(new)}. "
                "Fit again with --par best_parameters.csv.",
                "failure",
            )
        text = f"{counted} reached the base fit's optimum, {total:.3f}, and none did better."
        if reached.mean() < 0.5:
            return Notice(f"Only {text} With so few, a better one may have been missed.", "warning")
        return Notice(text, "good")
