"""Finding the value of a rule's parameter that just meets the risk.

Every value is tried on the same random numbers, so the risk changes smoothly with it. The risk is
that of the whole set of operating models, in the worst scenario.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from depm.common.numbers import percent
from stockmodel.advice.mse.performance import MEASURES, RISKS, means_with_errors, standard_error
from stockmodel.advice.mse.settings import Tuning
from stockmodel.advice.mse.study import Outcomes, Study, Trial
from stockmodel.advice.projection.replicates import COMBINED

MOST_ROUNDS = 10
_CLOSE = 1.0  # Monte Carlo errors of the risk. From so near, interpolation is enough.


class Point(NamedTuple):
    """`catch` (t) is the mean over scenarios."""

    value: float
    risk: float
    risk_se: float
    catch: float


@dataclass(eq=False)
class Search:
    """One procedure's tuning. `rows` hold the performance of every value that was tried."""

    procedure: str
    settings: Tuning
    accepted: float
    points: list[Point] = field(default_factory=list)
    rows: list[dict] = field(default_factory=list)

    def _bracket(self, points: list[Point]) -> tuple[Point, Point] | None:
        """Neighbours on either side of the risk, the safe one first: those of the most catch."""
        pairs = [sorted(pair, key=lambda at: at.risk) for pair in pairwise(sorted(points))]
        crossing = [
            (safe, unsafe) for safe, unsafe in pairs if safe.risk < self.accepted <= unsafe.risk
        ]
        return max(crossing, key=lambda pair: pair[0].catch, default=None)

    @property
    def is_bracketed(self) -> bool:
        return self._bracket(self.points) is not None

    @property
    def _is_close(self) -> bool:
        ends = self._bracket(self.points) or ()
        misses = [abs(at.risk - self.accepted) / max(at.risk_se, 1e-100) for at in ends]
        return bool(misses) and (min(misses) <= _CLOSE or max(misses) <= 2 * _CLOSE)

    def _between(self) -> float:
        """A small risk grows about as the square of a rate, so its root is interpolated.

        The two points nearest the risk serve if they lead within the bracket, or else its ends.
        """

        def secant(one: Point, other: Point) -> float:
            share = (self.accepted**0.5 - one.risk**0.5) / (other.risk**0.5 - one.risk**0.5 or 1)
            return float(one.value + share * (other.value - one.value))

        ends = self._bracket(self.points) or self.points[:2]
        guess = secant(*sorted(self.points, key=lambda at: abs(at.risk - self.accepted))[:2])
        return guess if min(ends).value < guess < max(ends).value else secant(*ends)

    def next_values(self) -> list[float]:
        if not self.points:
            return np.linspace(*self.settings.range, self.settings.points).tolist()
        return [self._between()] if self.is_bracketed and not self._is_close else []

    @property
    def value(self) -> float:
        """Where no value meets the risk, the safest. Where all do, the one of most catch."""
        if bracket := self._bracket(self.points):
            return self._between() if self._is_close else bracket[0].value
        if safe := [at for at in self.points if at.risk < self.accepted]:
            return max(safe, key=lambda at: at.catch).value
        return min(self.points, key=lambda at: (at.risk, -at.catch)).value

    @property
    def catch_per_risk(self) -> float:
        """Tonnes a year for a unit of risk, about the tuned value."""
        ends = self._bracket(self.points[: self.settings.points])
        if ends is None:
            return 0.0
        (safe, unsafe), root = ends, self.accepted**0.5
        return (unsafe.catch - safe.catch) / (unsafe.risk**0.5 - safe.risk**0.5) / (2 * root)

    @property
    def warning(self) -> str | None:
        name, (low, high) = self.settings.parameter, self.settings.range
        start, risk = f"{self.procedure}: ", f"the risk of {percent(self.accepted)}"
        safe = [at for at in self.points if at.risk < self.accepted]
        if not safe:
            return start + (
                f"no {name} from {low:g} to {high:g} meets {risk}, so the safest is shown."
            )
        if (bracket := self._bracket(self.points)) is None:
            return start + (
                f"every {name} from {low:g} to {high:g} meets {risk}, so the one with the most "
                "catch is shown. Widen tune.range to reach the risk."
            )
        best = max(safe, key=lambda at: at.catch)
        if best.catch > 1.01 * max(at.catch for at in bracket):
            return (
                start
                + f"{name} = {best.value:.4g} is safer than the tuned value, and catches more."
            )
        if not self._is_close:
            return start + (
                f"the search for {name} ended at a risk of {bracket[0].risk:.1%}, short of {risk}."
            )
        return None


def worst_risk(study: Study, outcomes: Outcomes, trial: int) -> np.ndarray:
    """The risk that decides, in the scenario where it is highest, [replicate]."""
    cases = (outcomes.of(COMBINED, name, trial) for name in study.file.scenarios)
    return max(map(study.standard.deciding_risk, cases), key=np.mean)


def mean_catch(study: Study, outcomes: Outcomes, trial: int) -> np.ndarray:
    """Over years and scenarios, [replicate]."""
    cases = (outcomes.of(COMBINED, name, trial) for name in study.file.scenarios)
    return np.mean([case.measures[MEASURES.index("mean_catch")] for case in cases], axis=0)


def tune(study: Study) -> dict[str, Search]:
    """By procedure, for those that ask for it. Each round tries them all in one batch."""
    searches = {
        name: Search(name, each.settings.tune, study.file.risk)
        for name, each in study.candidates.items()
        if each.settings.tune
    }
    for number in range(1, MOST_ROUNDS + 1):
        wanted = [(each, value) for each in searches.values() for value in each.next_values()]
        if not wanted:
            break
        trials = [tuned_trial(study, search, value) for search, value in wanted]
        outcomes = study.simulate(trials, f"Tuning, round {number}", tuning=True)
        for at, (search, value) in enumerate(wanted):
            risk, catch = worst_risk(study, outcomes, at), mean_catch(study, outcomes, at)
            search.points.append(Point(value, risk.mean(), standard_error(risk), catch.mean()))
            for scenario in study.file.scenarios:
                case = outcomes.of(COMBINED, scenario, at)
                names = {"procedure": search.procedure, "parameter": search.settings.parameter}
                search.rows.append(
                    names
                    | {"value": value, "scenario": scenario}
                    | means_with_errors(RISKS, study.standard.risks(case))
                    | means_with_errors(MEASURES, case.measures)
                )
    return searches


def tuned_trial(study: Study, search: Search, value: float) -> Trial:
    candidate = study.candidates[search.procedure]
    return Trial(search.procedure, candidate.strategy({search.settings.parameter: value}))
