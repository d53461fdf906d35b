"""The levels and spans of years that risks are measured on, and the one that decides."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from depm.common.errors import InputError
from depm.common.numbers import percent, year_span
from stockmodel.advice.mse.loop import Run
from stockmodel.advice.mse.performance import Weighted
from stockmodel.advice.mse.settings import ALL_YEARS, STRATEGY_LEVELS, EvaluationFile
from stockmodel.advice.strategies import Strategy

RISK_WORDS = {
    1: "mean yearly chance of being below",
    2: "chance of ever falling below",
    3: "worst year's chance of being below",
}


@dataclass(frozen=True, eq=False)
class Standard:
    """`spans` are positions among the simulated `years`."""

    file: EvaluationFile
    years: np.ndarray
    spans: dict[str, range]

    @property
    def levels(self) -> list[str]:
        return [*self.file.all_levels, *STRATEGY_LEVELS]

    def levels_of(self, strategy: Strategy) -> list[str]:
        return self.levels if strategy.reference_points else list(self.file.all_levels)

    def below(self, run: Run, depletion: np.ndarray, strategy: Strategy) -> np.ndarray:
        """[level, year, replicate]. A strategy's own levels are of the biomass that it reads."""
        total, points = run.paths.outcome.total_spawning_biomass, strategy.reference_points
        fixed = [
            total < level.tonnes if level.tonnes else depletion < level.depletion
            for level in self.file.all_levels.values()
        ]
        own = [run.indicator < getattr(points, name, 0) for name in STRATEGY_LEVELS]
        return np.array([*fixed, *own])

    def risks(
        self, case: Weighted, level: str | None = None, span: str | None = None
    ) -> np.ndarray:
        """[type of risk, replicate], by default at the level and in the span that decide."""
        position = self.levels.index(level or self.file.deciding_level)
        return case.risks(position, self.spans[span or self.file.risk_span])

    def deciding_risk(self, case: Weighted) -> np.ndarray:
        return self.risks(case)[self.file.risk_type - 1]

    def describe_level(self, name: str, strategy: Strategy | None = None) -> str:
        if name in STRATEGY_LEVELS:
            points = strategy.reference_points if strategy else None
            return f"the strategy's {name}" + (
                f", {getattr(points, name):,.0f} t" if points else ""
            )
        level = self.file.all_levels[name]
        if level.tonnes:
            return f"{name} ({level.tonnes:,.0f} t)"
        return f"{percent(level.depletion or 0)} of unfished"

    def describe_span(self, name: str) -> str:
        years = self.years[self.spans[name]]
        return year_span(years[0], years[-1])

    def describe(self, risk_type: int | None = None) -> str:
        """As in "chance of ever falling below 20% of unfished in 2018–2067"."""
        file = self.file
        level, span = self.describe_level(file.deciding_level), self.describe_span(file.risk_span)
        return f"{RISK_WORDS[risk_type or file.risk_type]} {level} in {span}"


def build_standard(file: EvaluationFile, first_year: int, path: Path) -> Standard:
    """A span is in calendar years, or counts from 1. It is cut short where the simulation ends."""
    spans = {ALL_YEARS: range(file.years)}
    for name, (first, last) in file.spans.items():
        start = first_year if first >= first_year else 1
        if first < 1 or (start == 1 and first > 1000):
            cause = f"spans.{name}: starts before the first simulated year, {first_year} (or 1)"
            raise InputError(cause, file=path)
        if span := range(first - start, min(last - start + 1, file.years)):
            spans[name] = span
        elif name == file.risk_span:
            cause = f"risk_span: {name!r} starts after the {file.years} years that are simulated"
            raise InputError(cause, file=path)
    return Standard(file, first_year + np.arange(file.years), spans)
