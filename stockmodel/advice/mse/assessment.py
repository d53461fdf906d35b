"""The assessment model, refitted to each replicate's simulated data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockmodel.advice.mse.extension import Extension
from stockmodel.advice.mse.observing import Observer
from stockmodel.advice.projection.short_term import Forecaster
from stockmodel.advice.projection.step import Step
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.strategies.settings import Indicator
from stockmodel.compiling import compiled
from stockmodel.compiling.rows import join_rows, take_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.dynamics import State
from stockmodel.engine.history import run_history
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.search import Optimum, optimise


class _Estimates(NamedTuple):
    """Each has a leading axis of years."""

    spawning_biomass: Array
    total_spawning_biomass: Array
    biomass_at_age: Array
    apical_f: Array
    states: State | None


def _estimates(shape: ModelShape, values: Array, data: ModelData) -> _Estimates:
    history = run_history(shape, values, data, keep_states=True)
    years = history.years
    return _Estimates(
        years.spawning_biomass,
        history.total_spawning_biomass,
        (years.numbers * history.conditions.weight)[:, 0].sum(axis=1),
        measures.apical_f(shape, years),
        history.states,
    )


class Assessed(NamedTuple):
    """The latest year as refits see it, with a leading axis of replicates."""

    indicator: np.ndarray  # Tonnes, or NaN if the fit did not converge.
    values: np.ndarray  # Of the original model's parameters.
    state: State  # At the start of the next year.
    last_f: np.ndarray


class Assessor:
    """It sees what its observer records, and not the truth or any mass mortality."""

    def __init__(self, extension: Extension, start: Optimum, observer: Observer) -> None:
        self._extension, self._optimum, self.observer = extension, start, observer

    def assess(self, indicator: Indicator) -> Assessed:
        extension, observer, years = self._extension, self.observer, self.observer.years
        recruitment, estimated = extension.recruitment(years - extension.original.shape.years)
        data = observer.data._replace(recruitment=recruitment, estimated=estimated)
        values = self._optimum.values.copy()
        values[list(observer.known_f)] = list(observer.known_f.values())
        problem = extension.problem.with_data(**data._asdict()).with_values(values)
        optimum = optimise(problem, "local", near=self._optimum)
        if not optimum.converged:
            optimum = optimise(problem, "wide")
        if optimum.converged:
            self._optimum, values = optimum, optimum.values
        found = compiled(_estimates)(problem.shape, values, problem.packed)
        latest = take_rows(found, slice(years - 1, years))
        if indicator.measures == "biomass":
            read = latest.biomass_at_age[:, indicator.youngest_age :].sum(axis=1)
        else:
            read = getattr(latest, indicator.measures)
        return Assessed(
            read if optimum.converged else read * np.nan,
            values[None, extension.slots],
            take_rows(found.states, slice(years, years + 1)),
            latest.apical_f,
        )


@dataclass(frozen=True, eq=False)
class Assessments:
    """An assessor for each replicate. `stock` is the assessment model's own."""

    assessors: list[Assessor]
    stock: Stock

    def observe(self, step: Step, survey_errors: np.ndarray, hidden: np.ndarray) -> None:
        """Each is [replicate]. An error is NaN where there was no survey."""
        for row, (assessor, error) in enumerate(zip(self.assessors, survey_errors, strict=True)):
            assessor.observer.observe(step, row, None if np.isnan(error) else error, hidden[row])

    def assess(self, indicator: Indicator) -> Assessed:
        return join_rows([assessor.assess(indicator) for assessor in self.assessors])

    def forecaster(self, assessed: Assessed) -> Forecaster:
        """With the refits' own selectivity, recruitment and reference points."""
        return Forecaster(
            self.stock.problem,
            self.stock.at(assessed.values),
            self.stock.future,
        )


def first_optimum(extension: Extension) -> Optimum:
    """The original fit again, in the extended model."""
    recruitment, estimated = extension.recruitment(0)
    return optimise(
        extension.problem.with_data(recruitment=recruitment, estimated=estimated), "local"
    )
