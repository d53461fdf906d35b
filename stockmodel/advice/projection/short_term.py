"""The short-term forecast from which a rule in F takes its TACC."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stockmodel.advice.projection.future_recruitment import average_chance
from stockmodel.advice.projection.step import Chance, Step, advance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import POINTS, equilibria, largest_f, reference_f
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.f_rules import EquilibriumF, FishingLevel, largest_f_leaving
from stockmodel.advice.strategies.settings import Indicator
from stockmodel.engine import measures
from stockmodel.engine.dynamics import Conditions, State
from stockmodel.problem import Problem


def indicator_in(indicator: Indicator, step: Step, conditions: Conditions) -> np.ndarray:
    """The biomass (t) that a strategy reads, in the year of a step."""
    if indicator.measures == "biomass":
        return np.asarray(measures.biomass(step.year, conditions, indicator.youngest_age))
    return getattr(step.outcome, indicator.measures)


def scaled_state(state: State, scale: np.ndarray) -> State:
    """`scale` times as many fish of every age, [replicate]."""
    factor = scale[:, None, None]
    return state._replace(numbers=state.numbers * factor, unsettled=state.unsettled * factor)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Rows of a stock as managers see it: with mean recruitment and no mass mortality."""

    problem: Problem
    origin: Origin
    future: Future
    _reference_fs: dict[tuple[float, float], np.ndarray] = field(default_factory=dict)

    @cached_property
    def unfished(self) -> np.ndarray:
        """Spawning biomass, [row]."""
        no_fishing = np.zeros(len(self.origin.sigma))
        return equilibria(self.problem.shape, self.origin.reference, no_fishing).spawning_biomass

    @cached_property
    def _chance(self) -> Chance:
        future = self.future.model_copy(update={"autocorrelation": 0.0})
        nudges = np.zeros((1, len(self.origin.sigma)))
        chance = average_chance(self.problem, self.origin, future, nudges)
        return Chance(*(each[0] for each in chance))

    def advance(self, state: State, year: int, amount: np.ndarray, *, by_f: bool = False) -> Step:
        """`year` counts from 0, the first after the model."""
        regime = self.origin.future
        return advance(self.problem.shape, regime, state, self._chance, amount, by_f=by_f)

    def equilibrium_f(self, level: str | EquilibriumF) -> np.ndarray:
        """The apical F of a reference point, [row]."""
        stated = self.problem.model.settings.reference_points
        targets, point = (stated.spr_target, stated.biomass_target), level
        if isinstance(level, EquilibriumF):
            targets = level.spr or targets[0], level.depletion or targets[1]
            point = "spr_target" if level.spr else "biomass_target"
        if targets not in self._reference_fs:
            shape = self.problem.shape
            self._reference_fs[targets] = reference_f(shape, self.origin.reference, *targets)
        return self._reference_fs[targets][:, POINTS.index(point)]


@dataclass(frozen=True, eq=False)
class ShortTerm:
    """A `Forecast`. `state` starts `first_year`, and the TACC is for the year after `catches`.

    `last_f` is the apical F of the year before `first_year`.
    """

    forecaster: Forecaster
    strategy: Strategy
    state: State
    first_year: int = 0
    catches: Sequence[np.ndarray] = ()
    last_f: np.ndarray | None = None
    _steps: dict[bytes, Step] = field(default_factory=dict)

    @property
    def year(self) -> int:
        return self.first_year + len(self.catches)

    @cached_property
    def intermediate(self) -> list[Step]:
        """The years before the TACC's."""
        by_f = self.strategy.forecast.intermediate_year == "same_f" and self.last_f is not None
        state, steps = self.state, []
        for year, catch in enumerate(self.catches, self.first_year):
            amount = self.last_f if by_f and self.last_f is not None else catch
            steps.append(self.forecaster.advance(state, year, amount, by_f=by_f))
            state = steps[-1].state
        return steps

    def step_at(self, f: np.ndarray | float) -> Step:
        """The TACC's year at an apical F."""
        f = np.zeros(len(self.state.numbers)) + f
        if (key := f.tobytes()) not in self._steps:
            state = self.intermediate[-1].state if self.catches else self.state
            self._steps[key] = self.forecaster.advance(state, self.year, f, by_f=True)
        return self._steps[key]

    def f_of(self, level: FishingLevel) -> np.ndarray:
        if isinstance(level, str | EquilibriumF):
            return self.forecaster.equilibrium_f(level)
        if self.strategy.forecast.f_measure != "reported":
            return np.full(len(self.state.numbers), float(level))

        def survival(f: np.ndarray) -> np.ndarray:
            return np.exp(-self.step_at(f).outcome.reported_f)

        return largest_f_leaving(survival, np.exp(-level), self.largest_f)

    @property
    def largest_f(self) -> np.ndarray:
        return np.asarray(largest_f(self.forecaster.origin.future))

    def catch_at(self, f: np.ndarray) -> np.ndarray:
        return self.step_at(f).outcome.catch

    def biomass_at(self, f: np.ndarray) -> np.ndarray:
        return self._indicator(self.step_at(f), self.year)

    def biomass_after(self, f: np.ndarray) -> np.ndarray:
        state, no_fishing = self.step_at(f).state, np.zeros(len(self.state.numbers))
        step = self.forecaster.advance(state, self.year + 1, no_fishing, by_f=True)
        return self._indicator(step, self.year + 1)

    def depletion_at(self, f: np.ndarray) -> np.ndarray:
        return self.step_at(f).outcome.spawning_biomass / self.forecaster.unfished

    def _indicator(self, step: Step, year: int) -> np.ndarray:
        regime = self.forecaster.origin.future
        return indicator_in(self.strategy.indicator, step, regime.conditions)
