"""The experiment file."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from depm.common.files.settings import FilePath, Settings
from depm.common.limits import LIMITS

Method = Literal[
    "francis", "mcallister_ianelli", "dirichlet_multinomial", "extra_index_error", "bias_ramp"
]
_AGE_METHODS = {"francis", "mcallister_ianelli", "dirichlet_multinomial"}


def _as_list(value: Any) -> Any:
    words = [value] if isinstance(value, str) else value
    if not isinstance(words, list):
        return words
    return [word.lower().replace("-", "_") if isinstance(word, str) else word for word in words]


class Run(Settings):
    """A named change: another `model`, then the keys in `set`, then the methods in `tune`."""

    name: str = Field(min_length=1, max_length=300)
    model: FilePath | None = None
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    tune: Annotated[list[Method], BeforeValidator(_as_list)] = Field(default_factory=list)

    @field_validator("tune")
    @classmethod
    def _one_way_to_weight_ages(cls, methods: list[Method]) -> list[Method]:
        if len(chosen := sorted(_AGE_METHODS & set(methods))) > 1:
            raise ValueError(f"{' and '.join(chosen)} each weight the ages; keep one")
        return methods


class Tuning(Settings):
    """Tuning stops when no multiplier changes by more than the fraction `tolerance`, and no
    year's bias adjustment by more than that amount. `fleets` limits it to those named.
    """

    tolerance: float = Field(default=1e-3, gt=0, lt=1)
    most_iterations: int = Field(default=50, ge=1, le=1000)
    maximum_multiplier: float | None = Field(default=None, gt=0)
    fleets: list[str] | None = None


class Experiment(Settings):
    """Each axis of `grid` is a key with its values, or a label with named changes."""

    format_version: Literal[1] = 1
    name: str = "Experiment"
    description: str = ""
    model: FilePath | None = None
    base_name: str = Field(default="Base case", min_length=1)
    standard_errors: bool = True
    runs: list[Run] = Field(default_factory=list)
    grid: dict[str, Annotated[list[Run], Field(min_length=1)]] = Field(default_factory=dict)
    tuning: Tuning = Field(default_factory=Tuning)

    @field_validator("grid", mode="before")
    @classmethod
    def _named_levels(cls, grid: Any) -> Any:
        return dict(_axes(grid, "")) if isinstance(grid, dict) else grid

    @model_validator(mode="after")
    def _has_distinct_runs(self) -> Self:
        count = len(self.runs) + (math.prod(map(len, self.grid.values())) if self.grid else 0)
        if not count:
            raise ValueError("has nothing to run; add [[runs]] or a [grid]")
        if count > (limit := LIMITS["runs in an experiment"]):
            raise ValueError(f"too many runs: {count:,}; the limit is {limit:,}")
        names = Counter([self.base_name, *(run.name for run, _ in self.all_runs())])
        for name in (name for name, times in names.items() if times > 1):
            raise ValueError(f"two runs are called {name!r}")
        return self

    def all_runs(self) -> list[tuple[Run, dict[str, Any]]]:
        """The named runs and then the grid's, each with its level on every axis of the grid."""
        cells = itertools.product(*self.grid.values()) if self.grid else ()
        crossed = [
            (
                _combined(cell),
                {axis: _level(axis, run) for axis, run in zip(self.grid, cell, strict=True)},
            )
            for cell in cells
        ]
        return [(run, {}) for run in self.runs] + crossed


def _axes(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for name, levels in table.items():
        key = prefix + name
        if isinstance(levels, dict):
            yield from _axes(levels, f"{key}.")
        elif not isinstance(levels, list):
            raise ValueError(f"{key} should be a list of values, such as [0.5, 0.7]")
        else:
            yield key, [_named(key, level) for level in levels]


def _named(key: str, level: Any) -> Any:
    if isinstance(level, dict) and level.keys() & {"name", "set", "tune", "model"}:
        return level
    return {"name": f"{key} = {as_text(level)}"[:300], "set": {key: level}}


def _level(axis: str, run: Run) -> Any:
    value = run.changes.get(axis)
    return value if isinstance(value, int | float | str) else run.name


def _combined(cell: tuple[Run, ...]) -> Run:
    changes: dict[str, Any] = {}
    for run in cell:
        changes = _merged(changes, run.changes)
    models = [run.model for run in cell if run.model]
    if len(models) > 1:
        raise ValueError("only one axis of the grid may name models")
    tune = Run._one_way_to_weight_ages([method for run in cell for method in run.tune])
    name = ", ".join(run.name for run in cell)
    return Run.model_construct(name=name, model=(*models, None)[0], changes=changes, tune=tune)


def _merged(first: Any, second: Any) -> Any:
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return second
    return first | {key: _merged(first.get(key), value) for key, value in second.items()}


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
