"""The model's years, where late recruitment has a base other than the stock-recruit curve."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.shape import ModelShape


def advance_with_late_base(
    shape: ModelShape,
    values: Array,
    model: ModelData,
    advance: Callable[[Any, tuple], tuple[Any, tuple]],
    state: Any,
    inputs: tuple,
    deviations: Array,
) -> tuple[Any, tuple]:
    """`inputs` are each year's conditions, curve and harvest. A record starts with its `Year`.

    The regime scales only the curve, and mean recruitment has no bias to adjust.
    """
    data, base, early = (
        model.recruitment,
        shape.recruitment.late_base,
        shape.recruitment.early_years,
    )
    conditions, curves, catches = inputs
    late, multipliers = data.late[early:], curves.multiplier
    if base != "curve":
        bias = 0.5 * values[shape.recruitment.sigma_slot] ** 2 * data.bias_adjustment
        multipliers = jnp.exp(deviations - bias * (base == "unfished"))[early:]
    multipliers = jnp.where(late > 0, data.late_multiplier * multipliers, curves.multiplier)
    inputs = conditions, curves._replace(multiplier=multipliers), catches
    if base == "curve":
        return jax.lax.scan(advance, state, inputs)

    def advance_and_average(carried: tuple[Any, Array], year: tuple) -> tuple[tuple, tuple]:
        (state, mean), ((conditions, curve, catch), is_late, weight) = carried, year
        level = mean if base == "mean" else curve.unfished_recruits
        otherwise = 0 if curve.replacement is None else curve.replacement
        curve = curve._replace(replacement=jnp.where(is_late > 0, level, otherwise))
        state, record = advance(state, (conditions, curve, catch))
        return (state, mean + weight * record[0].recruits), record

    weights = 0 * late if data.averaged is None else data.averaged
    start = state, jnp.zeros(())
    (state, _), years = jax.lax.scan(advance_and_average, start, (inputs, late, weights))
    return state, years
