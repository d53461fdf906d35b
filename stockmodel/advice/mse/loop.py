"""The closed loop: the stock is fished, surveyed and assessed, and the rule sets the next TACC."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stockmodel.advice.mse.assessment import Assessor
from stockmodel.advice.mse.scenarios import Implementation
from stockmodel.advice.mse.survey_errors import Noise, SurveyError
from stockmodel.advice.projection.plans import Paths, chance_in, gather
from stockmodel.advice.projection.short_term import (
    Forecaster,
    ShortTerm,
    indicator_in,
    scaled_state,
)
from stockmodel.advice.projection.step import Chance, Step, advance
from stockmodel.advice.stock.equilibrium import equilibria
from stockmodel.advice.stock.fitted import Draws, Stock
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.own_rule import OwnRule
from stockmodel.engine.dynamics import State


@dataclass(frozen=True, eq=False)
class Management:
    """A procedure, ready to run. Years count from 0, the first after the model.

    `known` holds the real estimates (t) by year, from which the loop starts. Each is a pair: the
    strategy's indicator, and total spawning biomass.
    """

    strategy: Strategy
    lag: int
    catches: tuple[float, ...]
    previous_tacc: float
    known: dict[int, tuple[float, float]]
    last_f: float  # Apical, in the model's last year.
    last_survey: int
    survey_every: int
    error: SurveyError
    implementation: Implementation
    assessment_years: frozenset[int] | None = None  # None if the survey drives the rule.

    @property
    def log_sd(self) -> float:
        return self.error.typical_log_sd


@dataclass(frozen=True, eq=False)
class World:
    """Replicates of one operating model in one scenario, which every procedure faces."""

    stock: Stock
    draws: Draws
    chance: Chance
    noise: Noise

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.stock.problem, self.draws.origin, self.stock.future)


class Run(NamedTuple):
    """Arrays are [year, replicate]. `indicator` is the true value of what the rule reads."""

    paths: Paths
    tacc: np.ndarray
    indicator: np.ndarray
    surveyed: np.ndarray
    refits: int  # For each replicate.
    failed_refits: np.ndarray  # [replicate]


class _View(NamedTuple):
    """The stock from which a forecast starts: the truth, or what a refit makes of it."""

    forecaster: Forecaster
    state: State  # At the start of `year`.
    year: int
    last_f: np.ndarray


class _Manager:
    """Keeps the estimates as they arrive, and sets the TACC from them."""

    def __init__(self, management: Management, world: World) -> None:
        self._management, self._world = management, world
        origin, (years, count) = world.draws.origin, world.noise.survey.shape
        self._first = min(*management.known, -management.lag)
        # Each [year from the first, replicate]. An error is an estimate over its view's truth.
        self._estimates = np.full((years - self._first, count), np.nan)
        self._errors = self._estimates.copy()
        for year, (indicator, total) in management.known.items():
            self._estimates[year - self._first] = indicator
            self._errors[year - self._first] = total / origin.total_spawning_biomass[:, year]
        if np.isnan(self._estimates[: 1 - management.lag - self._first]).all():
            at = min(management.known) - self._first  # Some estimate must set the first TACC.
            self._estimates[0], self._errors[0] = self._estimates[at], self._errors[at]
        self._unread, self._views = 0, dict[int, _View]()
        self._start = _View(world.forecaster, origin.state, 0, np.full(count, management.last_f))
        self.reported_catches: list[np.ndarray] = []

    def record(self, year: int, estimate: np.ndarray, error: np.ndarray, view: _View) -> None:
        self._estimates[year - self._first], self._errors[year - self._first] = estimate, error
        self._views[year] = view

    def indicator(self, year: int) -> np.ndarray:
        """From the estimates up to and including that year's."""
        estimates, strategy = self._estimates[: year + 1 - self._first], self._management.strategy
        if len(strategy.indicator.shares) > 1:
            return strategy.average(estimates)
        return _latest(estimates)

    def next_tacc(self, year: int, tacc: np.ndarray) -> np.ndarray:
        """The TACC is held until a new estimate arrives, and so also after a refit that fails."""
        strategy, source = self._management.strategy, year - self._management.lag
        estimates = self._estimates[: source + 1 - self._first]
        is_new, self._unread = ~np.isnan(estimates[self._unread :]).all(axis=0), len(estimates)
        if not is_new.any():
            return tacc
        indicator, forecast = self.indicator(source), None
        if strategy.in_f or isinstance(strategy.rule, OwnRule):
            known = [at for at in self._views if at <= source]
            view = self._views[known[-1]] if known else self._start
            for at in known[:-1]:
                del self._views[at]
            error = _latest(self._errors[: len(estimates)])
            scale = np.maximum(error * indicator / np.maximum(_latest(estimates), 1e-100), 1e-100)
            forecast = ShortTerm(
                view.forecaster,
                strategy,
                scaled_state(view.state, scale),
                view.year,
                self.reported_catches[view.year :],
                view.last_f / scale,
            )
        calendar_year = int(self._world.stock.problem.years[-1]) + 1 + year
        new = strategy.tacc(
            indicator, tacc, forecast=forecast, estimates=estimates.copy(), year=calendar_year
        )
        return np.where(is_new, new, tacc)


