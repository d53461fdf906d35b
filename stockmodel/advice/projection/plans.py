"""Running replicates forward under a plan of fishing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.projection.followed_strategy import FollowedStrategy
from stockmodel.advice.projection.own_forecast import ForecastYear, OwnForecast
from stockmodel.advice.projection.step import Chance, Outcome, Step, advance, bycatch_on_top
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.regimes import Regime
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.advice.strategies import Strategy
from stockmodel.engine.dynamics import State
from stockmodel.engine.shape import ModelShape

_SHORT = 1e-4  # The share of a catch that may be missed without being a shortfall.
_MOST_GUESSES = 60


@dataclass(frozen=True)
class Plan:
    """`catches` (t) come first, a year each. Then one of the others applies, or the last repeats.

    `f` is apical F, `rate` is catch over the same year's total spawning biomass, and `strategy`
    is given the true biomass of the year before. `forecast` is the model's own.
    """

    catches: tuple[float, ...] = ()
    f: float | None = None
    rate: float | None = None
    strategy: Strategy | None = None
    previous_tacc: float | None = None
    forecast: bool = False

    def __post_init__(self) -> None:
        amounts = [("catch", each) for each in self.catches] + [("F", self.f), ("rate", self.rate)]
        for name, amount in amounts:
            if amount is not None and not 0 <= amount < np.inf:
                raise InputError(f"{name} must be a finite number, 0 or more, not {amount:g}")
        rules = sum(each is not None for each in (self.f, self.rate, self.strategy)) + self.forecast
        if rules > 1 or not (rules or self.catches):
            raise InputError(
                "give a catch, or one of an F, an exploitation rate and a strategy, or the forecast"
            )

    def __str__(self) -> str:
        parts = [f"{catch:,.0f} t" for catch in self.catches]
        if self.forecast:
            parts.append("the model's own forecast")
        elif self.strategy:
            parts.append(self.strategy.title)
        elif self.f is not None:
            parts.append(f"F = {self.f:.4g}")
        elif self.rate is not None:
            parts.append(f"{100 * self.rate:.4g}% of total spawning biomass")
        else:
            parts[-1] += " a year"
        return ", then ".join(parts)


class Paths(NamedTuple):
    """Each array is [year, replicate]."""

    outcome: Outcome
    intended_catch: np.ndarray

    @property
    def shortfall(self) -> np.ndarray:
        return shortfall(self.intended_catch, self.outcome.catch)


def shortfall(intended: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Tonnes that the stock could not supply within the model's maximum F."""
    return np.where(taken < intended * (1 - _SHORT), intended - taken, 0.0)


def chance_in(chance: Chance, year: int) -> Chance:
    return Chance(*(each[year] for each in chance))


def gather(outcomes: list[Outcome], intended: list[np.ndarray]) -> Paths:
    return Paths(Outcome(*np.stack(outcomes, axis=1)), np.stack(intended))


def run_plan(
    shape: ModelShape,
    origin: Origin,
    chance: Chance,
    plan: Plan,
    own: OwnForecast | None = None,
    stock: Stock | None = None,
) -> Paths:
    """`own` is needed if the plan is the model's own forecast, and `stock` if it is a strategy."""
    years = [
        (step.outcome, catch)
        for step, catch, _ in follow_plan(shape, origin, chance, plan, own, stock)
    ]
    return gather(*map(list, zip(*years, strict=True)))


def follow_plan(
    shape: ModelShape,
    origin: Origin,
    chance: Chance,
    plan: Plan,
    own: OwnForecast | None,
    stock: Stock | None = None,
) -> Iterator[ForecastYear]:
    """The overfishing limit is NaN without `own`."""
    state, catch, followed = origin.state, np.full(len(origin.sigma), np.nan), None
    if plan.strategy:
        assert stock is not None
        followed = FollowedStrategy(stock, origin, plan.strategy, plan.previous_tacc)
    for year in range(len(chance.multiplier)):
        now, is_set, regime = (
            chance_in(chance, year),
            year < len(plan.catches),
            origin.future_in(year),
        )
        limit = None
        if own and plan.forecast and not is_set:
            step, catch, limit = own.fish(year, state, now)
        elif plan.f is not None and not is_set:
            step = advance(shape, regime, state, now, np.full_like(catch, plan.f), by_f=True)
            catch = step.outcome.catch
        elif plan.rate is not None and not is_set:
            step, catch = _at_rate(shape, regime, state, now, plan.rate)
        elif followed:
            step, catch = followed.fish(year, state, now, plan.catches[year] if is_set else None)
        else:
            if is_set:
                catch = np.full_like(catch, plan.catches[year])
            step = advance(shape, regime, state, now, catch)
        if limit is None:
            limit = own.at_target(year, state, now).outcome.catch if own else np.nan * catch
        state = step.state
        is_total = not is_set and (plan.forecast or plan.f is not None)
        yield ForecastYear(step, catch if is_total else catch + bycatch_on_top(step, regime), limit)


def _at_rate(
    shape: ModelShape, regime: Regime, state: State, chance: Chance, rate: float
) -> tuple[Step, np.ndarray]:
    """Fishing before the spawning lowers it, so the catch is found by the secant method."""
    catch, slope = np.zeros(len(state.numbers)), 0.0
    earlier = None
    for _ in range(_MOST_GUESSES):
        step = advance(shape, regime, state, chance, catch)
        wanted = rate * step.outcome.total_spawning_biomass
        if np.allclose(catch, wanted, rtol=1e-11, atol=0):
            break
        if earlier:
            moved = catch - earlier[0]
            slope = np.minimum((wanted - earlier[1]) / np.where(moved == 0, np.inf, moved), 0)
        earlier = catch, wanted
        catch = catch + (wanted - catch) / (1 - slope)
    return step, catch
