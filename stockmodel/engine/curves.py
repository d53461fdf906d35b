"""The forms of selectivity. Each serves ages and lengths alike.

A form takes `x`, the ages or the midpoints of the length bins, and its parameters, each [year, 1].
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, stack
from stockmodel.engine.spline import cubic_spline

_REFERENCE = ("first_reference", "last_reference")


def flat(x: Array) -> Array:
    return jnp.ones((1, len(x)))


def logistic_curve(x: Array, inflection: Array, width: Array) -> Array:
    """One half at `inflection`, and 0.95 at `inflection + width`."""
    return logistic(np.log(19) * (x - inflection) / width)


def _stated_ages(by_age: dict[str, Array]) -> tuple[np.ndarray, Array]:
    """The ages that have a parameter, [parameter], and their values, [year, parameter, 1]."""
    names = sorted(by_age, key=lambda name: int(name.removeprefix("age_")))
    ages = np.array([int(name.removeprefix("age_")) for name in names])
    return ages, stack([by_age[name] for name in names], axis=1)


def _mean_between(x: Array, curve: Array, first: Array, last: Array | None) -> Array:
    inside = (first <= x) & (x <= (x[-1] if last is None else last))
    return jnp.sum(curve * inside, axis=-1, keepdims=True) / inside.sum(axis=-1, keepdims=True)


def free(
    age: Array,
    first_reference_age: Array | None = None,
    last_reference_age: Array | None = None,
    **logits: Array,
) -> Array:
    """A logit for each age, shifted so that the largest is 9. An age without one repeats.

    With `first_reference_age`, their mean from that age on is 8 instead.
    """
    stated, values = _stated_ages(logits)
    serves = (stated[:, None] <= age) & (age < np.append(stated[1:], np.inf)[:, None])
    shift = 9 - values.max(axis=1)
    if first_reference_age is not None:
        by_age = jnp.sum(serves * values, axis=1)
        shift = 8 - _mean_between(age, by_age, first_reference_age, last_reference_age)
    return jnp.sum(serves * logistic(values + shift[:, None]), axis=1)


def random_walk(
    age: Array,
    first_reference_age: Array | None = None,
    last_reference_age: Array | None = None,
    **steps: Array,
) -> Array:
    """Each parameter is the step in log selectivity into its age.

    The largest value is 1, or else the geometric mean from `first_reference_age` on.
    """
    stated, values = _stated_ages(steps)
    walk = jnp.sum(values * (stated[:, None] <= age), axis=1)
    if first_reference_age is None:
        return jnp.exp(walk - walk.max(axis=-1, keepdims=True))
    return jnp.exp(walk - _mean_between(age, walk, first_reference_age, last_reference_age))


def double_normal(
    x: Array,
    peak: Array,
    top_width: Array,
    ascending_width: Array,
    descending_width: Array,
    youngest: Array | None = None,
    oldest: Array | None = None,
    apex: Array | None = None,
    constant_from: Array | None = None,
    starts_at: Array | None = None,
    shortest_top: Array | None = None,
    oldest_share: Array | None = None,
    oldest_value: Array | None = None,
    youngest_is_free: Array | None = None,
    oldest_is_free: Array | None = None,
) -> Array:
    """Two half normal curves joined by a plateau that starts at `peak`.

    The widths are logs, and `top_width` is a logit. `youngest` and `oldest` are logits of the
    selectivity at the two ends; without them the limbs fall freely. The plateau's height is
    `apex`, or 1. The curve is level from `constant_from`, and goes as x² below `starts_at`.
    """
    step = x[len(x) // 2] - x[len(x) // 2 - 1] if shortest_top is None else shortest_top
    taper: Array = 1.0
    if starts_at is not None:
        x, taper = jnp.maximum(x, starts_at), jnp.minimum(x / starts_at, 1) ** 2
    if constant_from is not None:
        x = jnp.minimum(x, constant_from)
    end = peak + step + (0.99 * x[..., -1:] - peak - step) * logistic(top_width)
    rise = jnp.exp(-((x - peak) ** 2) * jnp.exp(-ascending_width))
    fall = jnp.exp(-((x - end) ** 2) * jnp.exp(-descending_width))

    def drop(logit: Array) -> Array:
        return logistic(-logit) if apex is None else 1 - logistic(logit) / apex

    if youngest is not None:
        rise = _pinned(rise, rise[:, :1], drop(youngest), youngest_is_free)
    lost = None if oldest is None else drop(oldest)
    if oldest_share is not None:
        lost = logistic(-oldest_share)
    if oldest_value is not None:
        lost = 1 - oldest_value
    if lost is not None:
        fall = _pinned(fall, fall[:, -1:], lost, oldest_is_free)
    past_peak, past_end = _join(x - peak), _join(x - end)
    curve = rise * (1 - past_peak) + past_peak * (1 - past_end + fall * past_end)
    return (curve if apex is None else apex * curve) * taper


def _pinned(limb: Array, end: Array, drop: Array, is_free: Array | None) -> Array:
    """The limb, stretched so that its end is `drop` below 1, in the years when it is not free."""
    pinned = 1 - drop * (1 - limb) / (1 - end)
    return pinned if is_free is None else jnp.where(is_free > 0, limb, pinned)


def _join(distance: Array) -> Array:
    return logistic(20 * distance / (1 + jnp.abs(distance)))


def plain_double_normal(
    x: Array, peak: Array, top_width: Array, ascending_width: Array, descending_width: Array
) -> Array:
    """As the double normal, but its three parts meet without smoothing."""
    last_edge = (x[-1] + x[-2]) / 2
    end = peak + (0.99 * last_edge - peak) * logistic(top_width)
    rise = (x - peak) ** 2 * jnp.exp(-ascending_width)
    fall = jnp.maximum(x - end, 0) ** 2 * jnp.exp(-descending_width)
    return jnp.exp(-jnp.where(x < peak, rise, fall))


def half_normal(x: Array, peak: Array, ascending_width: Array) -> Array:
    """A normal curve that rises to 1 and stays there. `peak` is a logit of the last x."""
    return jnp.exp(-(jnp.minimum(x - logistic(peak) * x[-1], 0) ** 2) * jnp.exp(-ascending_width))


def double_logistic(
    x: Array,
    ascending_inflection: Array,
    ascending_slope: Array,
    descending_inflection: Array,
    descending_slope: Array,
    starts_at: Array = 0,
    added: Array = 0,
) -> Array:
    """A rising logistic times a falling one, from `starts_at`. Its largest value is 1."""
    rise = logistic(ascending_slope * (x - ascending_inflection))
    curve = rise * logistic(descending_slope * (descending_inflection - x))
    curve = curve * (x >= starts_at) + added
    return curve / curve.max(axis=-1, keepdims=True)


def exponential_logistic(x: Array, rate: Array, peak: Array, doming: Array) -> Array:
    """1 at `peak`, a fraction of the range of x. `doming` runs from 0, for a logistic, to 1."""
    before_peak = rate * (x[0] + peak * (x[-1] - x[0]) - x)
    return jnp.exp(doming * before_peak) / (1 + doming * jnp.expm1(before_peak))


def _points(points: dict[str, Array]) -> tuple[list[Array], list[Array]]:
    numbers = range(1, len(points) // 2 + 1)
    return [points[f"knot_{at}"] for at in numbers], [points[f"value_{at}"] for at in numbers]


def spline(
    x: Array,
    first_slope: Array | None = None,
    last_slope: Array | None = None,
    scaled_from: Array = 0,
    first_reference: Array | None = None,
    last_reference: Array | None = None,
    **points: Array,
) -> Array:
    """Log selectivity is a cubic spline through `value_1` at `knot_1`, and so on.

    It is level from the first x past the knots. From `scaled_from` on, its largest value is 1;
    or else the spline's geometric mean from `first_reference` on is 1.
    """
    (knots, values), slopes = _points(points), (first_slope, last_slope)
    last = jnp.where(x > knots[-1], x, x[-1]).min(axis=-1, keepdims=True)
    curve = cubic_spline(jnp.minimum(x, last), knots, values, slopes)
    if first_reference is None:
        return jnp.exp(curve - jnp.where(x >= scaled_from, curve, -np.inf).max(-1, keepdims=True))
    unlevelled = cubic_spline(x, knots, values, slopes)
    return jnp.exp(curve - _mean_between(x, unlevelled, first_reference, last_reference))


def piecewise(
    x: Array,
    first_reference: Array | None = None,
    last_reference: Array | None = None,
    **points: Array,
) -> Array:
    """As the spline, with straight lines. It is level before the first knot and after the last."""
    knots, values = _points(points)
    curve = values[0]
    for (left, right), (first, last) in zip(pairwise(knots), pairwise(values), strict=True):
        curve = curve + (last - first) * jnp.clip((x - left) / (right - left), 0, 1)
    if first_reference is None:
        return jnp.exp(curve - curve.max(axis=-1, keepdims=True))
    return jnp.exp(curve - _mean_between(x, curve, first_reference, last_reference))


class Curve(NamedTuple):
    function: Callable[..., Array]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    by_age: bool = False  # Its parameters are age_0, age_1 and so on.
    by_knot: bool = False  # Its parameters are knot_1, value_1, knot_2 and so on.


_REFERENCE_AGES = ("first_reference_age", "last_reference_age")
_NORMAL_LIMBS = ("peak", "top_width", "ascending_width", "descending_width")
SELECTIVITY = {
    "flat": Curve(flat),
    "logistic": Curve(logistic_curve, ("inflection", "width")),
    "free": Curve(free, (), _REFERENCE_AGES, by_age=True),
    "random_walk": Curve(random_walk, (), _REFERENCE_AGES, by_age=True),
    "double_normal": Curve(
        double_normal,
        _NORMAL_LIMBS,
        (
            *("youngest", "oldest", "apex", "constant_from"),
            *("starts_at", "shortest_top", "oldest_share", "oldest_value"),
            *("youngest_is_free", "oldest_is_free"),
        ),
    ),
    "plain_double_normal": Curve(plain_double_normal, _NORMAL_LIMBS),
    "half_normal": Curve(half_normal, ("peak", "ascending_width")),
    "double_logistic": Curve(
        double_logistic,
        ("ascending_inflection", "ascending_slope", "descending_inflection", "descending_slope"),
        ("starts_at", "added"),
    ),
    "exponential_logistic": Curve(exponential_logistic, ("rate", "peak", "doming")),
    "spline": Curve(
        spline, (), ("first_slope", "last_slope", "scaled_from", *_REFERENCE), by_knot=True
    ),
    "piecewise": Curve(piecewise, (), _REFERENCE, by_knot=True),
}
