"""Runs of years in which parameters do not change, so that their curves are worked out once."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.shape import ParameterShape

_MOST_PERIODS = 16  # Each is compiled apart, so with more it is quicker to take every year.


class Periods(NamedTuple):
    """Both methods act on a leading axis of years, and leave one of length 1 alone."""

    starts: tuple[int, ...]
    years: int

    def condense(self, yearly: Array) -> Array:
        if len(yearly) == 1 or len(self.starts) == self.years:
            return yearly
        return jnp.stack([yearly[start] for start in self.starts])

    def expand(self, condensed: Array) -> Array:
        if len(condensed) in (1, self.years):
            return condensed
        lengths = np.diff(self.starts, append=self.years)
        runs = [(length, *condensed.shape[1:]) for length in lengths]
        return jnp.concatenate(
            [jnp.broadcast_to(condensed[at], run) for at, run in enumerate(runs)]
        )


def periods_of(node: Any, years: int) -> Periods:
    """For all the parameters within a shape, or a tuple of shapes."""
    starts = {0, *years_of_change(parameters_in(node), years)}
    return Periods(tuple(sorted(starts) if len(starts) <= _MOST_PERIODS else range(years)), years)


def parameters_in(node: Any) -> Iterator[ParameterShape]:
    """Every parameter within a shape, with those that it is defined by."""
    if isinstance(node, ParameterShape):
        yield node
    if is_dataclass(node):
        node = tuple(getattr(node, field.name) for field in fields(node))
    for each in node if isinstance(node, tuple) else ():
        yield from parameters_in(each)


def years_of_change(parameters: Iterable[ParameterShape], years: int) -> tuple[int, ...]:
    """The years, from 0, in which a block, trend, covariate or deviation starts or stops acting."""
    changes: set[int] = set()
    for parameter in parameters:
        changes.update(year for first, last in parameter.blocks for year in (first - 1, last))
        if parameter.trend:
            changes.update(range(years))
        if parameter.covariate:
            changes.update(np.flatnonzero(np.diff(parameter.covariate.series)).tolist())
        if parameter.deviations:
            changes.update(
                range(parameter.deviations.years[0] - 1, parameter.deviations.years[1] + 1)
            )
    return tuple(sorted(changes & set(range(years))))
