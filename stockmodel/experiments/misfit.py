"""A fit's data beside its expectations, and measures of misfit that no weight enters."""

from typing import NamedTuple

import numpy as np

from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.fitting.result import Fit


class AgeSamples(NamedTuple):
    """One fleet's samples that count. `sizes` are the table's own, before any multiplier."""

    observed: np.ndarray  # [sample, bin]
    expected: np.ndarray
    sizes: np.ndarray  # [sample]
    ages: np.ndarray  # [bin]
    years: np.ndarray  # [sample]


class IndexPoints(NamedTuple):
    """Each is [observation]."""

    observed: np.ndarray
    expected: np.ndarray
    years: np.ndarray
    on_logs: bool


def age_samples(fit: Fit) -> dict[str, AgeSamples]:
    problem, found = fit.problem, {}
    fitted = fit.outputs.evaluation.compositions
    for source, data, ages in zip(
        problem.age_sources, problem.data.compositions, fitted, strict=True
    ):
        used = data.used[source.layer, source.year] > 0
        at = source.layer[used], source.year[used]
        table = fit.model.tables[f"fleets.{source.fleet}.ages"]
        sizes = table["sample_size"].to_numpy(float)[source.rows[used]]
        bins = np.array([age for _, age in source.bins], dtype=float)
        if used.any():
            samples = AgeSamples(
                data.observed[at], ages.expected[at], sizes, bins, problem.years[at[1]]
            )
            found[source.fleet] = samples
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


def age_misfit(fit: Fit) -> float:
    """The mean share of a sample that would have to change age to match the model."""
    samples = age_samples(fit).values()
    shares = [0.5 * np.abs(each.observed - each.expected).sum(axis=1) for each in samples]
    return float(np.hstack(shares).mean()) if shares else np.nan
