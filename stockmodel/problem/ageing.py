"""The bins of age data, and the ageing error of each sample."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.files.tables import row_error
from stockmodel.engine.ageing import ageing_matrix
from stockmodel.engine.data import Readings
from stockmodel.engine.shape import AgeingShape
from stockmodel.problem.layers import Layout, column
from stockmodel.problem.registry import Registry
from stockmodel.spec.samples import Ages, SizeAtAge


def age_bins(registry: Registry, table: pd.DataFrame, stated: Sequence[float]) -> tuple[int, ...]:
    ages = sorted({int(age) for age in stated})
    bins = registry.settings.ageing.bins or ages
    if not bins or set(ages) - set(bins):
        cause = f"has ages {ages}, but the bins of [ageing] are {bins}"
        raise InputError(cause, file=table.attrs.get("file"))
    return tuple(bins)


def ageing_errors(
    registry: Registry, key: str, settings: Ages | SizeAtAge, table: pd.DataFrame
) -> np.ndarray:
    """[row of the table]: the name of its ageing error, or None."""
    errors = registry.settings.ageing.errors
    if settings.ageing_error is not None:
        registry.choice(f"{key}.ageing_error", settings.ageing_error, errors)
    names = column(table, "ageing_error", settings.ageing_error)
    for row, name in zip(table.index, names.tolist(), strict=True):
        if name is not None and name not in errors:
            raise row_error(table, row, f"[ageing.errors] has no {name!r}{suggest(name, errors)}")
    return names


def build_readings(
    registry: Registry, layout: Layout, names: list[str | None], bins: tuple[int, ...]
) -> tuple[Readings, tuple[AgeingShape, ...]]:
    """`names` has the ageing error of each placed row."""
    errors, distinct = registry.settings.ageing.errors, list(dict.fromkeys(names or [None]))
    curves = [name for name in distinct if name is not None and errors[name].parameters]
    matrices = np.array([_listed(registry, name, bins) for name in distinct])
    chosen = layout.by_view(np.array([distinct.index(name) for name in names]), 0).astype(int)
    chosen = chosen[:, :1] if len(distinct) == 1 else chosen
    on_curve = np.array([chosen == distinct.index(name) for name in curves], dtype=float)
    shapes = tuple(_curve(registry, name, bins) for name in curves)
    return Readings(matrices[chosen], on_curve if curves else None), shapes


def _listed(registry: Registry, name: str | None, bins: tuple[int, ...]) -> np.ndarray:
    """[true age, bin]: the chance of each reading, or zeros if the engine works it out."""
    ages, error = registry.settings.plus_age + 1, registry.settings.ageing.errors.get(name or "")
    sd, mean = (error.sd, error.mean) if error else (0.0, None)
    if sd is None:
        return np.zeros((ages, len(bins)))
    sds = sd if isinstance(sd, list) else [sd] * ages
    means = mean or [age + 0.5 for age in range(ages)]
    if len(sds) != ages or len(means) != ages:
        raise registry.error(f"ageing.errors.{name}", f"needs a value for each of {ages} ages")
    return _matrix(tuple(means), tuple(sds), bins)


@functools.lru_cache(maxsize=256)
def _matrix(mean: tuple[float, ...], sd: tuple[float, ...], bins: tuple[int, ...]) -> np.ndarray:
    return ageing_matrix(np.array(mean), np.array(sd), bins)


def _curve(registry: Registry, name: str, bins: tuple[int, ...]) -> AgeingShape:
    key, error = f"ageing.errors.{name}", registry.settings.ageing.errors[name]
    if error.first_age >= registry.settings.plus_age:
        raise registry.error(f"{key}.first_age", "should be below the plus age")
    for end in ("young_sd", "old_sd"):
        if error.parameters[end].value < 0:
            raise registry.error(f"{key}.{end}", "should not be negative")
    parameters = tuple(
        (part, registry.parameter(f"{key}.{part}", stated, "error"))
        for part, stated in error.parameters.items()
    )
    return AgeingShape(error.first_age, parameters, bins)
