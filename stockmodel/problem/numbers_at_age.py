"""The ages of an index of numbers at age, with their catchabilities and errors."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from depm.common.files.tables import row_error
from stockmodel.engine.shape import ByAgeShape
from stockmodel.problem.age_tables import youngest_age
from stockmodel.problem.layers import column
from stockmodel.problem.registry import Registry
from stockmodel.spec.fleets import Index


def by_age_shape(
    registry: Registry, fleet: str, settings: Index, table: pd.DataFrame
) -> ByAgeShape:
    key = f"fleets.{fleet}.index"
    youngest, oldest = youngest_age(registry), registry.settings.plus_age
    for row, age in table["age"][~table["age"].between(youngest, oldest)].items():
        raise row_error(table, row, f"age {age} is outside the model's, {youngest} to {oldest}")
    if settings.measures == "catch_at_age":
        if registry.settings.fleets[fleet].catch is None:
            raise registry.error(f"{key}.measures", "catch_at_age needs a fleet with a catch")
        if settings.averaged is False or not column(table, "averaged", True).all():
            raise registry.error(f"{key}.averaged", "a catch is always of the whole season")
    ages = tuple(np.unique(table["age"]).tolist())
    log_q, se = settings.log_catchability_by_age, settings.log_se_by_age
    return ByAgeShape(
        ages,
        settings.plus_group,
        tuple(
            registry.parameter(f"{key}.log_catchability_by_age.{name}", log_q[name], "catchability")
            for name in _serving(registry, f"{key}.log_catchability_by_age", log_q, ages)
        ),
        _error_slots(
            registry,
            f"{key}.log_se_by_age",
            settings,
            _serving(registry, f"{key}.log_se_by_age", se, ages),
        ),
    )


def _error_slots(
    registry: Registry, key: str, settings: Index, names: list[str]
) -> tuple[int, ...]:
    slots = {}
    for name in dict.fromkeys(names):
        if settings.log_se_by_age[name].value <= 0:
            raise registry.error(f"{key}.{name}", "should be above zero")
        slots[name] = registry.random_sd(f"{key}.{name}", settings.log_se_by_age[name])
    return tuple(slots[name] for name in names)


def _serving(
    registry: Registry, key: str, names: Iterable[str], ages: tuple[int, ...]
) -> list[str]:
    """For each age, the name of its parameter. One serves its own age and those up to the next."""
    stated = {}
    for name in names:
        if not re.fullmatch(r"age_(0|[1-9]\d*)", name):
            raise registry.error(f"{key}.{name}", f"unknown key; use names such as age_{ages[0]}")
        stated[int(name[4:])] = name
    if stated and min(stated) > ages[0]:
        raise registry.error(key, f"needs age_{ages[0]}, the table's youngest age")
    serving = [stated[max(at for at in stated if at <= age)] for age in ages] if stated else []
    for name in (name for name in stated.values() if name not in serving):
        raise registry.error(f"{key}.{name}", "serves none of the table's ages")
    return serving
