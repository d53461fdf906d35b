"""The closed loop: the stock is fished, surveyed and assessed, and the rule sets the next TACC."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stockmodel.advice.mse.assessment import Assessments
from stockmodel.advice.mse.scenarios import Implementation
from stockmodel.advice.mse.survey_errors import Noise, SurveyError
from stockmodel.advice.projection.plans import Paths, chance_in, gather
from stockmodel.advice.projection.quota_year import Fishery
from stockmodel.advice.projection.short_term import (
    Forecaster,
    ShortTerm,
    indicator_in,
    scaled_state,
)
from stockmodel.advice.projection.step import Chance, bycatch_on_top
from stockmodel.advice.projection.zones import Zone
from stockmodel.advice.stock.fitted import Draws, Stock
from stockmodel.advice.strategies import Strategy
from stockmodel.compiling.rows import take_rows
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
    zone: Zone | None = None
    length_sd: float = 0.0  # Of the mean length that the zone's cap goes by, in mm.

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
    """Arrays are [year, replicate]. `indicator` is the true value of what the rule reads.

    `catch` is counted as the TACC is. The three of the zone are NaN if there is none.
    """

    paths: Paths
    tacc: np.ndarray
    indicator: np.ndarray
    surveyed: np.ndarray
    catch: np.ndarray
    zone_catch: np.ndarray
    zone_capped: np.ndarray
    zone_length: np.ndarray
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

    def __init__(
        self, management: Management, world: World, assessments: Assessments | None
    ) -> None:
        self._management, self._world = management, world
        forecaster, (years, count) = world.forecaster, world.noise.survey.shape
        if assessments:  # Managers start from their own model, as it stands.
            own = assessments.stock
            forecaster = Forecaster(own.problem, take_rows(own.estimate, [0] * count), own.future)
        origin = forecaster.origin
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
        self._start = _View(forecaster, origin.state, 0, np.full(count, management.last_f))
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
        if strategy.looks_ahead:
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
        calendar_year = self._world.stock.problem.next_year + year
        estimates.flags.writeable = False  # This view goes to a user's function.
        new = strategy.tacc(
            indicator, tacc, forecast=forecast, estimates=estimates, year=calendar_year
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


def run_loop(world: World, management: Management, assessments: Assessments | None = None) -> Run:
    origin, shape, strategy = world.draws.origin, world.stock.problem.shape, management.strategy
    years, count = world.noise.survey.shape
    manager, noise = (
        _Manager(management, world, assessments),
        management.error.yearly_noise(world.noise.survey),
    )
    overruns = management.implementation.factors(world.noise.catch)
    unfished = world.forecaster.unfished.total_spawning_biomass
    fishery = Fishery(shape, strategy, management.zone)
    length = np.full(count, management.zone.last_length if management.zone else np.nan)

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
        regime, chance = origin.future_in(year), chance_in(world.chance, year)
        taken = fishery.take(regime, state, chance, tacc, length, overruns[year])
        step, state, surveyed = taken.step, taken.step.state, next_survey <= year
        measured = taken.length + management.length_sd * world.noise.length[year]
        length = np.where(taken.zone_catch > 0, np.maximum(measured, 1e-9), length)
        truth = indicator_in(strategy.indicator, step, regime.conditions)
        hidden = np.where(management.implementation.reported, 1, np.maximum(overruns[year], 1e-100))
        manager.reported_catches.append(taken.catch / hidden)
        size = step.outcome.total_spawning_biomass
        error = management.error.factor(size, unfished, noise[year], world.noise.shared)
        error = np.where(surveyed, error, np.nan)
        if assessments is None:
            view = _View(world.forecaster, state, year + 1, step.outcome.fishing_mortality)
            manager.record(year, truth * error, error, view)
        else:
            assessments.observe(step, error, hidden)
            if year in (management.assessment_years or ()) and year + management.lag < years:
                found = assessments.assess(strategy.indicator)
                own = assessments.forecaster(found) if strategy.looks_ahead else world.forecaster
                view = _View(own, found.state, year + 1, found.last_f)
                manager.record(year, found.indicator, 1 + 0 * found.indicator, view)
                refits, failed = refits + 1, failed + np.isnan(found.indicator)
        next_survey = np.where(surveyed, survey_after(year), next_survey)
        outcomes.append(step.outcome)
        intended = taken.dead + bycatch_on_top(step, regime)
        rows.append((intended, tacc, truth, surveyed, *taken[2:]))
    dead, *series = (np.array(each) for each in zip(*rows, strict=True))
    return Run._make([gather(outcomes, list(dead)), *series, refits, failed])
