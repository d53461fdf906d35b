"""The short-term forecast from which a rule in F takes its TACC."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stockmodel.advice.projection.future_recruitment import average_chance
from stockmodel.advice.projection.quota_year import Fishery, quota_catch
from stockmodel.advice.projection.step import Chance, Step, advance
from stockmodel.advice.reference_points.estimates import point_fs
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import Equilibrium, Search, equilibria, largest_f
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
    _reference_fs: dict[str | EquilibriumF, np.ndarray] = field(default_factory=dict)

    @cached_property
    def unfished(self) -> Equilibrium:
        no_fishing = np.zeros(len(self.origin.sigma))
        return equilibria(self.problem.shape, self.origin.reference, no_fishing)

    @cached_property
    def chance(self) -> Chance:
        nudges = np.zeros((1, len(self.origin.sigma)))
        chance = average_chance(self.problem, self.origin, self.future, nudges)
        return Chance(*(each[0] for each in chance))

    def fish_at(self, state: State, year: int, f: np.ndarray) -> Step:
        """`year` counts from 0, the first after the model."""
        regime = self.origin.future_in(year)
        return advance(self.problem.shape, regime, state, self.chance, f, by_f=True)

    def equilibrium_f(self, level: str | EquilibriumF) -> np.ndarray:
        """The apical F of a reference point, [row]."""
        known, regimes = self._reference_fs, self.origin.reference
        if level not in known and isinstance(level, EquilibriumF):
            search = Search(self.problem.shape, regimes)
            quantity = "spawning_per_recruit" if level.spr else "spawning_biomass"
            goal = search.share(quantity, level.spr or level.depletion or 1)
            known[level] = search.solve([goal])[:, 0]
        elif level not in known:
            known.update(point_fs(self.problem, regimes).items())
        return known[level]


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
        forecaster, state, steps = self.forecaster, self.state, []
        fishery = Fishery(forecaster.problem.shape, self.strategy)
        for year, catch in enumerate(self.catches, self.first_year):
            if self.strategy.forecast.intermediate_year == "same_f" and self.last_f is not None:
                f = np.minimum(self.without_bycatch(year), self.largest_f)
                steps.append(forecaster.fish_at(state, year, f))
            else:
                regime = forecaster.origin.future_in(year)
                steps.append(fishery.take(regime, state, forecaster.chance, catch).step)
            state = steps[-1].state
        return steps

    def without_bycatch(self, year: int) -> np.ndarray:
        """`last_f` less that of the fleets which fish at an F of their own on top of it."""
        durations = np.array(self.forecaster.problem.shape.calendar.durations)[:, None]
        own = (self.forecaster.origin.future_in(year).bycatch_f * durations).sum(axis=(1, 2))
        return np.maximum(self.last_f - own, 0)

    def step_at(self, f: np.ndarray | float) -> Step:
        """The TACC's year at an apical F."""
        f = np.zeros(len(self.state.numbers)) + f
        if (key := f.tobytes()) not in self._steps:
            state = self.intermediate[-1].state if self.catches else self.state
            self._steps[key] = self.forecaster.fish_at(state, self.year, f)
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
        regime = self.forecaster.origin.future_in(self.year)
        return quota_catch(self.step_at(f), regime, self.strategy)

    def biomass_at(self, f: np.ndarray) -> np.ndarray:
        return self._indicator(self.step_at(f), self.year)

    def biomass_after(self, f: np.ndarray) -> np.ndarray:
        state, no_fishing = self.step_at(f).state, np.zeros(len(self.state.numbers))
        step = self.forecaster.fish_at(state, self.year + 1, no_fishing)
        return self._indicator(step, self.year + 1)

    def depletion_at(self, f: np.ndarray) -> np.ndarray:
        return self.step_at(f).outcome.spawning_biomass / self.forecaster.unfished.spawning_biomass

    def _indicator(self, step: Step, year: int) -> np.ndarray:
        regime = self.forecaster.origin.future_in(year)
        return indicator_in(self.strategy.indicator, step, regime.conditions)
