"""A strategy in a projection, where it is told the truth and not an estimate."""

import numpy as np

from stockmodel.advice.projection.applied_rules import indicator_series
from stockmodel.advice.projection.quota_year import Fishery
from stockmodel.advice.projection.short_term import Forecaster, ShortTerm, indicator_in
from stockmodel.advice.projection.step import Chance, Step
from stockmodel.advice.projection.zones import find_zone
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.advice.strategies import Strategy
from stockmodel.compiling import compiled
from stockmodel.engine.dynamics import State
from stockmodel.engine.outputs import outputs


class FollowedStrategy:
    """Call `fish` for each year in turn. Arrays are [replicate]."""

    def __init__(
        self, stock: Stock, origin: Origin, strategy: Strategy, tacc: float | None
    ) -> None:
        problem, count = stock.problem, len(origin.sigma)
        found = compiled(outputs)(problem.shape, problem.values, problem.packed)
        zone = find_zone(problem, found.evaluation.history, strategy.zone_cap)
        self._strategy, self._origin = strategy, origin
        self._first_year = problem.next_year
        self._fishery = Fishery(problem.shape, strategy, zone)
        self._forecaster = Forecaster(problem, origin, stock.future)
        ratio = indicator_series(found, strategy) / found.series["total_spawning_biomass"]
        self._known = list((origin.total_spawning_biomass * ratio).T)
        self._tacc = np.full(count, np.nan if tacc is None else tacc)
        self._length = np.full(count, zone.last_length if zone else np.nan)

    def fish(
        self, year: int, state: State, chance: Chance, tacc: float | None
    ) -> tuple[Step, np.ndarray]:
        """The year, and the dead catch that was sought. `tacc` is one that is already set."""
        strategy, known, regime = (
            self._strategy,
            np.array(self._known),
            self._origin.future_in(year),
        )
        if tacc is None:
            self._tacc = strategy.tacc(
                strategy.average(known),
                self._tacc,
                forecast=ShortTerm(self._forecaster, strategy, state, year),
                estimates=known,
                year=self._first_year + year,
            )
        else:
            self._tacc = np.full_like(self._tacc, tacc)
        taken = self._fishery.take(regime, state, chance, self._tacc, self._length)
        self._length = taken.length
        self._known.append(indicator_in(strategy.indicator, taken.step, regime.conditions))
        return taken.step, taken.dead
