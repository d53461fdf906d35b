"""Each year's biology and selectivity, as the yearly step takes them."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.data import ObservedWeights
from stockmodel.engine.dynamics import Conditions, Landed
from stockmodel.engine.groups import for_groups, for_morphs, within
from stockmodel.engine.growth import Body
from stockmodel.engine.periods import periods_of
from stockmodel.engine.selectivity import Gear, part_of
from stockmodel.engine.shape import ModelShape

_FAR = 5  # Times.


class Selected(NamedTuple):
    """Each is [year or 1, season or 1, morph, age]."""

    numbers: Array  # Selectivity, over all the lengths of an age.
    weight: Array  # Of a selected fish, in kg.


def year_conditions(
    shape: ModelShape,
    body: Body | None,
    gear: list[Gear],
    mortality: Array,
    female_share: Array,
    observed: ObservedWeights | None = None,
    movement: Array | None = None,
) -> Conditions:
    """Every array, given and returned, has a leading axis of years or of length 1."""
    if observed:
        weight, output = observed.start, observed.spawning[:, None]
    else:
        assert body is not None and body.spawning_output is not None
        weight, output = body.weight[:, :, 0], body.spawning_output
    counted = np.array([[1.0], [0.0]]) if shape.sexes == 2 else female_share
    mature = None if observed or body is None else body.mature_weight
    mature = _as_weight(output, weight) if mature is None else mature
    output, mature = (
        (each[:, :, None] * counted).reshape(len(each), -1, shape.ages) for each in (output, mature)
    )

    def by_fishery(part: str) -> tuple[Array, Array]:
        numbers, weights = [], []
        for fleet in shape.fisheries:
            each = selected(shape, fleet, body, gear[fleet], observed, part)
            numbers.append(in_fleet_areas(shape, fleet, each.numbers))
            weights.append(for_groups(shape, each.weight))
        return stack(numbers, axis=2), stack(weights, axis=2)

    conditions = Conditions(
        for_groups(shape, mortality),
        *by_fishery("dead"),
        for_groups(shape, weight),
        for_groups(shape, output),
        movement=movement,
        before_spawning=observed.before_spawning if observed else None,
        mature_weight=for_groups(shape, mature),
    )
    if not any(shape.selectivity[fleet].discards for fleet in shape.fisheries):
        return conditions
    numbers, weight = by_fishery("landed")
    return conditions._replace(landed=Landed(numbers, numbers * weight))


def _as_weight(output: Array, weight: Array) -> Array:
    """Listed spawning output is a weight, unless it is far from that of the heaviest fish.

    Otherwise it is in eggs, and every mature fish is taken to have as many per kg as those.
    """
    per_kg = output.max(axis=(1, 2)) / weight[:, :, 0].max(axis=(1, 2))
    is_weight = (per_kg * _FAR > 1) & (per_kg < _FAR)
    return output / jnp.where(is_weight, 1, per_kg + 1e-100)[:, None, None]


def in_fleet_areas(shape: ModelShape, fleet: int, by_morph: Array) -> Array:
    """[..., group, age], which is zero outside the fleet's areas."""
    by_group = for_groups(shape, by_morph)
    return by_group if shape.areas == 1 else by_group * within(shape, shape.areas_of(fleet))


def selected(
    shape: ModelShape,
    fleet: int,
    body: Body | None,
    gear: Gear,
    observed: ObservedWeights | None,
    part: str,
) -> Selected:
    """A part of a fleet's catch (all, landed, discarded or dead), at the middle of each season."""
    settings, middle = shape.selectivity[fleet], shape.calendar.subseasons // 2
    at_age, at_length = part_of(settings, gear, part)
    numbers = for_morphs(shape, at_age)[:, None]
    weight = for_morphs(shape, observed.fleet[:, :, fleet]) if observed else None
    if at_length is None or shape.catch_ignores_size:
        return Selected(numbers, _body(body).weight[:, :, middle] if weight is None else weight)
    key, weights = _body(body).key[:, :, middle], _body(body).weight_at_length
    periods = periods_of((settings.size, settings.discards), shape.years)
    if len(key) > 1 or len(weights) > 1 or (settings.size and settings.size.deviations):
        periods = periods._replace(starts=tuple(range(shape.years)))
    at_length = for_morphs(shape, periods.condense(at_length))[:, None]
    share = jnp.sum(key * at_length[..., None, :], axis=-1)
    if weight is None:
        biomass = jnp.sum(key * (at_length * weights)[..., None, :], axis=-1)
        weight = periods.expand(biomass / (share + 1e-100))
    return Selected(numbers * periods.expand(share), weight)


def _body(body: Body | None) -> Body:
    assert body is not None
    return body
