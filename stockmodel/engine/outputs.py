"""What a fit reports."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine import measures
from stockmodel.engine.area_series import area_figures
from stockmodel.engine.arrays import Array
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import History
from stockmodel.engine.objective import Evaluation, evaluate
from stockmodel.engine.shape import ModelShape

MAIN_SERIES = (
    "spawning_biomass",
    "total_spawning_biomass",
    "depletion",
    "recruits",
    "fishing_mortality",
    "exploitation_rate",
)
SERIES = (
    "spawning_biomass",
    "total_spawning_biomass",
    "depletion",
    "recruits",
    "recruitment_deviation",
    "expected_recruits",
    "biomass",
    "summary_biomass",
    "catch",
    "fishing_mortality",
    "exploitation_rate",
    "reported_f",
)
SCALARS = ("unfished_spawning_biomass", "unfished_total_spawning_biomass", "unfished_recruits")


class Outputs(NamedTuple):
    evaluation: Evaluation
    series: dict[str, Array]  # Each [year].
    scalars: dict[str, Array]
    by_area: dict[str, Array] | None = None  # Each [year, area], if there are several.


def outputs(shape: ModelShape, values: Array, data: ModelData) -> Outputs:
    evaluation = evaluate(shape, values, data)
    history = evaluation.history
    unfished, first = history.unfished, jax.tree.map(lambda each: each[0], history.conditions)
    scalars = (
        unfished.spawning_biomass,
        measures.total_spawning_biomass(shape, unfished, first, history.female_share),
        unfished.recruits,
    )
    named = dict(zip(SCALARS, scalars, strict=True))
    return Outputs(evaluation, time_series(shape, history), named, area_series(shape, history))


def area_series(shape: ModelShape, history: History) -> dict[str, Array] | None:
    """Depletion is against the area's own unfished spawning biomass."""
    if history.unfished.spawning_by_area is None:
        return None
    fish = history.years, history.conditions, history.curves.sex_shares, history.female_share
    series = area_figures(shape, *fish)
    unfished = history.unfished.spawning_by_area + 1e-100
    return series | {"depletion": series["spawning_biomass"] / unfished}


def time_series(shape: ModelShape, history: History) -> dict[str, Array]:
    years, conditions = history.years, history.conditions
    total = history.total_spawning_biomass
    catch = jnp.sum(measures.catch_biomass(years, conditions), axis=(-2, -1))
    return {
        "spawning_biomass": years.spawning_biomass,
        "total_spawning_biomass": total,
        "depletion": years.spawning_biomass / history.unfished.spawning_biomass,
        "recruits": years.recruits,
        "recruitment_deviation": history.deviations[shape.recruitment.early_years :],
        "expected_recruits": years.expected_recruits,
        "biomass": measures.biomass(years, conditions),
        "summary_biomass": measures.biomass(years, conditions, shape.summary_age),
        "catch": catch,
        "fishing_mortality": measures.apical_f(shape, years),
        "exploitation_rate": catch / total,
        "reported_f": measures.reported_f(shape, years, conditions),
    }
