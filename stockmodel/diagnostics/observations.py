"""Each data source as one series: on the scale of its error, or compositions as their means."""

from typing import NamedTuple

import numpy as np

from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_means import fitted_means
from stockmodel.problem import Problem
from stockmodel.problem.sources import DataSource, data_sources


class Series(NamedTuple):
    """Each array is [observation], in order of time. `year` counts from 0."""

    layer: np.ndarray
    year: np.ndarray
    month: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    standardised: np.ndarray
    on_logs: bool
    age: np.ndarray | None = None  # Numbers at age run through time one age after another.

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.on_logs else values


def series_sources(problem: Problem) -> list[DataSource]:
    """Those with an order in time. Sizes at age have many values at once, which no mean joins."""
    return [source for source in data_sources(problem) if source.kind != "size_at_age"]


def series_label(source: DataSource) -> str:
    if source.family != "compositions":
        return str(source)
    plain = {"ages": "mean age", "lengths": "mean length"}.get(source.kind)
    return f"{source.fleet} {plain}" if plain else f"mean of {source}"


def series_of(base: Fit, source: DataSource, fit: Fit | None = None) -> Series:
    """The observations that `base` uses, with what `fit` (by default `base`) expects of them."""
    problem, outputs = base.problem, (fit or base).outputs
    if source.family == "compositions":
        rows, (_, observed, expected, se) = fitted_means(problem, outputs, source)
        # The first range of lengths that was aged differs from year to year.
        view = rows.layer // source.of(problem.shape).sampling.cells
        standardised = (observed - expected) / se
        return Series(view, rows.year, rows.month, observed, expected, standardised, False)
    rows, found = source.used_rows(problem), source.of(outputs.evaluation)
    if source.kind == "index" and "age" in rows.labels:
        rows = rows.take(np.argsort(rows.labels["age"], kind="stable"))
    columns = source.of(problem.data).observed, found.expected, found.residual
    observed, expected, standardised = (each[rows.at] for each in columns)
    error = source.of(problem.shape).error
    on_logs = INDEX_ERRORS[error].on_logs if source.kind == "index" else error == "lognormal"
    age = rows.labels.get("age") if source.kind == "index" else None
    return Series(rows.layer, rows.year, rows.month, observed, expected, standardised, on_logs, age)
