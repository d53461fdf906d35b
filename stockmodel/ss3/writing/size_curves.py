"""Each form of selectivity by length as one of SS3's patterns. SS3 numbers bins from 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stockmodel.ss3.codes import DOUBLE_NORMAL_KEYS, SPECIAL, ZERO
from stockmodel.ss3.writing import age_curves
from stockmodel.ss3.writing.age_curves import Pattern, named, optional
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import Line, fixed

_LOWEST_LOG = -10.0


def midpoints(w: Writing) -> np.ndarray:
    edges = np.array(w.settings.growth.length_bins)
    return edges + 0.5 * np.append(np.diff(edges), edges[-1] - edges[-2])


def _first_bin(w: Writing, length: float) -> int:
    return int(np.sum(midpoints(w) < length - 1e-9)) + 1


def _last_bin(w: Writing, length: float) -> int:
    return int(np.sum(midpoints(w) <= length + 1e-9))


def window_lines(w: Writing, curve: Any) -> list[Line]:
    age_curves.barely_outside(curve)
    low, high = curve.lengths
    return [
        fixed(each, f"{curve.key}.lengths, as a bin")
        for each in (_first_bin(w, low), _last_bin(w, high))
    ]


def _start(w: Writing, curve: Any) -> int | None:
    """The first bin that is selected, for a curve that can leave out only the smallest fish."""
    if curve.lengths is None:
        return None
    first, last = (int(line.value) for line in window_lines(w, curve))
    if last < len(midpoints(w)):
        w.refuse(f"{curve.key}.lengths", f"SS3's {curve.form} curve runs to the last length")
    return first


def _flat(w: Writing, curve: Any) -> Pattern:
    return Pattern(11, window_lines(w, curve)) if curve.lengths else Pattern(0)


def _simple(
    code: int, *names: str, offsets: tuple[str, ...] = ()
) -> Callable[[Writing, Any], Pattern]:
    return lambda w, curve: Pattern(code, named(w, curve, *names), 0, offsets)


def _double_normal(w: Writing, curve: Any) -> Pattern:
    """SS3 tapers the curve below the data's first length bin, unless it is told where to start."""
    starts_at, level = w.setting(curve.starts_at), w.setting(curve.constant_from)
    w.setting(curve.shortest_top)  # SS3 takes it from the bins. The check will see any difference.
    for switch in ("youngest_is_free", "oldest_is_free"):  # The ends themselves hold SS3's code.
        if curve[switch]:
            curve[switch].pass_over()
    start = _start(w, curve)
    tapers = min(w.data_length_bins, default=0) > w.settings.growth.length_bins[0] + 1e-9
    if start is None and starts_at is None and tapers and not curve.youngest:
        start = 1
    first = (
        fixed(ZERO - start, f"{curve.key}: the first bin")
        if start
        else optional(w, curve, "youngest", SPECIAL)
    )
    name = next(
        (x for x in ("oldest_value", "oldest_share") if curve.stated.parameters.get(x)), "oldest"
    )
    last = (
        fixed(ZERO - _last_bin(w, level), f"{curve.key}.constant_from")
        if level
        else optional(w, curve, name, SPECIAL)
    )
    has_offsets = curve.stated.male is not None or curve.key.endswith(".male")
    code = (
        23
        if name == "oldest_value"
        else 2
        if has_offsets and name == "oldest" and curve.oldest
        else 24
    )
    offsets = ("peak", "ascending_width", "descending_width", name, "apex") * (code != 23)
    return Pattern(code, [*named(w, curve, *DOUBLE_NORMAL_KEYS), first, last], 0, offsets)


def _double_logistic(w: Writing, curve: Any) -> Pattern:
    start = _first_bin(w, w.setting(curve.starts_at, 0))
    return Pattern(9, age_curves.double_logistic_lines(w, curve, start))


def _reference(w: Writing, curve: Any) -> list[Line]:
    if curve.first_reference is None:
        return []
    first, last = w.setting(curve.first_reference), w.setting(curve.last_reference, np.inf)
    return [
        fixed(each, f"{curve.key}: a reference bin")
        for each in (_first_bin(w, first), _last_bin(w, last))
    ]


def _spline(w: Writing, curve: Any) -> Pattern:
    if curve.scaled_from:
        _start(w, curve)
    return age_curves.spline(w, curve, _reference(w, curve))


def _piecewise(w: Writing, curve: Any) -> Pattern:
    """SS3's knots are evenly spaced, and it rises to the first from -10 in the first bin."""
    knots, smallest = age_curves.knots_of(w, curve), midpoints(w)[0]
    values = named(w, curve, *(f"value_{at + 1}" for at in range(len(knots))))
    starts_low = np.isclose(knots[0], smallest) and w.constant(curve.value_1.stated) == _LOWEST_LOG
    if starts_low and len(knots) > 2:
        knots, values = knots[1:], values[1:]
    if np.ptp(np.diff(knots)) > 1e-6 or not (starts_low or np.isclose(knots[0], smallest)):
        w.refuse(curve.key, "SS3's knots are evenly spaced, from the middle of the first bin")
    ends = [fixed(knot, f"{curve.key}: an end of the knots") for knot in (knots[0], knots[-1])]
    reference = _reference(w, curve)
    return Pattern(43 if reference else 6, [*reference, *ends, *values], len(knots))


SIZE_PATTERNS: dict[str, Callable[[Writing, Any], Pattern]] = {
    "flat": _flat,
    "logistic": _simple(1, "inflection", "width", offsets=("inflection", "width", "scale")),
    "piecewise": _piecewise,
    "double_logistic": _double_logistic,
    "plain_double_normal": _simple(22, *DOUBLE_NORMAL_KEYS),
    "double_normal": _double_normal,
    "exponential_logistic": _simple(25, "rate", "peak", "doming"),
    "spline": _spline,
}
