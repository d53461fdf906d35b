"""The mean age or size of composition samples, by which their fit is judged and weighted."""

from typing import NamedTuple

import numpy as np

from stockmodel.engine.outputs import Outputs
from stockmodel.problem import Problem
from stockmodel.problem.problem import Source
from stockmodel.problem.sources import DataSource


class Means(NamedTuple):
    """Each is [group]. `first` is the position of the group's first sample."""

    first: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    se: np.ndarray


def sample_means(
    observed: np.ndarray,
    expected: np.ndarray,
    sizes: np.ndarray,
    centres: np.ndarray,
    groups: np.ndarray | None = None,
) -> Means:
    """Proportions are [sample, bin]. The samples of a group are averaged by their `sizes`."""
    groups = np.arange(len(sizes)) if groups is None else groups
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    mean, total = expected @ centres, np.bincount(group, sizes)
    variance = np.maximum(np.sum(expected * (centres - mean[:, None]) ** 2, axis=1), 1e-12)
    sums = (np.bincount(group, sizes * each) for each in (observed @ centres, mean, variance))
    seen, fitted, spread = (each / total for each in sums)
    return Means(first, seen, fitted, np.sqrt(spread / total))


def bin_centres(rows: Source) -> np.ndarray:
    """[bin]: an age, or the middle of a bin of sizes."""
    edges = np.array([edge for _, edge in rows.bins], dtype=float)
    if rows.axis == "age":
        return edges
    distinct = np.unique(edges)
    widths = np.append(np.diff(distinct), distinct[-1] - distinct[-2])
    return edges + widths[np.searchsorted(distinct, edges)] / 2


def sample_groups(rows: Source) -> np.ndarray:
    """[row]: ages at length are judged together, over all the lengths of one time."""
    if rows.kind != "ages_at_length":
        return np.arange(len(rows.year))
    partition = np.unique(rows.labels["partition"].astype(str), return_inverse=True)[1]
    times = np.column_stack([rows.year, rows.month, partition])
    return np.unique(times, axis=0, return_inverse=True)[1].ravel()


def fitted_means(problem: Problem, outputs: Outputs, source: DataSource) -> tuple[Source, Means]:
    """Of the samples that count, in order of time, with the first row of each group."""
    rows, data, fit = (
        source.used_rows(problem),
        source.of(problem.data),
        source.of(outputs.evaluation),
    )
    proportions = data.observed[rows.at], fit.expected[rows.at]
    means = sample_means(
        *proportions, fit.effective_size[rows.at], bin_centres(rows), sample_groups(rows)
    )
    return rows.take(means.first), means
