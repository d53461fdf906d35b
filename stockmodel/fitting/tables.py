"""A fit's arrays as tidy tables."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.engine.objective import COMPONENT_OF, COMPONENTS
from stockmodel.engine.outputs import Outputs
from stockmodel.problem import Problem
from stockmodel.problem.sources import observation_sets


def grid(axes: Mapping[str, Any], **arrays: np.ndarray) -> pd.DataFrame:
    """One row for each cell of arrays that share the given axes."""
    labels = np.meshgrid(*axes.values(), indexing="ij")
    columns = dict(zip(axes, labels, strict=True)) | arrays
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def stacked(frames: Mapping[Any, pd.DataFrame], label: str) -> pd.DataFrame:
    """One table, whose first column `label` says which of the frames each row is from."""
    if not frames:
        return pd.DataFrame(columns=[label])
    return pd.concat(frames, names=[label, None]).reset_index(0).reset_index(drop=True)


def _joined(parts: list[dict[str, Any]]) -> pd.DataFrame:
    frames = [pd.DataFrame(part) for part in parts]
    blank = pd.DataFrame(columns=["fleet", "year", "observed", "expected", "used"])
    return pd.concat(frames, ignore_index=True) if frames else blank


def index_table(problem: Problem, outputs: Outputs) -> pd.DataFrame:
    parts = []
    for shape, source, data, fit in zip(
        problem.shape.indices,
        problem.index_sources,
        problem.data.indices,
        outputs.evaluation.indices,
        strict=True,
    ):
        at = source.layer, source.year
        observed, expected = data.observed[at], fit.expected[at]
        on_logs = INDEX_ERRORS[shape.error].on_logs
        parts.append(
            {
                "fleet": source.fleet,
                "year": problem.years[source.year],
                "month": source.month,
                **source.labels,
                "measures": shape.measures,
                "observed": observed,
                "expected": expected,
                "input_se": data.log_se[at],
                "se": fit.se[at],
                "catchability": np.exp(fit.log_catchability[at]),
                "residual": np.log(observed / expected) if on_logs else observed - expected,
                "standardised_residual": np.where(data.used[at] > 0, fit.residual[at], np.nan),
                "used": data.used[at] > 0,
            }
        )
    return _joined(parts)


def likelihood_table(problem: Problem, outputs: Outputs) -> pd.DataFrame:
    """The objective by component, with the data's components by fleet."""
    evaluation, by_fleet = outputs.evaluation, Counter[tuple[str, str]]()
    for source in observation_sets(problem):
        total = source.of(problem.data).weight * source.of(evaluation).terms.sum()
        by_fleet[source.component, source.fleet] += total
    rows = [(*key, float(total)) for key, total in by_fleet.items()]
    rows.sort(key=lambda row: COMPONENTS.index(row[0]))
    others = [
        name
        for name in dict.fromkeys((*COMPONENTS, *evaluation.components))
        if name not in COMPONENT_OF.values()
    ]
    rows += [(name, "", float(evaluation.components[name])) for name in others]
    return pd.DataFrame(rows, columns=["component", "fleet", "value"])
