"""One replicate's simulated data, and the model refitted to them."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.advice.mse.extension import Extension
from stockmodel.advice.projection.step import Step
from stockmodel.compiling import Packed, compiled
from stockmodel.compiling.rows import take_rows
from stockmodel.engine.arrays import Array
from stockmodel.engine.compositions import CompositionFit, fit_composition
from stockmodel.engine.data import ModelData
from stockmodel.engine.dynamics import Year
from stockmodel.engine.history import run_history
from stockmodel.engine.indices import fit_index
from stockmodel.engine.measurements import MeasurementFit, fit_measurement
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.search import Optimum, optimise
from stockmodel.problem.simulation import simulate_composition, simulate_measurement
from stockmodel.problem.sources import DataSource


class _View(NamedTuple):
    total_spawning_biomass: Array  # [year], of the model's own history.
    index: Array  # [layer, year]
    compositions: tuple[CompositionFit, ...]
    measurements: tuple[MeasurementFit, ...]


def _view(static: tuple[ModelShape, int, int], values: Array, data: ModelData, year: Year) -> _View:
    """What would be observed in each future year if it were like `year`."""
    shape, past, index = static
    history = run_history(shape, values, data)
    biomass = history.total_spawning_biomass

    def future(series: Array, latest: Array) -> Array:
        repeated = jnp.broadcast_to(latest, (shape.years - past, *latest.shape))
        return jnp.concatenate([series[:past], repeated])

    history = history._replace(years=jax.tree.map(future, history.years, year))
    given = values, data, history
    return _View(
        biomass,
        fit_index(shape, index, *given).expected,
        tuple(fit_composition(shape, at, *given) for at in range(len(data.compositions))),
        tuple(fit_measurement(shape, at, *given) for at in range(len(data.measurements))),
    )


class Assessor:
    """It sees catches, samples and the survey, and not the truth or any mass mortality.

    `truth` is the replicate's parameters, and `truth_data` the extended data that they go with.
    """

    def __init__(
        self,
        extension: Extension,
        start: Optimum,
        truth: np.ndarray,
        truth_data: Packed,
        sample_size: int | None,
        seed: tuple[int, ...],
    ) -> None:
        self._extension, self._optimum = extension, start
        self._truth = extension.values_from(truth), truth_data
        self._sample_size, self._seed = sample_size, seed
        self.data = jax.tree.map(np.array, extension.problem.data)
        self._past = self._known = extension.original.shape.years
        self._static = extension.problem.shape, self._past, extension.index

    def observe(self, step: Step, row: int, survey_error: float | None) -> None:
        """Add one year's data. `survey_error` multiplies the true index, if there is a survey."""
        extension, at, shape = self._extension, self._known, self._static[0]
        self._year = take_rows(step.year, row)
        view = compiled(_view)(self._static, *self._truth, self._year)
        catch = np.where(shape.catch_in_numbers, step.numbers_caught[row], self._year.catch)
        self.data.catch.observed[at] = catch
        if survey_error is not None:
            index, layer = self.data.indices[extension.index], extension.index_layer
            index.observed[layer, at] = view.index[layer, at] * survey_error
            index.used[layer, at] = 1
        for number, (source, continued) in enumerate(extension.continued.items()):
            sampling = source.of(shape).sampling
            active = np.full(shape.seasons, survey_error is not None)
            if sampling.fleet in shape.fisheries:
                active = self._year.f[:, shape.fisheries.index(sampling.fleet)] > 0
            layers = continued & [active[each.season] for each in sampling.layers]
            if layers.any():
                generator = np.random.default_rng((*self._seed, at, number))
                self._sample(source, layers, source.of(view), generator)
        self._known += 1

    def _sample(
        self, source: DataSource, layers: np.ndarray, expected: Any, generator: np.random.Generator
    ) -> None:
        data, shape = source.of(self.data), source.of(self._static[0])
        at = layers, self._known - shape.sampling.skipped
        new = data._replace(used=np.zeros_like(data.used))
        new.used[at] = data.used[at] = 1
        if source.family == "measurements":
            if source.kind == "discards" and shape.error != "lognormal":  # It keeps its CV.
                was = np.maximum(data.observed[at], data.se[at])
                data.se[at] *= np.maximum(expected.expected[at] / was, 1e-6)
                expected = expected._replace(se=data.se)
            data.observed[:] = simulate_measurement(shape, new, expected, generator).observed
            return
        if self._sample_size and source.kind == "ages":
            new = new._replace(sample_size=np.full_like(data.sample_size, self._sample_size))
            expected = expected._replace(effective_size=new.sample_size)
            shape = replace(shape, likelihood="multinomial")
        data.observed[:] = simulate_composition(shape, new, expected, generator).observed

    def estimate(self) -> float:
        """Total spawning biomass (t) in the latest year, or NaN if the fit does not converge."""
        recruitment, estimated = self._extension.recruitment(self._known - self._past)
        data = self.data._replace(recruitment=recruitment, estimated=estimated)
        problem = self._extension.problem.with_data(**data._asdict())
        problem = problem.with_values(self._optimum.values)
        optimum = optimise(problem, "local", near=self._optimum)
        if not optimum.converged:
            optimum = optimise(problem, "wide")
        if not optimum.converged:
            return np.nan
        self._optimum = optimum
        view = compiled(_view)(self._static, optimum.values, problem.packed, self._year)
        return float(view.total_spawning_biomass[self._known - 1])


def first_optimum(extension: Extension) -> Optimum:
    """The original fit again, in the extended model."""
    recruitment, estimated = extension.recruitment(0)
    return optimise(
        extension.problem.with_data(recruitment=recruitment, estimated=estimated), "local"
    )
