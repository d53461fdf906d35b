"""The shape and data of an abundance index."""

import numpy as np
import pandas as pd

from depm.common.files.tables import row_error
from stockmodel.engine.data import IndexData
from stockmodel.engine.indices import INDEX_ERRORS, MEASURES
from stockmodel.engine.shape import CalendarShape, IndexShape, ParameterShape
from stockmodel.problem.layers import Layout, column, lay_out
from stockmodel.problem.numbers_at_age import by_age_shape
from stockmodel.problem.problem import Source
from stockmodel.problem.registry import Registry
from stockmodel.spec.fleets import Index
from stockmodel.spec.parameters import Scalar


def build_index(
    registry: Registry, calendar: CalendarShape, fleet: str, settings: Index
) -> tuple[IndexShape, IndexData, Source]:
    key = f"fleets.{fleet}.index"
    table = registry.model.tables[key]
    by_age = by_age_shape(registry, fleet, settings, table) if settings.by_age else None
    cells: dict = {}
    if by_age:
        cells = {
            "cells": np.searchsorted(by_age.ages, table["age"]),
            "cell_count": len(by_age.ages),
        }
    layout = lay_out(registry, calendar, fleet, "index", settings, **cells)
    rows = layout.source.rows
    log_se = column(table, "log_se", 0.0)[rows].astype(float) + settings.added_se
    if by_age and "log_se" not in table and not (by_age.se_slots or settings.added_se):
        raise registry.error(f"{key}.log_se_by_age", "is required, since the table has no log_se")
    for row in rows[log_se < 0 if settings.log_se_by_age else log_se <= 0]:
        raise row_error(table, table.index[row], "the standard error is not above zero")
    if settings.measures == "effort" and not registry.settings.fleets[fleet].catch:
        raise registry.error(f"{key}.measures", "effort needs a fleet with a catch")
    correlation = _correlation(registry, key, settings, table, layout)

    def parameter(name: str) -> ParameterShape | None:
        stated = getattr(settings, name)
        return registry.parameter(f"{key}.{name}", stated, "catchability") if stated else None

    def error_slot(name: str) -> int:
        return registry.scalar(f"{key}.{name}", getattr(settings, name) or Scalar(value=0), "error")

    shape = IndexShape(
        list(registry.settings.fleets).index(fleet),
        layout.sampling.views,
        registry.choice(f"{key}.measures", settings.measures, MEASURES),
        registry.choice(f"{key}.error", settings.error, INDEX_ERRORS),
        correlation is not None,
        settings.catchability,
        registry.parameter(f"{key}.log_catchability", settings.log_catchability, "catchability"),
        parameter("power"),
        parameter("offset"),
        error_slot("extra_se"),
        error_slot("independent_se"),
        parameter("linear_catchability"),
        settings.latest_spawning,
        settings.mid_season_weights,
        by_age,
    )
    data = IndexData(
        layout.spread(table["value"].to_numpy(float)[rows], 1),
        layout.spread(log_se, 1),
        layout.used,
        layout.delay,
        correlation,
        settings.degrees_of_freedom or 1.0,
        settings.weight,
        periods=layout.periods,
    )
    labels = {"age": table["age"].to_numpy(int)[rows]} if by_age else {}
    return shape, data, layout.source._replace(labels=labels)


def _correlation(
    registry: Registry, key: str, settings: Index, table: pd.DataFrame, layout: Layout
) -> np.ndarray | None:
    """[year × layer, year × layer], or None for independent errors."""
    source = layout.source
    names = [f"correlation_{year}" for year in table["year"].to_numpy()[source.rows]]
    stated = bool(names) and names[0] in table
    if settings.correlated and not stated:
        raise registry.error(f"{key}.correlated", "its table has no correlation columns")
    if not stated or settings.correlated is False:
        return None
    if settings.error == "student_t":
        raise registry.error(f"{key}.error", "student_t needs correlated = false")
    matrix = table[names].to_numpy(float)[source.rows]
    independent = settings.independent_se
    if not (independent and independent.value > 0) and np.linalg.eigvalsh(matrix)[0] < 1e-8:
        raise registry.error(
            key,
            "some years share all of their error, so the index could be fitted only exactly; "
            "give it an independent_se above zero, or set correlated = false",
        )
    full = np.eye(layout.used.size)
    positions = source.year * len(layout.layers) + source.layer
    full[np.ix_(positions, positions)] = matrix
    return full
