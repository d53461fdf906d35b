"""Residuals of every kind of observation: their runs, and their spread."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.diagnostics.observations import series_label, series_of, series_sources
from stockmodel.diagnostics.one_step import composition_residuals
from stockmodel.diagnostics.runs import SIGNIFICANCE, runs_test
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_tables import bin_labels
from stockmodel.fitting.verdicts import Verdict
from stockmodel.problem.pooled_shares import one_step_residuals, pooled_samples
from stockmodel.problem.simulation import concentration_of
from stockmodel.problem.sources import DataSource, data_sources

# With fewer fish in a sample, a one-step-ahead residual is mostly its own random draw.
_FEWEST_FISH = 5
_FEWEST_RESIDUALS = 5
# So many residuals can tell a spread from 1 that it must also be this far off to matter.
_SPREAD_MARGIN = 1.2
_LEAST_UNFITTED = 0.25
_RUNS_COLUMNS = [
    "source",
    "residuals",
    "runs",
    "expected_runs",
    "p_value",
    "normal_p_value",
    "outcome",
]


@dataclass(frozen=True)
class Residuals:
    series: pd.DataFrame
    ages: pd.DataFrame
    runs: pd.DataFrame
    spread: pd.DataFrame
    sizes: pd.DataFrame

    def summary(self) -> dict[str, Any]:
        return {
            "runs_tests": self.runs.set_index("source").to_dict("index"),
            "residual_spread": self.spread.set_index("source").to_dict("index"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "residuals.csv": self.series,
            "age_residuals.csv": self.ages,
            "size_residuals.csv": self.sizes,
            "runs_tests.csv": self.runs,
            "residual_spread.csv": self.spread,
        }
        return {name: table for name, table in tables.items() if len(table)}

    def verdicts(self) -> list[Verdict]:
        runs = [_runs_verdict(row) for row in self.runs.itertuples()]
        return runs + [_spread_verdict(row) for row in self.spread.itertuples()]


def check_residuals(fit: Fit, generator: np.random.Generator) -> Residuals:
    problem, sources = fit.problem, data_sources(fit.problem)
    judged = {
        source: _bin_rows(fit, source, generator)
        if source.family == "compositions"
        else _series_rows(fit, source)
        for source in sources
    }
    series = [_series_rows(fit, source) for source in series_sources(problem)]
    count = sum(rows["one_step_ahead"].count() for rows in judged.values())
    unfitted = max(1 - problem.estimated.sum() / max(count, 1), _LEAST_UNFITTED)
    spread = pd.DataFrame([_spread_row(rows, unfitted) for rows in judged.values()])
    return Residuals(
        _joined(series),
        _joined([rows for rows in judged.values() if "age" in rows]),
        pd.DataFrame([_runs_row(rows) for rows in series], columns=_RUNS_COLUMNS),
        spread.assign(error_estimated=[_error_is_estimated(fit, source) for source in sources]),
        _joined([rows for rows in judged.values() if "size" in rows]),
    )


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _error_is_estimated(fit: Fit, source: DataSource) -> bool:
    """Whether the fit was free to match the source's error to its residuals."""
    problem, shape, slots = fit.problem, source.of(fit.problem.shape), []
    if source.kind == "index":
        slots = [shape.extra_se_slot, shape.independent_se_slot]
        slots += shape.by_age.se_slots if shape.by_age else ()
    elif source.family == "compositions":
        slots = [(each.added_to or each).slot for _, each in shape.parameters]
    return any(
        problem.estimated[slot] and problem.names[slot] not in fit.checks.at_bounds
        for slot in slots
    )


def _series_rows(fit: Fit, source: DataSource) -> pd.DataFrame:
    from scipy.special import ndtri, stdtr

    series, problem = series_of(fit, source), fit.problem
    pearson, one_step = series.standardised, np.full(len(series.year), np.nan)
    if source.family != "compositions":
        shape, one_step = source.of(problem.shape), series.standardised
        if shape.error == "student_t":
            freedom = source.of(problem.data).degrees_of_freedom
            one_step = -np.sign(one_step) * ndtri(stdtr(freedom, -np.abs(one_step)))
        if source.kind == "index" and shape.correlated:
            se = source.of(fit.outputs.evaluation).se[series.layer, series.year]
            misfit = series.scaled(series.observed) - series.scaled(series.expected)
            pearson = misfit / se + (se / 2 if shape.error == "lognormal_mean" else 0)
    return pd.DataFrame(
        {
            "source": series_label(source),
            "year": problem.years[series.year],
            "month": series.month,
            "observed": series.observed,
            "expected": series.expected,
            "pearson": pearson,
            "one_step_ahead": one_step,
            **({} if series.age is None else {"of_age": series.age}),
        }
    )


