"""Where the future starts: the stock at the end of the model, and the conditions that follow."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.advice.stock.later_years import Later
from stockmodel.advice.stock.regimes import Averaging, Bycatch, Course, Regime, regime_of
from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.dynamics import State
from stockmodel.engine.history import fixed_body, run_history
from stockmodel.engine.recruitment import expected_recruits
from stockmodel.engine.shape import ModelShape
from stockmodel.engine.variation import yearly
from stockmodel.problem import Problem


class Origin(NamedTuple):
    """`future` lasts for ever, once the years of `early_years` have passed."""

    state: State
    future: Regime
    reference: Regime  # That of the reference points.
    sigma: Array
    autocorrelation: Array
    recruits: Array  # [year]
    multipliers: Array  # [year]: recruits over the curve's, with its regime.
    total_spawning_biomass: Array  # [year]
    last_reported_f: Array
    catch_taken: Array  # The smallest share of any recorded catch.
    last_deviation: Array
    against_future: Array  # [year]: recruits over what the future's rule gives for their parents.
    early_years: tuple[Regime, ...] = ()

    def future_in(self, year: int) -> Regime:
        """`year` counts from 0, the first after the model."""
        return self.early_years[year] if year < len(self.early_years) else self.future


def origins(
    problem: Problem,
    values: np.ndarray,
    later: Later | None,
    bycatch: Bycatch,
    averagings: Sequence[Averaging],
) -> Origin:
    """A row for each row of `values`, [row, parameter].

    `averagings` are those of each future year that differs, and then of the reference points.
    """
    static = problem.shape, later and later.problem.shape
    rows = values, later and later.values(values)
    stacked = jax.tree.map(lambda *each: np.stack(each), *averagings)
    longer = (later.values(problem.values[None])[0], later.problem.packed) if later else (None,) * 2
    shared = problem.values, problem.packed, *longer, bycatch, stacked
    size = max(block_size(problem.shape) * 2 // len(averagings), 1)
    origin, regimes = in_blocks(_origins, static, size, rows, *shared)
    *early, future, reference = (
        jax.tree.map(lambda each, at=at: each[:, at], regimes) for at in range(len(averagings))
    )
    return origin._replace(future=future, reference=reference, early_years=tuple(early))


def _origins(
    shapes: tuple[ModelShape, ModelShape | None],
    count: Array,
    rows: tuple,
    fitted: Array,
    data: ModelData,
    later_fitted: Array,
    later_data: ModelData,
    bycatch: Bycatch,
    averagings: Averaging,
) -> tuple[Origin, Regime]:
    shape, later_shape = shapes
    body = fixed_body(shape, fitted, data)
    later_body = fixed_body(later_shape, later_fitted, later_data) if later_shape else None

    def origin(row: tuple[Array, Array]) -> tuple[Origin, Regime]:
        values, later_values = row
        history = run_history(shape, values, data, body)
        years, recruitment = history.years, shape.recruitment
        course = Course(shape, data, history, _level(shape, values))
        multipliers = years.recruits / (years.expected_recruits * course.level)
        if later_shape:
            longer = run_history(later_shape, later_values, later_data, later_body)
            course = Course(later_shape, later_data, longer, _level(later_shape, later_values))
        regimes = jax.vmap(lambda each: regime_of(history, course, bycatch, each))(averagings)
        lasting = jax.tree.map(lambda each: each[-2], regimes.curve)
        expected = expected_recruits(shape, lasting, years.spawning_biomass) * lasting.multiplier
        slot, recorded = recruitment.autocorrelation_slot, data.catch.required
        last_year = jax.tree.map(lambda each: each[-1], (years, history.conditions))
        found = Origin(
            history.final_state,
            None,  # type: ignore[arg-type]  # The caller takes both from `regimes`.
            None,  # type: ignore[arg-type]
            values[recruitment.sigma_slot],
            jnp.zeros(()) if slot is None else values[slot],
            years.recruits,
            multipliers,
            history.total_spawning_biomass,
            measures.reported_f(shape, *last_year),
            jnp.min(jnp.where(recorded > 0, years.catch / (recorded + 1e-100), 1)),
            history.deviations[-1],
            years.recruits / expected,
        )
        return found, regimes

    return map_rows(origin, count, rows)


def _level(shape: ModelShape, values: Array) -> Array:
    return jnp.exp(yearly(shape.recruitment.regime, values, shape.years))
