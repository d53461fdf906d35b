"""The decision table: catch options against the chance of being below each reference point."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.lognormal import NORMAL_95
from stockmodel.advice.projection.plans import chance_in, shortfall
from stockmodel.advice.projection.replicates import Ensemble, groups, pooled_mean, pooled_quantiles
from stockmodel.advice.projection.step import Chance, Step, advance, bycatch_on_top
from stockmodel.advice.settings import AdviceSettings
from stockmodel.compiling.rows import take_rows
from stockmodel.engine.dynamics import State

_HALVINGS = 12
_MOST_DOUBLINGS = 12
_BATCHES = 40


@dataclass(frozen=True, eq=False)
class Decision:
    """Each option is taken from `first_year` to `last_year`, and judged in the year after each.

    `table` has a row for each model, option and judged year. `largest_catches` (t) are by model,
    with the models combined last: the most in the first year that keeps the chance of falling
    below the limit, or of not being taken, within `risk`. `largest_held_catches` are the same for
    a catch that is taken in every year. `largest_catch_interval` is the 95% Monte Carlo interval
    of `largest_catch`. NaN is where even a closure is too risky.
    """

    table: pd.DataFrame
    first_year: int
    last_year: int
    risk: float
    largest_catches: dict[str, float]
    largest_held_catches: dict[str, float]
    largest_catch_interval: tuple[float, float]

    @property
    def overall(self) -> str:
        return list(self.largest_catches)[-1]

    @property
    def largest_catch(self) -> float:
        return self.largest_catches[self.overall]

    @property
    def largest_held_catch(self) -> float:
        return self.largest_held_catches[self.overall]


class _Largest(NamedTuple):
    by_model: dict[str, float]
    interval: tuple[float, float]  # Of the last of them.


class _Trial:
    """One model's replicates after the catches that are already set."""

    def __init__(self, ensemble: Ensemble, settings: AdviceSettings) -> None:
        self.ensemble, self.start = ensemble, len(settings.catch)
        self.state = ensemble.origin.state
        for year, catch in enumerate(settings.catch):
            self.state = self._step(self.state, year, np.full(settings.replicates, catch)).state

    def _step(self, state: State, year: int, catch: np.ndarray) -> Step:
        each = self.ensemble
        shape = each.stock.problem.shape
        return advance(
            shape, each.origin.future_in(year), state, chance_in(each.chance, year), catch
        )

    def run(self, catch: np.ndarray, years: int) -> tuple[np.ndarray, np.ndarray]:
        """[judged year, replicate]: total spawning biomass, and a shortfall the year before."""
        state, biomass, short = self.state, [], []
        for year in range(self.start, self.start + years + 1):
            step = self._step(state, year, catch)
            state, outcome = step.state, step.outcome
            bycatch = bycatch_on_top(step, self.ensemble.origin.future_in(year))
            biomass.append(outcome.total_spawning_biomass)
            short.append(shortfall(catch + bycatch, outcome.catch) > 0)
        return np.array(biomass[1:]), np.array(short[:-1])

    def is_safe(self, catch: np.ndarray, years: int) -> np.ndarray:
        biomass, short = self.run(catch, years)
        return ~np.any(short | ~(biomass >= self.ensemble.levels["limit"]), axis=0)

    def among(self, rows: np.ndarray) -> "_Trial":
        """The same trial of some of the replicates."""
        each, part = self.ensemble, copy.copy(self)
        part.state = take_rows(self.state, rows)
        part.ensemble = replace(
            each,
            origin=take_rows(each.origin, rows),
            chance=Chance(*(array[:, rows] for array in each.chance)),
            levels={"limit": each.levels["limit"][rows]},
        )
        return part

    def ceiling(self, guess: float, risk: float, years: int) -> float:
        """A catch that is too risky for this model."""
        for _ in range(_MOST_DOUBLINGS):
            safe = self.is_safe(np.full(len(self.state.numbers), guess), years)
            if 1 - safe.mean() > risk + 1e-9:
                break
            guess *= 2
        return guess


def decide(
    ensembles: dict[str, Ensemble], settings: AdviceSettings, in_view: set[float]
) -> Decision:
    """`in_view` are the catches (t) that the default options are built around."""
    trials = {name: _Trial(each, settings) for name, each in ensembles.items()}
    problem = next(iter(ensembles.values())).stock.problem
    first_year = problem.next_year + len(settings.catch)
    judged = first_year + 1 + np.arange(settings.years)
    largest = {n: _largest_catches(trials, settings.risk, n) for n in {1, settings.years}}
    (first, interval), held = largest[1], largest[settings.years].by_model
    top = np.nanmax([*in_view, _typical_yield(ensembles), *held.values()])
    options = sorted(set(settings.options)) or _round_steps(1.5 * top, in_view)
    parts = [part for catch in options for part in _option_rows(trials, catch, judged)]
    parts.sort(key=lambda part: list(held).index(part["model"][0]))
    table = pd.concat(parts, ignore_index=True)
    return Decision(table, first_year, int(judged[-1]) - 1, settings.risk, first, held, interval)


def risk_of(catch: float, ensembles: dict[str, Ensemble], settings: AdviceSettings) -> float:
    """The chance of a shortfall or of falling below the limit, if `catch` (t) is held."""
    catches = np.full(settings.replicates, catch)
    return sum(
        each.weight * float((~_Trial(each, settings).is_safe(catches, settings.years)).mean())
        for each in ensembles.values()
    )


