"""A fit's data beside its expectations, and measures of misfit that no weight enters."""

from typing import NamedTuple

import numpy as np

from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.fitting.result import Fit
from stockmodel.fitting.sample_means import bin_centres, sample_groups
from stockmodel.problem.sources import DataSource, observation_sets


class Samples(NamedTuple):
    """The samples of one set that count. `sizes` are the table's own, before any multiplier."""

    observed: np.ndarray  # [sample, bin]
    expected: np.ndarray
    sizes: np.ndarray  # [sample]
    centres: np.ndarray  # [bin]: its age or size.
    groups: np.ndarray  # [sample]: those that are judged together.


class IndexPoints(NamedTuple):
    """Each is [observation]."""

    observed: np.ndarray
    expected: np.ndarray
    years: np.ndarray
    on_logs: bool


def composition_samples(fit: Fit) -> dict[DataSource, Samples]:
    problem, found = fit.problem, {}
    for source in observation_sets(problem):
        if source.family == "compositions" and len((rows := source.used_rows(problem)).year):
            found[source] = Samples(
                source.of(problem.data).observed[rows.at],
                source.of(fit.outputs.evaluation).expected[rows.at],
                fit.model.tables[source.key]["sample_size"].to_numpy(float)[rows.rows],
                bin_centres(rows),
                sample_groups(rows),
            )
    return found


def index_points(fit: Fit) -> dict[str, IndexPoints]:
    problem, found = fit.problem, {}
    for position, source in enumerate(problem.index_sources):
        data, fitted = problem.data.indices[position], fit.outputs.evaluation.indices[position]
        year, layer = np.nonzero(data.used.T)
        on_logs = INDEX_ERRORS[problem.shape.indices[position].error].on_logs
        if len(year):
            pair = data.observed[layer, year], fitted.expected[layer, year]
            found[source.fleet] = IndexPoints(*pair, problem.years[year], on_logs)
    return found


def index_misfit(fit: Fit) -> float:
    """The root mean square of ln(observed / expected), over the indices with errors on logs."""
    points = [each for each in index_points(fit).values() if each.on_logs]
    if not points:
        return np.nan
    with np.errstate(all="ignore"):
        residuals = np.hstack([np.log(each.observed / each.expected) for each in points])
    return float(np.sqrt(np.mean(residuals**2)))


def composition_misfit(fit: Fit, component: str) -> float:
    """The mean share of a sample that would have to change bin to match the model."""
    found = composition_samples(fit).items()
    samples = [each for source, each in found if source.component == component]
    shares = [0.5 * np.abs(each.observed - each.expected).sum(axis=1) for each in samples]
    return float(np.hstack(shares).mean()) if shares else np.nan
