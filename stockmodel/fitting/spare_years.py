"""A first fit whose compiled optimiser also serves the next few years' updates.

One more year is a new shape. So the search runs on a model that goes on to a round number of
years, with nothing caught, seen or estimated in them. Its objective is the same, which the fit
checks against the real model at the optimum.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.compiling import Packed
from stockmodel.engine.shape import ParameterShape
from stockmodel.fitting.quasi_newton import Minimum
from stockmodel.fitting.surface import Surface
from stockmodel.problem import Problem, build_problem
from stockmodel.problem.lengthening import lengthened

_ROUND_YEARS = 5
_MASKS = ("penalised", "centred", "late", "bias_adjustment")


class _StandIn(NamedTuple):
    for_data: Packed
    longer: Problem
    slots: np.ndarray  # [parameter]: its place among the longer problem's.


_in_use: list[_StandIn] = []


@contextmanager
def spare_years(problem: Problem) -> Iterator[bool]:
    """Within the block, `surface_of` the problem is the longer model's. True if there is one."""
    _in_use[:] = filter(None, [_stand_in(problem)])
    try:
        yield bool(_in_use)
    finally:
        _in_use.clear()


def surface_of(problem: Problem) -> Surface:
    own = (_LongerSurface(problem, each) for each in _in_use if each.for_data is problem.packed)
    return next(own, None) or Surface(problem)


def _stand_in(problem: Problem) -> _StandIn | None:
    spare, model = -problem.shape.years % _ROUND_YEARS, problem.model
    if not spare or problem.random.any() or _rests_on_last_year(problem):
        return None
    last, document = model.years[-1], model.settings.model_dump()
    try:
        with warnings.catch_warnings(action="ignore"):
            longer = build_problem(lengthened(model, document, last + spare, last))
    except InputError:
        return None
    is_new = ~np.isin(longer.names, problem.names)
    if tuple(np.array(longer.names)[~is_new]) != problem.names or is_new.sum() != spare:
        return None  # Something besides recruitment has a parameter for each year.
    slots, own = np.flatnonzero(~is_new), problem.data.recruitment
    estimated = np.zeros(len(is_new))
    estimated[slots] = problem.data.estimated
    masks = {name: np.pad(getattr(own, name), (0, spare)) for name in _MASKS}
    longer = longer.with_data(estimated=estimated, recruitment=own._replace(**masks))
    return _StandIn(problem.packed, longer, slots)


def _rests_on_last_year(problem: Problem) -> bool:
    """Whether a term of the objective depends on which year is the last."""
    shape = problem.shape.recruitment
    is_followed = problem.data.recruitment.fixed_after is not None
    is_correlated = shape.autocorrelation_slot is not None
    has_regime = shape.regime != ParameterShape(shape.regime.slot)
    return bool(is_followed or is_correlated or has_regime or shape.late_base)


class _LongerSurface(Surface):
    """Its points are the real problem's."""

    def __init__(self, problem: Problem, stand_in: _StandIn) -> None:
        super().__init__(problem)
        longer, self._slots = stand_in.longer, stand_in.slots
        self._size = len(longer.values)
        shape = replace(longer.shape, tuning_steps=problem.shape.tuning_steps)
        self._longer = Surface(longer.with_shape(shape).with_values(self._widened(problem.values)))

    def descend(
        self,
        start: np.ndarray,
        *,
        tolerance: float,
        most_evaluations: int,
        inverse_hessian: np.ndarray | None = None,
        anchor: np.ndarray | float = 0.0,
        pull: np.ndarray | float = 0.0,
    ) -> Minimum:
        if inverse_hessian is not None:
            inverse_hessian = self._widened(self._widened(inverse_hessian).T).T
        found = self._longer.descend(
            self._widened(start),
            tolerance=tolerance,
            most_evaluations=most_evaluations,
            inverse_hessian=inverse_hessian,
            anchor=self._widened(anchor),
            pull=self._widened(pull),
        )
        self._count(int(found.evaluations))
        own = self._slots
        return found._replace(
            point=found.point[own],
            gradient=found.gradient[own],
            inverse_hessian=found.inverse_hessian[np.ix_(own, own)],
        )

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self._longer.gradients(self._widened(points))[:, self._slots]

    def _widened(self, values: np.ndarray | float) -> np.ndarray:
        whole = np.zeros((*np.shape(values)[:-1], self._size))
        whole[..., self._slots] = values
        return whole
