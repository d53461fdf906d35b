"""The fish are held in groups, by area, then settlement, then sex.

A morph is a settlement and a sex: the fish that share a length at age, in whichever area.
These functions act on the last axis but one, and keep any axes before it.
"""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.shape import ModelShape


def _split(values: Array, inner: int) -> Array:
    return values.reshape(*values.shape[:-2], -1, inner, values.shape[-1])


def by_sex(shape: ModelShape, values: Array) -> Array:
    """Sums groups or morphs into sexes."""
    return values if values.shape[-2] == shape.sexes else _split(values, shape.sexes).sum(axis=-3)


def by_area(shape: ModelShape, values: Array) -> Array:
    """Sums groups into areas."""
    return _split(values, shape.morphs).sum(axis=-2)


def by_morph(shape: ModelShape, values: Array, areas: tuple[int, ...]) -> Array:
    """Sums the groups of some areas into morphs."""
    if shape.areas == 1:
        return values
    return sum(_split(values, shape.morphs)[..., area, :, :] for area in areas)


def _repeated(values: Array, size: int) -> Array:
    *before, own, last = values.shape
    if own == size:
        return values
    copies = jnp.broadcast_to(values[..., None, :, :], (*before, size // own, own, last))
    return copies.reshape(*before, size, last)


def for_groups(shape: ModelShape, values: Array) -> Array:
    """Gives each group the values of its sex or morph."""
    return _repeated(values, shape.groups)


def for_morphs(shape: ModelShape, values: Array) -> Array:
    """Gives each morph the values of its sex."""
    return _repeated(values, shape.morphs)


def within(shape: ModelShape, areas: tuple[int, ...]) -> np.ndarray:
    """[group, 1]: 1 for the groups in these areas."""
    return 1.0 * np.isin(np.arange(shape.groups) // shape.morphs, areas)[:, None]


def settlement_of(shape: ModelShape, field: str) -> np.ndarray:
    """[group, 1]: one field of each group's settlement."""
    values = [getattr(settlement, field) for settlement in shape.calendar.settlements]
    return np.tile(np.repeat(values, shape.sexes), shape.areas)[:, None]


def age_since_settlement(shape: ModelShape) -> np.ndarray:
    """[season, subseason, morph, age], in years. It is negative before settlement."""
    calendar = shape.calendar
    settled_at = [calendar.time_of(each) + each.age for each in calendar.settlements]
    at_new_year = np.arange(shape.ages) - np.repeat(settled_at, shape.sexes)[:, None]
    return at_new_year + calendar.subseason_starts[:, :, None, None]
