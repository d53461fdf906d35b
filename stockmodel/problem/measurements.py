"""The shape and data of a fleet's discards, mean sizes and sizes at age."""

import numpy as np

from depm.common.files.tables import row_error
from stockmodel.engine.data import MeasurementData
from stockmodel.engine.measurements import MEASUREMENT_ERRORS
from stockmodel.engine.shape import CalendarShape, MeasurementShape
from stockmodel.problem.ageing import age_bins, ageing_errors, build_readings
from stockmodel.problem.layers import Layout, column, lay_out
from stockmodel.problem.problem import Source
from stockmodel.problem.registry import Registry
from stockmodel.problem.sample_checks import check_partitions, discards_fish, length_edges
from stockmodel.spec.samples import Discards, MeanSize, SizeAtAge

Built = tuple[MeasurementShape, MeasurementData, Source]


def build_measurements(registry: Registry, calendar: CalendarShape) -> list[Built]:
    return [
        _measurement(registry, calendar, name, section, settings)
        for name, fleet in registry.settings.fleets.items()
        for section, settings in fleet.observed.items()
        if isinstance(settings, Discards | MeanSize | SizeAtAge)
    ]


def _measurement(
    registry: Registry,
    calendar: CalendarShape,
    fleet: str,
    section: str,
    settings: Discards | MeanSize | SizeAtAge,
) -> Built:
    if isinstance(settings, SizeAtAge):
        return _size_at_age(registry, calendar, fleet, settings)
    key = f"fleets.{fleet}.{section}"
    table = registry.model.tables[key]
    error = registry.choice(f"{key}.error", settings.error, MEASUREMENT_ERRORS)
    if error == "truncated_normal" and not settings.measures.endswith("fraction"):
        raise registry.error(f"{key}.error", "truncated_normal is only for fractions")
    labels = {"measures": column(table, "measures", settings.measures)}
    measures, cells = np.unique(labels["measures"].astype(str), return_inverse=True)
    layout = lay_out(
        registry, calendar, fleet, section, settings, cells=cells, cell_count=len(measures)
    )
    fixed = column(table, "fixed_expected", np.nan).astype(float)[layout.source.rows]
    if isinstance(settings, Discards):
        _check_discards(registry, layout, np.isnan(fixed))
    else:
        length_edges(registry, key)
        check_partitions(registry, table, layout)
        labels["partition"] = column(table, "partition", settings.partition)
    rows, value = layout.source.rows, table["value"].to_numpy(float)
    cv = column(table, "cv", 0.0) + settings.added_cv
    # On the log scale, a coefficient of variation is very nearly the standard error itself.
    se = column(table, "se", 0.0) + settings.added_se + cv * (1 if error == "lognormal" else value)
    used = layout.used[layout.source.at] > 0
    for row in rows[used & (se[rows] <= 0)]:
        raise row_error(table, table.index[row], "the standard error is not above zero")
    for row in rows[used & (value[rows] <= 0)] if error == "lognormal" else ():
        raise row_error(table, table.index[row], "value should be above zero for lognormal errors")
    for row in rows[used & (value[rows] > 1)] if settings.measures.endswith("fraction") else ():
        raise row_error(table, table.index[row], "value should be a fraction, from 0 to 1")
    if error == "lognormal":
        value = np.where(value > 0, value, 1)
    data = MeasurementData(
        layout.spread(value[rows], 1),
        layout.spread(np.where(se > 0, se, 1)[rows], 1),
        layout.used,
        layout.delay,
        settings.degrees_of_freedom or 1.0,
        settings.weight,
        periods=layout.periods,
    )
    if np.isfinite(fixed).any():
        given = (layout.spread(each, 0) for each in (np.isfinite(fixed), np.nan_to_num(fixed)))
        data = data._replace(fixed_expected=np.array(list(given)))
    shape = MeasurementShape(section, layout.sampling, tuple(measures.tolist()), error)
    return shape, data, _labelled(layout, labels)


def _labelled(layout: Layout, labels: dict[str, np.ndarray]) -> Source:
    rows = layout.source.rows
    return layout.source._replace(labels={name: each[rows] for name, each in labels.items()})


def _check_discards(registry: Registry, layout: Layout, modelled: np.ndarray) -> None:
    source, tables = layout.source.take(modelled), registry.model.tables
    if len(modelled) and not modelled.any():
        return
    if not (registry.settings.fleets[source.fleet].catch and discards_fish(registry, source.fleet)):
        raise registry.error(source.key, "needs a fleet with a catch and a retention")
    catches, table = tables[f"fleets.{source.fleet}.catch"], tables[source.key]
    catches = catches[catches["catch"] > 0]
    fished = set(zip(catches["year"], column(catches, "season", 1) - 1, strict=True))
    for row, layer, year in zip(source.rows, source.layer, source.year, strict=True):
        time = registry.years[year], layout.layers[layer].season
        if layout.used[layer, year - source.skipped] and time not in fished:
            cause = "the fleet has no catch in this season, so it cannot discard"
            raise row_error(table, table.index[row], cause)


def _size_at_age(
    registry: Registry, calendar: CalendarShape, fleet: str, settings: SizeAtAge
) -> Built:
    key = f"fleets.{fleet}.size_at_age"
    table = registry.model.tables[key]
    length_edges(registry, key)
    ages = table["age"].to_numpy(int)
    # A mean is that of one age alone, so an age that is absent must not join the bin below it.
    every_age = range(registry.settings.plus_age + 1)
    bins = age_bins(registry, table, [*ages, *(() if registry.settings.ageing.bins else every_age)])
    labels = {
        "measures": column(table, "measures", settings.measures),
        "partition": column(table, "partition", settings.partition),
        "sex": column(table, "sex", "combined"),
        "age": ages,
    }
    measures, measure = np.unique(labels["measures"].astype(str), return_inverse=True)
    sexes, sex = np.unique(labels["sex"].astype(str), return_inverse=True)
    grid = len(measures), len(sexes), len(bins)
    errors = ageing_errors(registry, key, settings, table)
    layout = lay_out(
        registry,
        calendar,
        fleet,
        "size_at_age",
        settings,
        cells=np.ravel_multi_index((measure, sex, np.searchsorted(bins, ages)), grid),
        cell_count=int(np.prod(grid)),
        shared=errors,
    )
    check_partitions(registry, table, layout)
    rows = layout.source.rows
    readings, ageing = build_readings(registry, layout, errors[rows].tolist(), bins)
    sizes = settings.sample_size_multiplier * table["sample_size"].to_numpy(float)[rows]
    data = MeasurementData(
        layout.spread(table["value"].to_numpy(float)[rows], 1),
        layout.spread(np.where(sizes > 0, sizes, 1) ** -0.5, 1),
        layout.used * layout.spread(1.0 * (sizes > 0), 0),
        layout.delay,
        1.0,
        settings.weight,
        readings,
        layout.periods,
    )
    named = tuple(measures.tolist())
    shape = MeasurementShape(
        "size_at_age", layout.sampling, named, "normal", tuple(sexes.tolist()), ageing
    )
    return shape, data, _labelled(layout, labels)
