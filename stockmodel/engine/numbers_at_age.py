"""An index with a series for each age: a survey's numbers, or a fishery's catch in numbers.

Each view of the index has a layer for each age, and the ages run fastest.
"""

import jax.numpy as jnp

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.history import History
from stockmodel.engine.shape import ByAgeShape, IndexShape, ModelShape
from stockmodel.engine.variation import yearly

BY_AGE = ("numbers_at_age", "catch_at_age")


def by_layer(shape: ModelShape, index: IndexShape, history: History, numbers: Array) -> Array:
    """[layer, year], from the selected `numbers`, [view, year, sex, age]."""
    assert index.by_age is not None
    numbers, ages = numbers.sum(axis=-2), index.by_age.ages
    if index.measures == "catch_at_age":
        f = history.years.f[..., shape.fisheries.index(index.fleet)]
        f = f * jnp.array(shape.calendar.durations) if shape.pope else f
        numbers = numbers * jnp.stack([f[:, view.season] for view in index.layers])[..., None]
    columns = [numbers[..., age] for age in ages]
    if index.by_age.plus_group:
        columns[-1] = numbers[..., ages[-1] :].sum(axis=-1)
    return jnp.stack(columns, axis=1).reshape(-1, shape.years)


def layer_errors(by_age: ByAgeShape, values: Array, views: int) -> Array:
    """[layer, 1]: what each age adds to the standard error."""
    return jnp.stack([values[slot] for slot in by_age.se_slots * views])[:, None]


def layer_catchability(by_age: ByAgeShape, values: Array, views: int, years: int) -> Array:
    """[layer, year or 1]: what each age adds to log catchability."""
    return stack([yearly(each, values, years) for each in by_age.log_catchability * views])
