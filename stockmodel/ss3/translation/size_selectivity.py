"""Selectivity by length. SS3 numbers the population's length bins from 1."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from stockmodel.ss3.codes import DOUBLE_NORMAL_KEYS, PART_MIRROR, ZERO
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.selectivity import MIRROR, Selectivity
from stockmodel.ss3.translation import curves
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.growth import length_bins

_BARELY = 1e-10
_OF_SPAWNING_OR_RECRUITS = 30  # And above: the units of an index that SS3 samples without sizes.


def uses_lengths(source: Selectivity) -> bool:
    size = source.size
    assert size is not None
    return bool(
        size.pattern not in (0, MIRROR)
        or size.male_option
        or size.deviations
        or size.retention_lines
    )


def size_selectivity(context: Context, fleet: int) -> Document | None:
    source, name = context.control.selectivity[fleet].size, context.data.fleets[fleet].name
    assert source is not None
    if not _has_curve(context, source):
        return None
    if context.data.fleets[fleet].index_units >= _OF_SPAWNING_OR_RECRUITS and _samples(
        context, fleet
    ):
        context.refuse(source.place, f"size selectivity beside a special index ({name})")
    if source.pattern in (PART_MIRROR, MIRROR):
        if source.deviations:
            context.refuse(source.place, f"changes to the mirrored selectivity of {name}")
        window = _range(context, source, "") if source.lines else {}
        return {"same_as": context.names[source.special - 1], **window}
    if source.pattern not in _PATTERNS:
        context.refuse(source.place, f"size selectivity pattern {source.pattern} for {name}")
        return None
    key = f"fleets.{context.names[fleet]}.size_selectivity"
    document = _PATTERNS[source.pattern](context, source, key)
    if source.male_option in (1, 2):
        document["sex_ratio"] = curves.sex_ratio(context, source)
    elif source.male_option:
        document = _with_offsets(context, source, key, document)
    if source.deviations:
        document["deviations"] = curves.age_year(context, source.deviations, first=1)
    return document


def _samples(context: Context, fleet: int) -> bool:
    """Whether any of the fleet's tables other than its index has been made."""
    own = f"fleets.{context.names[fleet]}."
    return any(key.startswith(own) and key != f"{own}index" for key in context.tables)


def _has_curve(context: Context, source: Selectivity) -> bool:
    if source.pattern != MIRROR:
        return bool(source.pattern or source.male_option or source.deviations)
    mirrored = context.control.selectivity[source.special - 1].size
    return bool(source.deviations or (mirrored and _has_curve(context, mirrored)))


def _midpoints(context: Context) -> list[float]:
    edges = np.array(length_bins(context))
    return (edges + 0.5 * np.append(np.diff(edges), edges[-1] - edges[-2])).tolist()


def _bins(context: Context, first: int, last: int | None = None) -> tuple[float, float]:
    """The lengths that the bins from `first` to `last` cover."""
    edges = length_bins(context)
    edges.append(round(2 * edges[-1] - edges[-2], 10))
    return edges[first - 1], edges[last or -1]


def _range(context: Context, source: Selectivity, key: str) -> Document:
    count = len(context.data.length_bins)
    first, last = (int(context.constant(line.fix())["value"]) for line in source.lines)
    first, last = max(first, 1), min(last, count) if last > 0 else count
    if first > last:
        raise source.lines[0].place.error(f"expected a range of length bins, not {first} to {last}")
    whole = (first, last) == (1, count)
    return {} if whole else {"lengths": _bins(context, first, last), "outside": _BARELY}


def _named(form: str, *names: str) -> Callable[[Context, Selectivity, str], Document]:
    def pattern(context: Context, source: Selectivity, key: str) -> Document:
        return {"form": form} | dict(zip(names, map(context.parameter, source.lines), strict=True))

    return pattern


