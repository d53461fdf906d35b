"""The fish that a fleet sees when it takes a sample."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.history import History
from stockmodel.engine.shape import ModelShape, Timing


def selected_numbers(
    shape: ModelShape, history: History, fleet: int, layers: tuple[Timing, ...], delay: Array
) -> Array:
    """[layer, year, sex, age]. Averaged layers are in fish-years, as in Stock Synthesis."""
    years, seen = history.years, []
    for position, timing in enumerate(layers):
        if timing.averaged:
            numbers = years.mean_numbers[:, timing.season]
        else:
            loss = years.total_mortality[:, timing.season] * delay[position, :, None, None]
            numbers = years.numbers[:, timing.season] * jnp.exp(-loss)
        seen.append(numbers * _settled(shape, timing))
    return jnp.stack(seen) * history.selectivity[fleet]


def _settled(shape: ModelShape, timing: Timing) -> np.ndarray:
    """[age]. Recruits are in the numbers from the start of their season, but cannot yet be seen."""
    calendar = shape.calendar
    time = calendar.subseason_starts[timing.season, timing.subseason]
    age = np.arange(shape.ages) - calendar.settlement_age + time - calendar.settlement_time
    return age > -1e-9
