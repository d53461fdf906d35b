"""The shape and data of a fleet's compositions: ages, ages at length, lengths and sizes."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.tables import member_name, missing_error, row_error
from depm.common.limits import check_limit
from stockmodel.engine.compositions import LIKELIHOODS
from stockmodel.engine.data import CompositionData
from stockmodel.engine.shape import CalendarShape, CompositionShape, Named, SizeBins
from stockmodel.engine.size_bins import population_edges
from stockmodel.problem.ageing import age_bins, ageing_errors, build_readings
from stockmodel.problem.layers import column, lay_out
from stockmodel.problem.merging import merge_counts
from stockmodel.problem.problem import Source
from stockmodel.problem.random_sets import bounded_correlation, bounded_sd
from stockmodel.problem.registry import Registry
from stockmodel.problem.sample_checks import check_partitions, length_edges
from stockmodel.spec.sample_tables import axis_of, bins_of
from stockmodel.spec.samples import Ages, AgesAtLength, Compositions, Lengths, SizeFrequencies

Built = tuple[CompositionShape, CompositionData, Source]

_BOUNDED = {"sd": bounded_sd, "correlation": bounded_correlation}


def build_compositions(registry: Registry, calendar: CalendarShape) -> list[Built]:
    return [
        _composition(registry, calendar, name, section, settings)
        for name, fleet in registry.settings.fleets.items()
        for section, settings in fleet.observed.items()
        if isinstance(settings, Compositions)
    ]


def _composition(
    registry: Registry, calendar: CalendarShape, fleet: str, section: str, settings: Compositions
) -> Built:
    key, axis = f"fleets.{fleet}.{section}", axis_of(settings)
    table = registry.model.tables[key]
    ranges, cells, labels = _length_ranges(registry, key, settings, table)
    errors = ageing_errors(registry, key, settings, table) if isinstance(settings, Ages) else None
    options: dict = {"cells": cells, "cell_count": max(len(ranges), 1), "shared": errors}
    layout = lay_out(registry, calendar, fleet, section, settings, **options)
    check_partitions(registry, table, layout)
    rows, size_bins, readings = layout.source.rows, None, None
    ageing: tuple = ()
    if isinstance(settings, Lengths):
        size_bins = _size_bins(registry, key, settings, table)
        bins: tuple = size_bins.edges
    else:
        assert errors is not None
        bins = age_bins(registry, table, bins_of(table, "age"))
        readings, ageing = build_readings(registry, layout, errors[rows].tolist(), bins)
    check_limit("cells", 2 * layout.used.size * len(bins), file=table.attrs.get("file"))

    sexes = column(table, "sex", "combined")[rows]
    if registry.settings.sexes == 1 and (sexes == "both").any():
        raise row_error(table, table.index[rows[sexes == "both"][0]], "the model has only one sex")
    by_sex = registry.settings.sexes == 2 and bool((sexes != "combined").any())
    counts = _counts(table, axis, bins, by_sex)[rows]
    sizes = table["sample_size"].to_numpy(float)[rows]
    empty = counts.sum(axis=(1, 2)) <= 0
    for row in rows[empty & (sizes > 0) & column(table, "used", True)[rows].astype(bool)]:
        raise row_error(table, table.index[row], f"has a sample size, but no fish at any {axis}")
    counts[empty] = 1
    merging = merge_counts(settings, counts, sexes if by_sex else None)
    if isinstance(settings, SizeFrequencies) and settings.added_to_both_sexes:
        own, both = merging.kept.sum(axis=1, keepdims=True), 2 * len(bins)
        added = settings.added_proportion
        merging.observed[:] *= (1 + added * own) / (1 + added * both)
    sample_size = np.maximum(settings.minimum_sample_size, settings.sample_size_multiplier * sizes)

    def like_first(by_row: np.ndarray | None, blank: float = 1.0) -> np.ndarray | None:
        """A time without a sample copies the first, which keeps its unused term finite."""
        return None if by_row is None else layout.spread(by_row, by_row[0] if len(rows) else blank)

    data = CompositionData(
        like_first(merging.observed, 1 / merging.observed.shape[1]),
        layout.spread(sample_size, 1),
        layout.used * layout.spread(1.0 * (~empty & (sizes > 0)), 0),
        layout.delay,
        readings,
        like_first(merging.kept),
        settings.added_proportion,
        settings.weight,
        like_first(merging.sexes),
        like_first(merging.tails),
        layout.periods,
    )
    if isinstance(settings, Lengths) and settings.borrowed_constant:
        data = data._replace(constant=_borrowed_constant(data, settings.likelihood))
    shape = CompositionShape(
        layout.source.kind,
        layout.sampling,
        by_sex,
        registry.choice(f"{key}.likelihood", settings.likelihood, LIKELIHOODS),
        _parameters(registry, key, settings),
        ranges,
        ageing,
        size_bins,
    )
    names = [
        (sex, edge) for sex in (("female", "male") if by_sex else ("combined",)) for edge in bins
    ]
    labels = {"partition": column(table, "partition", settings.partition), **labels}
    labels = {name: values[rows] for name, values in labels.items()}
    return shape, data, layout.source._replace(bins=tuple(names), axis=axis, labels=labels)


def _borrowed_constant(data: CompositionData, likelihood: str) -> np.ndarray:
    """What swaps the multinomial's constant for the Dirichlet-multinomial's, or the reverse."""
    constant = multinomial_constant(data)
    return -constant if likelihood == "multinomial" else constant


def multinomial_constant(data: CompositionData) -> np.ndarray:
    """[layer, year]: the log probability of each sample, if its proportions were the true ones."""
    from scipy.special import gammaln, xlogy

    counts = data.sample_size[..., None] * data.observed
    by_bin = xlogy(counts, data.observed) - gammaln(counts + 1)
    return gammaln(data.sample_size + 1) + by_bin.sum(axis=-1)


def _parameters(registry: Registry, key: str, settings: Compositions) -> Named:
    named = []
    for name in LIKELIHOODS[settings.likelihood].parameters:
        if (stated := getattr(settings, name)) is None:
            raise registry.error(f"{key}.{name}", f"is required for {settings.likelihood}")
        if name in _BOUNDED:
            stated = _BOUNDED[name](stated)
            if not (stated.value > 0 if name == "sd" else -1 < stated.value < 1):
                rule = "above zero" if name == "sd" else "between -1 and 1"
                raise registry.error(f"{key}.{name}", f"should be {rule}")
        named.append((name, registry.parameter(f"{key}.{name}", stated, "error")))
    return tuple(named)


def _counts(table: pd.DataFrame, axis: str, bins: tuple[float, ...], by_sex: bool) -> np.ndarray:
    """[row, sex, bin], with one sex unless the data are by sex."""

    def block(prefix: str) -> np.ndarray:
        for edge in set(bins_of(table, prefix)) - {round(edge, 9) for edge in bins}:
            cause = f"has a column {member_name(prefix, edge)}, but no bin starts there"
            raise row_error(table, None, cause)
        positions = table.columns.get_indexer([member_name(prefix, edge) for edge in bins])
        values = np.zeros((len(table), len(bins)))
        values[:, positions >= 0] = table.take(positions[positions >= 0], axis=1).to_numpy(float)
        return values

    first = block(axis)
    if not by_sex:
        return first[:, None]
    sex = table["sex"].to_numpy()[:, None]
    males = np.where(sex == "both", block(f"male_{axis}"), first * (sex == "male"))
    return np.stack([first * (sex != "male"), males], axis=1)


def _size_bins(registry: Registry, key: str, settings: Lengths, table: pd.DataFrame) -> SizeBins:
    axis, population = axis_of(settings), length_edges(registry, key)
    edges = tuple(settings.bins or bins_of(table, axis))
    check_limit("size bins", len(edges), file=table.attrs.get("file"))
    if len(edges) < 2:
        raise InputError(f"needs two or more bins of {axis}", file=table.attrs.get("file"))
    if axis == "length" and edges[-1] > population[-1] + 1e-6:
        raise registry.error(
            key,
            f"its last bin starts at {edges[-1]:g} cm, beyond the last of growth.length_bins "
            f"({population[-1]:g}); lengths should be in cm, and the model's bins cover them",
        )
    is_frequency = isinstance(settings, SizeFrequencies)
    return SizeBins(
        edges,
        axis == "weight",
        isinstance(settings, SizeFrequencies) and settings.counts == "biomass",
        settings.omit_smaller,
        settings.stepwise_bins,
        drops_first_split=settings.stepwise_bins and not is_frequency,
    )


def _length_ranges(
    registry: Registry, key: str, settings: Compositions, table: pd.DataFrame
) -> tuple[tuple[tuple[float, float], ...], np.ndarray | None, dict[str, np.ndarray]]:
    """The distinct ranges of length, the one that each row has, and the rows' labels."""
    if not isinstance(settings, AgesAtLength):
        return (), None, {}
    edges, start = population_edges(length_edges(registry, key)), table["length_from"].to_numpy()
    if "length_to" not in table and settings.length_width is None:
        raise missing_error(table, "length_to", f", or else set {key}.length_width")
    end = column(table, "length_to", start + (settings.length_width or 0)).astype(float).round(9)
    for row in table.index[end <= start]:
        raise row_error(table, row, "length_to should be above length_from")
    for row in table.index[(start >= edges[-1]) | (end <= edges[0])]:
        cause = f"its lengths are outside growth.length_bins, {edges[0]:g} to {edges[-1]:g} cm"
        raise row_error(table, row, cause)
    ranges, cells = np.unique(np.column_stack([start, end]), axis=0, return_inverse=True)
    labels = {"length_from": start, "length_to": end}
    return tuple(map(tuple, ranges.tolist())), cells.ravel(), labels
