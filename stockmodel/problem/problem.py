"""A model that is ready for the engine."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from stockmodel.compiling import Packed, pack
from stockmodel.engine.data import ModelData
from stockmodel.engine.shape import ModelShape
from stockmodel.problem.random_sets import RandomSet
from stockmodel.spec import Model


class Source(NamedTuple):
    """Where each row of a table of observations lies in its data's [layer, year] arrays."""

    fleet: str
    rows: np.ndarray  # Positions in the table; rows outside the model's years are absent.
    layer: np.ndarray
    year: np.ndarray  # From 0, the model's first.
    month: np.ndarray
    bins: tuple[tuple[str, float], ...] = ()  # Sex and lower edge of each bin.
    axis: str = ""  # Of the bins: age, length or weight.
    section: str = "index"  # Of the fleet's settings.
    skipped: int = 0  # Early years that the arrays leave out.
    labels: Mapping[str, np.ndarray] = {}  # What else tells the rows apart, such as partition.

    @property
    def kind(self) -> str:
        return self.section.partition(".")[0]

    @property
    def key(self) -> str:
        return f"fleets.{self.fleet}.{self.section}"

    @property
    def at(self) -> tuple[np.ndarray, np.ndarray]:
        """The index of the rows in the arrays."""
        return self.layer, self.year - self.skipped

    def take(self, chosen: np.ndarray) -> "Source":
        by_row = {name: getattr(self, name)[chosen] for name in ("rows", "layer", "year", "month")}
        labels = {name: values[chosen] for name, values in self.labels.items()}
        return self._replace(**by_row, labels=labels)


@dataclass(frozen=True, eq=False)
class Problem:
    """Parameters are described by parallel arrays, [parameter]. A missing bound is infinite.

    A role is one of scale, catchability, recruitment, recruitment_deviation, mortality, growth,
    selectivity, fishing, movement, error and deviation.
    """

    model: Model
    shape: ModelShape
    data: ModelData
    names: tuple[str, ...]
    roles: np.ndarray
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    index_sources: tuple[Source, ...]
    composition_sources: tuple[Source, ...]
    notes: tuple[str, ...] = ()
    measurement_sources: tuple[Source, ...] = ()
    random_sets: tuple[RandomSet, ...] = ()

    def __repr__(self) -> str:
        return f"<Problem {self.model.settings.name!r}, {self.estimated.sum()} estimated>"

    @property
    def estimated(self) -> np.ndarray:
        return self.data.estimated > 0

    @property
    def random(self) -> np.ndarray:
        """[parameter]: the estimates that a fit integrates out."""
        mask = np.zeros(len(self.names), dtype=bool)
        for each in self.random_sets:
            mask[each.slots] = True
        return mask & self.estimated

    @property
    def is_deviation(self) -> np.ndarray:
        """[parameter]: the yearly deviations, of recruitment or of anything else."""
        return np.isin(self.roles, ("recruitment_deviation", "deviation"))

    @property
    def years(self) -> np.ndarray:
        return self.model.settings.first_year + np.arange(self.shape.years)

    @property
    def next_year(self) -> int:
        """The first after the model's last."""
        return self.model.settings.first_year + self.shape.years

    @property
    def fleets(self) -> list[str]:
        return list(self.model.settings.fleets)

    @property
    def fisheries(self) -> list[str]:
        """The fleets that have a catch, in the order of every axis of fisheries."""
        return list(self.model.settings.catches)

    @cached_property
    def packed(self) -> Packed:
        """`data` as one array, which is far quicker to hand to compiled code."""
        return pack(self.data)

    def slot(self, name: str) -> int:
        if name not in self.names:
            cause = f"has no parameter {name!r}{suggest(name, self.names)}"
            raise InputError(cause, file=self.model.source)
        return self.names.index(name)

    def with_data(self, **fields: Any) -> "Problem":
        """A copy with fields of `data` replaced. `model` still describes the original."""
        return replace(self, data=self.data._replace(**fields))

    def with_values(self, values: Mapping[str, float] | np.ndarray) -> "Problem":
        """A copy with other starting or fixed values: some by name, or the whole vector."""
        if isinstance(values, Mapping):
            vector = self.values.copy()
            vector[[self.slot(name) for name in values]] = list(values.values())
        else:
            vector = np.array(values, dtype=float)
        return self._with_same_data(values=vector)

    def with_shape(self, shape: ModelShape) -> "Problem":
        return self._with_same_data(shape=shape)

    def _with_same_data(self, **fields: Any) -> "Problem":
        changed = replace(self, **fields)
        changed.__dict__["packed"] = self.packed
        return changed

    def with_estimated(self, names: Iterable[str], estimate: bool) -> "Problem":
        """A copy in which the named parameters are estimated, or fixed at their values."""
        mask = self.data.estimated.copy()
        mask[[self.slot(name) for name in names]] = estimate
        changed = self.with_data(estimated=mask)
        of_body = [name.startswith(("growth.", "maturity.")) for name in self.names]
        if not self.shape.growth_is_estimated and mask[of_body | (self.roles == "growth")].any():
            return replace(changed, shape=replace(self.shape, growth_is_estimated=True))
        return changed
