"""The fitted population as tidy tables: its numbers, what is taken from it, and how it moves."""

from typing import Any

import numpy as np
import pandas as pd

from stockmodel.engine import measures
from stockmodel.engine.history import History
from stockmodel.fitting.tables import grid
from stockmodel.problem import Problem
from stockmodel.spec.provisional import predicted_catch_years


def population_tables(problem: Problem, history: History) -> dict[str, pd.DataFrame]:
    """Under the names of their CSV files. A feature that the model lacks has no table."""
    tables = {
        "catch_fit": _catches(problem, history),
        "selectivity": _selectivity(problem, history),
        "numbers_at_age": _numbers(problem, history),
        "size_selectivity": _gear(problem, history, by_length=True),
        "retention_at_age": _gear(problem, history, by_length=False),
        "movement": _movement(problem, history),
    }
    return {name: table for name, table in tables.items() if table is not None}


def _sexes(problem: Problem) -> dict[str, Any]:
    return {"sex": ["female", "male"] if problem.shape.sexes == 2 else ["combined"]}


def _ages(problem: Problem) -> dict[str, Any]:
    return {"age": np.arange(problem.shape.ages)}


def _times(problem: Problem) -> dict[str, Any]:
    return {"year": problem.years, "season": 1 + np.arange(problem.shape.seasons)}


def _catches(problem: Problem, history: History) -> pd.DataFrame:
    years, conditions = history.years, history.conditions
    fleets = problem.fisheries
    recorded = np.array(problem.data.catch.observed, float)
    for name, unknown in predicted_catch_years(problem.model).items():
        recorded[np.isin(problem.years, unknown), :, fleets.index(name)] = np.nan
    columns = {"recorded": recorded, "taken": years.catch, "f": years.f}
    if conditions.landed:
        landed = measures.landed_biomass(years, conditions)
        dead = np.maximum(measures.catch_biomass(years, conditions) - landed, 0)
        columns |= {"landings": landed, "dead_discards": dead}
    return grid(_times(problem) | {"fleet": fleets}, **columns)


def _numbers(problem: Problem, history: History) -> pd.DataFrame:
    settings = problem.model.settings
    groups = {"area": list(settings.areas), "settlement": list(settings.settlements)}
    groups = {name: labels for name, labels in groups.items() if len(labels) > 1}
    return grid(
        _times(problem) | groups | _sexes(problem) | _ages(problem),
        thousands=history.years.numbers,
        weight=history.conditions.weight,
        natural_mortality=history.conditions.mortality,
        total_mortality=history.years.total_mortality,
    )


def _selectivity(problem: Problem, history: History) -> pd.DataFrame:
    axes = {"fleet": problem.fleets, "year": problem.years} | _sexes(problem) | _ages(problem)
    return grid(axes, selectivity=np.array(history.selectivity))


def _gear(problem: Problem, history: History, *, by_length: bool) -> pd.DataFrame | None:
    shape, parts = problem.shape, []
    sizes = {"length": shape.growth.midpoints} if by_length and shape.growth else _ages(problem)
    for name, fleet, gear in zip(problem.fleets, shape.selectivity, history.gear, strict=True):
        discards = fleet.discards is not None and fleet.discards.by_length == by_length
        if not (discards or (by_length and fleet.size)):
            continue
        curves = {
            "selectivity": gear.at_length if by_length else gear.at_age,
            "retention": gear.retention if discards else np.nan if fleet.discards else None,
            "discard_mortality": gear.discard_mortality if discards else np.nan,
        }
        axes: dict[str, Any] = {"fleet": [name], "year": problem.years} | _sexes(problem) | sizes
        size = [len(each) for each in axes.values()]
        whole = {k: np.broadcast_to(1.0 if x is None else x, size) for k, x in curves.items()}
        parts.append(grid(axes, **whole))
    return pd.concat(parts, ignore_index=True) if parts else None


def _movement(problem: Problem, history: History) -> pd.DataFrame | None:
    if history.conditions.movement is None:
        return None
    areas = list(problem.model.settings.areas)
    axes = _times(problem) | {"origin": areas, "destination": areas} | _ages(problem)
    table = grid(axes, share=np.swapaxes(history.conditions.movement, 2, 3))
    is_used = table.groupby(["origin", "destination"])["share"].transform("max") > 0
    return table[is_used].reset_index(drop=True)