def _double_normal(context: Context, source: Selectivity, key: str) -> Document:
    """Below -1000, the first end gives bins that are barely selected, and the last a plateau."""
    *middle, first, last = source.lines
    midpoints, edges = _midpoints(context), length_bins(context)
    document: Document = {"form": "double_normal"}
    document |= dict(zip(DOUBLE_NORMAL_KEYS, map(context.parameter, middle), strict=True))
    document |= curves.curve_end(context, first, "youngest")
    document |= curves.curve_end(
        context, last, "oldest_value" if source.pattern == 23 else "oldest"
    )
    if first.value < ZERO:
        document |= {"lengths": _bins(context, _coded_bin(context, first)), "outside": 1e-6}
    elif below := sum(
        edge < min(context.data.data_length_bins, default=0) - 1e-9 for edge in edges
    ):
        document["starts_at"] = midpoints[below]
    if last.value < ZERO:
        document["constant_from"] = midpoints[_coded_bin(context, last) - 1]
    widths = np.diff(context.data.length_bins)
    if np.ptp(widths) > 1e-9 or len(widths) < 3:
        document["shortest_top"] = float(np.diff(edges)[len(edges) // 2 - 1])
    return document


def _coded_bin(context: Context, line: Line) -> int:
    number = ZERO - int(line.value)
    if not 1 <= number <= len(context.data.length_bins):
        raise line.place.error("expected -1000 less the number of one of the length bins")
    return number


def _with_offsets(context: Context, source: Selectivity, key: str, base: Document) -> Document:
    if source.pattern == 1:
        return curves.with_offsets(context, source, key, base, ("inflection", "width", "scale"))
    last = "oldest"
    if source.pattern == 24 and last in base and not context.data.old_layout:
        last = "oldest_share"
        base[last] = base.pop("oldest")
    names = "peak", "ascending_width", "descending_width", last, "apex"
    return curves.with_offsets(context, source, key, base, names)


def _double_logistic(context: Context, source: Selectivity, key: str) -> Document:
    document, start = curves.double_logistic(context, source, key)
    if not 1 <= start <= len(context.data.length_bins):
        raise source.lines[4].place.error("expected the number of one of the length bins")
    return document | {"starts_at": _bins(context, start)[0], "added": 1e-6}


def _reference(context: Context, source: Selectivity) -> Document:
    if source.pattern not in (42, 43):
        return {}
    bins = curves.reference_range(context, source.lines[:2], 1, len(context.data.length_bins))
    return dict(zip(("first_reference", "last_reference"), _bins(context, *bins), strict=True))


def _spline(context: Context, source: Selectivity, key: str) -> Document:
    document, start = curves.spline(context, source)
    if start and (below := sum(length < start for length in _midpoints(context))):
        document |= {"scaled_from": _bins(context, below)[0], "lengths": _bins(context, below + 1)}
    return document | _reference(context, source)


def _piecewise(context: Context, source: Selectivity, key: str) -> Document:
    """Evenly spaced points, after a rise from -10 in the first bin.

    SS3 finds each knot by adding a step, and never reaches one that rounding puts past the last.
    """
    *_, first, last = (context.constant(x.fix())["value"] for x in source.lines[: -source.special])
    midpoints, step = _midpoints(context), (last - first) / (source.special - 1)
    points = [(midpoints[0], {"value": -10.0})] if midpoints[0] < first else []
    knot = first
    for line in source.lines[-source.special :]:
        if knot <= last:
            points.append((knot, context.parameter(line)))
        knot += step
    knots = [knot for knot, _ in points]
    lags = [not any(low < x <= high for x in midpoints) for low, high in pairwise(knots)]
    if len(knots) < 2 or step <= 0 or first < midpoints[0] or any(lags):
        context.refuse(source.place, "selectivity points that are closer than the length bins")
    document: Document = {"form": "piecewise", **_reference(context, source)}
    for number, (knot, value) in enumerate(points, start=1):
        document |= {f"knot_{number}": knot, f"value_{number}": value}
    return document


_PATTERNS: dict[int, Callable[[Context, Selectivity, str], Document]] = {
    0: _named("flat"),
    1: _named("logistic", "inflection", "width"),
    2: _double_normal,
    6: _piecewise,
    9: _double_logistic,
    11: _range,
    22: _named("plain_double_normal", *DOUBLE_NORMAL_KEYS),
    23: _double_normal,
    24: _double_normal,
    25: _named("exponential_logistic", "rate", "peak", "doming"),
    27: _spline,
    42: _spline,
    43: _piecewise,
}
