"""A problem's sets of observations, of every kind."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stockmodel.engine.objective import COMPONENT_OF
from stockmodel.problem.problem import Problem, Source

FAMILIES = {
    "indices": "index_sources",
    "compositions": "composition_sources",
    "measurements": "measurement_sources",
}
_MEASUREMENTS = ("discards", "mean_size", "size_at_age")


class DataSource(NamedTuple):
    """`kind` is its section of the fleet's settings, and `position` counts within its family."""

    kind: str
    position: int
    fleet: str

    def __str__(self) -> str:
        kind, dot, name = self.kind.partition(".")
        return f"{self.fleet} {kind.replace('_', ' ')}" + f" ({name})" * bool(dot)

    @property
    def key(self) -> str:
        """Of its settings and its table."""
        return f"fleets.{self.fleet}.{self.kind}"

    @property
    def family(self) -> str:
        if self.kind == "index":
            return "indices"
        return "measurements" if self.kind in _MEASUREMENTS else "compositions"

    @property
    def component(self) -> str:
        """Of the objective."""
        return COMPONENT_OF[self.kind.partition(".")[0]]

    def of(self, holder: Any) -> Any:
        """Its own part of a problem's shape or data, or of an evaluation."""
        return getattr(holder, self.family)[self.position]

    def rows(self, problem: Problem) -> Source:
        return getattr(problem, FAMILIES[self.family])[self.position]

    def used_rows(self, problem: Problem) -> Source:
        """Those that count, in order of time."""
        source = self.rows(problem)
        order = np.lexsort((source.month, source.year))
        return source.take(order[self.of(problem.data).used[source.at][order] > 0])


def observation_sets(problem: Problem) -> list[DataSource]:
    return [
        DataSource(source.section, position, source.fleet)
        for sources in FAMILIES.values()
        for position, source in enumerate(getattr(problem, sources))
    ]


def data_sources(problem: Problem) -> list[DataSource]:
    """The sets that count in the objective."""
    sets = ((source, source.of(problem.data)) for source in observation_sets(problem))
    return [source for source, data in sets if data.weight > 0 and data.used.any()]


def with_each_set(problem: Problem, change: Callable[[DataSource, Any], Any]) -> Problem:
    """A copy in which each set's data are replaced by `change(source, data)`."""
    families: dict[str, tuple] = dict.fromkeys(FAMILIES, ())
    for source in observation_sets(problem):
        families[source.family] += (change(source, source.of(problem.data)),)
    return problem.with_data(**families)
