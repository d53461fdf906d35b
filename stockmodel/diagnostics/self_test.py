"""The self-test: whether the model recovers its own estimates from data that it simulates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.batch import Runner
from stockmodel.diagnostics.replicates import (
    TRACKED,
    Truth,
    allows_new_recruitment,
    reported_parameters,
    run_replicate,
)
from stockmodel.fitting.intervals import Z_95, interval
from stockmodel.fitting.result import Fit
from stockmodel.fitting.verdicts import Verdict, change_in_words
from stockmodel.problem import Problem

_LARGEST_BIAS = 0.10
_LEAST_COVERAGE = 0.90
_LEAST_CONVERGED = 0.80
_FEWEST_REPLICATES = 20
_SHRINKAGE = (
    "The simulations kept the fit's own year classes. A refit pulls unusual ones toward the "
    "average, which can cause such a bias without today's estimate being off by as much."
)


def performance(
    truth: np.ndarray, estimates: np.ndarray, errors: np.ndarray, relative: np.ndarray
) -> pd.DataFrame:
    """Bias and coverage by quantity, from [replicate, quantity].

    A `relative` quantity has relative errors, and the lognormal interval of the reports.
    Replicates whose standard error is NaN are left out of the coverage.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        misses = pd.DataFrame(np.where(relative, estimates / truth - 1, estimates - truth))
    symmetric = estimates - Z_95 * errors, estimates + Z_95 * errors
    lower, upper = np.where(relative, interval(estimates, errors), symmetric)
    covered = pd.DataFrame(np.where(np.isnan(lower), np.nan, (lower <= truth) & (truth <= upper)))
    return pd.DataFrame(
        {
            "median_truth": pd.DataFrame(truth).median(),
            "median_bias": misses.median(),
            "mean_bias": misses.mean(),
            "mean_bias_se": misses.sem(),
            "root_mean_square_error": np.sqrt((misses**2).mean()),
            "error_05": misses.quantile(0.05),
            "error_95": misses.quantile(0.95),
            "coverage": covered.mean(),
        }
    )


@dataclass(frozen=True)
class SelfTest:
    """`table` has a row for each quantity and year, and `replicates` one for each refit."""

    table: pd.DataFrame
    replicates: pd.DataFrame
    new_recruitment: bool

    @property
    def headline(self) -> pd.DataFrame:
        """The series in the last year, and unfished spawning biomass."""
        derived = self.table[self.table["relative"]]
        return derived.drop_duplicates("quantity", keep="last").set_index("quantity")

    def summary(self) -> dict[str, Any]:
        counts = {name: int(self.replicates[name].sum()) for name in ("converged", "has_intervals")}
        figures = self.headline[["median_bias", "mean_bias", "coverage"]].to_dict("index")
        design = {"replicates": len(self.replicates), "new_recruitment": self.new_recruitment}
        return {"self_test": {**design, **counts, **figures}}

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"self_test.csv": self.table, "self_test_replicates.csv": self.replicates}
        return {name: table.assign(simulated=True) for name, table in tables.items()}

    def verdicts(self) -> list[Verdict]:
        count, converged = len(self.replicates), int(self.replicates["converged"].sum())
        with_intervals = int(self.replicates["has_intervals"].sum())
        verdicts = []
        if with_intervals < _LEAST_CONVERGED * count:
            text = (
                f"Of {count} refits to simulated data, {converged} converged and {with_intervals} "
                "gave standard errors. Data like these often fail to determine the model."
            )
            verdicts.append(Verdict("Self-test, convergence", "failed", text))
        last = self.headline.loc["spawning_biomass"]
        bias = _bias_verdict(last, converged)
        if bias.outcome == "failed" and not self.new_recruitment:
            bias = bias._replace(text=f"{bias.text} {_SHRINKAGE}")
        return [*verdicts, bias, _coverage_verdict(last, with_intervals)]


def self_test(fit: Fit, replicates: int, new_recruitment: bool, runner: Runner) -> SelfTest:
    new_recruitment = new_recruitment and allows_new_recruitment(fit)
    truth = Truth(fit, new_recruitment)
    result = runner.run(run_replicate, truth, range(replicates), "Self-test")
    table = _quantities(fit.problem)
    arrays = [
        np.array([row.get(name, np.full(len(table), np.nan)) for row in result.rows])
        for name in ("truth", "estimates", "errors")
    ]
    runs = result.table()
    runs.insert(0, "replicate", runs.index + 1)
    for flag in ("converged", "has_intervals"):
        runs[flag] = runs.get(flag, False)
    names = ("true_spawning_biomass", "spawning_biomass", "spawning_biomass_se")
    for name, array in zip(names, arrays, strict=True):
        runs[name] = array[:, fit.problem.shape.years - 1]
    true, estimates, errors = (array[runs["converged"]] for array in arrays)
    figures = performance(true, estimates, errors, table["relative"].to_numpy())
    return SelfTest(table.join(figures), runs, new_recruitment)


def _quantities(problem: Problem) -> pd.DataFrame:
    """The labels of `tracked`."""
    rows: list[tuple] = [(name, year, True) for name in TRACKED for year in problem.years]
    rows.append(("unfished_spawning_biomass", None, True))
    names = np.array(problem.names)[reported_parameters(problem)].tolist()
    rows += [(name, None, False) for name in names]
    return pd.DataFrame(rows, columns=["quantity", "year", "relative"]).astype({"year": "Int64"})


def _bias_verdict(row: pd.Series, count: int) -> Verdict:
    check = "Self-test, bias"
    if count < _FEWEST_REPLICATES:
        return Verdict(check, "note", f"Too few refits ({count}) converged to judge it.")
    text = (
        f"Over {count:,} refits to simulated data, the median estimate of spawning biomass in "
        f"{row['year']} was {change_in_words(row['median_bias'])} than the truth"
    )
    if abs(row["median_bias"]) <= _LARGEST_BIAS:
        return Verdict(check, "passed", f"{text}, within the limit of {_LARGEST_BIAS:.0%}.")
    return Verdict(check, "failed", f"{text}, beyond the limit of {_LARGEST_BIAS:.0%}.")


def _coverage_verdict(row: pd.Series, count: int) -> Verdict:
    check = "Self-test, intervals"
    if count < _FEWEST_REPLICATES:
        return Verdict(check, "note", f"Too few refits ({count}) gave intervals to judge them.")
    # With few refits, chance alone takes a sound interval's coverage below the usual limit.
    least = min(_LEAST_COVERAGE, 0.95 - Z_95 * np.sqrt(0.95 * 0.05 / count))
    text = (
        f"The 95% interval for spawning biomass in {row['year']} held the truth in "
        f"{row['coverage']:.0%} of {count:,} refits to simulated data."
    )
    if row["coverage"] >= least:
        return Verdict(check, "passed", text)
    return Verdict(check, "failed", f"{text} The stated intervals promise more than they give.")
