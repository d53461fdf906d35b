"""A year's figures, area by area."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.dynamics import Conditions, Year
from stockmodel.engine.groups import within
from stockmodel.engine.shape import ModelShape


def fisheries_by_area(shape: ModelShape) -> np.ndarray:
    """[fishery, area]: 1 where it works."""
    return np.eye(shape.areas)[[shape.areas_of(fleet)[0] for fleet in shape.fisheries]]


def area_figures(
    shape: ModelShape, year: Year, conditions: Conditions, shares: Array, female_share: Array
) -> dict[str, Array]:
    """Each gains a last axis of areas. `shares` are those of the recruits, [..., group]."""
    each = [
        _figures(shape, area, year, conditions, shares, female_share) for area in range(shape.areas)
    ]
    return {name: jnp.stack([area[name] for area in each], axis=-1) for name in each[0]}


def _figures(
    shape: ModelShape,
    area: int,
    year: Year,
    conditions: Conditions,
    shares: Array,
    female_share: Array,
) -> dict[str, Array]:
    assert year.spawning_by_area is not None
    inside = within(shape, (area,))
    year = year._replace(
        numbers=year.numbers * inside,
        f=year.f * fisheries_by_area(shape)[:, area],
        spawning_biomass=year.spawning_by_area[..., area],
    )
    total = measures.total_spawning_biomass(shape, year, conditions, female_share)
    catch = measures.catch_biomass(year, conditions).sum(axis=(-2, -1))
    return {
        "spawning_biomass": year.spawning_biomass,
        "total_spawning_biomass": total,
        "recruits": year.recruits * jnp.sum(shares * inside[:, 0], axis=-1),
        "biomass": measures.biomass(year, conditions),
        "summary_biomass": measures.biomass(year, conditions, shape.summary_age),
        "catch": catch,
        "landings": measures.landed_biomass(year, conditions).sum(axis=(-2, -1)),
        "fishing_mortality": measures.apical_f(shape, year),
        "exploitation_rate": catch / (total + 1e-100),
    }
