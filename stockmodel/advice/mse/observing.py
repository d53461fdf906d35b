"""One replicate's simulated catches, surveys and samples, as an assessment would get them."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.mse.extension import Extension
from stockmodel.advice.projection.step import BASES, LANDED, Step
from stockmodel.advice.stock.regimes import Averaging, mean_fish
from stockmodel.compiling import Packed, compiled
from stockmodel.compiling.rows import take_rows
from stockmodel.engine.arrays import Array
from stockmodel.engine.compositions import CompositionFit, fit_composition
from stockmodel.engine.data import ModelData
from stockmodel.engine.dynamics import Year
from stockmodel.engine.history import History, run_history
from stockmodel.engine.indices import IndexFit, fit_index
from stockmodel.engine.measurements import MeasurementFit, fit_measurement
from stockmodel.engine.shape import ModelShape
from stockmodel.problem import Problem
from stockmodel.problem.simulation import simulate_composition, simulate_index, simulate_measurement
from stockmodel.problem.sources import DataSource, observation_sets

_TINY = 1e-100


class _Expected(NamedTuple):
    indices: tuple[IndexFit, ...]
    compositions: tuple[CompositionFit, ...]
    measurements: tuple[MeasurementFit, ...]


def _expected(
    static: tuple[ModelShape, int],
    values: Array,
    data: ModelData,
    simulated: Year,
    averaged: tuple[Array, Array] | None,
) -> _Expected:
    """What would be observed, where the years after the model's `past` ones are `simulated`."""
    shape, past = static
    history = run_history(shape, values, data)
    if averaged:
        data, history = _as_averaged(shape, past, data, history, *averaged)
    years = jax.tree.map(lambda x, y: jnp.concatenate([x[:past], y]), history.years, simulated)
    usual = simulated.expected_recruits * history.curves.multiplier[past:]
    drawn = jnp.log((simulated.recruits + _TINY) / (usual + _TINY))
    drawn += 0.5 * values[shape.recruitment.sigma_slot] ** 2
    deviations = jnp.concatenate([history.deviations[: past - shape.years], drawn])
    given = values, data, history._replace(years=years, deviations=deviations)
    return _Expected(
        tuple(fit_index(shape, at, *given) for at in range(len(data.indices))),
        tuple(fit_composition(shape, at, *given) for at in range(len(data.compositions))),
        tuple(fit_measurement(shape, at, *given) for at in range(len(data.measurements))),
    )


def _as_averaged(
    shape: ModelShape,
    past: int,
    data: ModelData,
    history: History,
    biology: Array,
    selectivity: Array,
) -> tuple[ModelData, History]:
    """After the `past` years, fish grow and are caught as they are in the simulated stock."""

    def joined(yearly: Array, mean: Array) -> Array:
        ahead = jnp.broadcast_to(mean, (shape.years - past, *mean.shape))
        return yearly if len(yearly) == 1 else jnp.concatenate([yearly[:past], ahead])

    own = history.body, history.gear, data.observed_weights
    means = mean_fish(shape, data, history, biology, selectivity)
    body, gear, observed = jax.tree.map(joined, own, means)
    gear = [each if at in shape.fisheries else history.gear[at] for at, each in enumerate(gear)]
    if body and any(len(curve) > 1 for curve in jax.tree.leaves(gear)):
        # Or else the engine takes a curve by length to change only when its parameters do.
        weights = body.weight_at_length
        weights = jnp.broadcast_to(weights, (shape.years, *weights.shape[1:]))
        body = body._replace(weight_at_length=weights)
    return data._replace(observed_weights=observed), history._replace(body=body, gear=gear)


class Truth(NamedTuple):
    """One replicate of an operating model: its parameters and data, in its extended `problem`.

    `ahead` has the years that stand for each future year, and its last goes on for ever.
    """

    problem: Problem
    values: np.ndarray
    data: Packed
    ahead: tuple[Averaging, ...] = ()

    def averaged(self, year: int) -> tuple[np.ndarray, ...] | None:
        """The weights on the years of `problem`, for biology and selectivity. `year` is from 0."""
        if not self.ahead:
            return None
        now, years = self.ahead[min(year, len(self.ahead) - 1)], self.problem.shape.years
        return tuple(np.pad(each, (0, years))[:years] for each in (now.biology, now.selectivity))


def matching_sources(extension: Extension, truth: Problem) -> dict[DataSource, DataSource]:
    """For each of an assessment's continuing sets of data, the operating model's own."""
    own = extension.problem
    layouts = [(each.fisheries, each.data.catch.observed.shape) for each in (own, truth)]
    if layouts[0] != layouts[1]:
        raise InputError("must have the operating model's fisheries, seasons and years")
    true_sources = {source.key: source for source in observation_sets(truth)}
    matches = {}
    for source in (each for each, layers in extension.continued.items() if layers.any()):
        match = true_sources.get(source.key)
        if match is None or (
            match.of(truth.data).observed.shape != source.of(own.data).observed.shape
        ):
            raise InputError(
                f"fits the {source}, which the operating model must have in the same bins"
            )
        matches[source] = match
    return matches