def _typical_yield(ensembles: dict[str, Ensemble]) -> float:
    """Half the first model's MSY, as a scale for catches."""
    return float(np.median(next(iter(ensembles.values())).points["catch"].max(axis=1))) / 2


def _round_steps(top: float, included: set[float]) -> list[float]:
    """From no catch up to `top`, with the `included` catches among them."""
    magnitude = 10 ** np.floor(np.log10(top / 6))
    step = next(each * magnitude for each in (1, 2, 2.5, 5, 10) if top / (each * magnitude) < 7)
    return sorted({*(step * np.arange(int(top / step) + 1)).tolist(), *included})


def _option_rows(
    trials: dict[str, _Trial], catch: float, years: np.ndarray
) -> Iterator[pd.DataFrame]:
    biomass: dict[str, np.ndarray] = {}
    means: dict[str, dict[str, np.ndarray]] = {}
    depletion: dict[str, np.ndarray] = {}
    for name, trial in trials.items():
        biomass[name], short = trial.run(
            np.full(len(trial.state.numbers), float(catch)), len(years)
        )
        depletion[name] = biomass[name] / trial.ensemble.points["total_spawning_biomass"][:, 0]
        for level, values in trial.ensemble.levels.items():
            below = ~(biomass[name] >= values)
            means.setdefault(f"p_below_{level}", {})[name] = below
            means.setdefault(f"p_ever_below_{level}", {})[name] = np.logical_or.accumulate(below)
        means.setdefault("p_shortfall", {})[name] = np.logical_or.accumulate(short)
    for model, weights in groups({name: each.ensemble for name, each in trials.items()}).items():
        lower, median, upper = pooled_quantiles(biomass, weights, (0.05, 0.5, 0.95))
        columns = {
            "model": model,
            "catch": float(catch),
            "year": years,
            "total_spawning_biomass": median,
            "total_spawning_biomass_5": lower,
            "total_spawning_biomass_95": upper,
            "depletion": pooled_quantiles(depletion, weights, (0.5,))[0],
        }
        yield pd.DataFrame(
            columns | {key: pooled_mean(each, weights) for key, each in means.items()}
        )


def _safe_catches(
    trials: dict[str, _Trial], ceiling: float, years: int, share: float
) -> dict[str, np.ndarray]:
    """[replicate]: the largest safe catch up to `ceiling`, or −1 if not even none is safe.

    Only the lowest `share` of them is needed. One that is sure to lie above it stays rough.
    """
    safe = {}
    for name, trial in trials.items():
        safe[name] = np.where(trial.is_safe(np.zeros(len(trial.state.numbers)), years), 0.0, -1.0)
    width = ceiling
    for _ in range(_HALVINGS):
        width /= 2
        needed = max(np.quantile(low, min(share, 1), method="higher") for low in safe.values())
        for name, low in safe.items():
            if len(rows := np.flatnonzero((low >= 0) & (low <= needed))):
                low[rows] += width * trials[name].among(rows).is_safe(low[rows] + width, years)
    return safe


def _largest_catches(trials: dict[str, _Trial], risk: float, years: int) -> _Largest:
    """Quantiles of the replicates' safe catches. The interval is that of the share below it."""
    ensembles = {name: each.ensemble for name, each in trials.items()}

    def margin_of(counts: dict[str, float]) -> float:
        inverse_count = sum(each.weight**2 / counts[name] for name, each in ensembles.items())
        return NORMAL_95 * np.sqrt(risk * (1 - risk) * inverse_count)

    counts: dict[str, float] = {name: len(each.origin.sigma) for name, each in ensembles.items()}
    chained = {
        name: each.positions for name, each in ensembles.items() if each.positions is not None
    }
    guess, widest = _typical_yield(ensembles), margin_of(counts | dict.fromkeys(chained, _BATCHES))
    ceiling = max(trial.ceiling(guess, risk + widest, years) for trial in trials.values())
    safe = _safe_catches(trials, ceiling, years, risk + 2 * widest)
    for name, positions in chained.items():
        counts[name] = effective_count(safe[name] <= np.quantile(safe[name], risk), positions)
    margin = margin_of(counts)
    largest = {}
    for model, weights in groups(ensembles).items():
        found = pooled_quantiles(safe, weights, (risk - margin, risk, risk + margin))
        lower, largest[model], upper = map(_rounded_down, found)
    # With too few replicates to see so small a risk, no catch has been shown to meet it.
    return _Largest(largest, (lower if risk > margin else np.nan, upper))


def effective_count(happened: np.ndarray, positions: np.ndarray) -> float:
    """How many independent replicates would give the share that `happened` as precisely.

    Replicates share a posterior's draws, and neighbouring draws resemble each other. So the error
    is judged from the shares in long runs of neighbouring draws.
    """
    in_order = happened[np.argsort(positions)]
    shares = [run.mean() for run in np.array_split(in_order, min(_BATCHES, len(in_order)))]
    error = np.var(shares, ddof=1) / len(shares)
    return min(float(happened.var() / error), len(happened)) if error else len(happened)


def _rounded_down(catch: float) -> float:
    """To three figures, or NaN for the negative catch that stands for none."""
    unit = 10 ** (np.floor(np.log10(catch)) - 2) if catch > 0 else 1
    return float(catch // unit * unit) if catch >= 0 else np.nan
