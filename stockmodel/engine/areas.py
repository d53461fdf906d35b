"""How recruits are shared among the groups, and how fish move between areas."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.shape import ModelShape, RouteShape
from stockmodel.engine.variation import yearly


def recruit_shares(shape: ModelShape, values: Array, female_share: Array) -> Array:
    """[year or 1, group], summing to 1."""
    sexes = jnp.stack([female_share, 1 - female_share]) if shape.sexes == 2 else jnp.ones(1)
    if shape.groups == shape.sexes:
        return sexes[None]
    none = np.zeros(1)
    weights = [
        none
        if effects is None
        else jnp.exp(sum((yearly(each, values, shape.years) for each in effects), none))
        for effects in shape.recruit_shares
    ]
    shares = stack(weights, axis=-1)
    shares = shares / shares.sum(axis=-1, keepdims=True)
    return (shares[:, :, None] * sexes).reshape(-1, shape.groups)


def movement_rates(shape: ModelShape, values: Array) -> Array | None:
    """[year or 1, season, destination, origin, age]. Each origin's shares sum to 1."""
    if not shape.routes:
        return None
    areas = np.eye(shape.areas)
    staying = np.tile(areas[:, :, None], (shape.seasons, 1, 1, 1))
    odds: Array = 0.0
    for route in shape.routes:
        seasons = 1.0 * np.isin(np.arange(shape.seasons), route.seasons)
        if route.origin == route.destination:
            staying[list(route.seasons), route.origin, route.origin] = 0
        else:
            seasons = seasons * shape.calendar.durations
        place = np.einsum("s,d,o->sdo", seasons, areas[route.destination], areas[route.origin])
        odds = odds + place[..., None] * _odds(shape, route, values)[:, None, None, None]
    odds = odds + staying
    return odds / odds.sum(axis=-3, keepdims=True)


def _odds(shape: ModelShape, route: RouteShape, values: Array) -> Array:
    """[year or 1, age]. Their log is a straight line between the route's two ages."""
    age = np.arange(shape.ages)
    young, old = (yearly(each, values, shape.years)[:, None] for each in (route.young, route.old))
    first, last = route.ages
    progress = np.clip((age - first) / max(last - first, 1e-9), 0, 1)
    moves = (age >= route.first_age) | (route.origin == route.destination)
    return jnp.exp(young + (old - young) * progress) * moves


def moved(rates: Array, numbers: Array) -> Array:
    """`numbers` are [group, age], and `rates` are [destination, origin, age]."""
    by_area = numbers.reshape(len(rates), -1, numbers.shape[-1])
    return jnp.sum(rates[:, :, None] * by_area, axis=1).reshape(numbers.shape)
