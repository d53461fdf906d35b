"""Each data source as one series: an index on the scale of its error, or ages as their mean."""

from typing import NamedTuple

import numpy as np

from stockmodel.diagnostics.one_step import mean_age_se, mean_ages
from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.fitting.result import Fit
from stockmodel.problem.sources import DataSource, used_rows


class Series(NamedTuple):
    """Each array is [observation], in order of time. `year` counts from 0."""

    layer: np.ndarray
    year: np.ndarray
    month: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    standardised: np.ndarray
    on_logs: bool

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.on_logs else values


def series_label(source: DataSource) -> str:
    return str(source) if source.kind == "index" else f"{source.fleet} mean age"


def series_of(base: Fit, source: DataSource, fit: Fit | None = None) -> Series:
    """The observations that `base` uses, with what `fit` (by default `base`) expects of them."""
    problem, evaluation, at = base.problem, (fit or base).outputs.evaluation, source.position
    if source.kind == "index":
        index, found = problem.data.indices[at], evaluation.indices[at]
        layer, year, month = used_rows(problem.index_sources[at], index.used)
        columns = (each[layer, year] for each in (index.observed, found.expected, found.residual))
        observed, expected, standardised = columns
        on_logs = INDEX_ERRORS[problem.shape.indices[at].error].on_logs
        return Series(layer, year, month, observed, expected, standardised, on_logs)
    data, fitted = problem.data.compositions[at], evaluation.compositions[at]
    layer, year, month = used_rows(problem.age_sources[at], data.used)
    ages = np.array([age for _, age in problem.age_sources[at].bins], dtype=float)
    observed = mean_ages(data.observed[layer, year], ages)
    expected = mean_ages(fitted.expected[layer, year], ages)
    se = mean_age_se(fitted.expected[layer, year], ages, fitted.effective_size[layer, year])
    return Series(layer, year, month, observed, expected, (observed - expected) / se, False)