def _latest(series: np.ndarray) -> np.ndarray:
    """[replicate]: the last of [year, replicate] that is not NaN."""
    latest = series[-1]
    for row in series[-2::-1]:
        if not (missing := np.isnan(latest)).any():
            break
        latest = np.where(missing, row, latest)
    return latest


def run_loop(world: World, management: Management, assessors: list[Assessor]) -> Run:
    origin, shape, strategy = world.draws.origin, world.stock.problem.shape, management.strategy
    years, count = world.noise.survey.shape
    manager, noise = _Manager(management, world), management.error.yearly_noise(world.noise.survey)
    overruns = management.implementation.factors(world.noise.catch)
    unfished = equilibria(shape, origin.reference, np.zeros(count)).total_spawning_biomass

    def survey_after(year: int) -> np.ndarray:
        by_tier = strategy.survey_interval(manager.indicator(year)) if strategy.moves else None
        return year + (np.full(count, management.survey_every) if by_tier is None else by_tier)

    state, tacc = origin.state, np.full(count, management.previous_tacc)
    next_survey = survey_after(-1) + 1 + management.last_survey
    rows, outcomes, refits, failed = [], [], 0, np.zeros(count, int)
    for year in range(years):
        if year < len(management.catches):
            tacc = np.full(count, management.catches[year])
        else:
            tacc = manager.next_tacc(year, tacc)
        regime, intended = origin.future, tacc * overruns[year]
        step = advance(shape, regime, state, chance_in(world.chance, year), intended)
        state, surveyed = step.state, next_survey <= year
        truth = indicator_in(strategy.indicator, step, regime.conditions)
        hidden = 1.0 if management.implementation.reported else np.maximum(overruns[year], 1e-100)
        manager.reported_catches.append(np.minimum(step.outcome.catch, intended) / hidden)
        size = step.outcome.total_spawning_biomass
        error = management.error.factor(size, unfished, noise[year], world.noise.shared)
        if management.assessment_years is None:
            view = _View(world.forecaster, state, year + 1, step.outcome.fishing_mortality)
            error = np.where(surveyed, error, np.nan)
            manager.record(year, truth * error, error, view)
        else:
            _observe(assessors, step, np.where(surveyed, error, np.nan), hidden)
            if year in management.assessment_years and year + management.lag < years:
                estimate = np.array([assessor.estimate() for assessor in assessors])
                view = _View(world.forecaster, state, year + 1, step.outcome.fishing_mortality)
                manager.record(year, estimate, estimate / truth, view)
                refits, failed = refits + 1, failed + np.isnan(estimate)
        next_survey = np.where(surveyed, survey_after(year), next_survey)
        outcomes.append(step.outcome)
        rows.append((intended, tacc, truth, surveyed))
    wanted, taccs, indicator, surveys = (np.array(each) for each in zip(*rows, strict=True))
    return Run(gather(outcomes, list(wanted)), taccs, indicator, surveys, refits, failed)


def _observe(
    assessors: list[Assessor], step: Step, errors: np.ndarray, hidden: np.ndarray | float
) -> None:
    for row, (assessor, error) in enumerate(zip(assessors, errors, strict=True)):
        assessor.observe(step, row, None if np.isnan(error) else error)
