"""The self-test: whether the model recovers its own estimates from data that it simulates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm.common.lognormal import NORMAL_95, interval
from stockmodel.batch import Runner
from stockmodel.diagnostics.replicates import (
    TRACKED,
    Truth,
    allows_new_recruitment,
    reported_parameters,
    run_replicate,
)
from stockmodel.fitting.result import Fit
from stockmodel.fitting.verdicts import Outcome, Verdict, change_in_words
from stockmodel.problem import Problem

_LARGEST_BIAS = 0.10
_LEAST_COVERAGE = 0.90
_LEAST_CONVERGED = 0.80
_POOR_COVERAGE = 0.80
_FEWEST_REPLICATES = 20
_LEAST_VIABLE_SHARE = 0.5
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
    symmetric = estimates - NORMAL_95 * errors, estimates + NORMAL_95 * errors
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

    @property
    def viable_share(self) -> float:
        """Of the histories of recruitment that were drawn, those that could supply the catches."""
        drawn = self.replicates.get("histories_drawn", pd.Series([1]))
        return float(drawn.count() / drawn.sum())

    def summary(self) -> dict[str, Any]:
        counts = {name: int(self.replicates[name].sum()) for name in ("converged", "has_intervals")}
        figures = self.headline[["median_bias", "mean_bias", "coverage"]].to_dict("index")
        design = {"replicates": len(self.replicates), "new_recruitment": self.new_recruitment}
        return {"self_test": {**design, "viable_share": self.viable_share, **counts, **figures}}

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
        runs = self.replicates[self.replicates["converged"]]
        errors = (runs["spawning_biomass"] / runs["true_spawning_biomass"] - 1).to_numpy(float)
        bias = _bias_verdict(last["year"], errors)
        if bias.outcome == "failed" and not self.new_recruitment:
            bias = bias._replace(text=f"{bias.text} {_SHRINKAGE}")
        judged = [bias, _coverage_verdict(last, with_intervals)]
        if self.viable_share < _LEAST_VIABLE_SHARE:
            caveat = (
                f"Only {self.viable_share:.0%} of the simulated histories of recruitment could "
                "supply the recorded catches, so the truths are a selected few, and that alone "
                "can bias the test."
            )
            judged = [each._replace(text=f"{each.text} {caveat}") for each in judged]
        return [*verdicts, *judged]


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


def median_interval(values: np.ndarray) -> tuple[float, float]:
    """The 95% interval of the median, from the ranks alone."""
    rank = max(int((len(values) + 1 - NORMAL_95 * np.sqrt(len(values))) / 2) - 1, 0)
    ordered = np.sort(values)
    return float(ordered[rank]), float(ordered[-1 - rank])


def share_interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval."""
    spread = NORMAL_95**2 / count
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return (share + spread / 2 - half) / (1 + spread), (share + spread / 2 + half) / (1 + spread)


def _bias_verdict(year: int, errors: np.ndarray) -> Verdict:
    """It fails only if chance cannot explain the bias, and passes only if a large one is out."""
    check, count, limit = "Self-test, bias", len(errors), f"the limit of {_LARGEST_BIAS:.0%}"
    if count < _FEWEST_REPLICATES:
        return Verdict(check, "note", f"Too few refits ({count}) converged to judge it.")
    bias, (lower, upper) = float(np.median(errors)), median_interval(errors)
    outcome: Outcome = "note"
    finding = f"It would take more refits to tell whether that is within {limit}."
    if lower > _LARGEST_BIAS or upper < -_LARGEST_BIAS:
        outcome, finding = "failed", f"That is beyond {limit}."
    elif abs(bias) <= _LARGEST_BIAS and max(-lower, upper) <= 2 * _LARGEST_BIAS:
        outcome, finding = "passed", f"That is within {limit}."
    text = (
        f"Over {count:,} refits to simulated data, the median estimate of spawning biomass in "
        f"{year} was {change_in_words(bias)} than the truth (allowing for chance, {lower:+.0%} "
        f"to {upper:+.0%})."
    )
    return Verdict(check, outcome, f"{text} {finding}")


def _coverage_verdict(row: pd.Series, count: int) -> Verdict:
    check, least = "Self-test, intervals", f"{_LEAST_COVERAGE:.0%}"
    if count < _FEWEST_REPLICATES:
        return Verdict(check, "note", f"Too few refits ({count}) gave intervals to judge them.")
    lower, upper = share_interval(row["coverage"], count)
    text = (
        f"The 95% interval for spawning biomass in {row['year']} held the truth in "
        f"{row['coverage']:.0%} of {count:,} refits to simulated data (allowing for chance, "
        f"{lower:.0%} to {upper:.0%})."
    )
    if upper < _LEAST_COVERAGE:
        return Verdict(check, "failed", f"{text} The stated intervals promise more than they give.")
    if row["coverage"] >= _LEAST_COVERAGE and lower >= _POOR_COVERAGE:
        return Verdict(check, "passed", text)
    return Verdict(check, "note", f"{text} It would take more refits to be sure of {least}.")
