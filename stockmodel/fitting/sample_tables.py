"""The fit to compositions, discards and mean sizes, as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from stockmodel.engine.data import CompositionData
from stockmodel.engine.outputs import Outputs
from stockmodel.problem import Problem
from stockmodel.problem.problem import Source
from stockmodel.problem.sources import DataSource, observation_sets

_TABLE_OF = {
    "ages": "age_fit",
    "ages_at_length": "age_at_length_fit",
    "lengths": "length_fit",
    "retained_lengths": "length_fit",
    "discard_lengths": "length_fit",
    "size_frequencies": "size_frequency_fit",
    "discards": "discard_fit",
    "mean_size": "mean_size_fit",
    "size_at_age": "size_at_age_fit",
}


def sample_tables(problem: Problem, outputs: Outputs) -> dict[str, pd.DataFrame]:
    """By the name of its file. Every model has `age_fit`, and the others only with such data."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for source in observation_sets(problem):
        if source.family != "indices":
            rows = composition_rows if source.family == "compositions" else measurement_rows
            name = _TABLE_OF[source.rows(problem).kind]
            parts.setdefault(name, []).append(rows(problem, outputs, source))
    blank = pd.DataFrame(columns=["fleet", "year", "observed", "expected", "used"])
    joined = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return {"age_fit": blank} | joined


def composition_rows(problem: Problem, outputs: Outputs, source: DataSource) -> pd.DataFrame:
    """A row for each bin of each sample."""
    rows, data, fit = source.rows(problem), source.of(problem.data), source.of(outputs.evaluation)
    row, column = np.nonzero(data.kept[rows.at])
    cells = rows.take(row)
    observed, expected = data.observed[(*cells.at, column)], fit.expected[(*cells.at, column)]
    variance = expected * (1 - expected) / fit.effective_size[cells.at]
    sexes, edges = bin_labels(cells, data, column)
    bins: dict[str, Any] = {rows.axis: edges}
    if rows.kind == "size_frequencies":
        bins = {"name": source.kind.partition(".")[2], "by": rows.axis, "size": edges}
    return pd.DataFrame(
        {
            "fleet": source.fleet,
            "sample": row,
            "year": problem.years[cells.year],
            "month": cells.month,
            "sex": sexes,
            **bins,
            "observed": observed,
            "expected": expected,
            "sample_size": data.sample_size[cells.at],
            "effective_size": fit.effective_size[cells.at],
            "pearson_residual": (observed - expected) / np.sqrt(np.maximum(variance, 1e-300)),
            "used": data.used[cells.at] > 0,
            **cells.labels,
        }
    )


def bin_labels(
    rows: Source, data: CompositionData, column: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The sex and lower edge of one bin of each row. Unsexed fish are kept among the females."""
    sexes, edges = (np.array(each)[column] for each in zip(*rows.bins, strict=True))
    if data.sexes is not None:
        sexes = np.where(2 * data.sexes[rows.at][:, 2] >= len(rows.bins), "combined", sexes)
    return sexes, edges


def measurement_rows(problem: Problem, outputs: Outputs, source: DataSource) -> pd.DataFrame:
    rows, data, fit = source.rows(problem), source.of(problem.data), source.of(outputs.evaluation)
    used = data.used[rows.at] > 0
    return pd.DataFrame(
        {
            "fleet": source.fleet,
            "year": problem.years[rows.year],
            "month": rows.month,
            **rows.labels,
            "observed": data.observed[rows.at],
            "expected": fit.expected[rows.at],
            "se": fit.se[rows.at],
            "standardised_residual": np.where(used, fit.residual[rows.at], np.nan),
            "used": used,
        }
    )