def _bin_rows(fit: Fit, source: DataSource, generator: np.random.Generator) -> pd.DataFrame:
    problem, samples = fit.problem, source.used_rows(fit.problem)
    data, found, at = source.of(problem.data), source.of(fit.outputs.evaluation), samples.at
    observed, expected = data.observed[at], found.expected[at]
    effective = found.effective_size[at]
    kept, one_step = data.kept[at] > 0, np.full(observed.shape, np.nan)
    if found.errors is None:
        one_step = _count_residuals(fit, source, at, generator)
    else:
        for row, sample in enumerate(pooled_samples(data, found, at)):
            one_step[row, sample.bins[:-1]] = one_step_residuals(sample)
    variance = np.maximum(expected * (1 - expected) / effective[:, None], 1e-300)
    rows, columns = np.nonzero(kept)
    sexes, edges = bin_labels(samples.take(rows), data, columns)
    return pd.DataFrame(
        {
            "source": str(source),
            "year": problem.years[samples.year[rows]],
            "month": samples.month[rows],
            "sex": sexes,
            "age" if samples.axis == "age" else "size": edges,
            "observed": observed[kept],
            "expected": expected[kept],
            "effective_size": effective[rows],
            "pearson": ((observed - expected) / np.sqrt(variance))[kept],
            "one_step_ahead": one_step[kept],
            **samples.take(rows).labels,
        }
    )


def _count_residuals(
    fit: Fit, source: DataSource, at: tuple, generator: np.random.Generator
) -> np.ndarray:
    """[sample, bin]"""
    data, found = source.of(fit.problem.data), source.of(fit.outputs.evaluation)
    observed, expected, size = data.observed[at], found.expected[at], data.sample_size[at]
    concentrations = concentration_of(size, found.effective_size[at])
    is_multinomial = source.of(fit.problem.shape).likelihood == "multinomial"
    residuals = np.full(observed.shape, np.nan)
    for row, bins in enumerate(data.kept[at] > 0):
        # The constant that guards the likelihood's logarithm is no part of the count.
        added = data.added_proportion
        counts = size[row] * np.maximum(observed[row, bins] * (1 + added * bins.sum()) - added, 0)
        residuals[row, bins] = composition_residuals(
            counts,
            expected[row, bins],
            generator.random(bins.sum()),
            None if is_multinomial else concentrations[row],
        )
    return residuals


def _runs_row(rows: pd.DataFrame) -> dict[str, Any]:
    # Correlated errors make runs by themselves, which the one-step-ahead residuals are free of.
    test = runs_test(rows["one_step_ahead"].fillna(rows["pearson"]).to_numpy())
    outcome = "failed" if test.p_value < SIGNIFICANCE else "passed"
    return {
        "source": rows["source"].iloc[0],
        "residuals": test.count,
        "runs": test.runs,
        "expected_runs": test.expected_runs,
        "p_value": test.p_value,
        "normal_p_value": test.normal_p_value,
        "outcome": outcome if test.least_p_value < SIGNIFICANCE else "note",
    }


def _runs_verdict(row: Any) -> Verdict:
    chance = "p < 0.001" if row.p_value < 0.001 else f"p = {row.p_value:.2g}"
    figures = f"runs of one sign: {row.runs}, against {row.expected_runs:.0f} by chance; {chance}"
    texts = {
        "passed": f"The residuals show no pattern in time ({figures}).",
        "failed": f"The fit stays above or below the data for years on end ({figures}).",
        "note": f"There are too few residuals ({row.residuals}) to tell a pattern from chance.",
    }
    return Verdict(f"Runs test, {row.source}", row.outcome, texts[row.outcome])


def _spread_row(rows: pd.DataFrame, unfitted: float) -> dict[str, Any]:
    """Fitting shrinks residuals: `unfitted` is the share of their variance that it may leave."""
    from scipy.special import chdtri

    residuals = rows["one_step_ahead"].dropna().to_numpy()
    count = max(len(residuals), 1)
    upper, lower = np.sqrt(chdtri(count, np.array([0.025, 0.975])) / count)
    return {
        "source": rows["source"].iloc[0],
        "residuals": len(residuals),
        "root_mean_square": np.sqrt(np.sum(residuals**2) / count),
        "lower_limit": min(lower, 1 / _SPREAD_MARGIN) * np.sqrt(unfitted),
        "upper_limit": max(upper, _SPREAD_MARGIN),
        "median_sample_size": rows["effective_size"].median() if "sex" in rows else np.nan,
    }


def _spread_verdict(row: Any) -> Verdict:
    check = f"Size of residuals, {row.source}"
    if row.residuals < _FEWEST_RESIDUALS:
        return Verdict(check, "note", f"There are too few residuals ({row.residuals}) to judge.")
    if row.median_sample_size < _FEWEST_FISH:
        text = (
            f"A typical sample counts as only {row.median_sample_size:.2g} fish, which is too "
            "few for its residuals to show a misfit."
        )
        return Verdict(check, "note", text)
    figures = (
        f"root mean square {row.root_mean_square:.2f}, "
        f"where {row.lower_limit:.2f} to {row.upper_limit:.2f} is expected"
    )
    if row.root_mean_square > row.upper_limit:
        text = (
            f"The data scatter more than their stated error allows ({figures}). They have too "
            "much weight or the model misses something, and its intervals are likely too narrow."
        )
        return Verdict(check, "failed", text)
    if row.root_mean_square < row.lower_limit:
        text = (
            f"The fit is closer than the stated error implies ({figures}). The error is "
            "overstated, or the model is flexible enough to follow the noise."
        )
        return Verdict(check, "note", text)
    if row.error_estimated:
        text = f"The error is estimated from these residuals, so their size is no test ({figures})."
        return Verdict(check, "note", text)
    return Verdict(check, "passed", f"The scatter agrees with the stated error ({figures}).")
