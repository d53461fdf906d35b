"""Natural mortality. Each form gives what multiplies its rates: [season, sex, age, rate].

It does so for the fish of one settlement.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.growth import Body
from stockmodel.engine.shape import ModelShape, Settlement
from stockmodel.engine.variation import yearly


class Settled(NamedTuple):
    settlement: Settlement
    morphs: slice
    body: Body | None  # Only its first year counts.


def constant(shape: ModelShape, fish: Settled) -> Array:
    return np.ones((1, 1, 1, 1))


def by_age(shape: ModelShape, fish: Settled) -> Array:
    return np.eye(shape.ages)[None, None]


def breakpoints(shape: ModelShape, fish: Settled) -> Array:
    """Straight lines between the rates, in age at the start of the season."""
    since_settlement = shape.calendar.starts - shape.calendar.time_of(fish.settlement)
    age = np.arange(shape.ages) + since_settlement[:, None]
    age[: fish.settlement.season, 0] += 1
    corners = shape.mortality.ages
    return np.stack([np.interp(age, corners, one) for one in np.eye(len(corners))], -1)[:, None]


def by_age_interpolated(shape: ModelShape, fish: Settled) -> Array:
    """Each age's rate moves toward the next age's through the year."""
    progress = shape.calendar.starts - shape.calendar.time_of(fish.settlement)
    progress[: fish.settlement.season] += 1
    change = np.eye(shape.ages, k=1) - np.eye(shape.ages)
    change[-1] = 0
    design = np.eye(shape.ages) + progress[:, None, None] * change
    design[: fish.settlement.season, 0] = design[: fish.settlement.season, 1]
    return design[:, None]


def _size_effect(shape: ModelShape, fish: Settled, sign: int) -> Array:
    """ln(L / (L + L∞(exp(±k) − 1))) at mid-season, [season, sex, age]."""
    body, morphs = fish.body, fish.morphs
    assert body is not None
    length = body.length[0, :, shape.calendar.subseasons // 2, morphs]
    return -jnp.log1p((body.asymptote * jnp.expm1(sign * body.rate))[0, morphs, None] / length)


def _before_settlement(shape: ModelShape, fish: Settled, effect: Array) -> Array:
    settles = fish.settlement.season
    early = (np.arange(shape.seasons) < settles)[:, None, None] & (np.arange(shape.ages) == 0)
    return jnp.where(early, effect[settles], effect)[..., None]


def lorenzen(shape: ModelShape, fish: Settled) -> Array:
    """Falls with length. The rate is that of the reference age in the first season."""
    effect = _size_effect(shape, fish, 1)
    return _before_settlement(
        shape, fish, effect / effect[0, :, int(shape.mortality.ages[0]), None]
    )


def lorenzen_mean(shape: ModelShape, fish: Settled, sign: int = 1) -> Array:
    """Falls with length. The rate is the mean over a range of ages, in each season."""
    effect = _size_effect(shape, fish, sign)
    first, last = map(int, shape.mortality.ages)
    total = jnp.sum(effect[..., first : last + 1], axis=-1)
    if last >= shape.ages:  # Ages beyond the plus group continue the trend of the last three.
        ratio = 2 - effect[..., -2] / effect[..., -1]
        change = 2 - (2 - effect[..., -3] / effect[..., -2]) / ratio
        total += effect[..., -1] * ratio * sum(change**n for n in range(1, last - shape.ages + 2))
    return _before_settlement(shape, fish, effect * (last - first + 1) / total[..., None])


MORTALITY: dict[str, Callable[..., Array]] = {
    "constant": constant,
    "table": constant,
    "breakpoints": breakpoints,
    "by_age": by_age,
    "by_age_interpolated": by_age_interpolated,
    "lorenzen": lorenzen,
    "lorenzen_mean": lorenzen_mean,
    "lorenzen_mean_reversed": partial(lorenzen_mean, sign=-1),
}


def natural_mortality(shape: ModelShape, values: Array, body: Body | None) -> Array:
    """Per year, [year or 1, season, morph, age]."""
    by_sex = [
        stack([yearly(rate, values, shape.years) for rate in rates], axis=-1)
        for rates in shape.mortality.rates
    ]
    rates = stack(by_sex, axis=1)[:, None, :, None, :]
    form, size = (
        MORTALITY[shape.mortality.form],
        (len(rates), shape.seasons, shape.sexes, shape.ages),
    )
    by_settlement = []
    for at, settlement in enumerate(shape.calendar.settlements):
        fish = Settled(settlement, slice(at * shape.sexes, (at + 1) * shape.sexes), body)
        by_settlement.append(jnp.broadcast_to(jnp.sum(rates * form(shape, fish), axis=-1), size))
    mortality = jnp.concatenate(by_settlement, axis=2)
    table = shape.mortality.table
    return mortality * np.array(table)[:, None, None] if table else mortality
