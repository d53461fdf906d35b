"""The sets of observations that count in a problem's objective."""

from typing import Any, Literal, NamedTuple

import numpy as np

from stockmodel.problem.problem import Problem, Source


class DataSource(NamedTuple):
    """`position` counts among the indices, or among the age compositions."""

    kind: Literal["index", "ages"]
    position: int
    fleet: str

    def __str__(self) -> str:
        return f"{self.fleet} {self.kind}"


def data_sources(problem: Problem) -> list[DataSource]:
    """The indices and age compositions that count in the objective."""
    kinds: dict[Any, Any] = {
        "index": zip(problem.index_sources, problem.data.indices, strict=True),
        "ages": zip(problem.age_sources, problem.data.compositions, strict=True),
    }
    return [
        DataSource(kind, position, source.fleet)
        for kind, pairs in kinds.items()
        for position, (source, data) in enumerate(pairs)
        if data.weight > 0 and data.used.any()
    ]


def used_rows(source: Source, used: np.ndarray) -> tuple[np.ndarray, ...]:
    """The layer, year and month of the observations that count, in order of time."""
    order = np.lexsort((source.month, source.year))
    order = order[used[source.layer[order], source.year[order]] > 0]
    return source.layer[order], source.year[order], source.month[order]
