"""Selectivity at age. A curve takes ages [age] and its parameters, each [year, 1]."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, stack
from stockmodel.engine.shape import AgeYearShape, CurveShape, ModelShape, Named, SelectivityShape
from stockmodel.engine.spline import cubic_spline
from stockmodel.engine.variation import yearly


def flat(age: Array) -> Array:
    return jnp.ones((1, len(age)))


def logistic_curve(age: Array, inflection: Array, width: Array) -> Array:
    """One half at `inflection`, and 0.95 at `inflection + width`."""
    return logistic(np.log(19) * (age - inflection) / width)


def _stated_ages(by_age: dict[str, Array]) -> tuple[np.ndarray, Array]:
    """The ages that have a parameter, [parameter], and their values, [year, parameter, 1]."""
    names = sorted(by_age, key=lambda name: int(name.removeprefix("age_")))
    ages = np.array([int(name.removeprefix("age_")) for name in names])
    return ages, stack([by_age[name] for name in names], axis=1)


def free(age: Array, **logits: Array) -> Array:
    """A logit for each age, shifted so that the largest is 9. An age without one repeats."""
    stated, values = _stated_ages(logits)
    serves = (stated[:, None] <= age) & (age < np.append(stated[1:], np.inf)[:, None])
    return jnp.sum(serves * logistic(values + 9 - values.max(axis=1, keepdims=True)), axis=1)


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
    last = age[-1] if last_reference_age is None else last_reference_age
    reference = (first_reference_age <= age) & (age <= last)
    return jnp.exp(walk - jnp.sum(walk * reference, -1)[:, None] / reference.sum(-1)[:, None])


def double_normal(
    age: Array,
    peak: Array,
    top_width: Array,
    ascending_width: Array,
    descending_width: Array,
    youngest: Array | None = None,
    oldest: Array | None = None,
    apex: Array | None = None,
    constant_from: Array | None = None,
) -> Array:
    """Two half normal curves joined by a plateau that starts at `peak`.

    The widths are logs, and `top_width` is a logit. `youngest` and `oldest` are logits of the
    selectivity at the end ages; without them the limbs fall freely. The plateau's height is
    `apex`, or 1, and the curve is level from the age `constant_from`.
    """
    if constant_from is not None:
        age = jnp.minimum(age, constant_from)
    end = peak + 1 + (0.99 * age[..., -1:] - peak - 1) * logistic(top_width)
    rise = jnp.exp(-((age - peak) ** 2) * jnp.exp(-ascending_width))
    fall = jnp.exp(-((age - end) ** 2) * jnp.exp(-descending_width))

    def drop(logit: Array) -> Array:
        return logistic(-logit) if apex is None else 1 - logistic(logit) / apex

    if youngest is not None:
        rise = 1 - drop(youngest) * (1 - rise) / (1 - rise[:, :1])
    if oldest is not None:
        fall = 1 - drop(oldest) * (1 - fall) / (1 - fall[:, -1:])
    past_peak, past_end = _join(age - peak), _join(age - end)
    curve = rise * (1 - past_peak) + past_peak * (1 - past_end + fall * past_end)
    return curve if apex is None else apex * curve


def _join(distance: Array) -> Array:
    return logistic(20 * distance / (1 + jnp.abs(distance)))


def exponential_logistic(age: Array, rate: Array, peak: Array, doming: Array) -> Array:
    """1 at `peak`, a fraction of the plus age. `doming` runs from 0, for a logistic, to 1."""
    before_peak = rate * (peak * age[-1] - age)
    return jnp.exp(doming * before_peak) / (1 + doming * jnp.expm1(before_peak))


def spline(
    age: Array,
    first_slope: Array | None = None,
    last_slope: Array | None = None,
    scaled_from: Array = 0,
    **points: Array,
) -> Array:
    """Log selectivity is a cubic spline through `value_1` at the age `knot_1`, and so on.

    It is level from the first age past the knots. From the age `scaled_from`, its largest is 1.
    """
    numbers = range(1, len(points) // 2 + 1)
    knots, values = ([points[f"{name}_{at}"] for at in numbers] for name in ("knot", "value"))
    levelled = jnp.minimum(age, jnp.floor(knots[-1]) + 1)
    curve = cubic_spline(levelled, knots, values, (first_slope, last_slope))
    return jnp.exp(curve - jnp.where(age >= scaled_from, curve, -np.inf).max(-1, keepdims=True))


class Curve(NamedTuple):
    function: Callable[..., Array]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    by_age: bool = False  # Its parameters are age_0, age_1 and so on.
    by_knot: bool = False  # Its parameters are knot_1, value_1, knot_2 and so on.


SELECTIVITY = {
    "flat": Curve(flat),
    "logistic": Curve(logistic_curve, ("inflection", "width")),
    "free": Curve(free, by_age=True),
    "random_walk": Curve(random_walk, (), ("first_reference_age", "last_reference_age"), True),
    "double_normal": Curve(
        double_normal,
        ("peak", "top_width", "ascending_width", "descending_width"),
        ("youngest", "oldest", "apex", "constant_from"),
    ),
    "exponential_logistic": Curve(exponential_logistic, ("rate", "peak", "doming")),
    "spline": Curve(spline, (), ("first_slope", "last_slope", "scaled_from"), by_knot=True),
}


def selectivity_at_age(shape: ModelShape, values: Array) -> list[Array]:
    """For each fleet, [year, sex, age]."""
    distinct = {fleet: _fleet(shape, fleet, values) for fleet in dict.fromkeys(shape.selectivity)}
    return [distinct[fleet] for fleet in shape.selectivity]


def _fleet(shape: ModelShape, fleet: SelectivityShape, values: Array) -> Array:
    selectivity = stack([_curve(shape, curve, values) for curve in fleet.curves], axis=1)
    if fleet.sex_ratio:
        selectivity = _with_sex_ratio(shape, selectivity, *fleet.sex_ratio, values)
    if fleet.deviations:
        selectivity *= jnp.exp(_log_multipliers(shape, fleet.deviations, values))[:, None]
    return jnp.broadcast_to(selectivity, (shape.years, shape.sexes, shape.ages))


def _curve(shape: ModelShape, curve: CurveShape, values: Array) -> Array:
    age = np.arange(shape.ages, dtype=float)
    given = {name: yearly(each, values, shape.years)[:, None] for name, each in curve.parameters}
    selectivity = SELECTIVITY[curve.form].function(age, **given)
    if curve.scale:
        selectivity *= yearly(curve.scale, values, shape.years)[:, None]
    inside = (curve.ages[0] <= age) & (age <= curve.ages[1])
    return selectivity * inside + curve.outside * ~inside if curve.outside else selectivity * inside


def _with_sex_ratio(
    shape: ModelShape, selectivity: Array, sex: int, named: Named, values: Array
) -> Array:
    """[year, sex, age], with one sex's selectivity offset from the other's."""
    age = np.arange(shape.ages, dtype=float)
    bend, youngest, at_bend, oldest = (
        yearly(each, values, shape.years)[:, None] for _, each in named
    )
    bend = bend - 1e-5  # So that a bend at the first or last age leaves no line of zero length.
    log_ratio = jnp.where(
        age <= bend,
        youngest + (at_bend - youngest) * age / bend,
        at_bend + (oldest - at_bend) * (age - bend) / (age[-1] - bend),
    )
    both = selectivity * jnp.exp(log_ratio[:, None] * (np.arange(2) == sex)[:, None])
    return both / both.max(axis=(-2, -1), keepdims=True)


def _deviations(shape: AgeYearShape, values: Array) -> tuple[Array, Array]:
    """The deviations, [year, age], and their sd, [age]."""
    years, ages = shape.years[1] - shape.years[0] + 1, len(shape.sd_slots)
    deviations = values[shape.first_slot : shape.first_slot + years * ages].reshape(years, ages)
    return deviations, jnp.stack([values[slot] for slot in shape.sd_slots])


def _log_multipliers(model: ModelShape, shape: AgeYearShape, values: Array) -> Array:
    deviations, sd = _deviations(shape, values)
    scaled = deviations * sd
    outside = {"none": (0 * scaled[0],) * 2, "nearest": (scaled[0], scaled[-1])}
    outside["mean"] = (scaled.mean(axis=0),) * 2
    before = jnp.broadcast_to(outside[shape.before][0], (shape.years[0] - 1, len(sd)))
    after = jnp.broadcast_to(outside[shape.after][1], (model.years, len(sd)))
    rows = jnp.concatenate([before, scaled, after])[: model.years]
    return jnp.pad(rows, ((0, 0), (shape.ages[0], model.ages - 1 - shape.ages[1])))


def age_year_penalty(shape: AgeYearShape, values: Array) -> Array:
    """The negative log density of deviations that are autocorrelated along both axes."""
    deviations, sd = _deviations(shape, values)
    years, ages = deviations.shape
    innovations = _whiten(_whiten(deviations / sd, shape.year_correlation).T, shape.age_correlation)
    log_determinant = ages * (years - 1) * np.log1p(-(shape.year_correlation**2))
    log_determinant += years * (ages - 1) * np.log1p(-(shape.age_correlation**2))
    constant = 0.5 * (log_determinant + shape.observed_years * ages * np.log(2 * np.pi))
    return constant + 0.5 * jnp.sum(innovations**2) + shape.observed_years * jnp.sum(jnp.log(sd))


def _whiten(series: Array, correlation: float) -> Array:
    if correlation == 0:
        return series
    later = (series[1:] - correlation * series[:-1]) / np.sqrt(1 - correlation**2)
    return jnp.concatenate([series[:1], later])