class Observer:
    """Fills in `data`, those of the assessment's extended model, a year at a time.

    `known_f` holds the log F of bycatch fleets by slot: having no catch, they are taken as known.
    """

    def __init__(
        self, extension: Extension, truth: Truth, sample_size: int | None, seed: tuple[int, ...]
    ) -> None:
        self._extension, self._truth = extension, truth
        self._sample_size, self._seed = sample_size, seed
        self._matches = matching_sources(extension, truth.problem)
        self._past = self.years = extension.original.shape.years
        self.data = jax.tree.map(np.array, extension.problem.data)
        self.known_f: dict[int, float] = {}
        self._simulated: list[Year] = []

    def observe(self, step: Step, row: int, survey_error: float | None, hidden: float = 1) -> None:
        """`survey_error` multiplies the true value of the main index, if there is a survey.

        The landings are `hidden` times what is reported.
        """
        extension, truth, at = self._extension, self._truth, self.years
        shape, year = truth.problem.shape, take_rows(step.year, row)
        self._simulated.append(year)
        filled = self._simulated + [year] * (shape.years - at - 1)
        simulated = jax.tree.map(lambda *each: np.stack(each), *filled)
        given = truth.values, truth.data, simulated, truth.averaged(at - self._past)
        expected = compiled(_expected)((shape, self._past), *given)
        self._record_catch(step.taken[row] / hidden, year.f)
        for number, (source, match) in enumerate(self._matches.items()):
            is_index = source.kind == "index"
            sampling = match.of(shape) if is_index else match.of(shape).sampling
            active = np.full(shape.seasons, survey_error is not None)
            is_main = is_index and source.position == extension.index
            if sampling.fleet in shape.fisheries and not is_main:
                active = year.f[:, shape.fisheries.index(sampling.fleet)] > 0
            layers = extension.continued[source] & [active[each.season] for each in sampling.layers]
            if not layers.any():
                continue
            data, cells = source.of(self.data), (layers, at if is_index else at - sampling.skipped)
            data.used[cells] = 1
            if is_main:
                data.observed[cells] = match.of(expected).expected[cells] * survey_error
                continue
            generator = np.random.default_rng((*self._seed, at, number))
            drawn = self._sample(match, cells, match.of(expected), generator)
            data.observed[cells] = drawn.observed[cells]
            if source.family == "measurements":
                data.se[cells] = drawn.se[cells]
        self.years += 1

    def _record_catch(self, taken: np.ndarray, f: np.ndarray) -> None:
        """`taken` is [basis, season, fishery], and `f` [season, fishery]."""
        shape, catch, at = self._extension.problem.shape, self.data.catch, self.years
        numbers = taken[BASES.index(("landed", "numbers"))]
        landed = np.where(shape.catch_in_numbers, numbers, taken[LANDED])
        catch.observed[at] = landed * self._extension.catch_multipliers
        for fishery in np.flatnonzero(shape.bycatch):
            catch.observed[at, :, fishery] = 0
            if catch.has_f is not None and (first := shape.log_f_slots[fishery]) is not None:
                catch.has_f[at, :, fishery] = f[:, fishery] > 0
                logs = np.log(np.maximum(f[:, fishery], 1e-12))
                self.known_f |= dict(enumerate(logs, first + at * shape.seasons))

    def _sample(
        self, source: DataSource, cells: tuple, expected: Any, generator: np.random.Generator
    ) -> Any:
        """Drawn as the operating model would have it, whatever the assessment assumes."""
        problem = self._truth.problem
        data, shape = source.of(problem.data), source.of(problem.shape)
        new = data._replace(used=np.zeros_like(data.used))
        new.used[cells] = 1
        if source.kind == "index":
            return simulate_index(shape, new, expected, self._truth.values, generator)
        if source.family == "measurements":
            if source.kind == "discards" and shape.error != "lognormal":  # It keeps its CV.
                change = expected.expected / np.maximum(data.observed, data.se)
                new = new._replace(se=data.se * np.maximum(change, 1e-6))
                expected = expected._replace(se=new.se)
            return simulate_measurement(shape, new, expected, generator)
        if self._sample_size and source.kind == "ages":
            new = new._replace(sample_size=np.full_like(data.sample_size, self._sample_size))
            expected = expected._replace(effective_size=new.sample_size)
            shape = replace(shape, likelihood="multinomial")
        return simulate_composition(shape, new, expected, generator)
