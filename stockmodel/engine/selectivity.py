"""What each fleet selects, by age and length, and what it keeps."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, stack
from stockmodel.engine.curves import SELECTIVITY
from stockmodel.engine.periods import periods_of
from stockmodel.engine.shape import (
    AgeYearShape,
    CurveShape,
    DiscardShape,
    ModelShape,
    Named,
    ParameterShape,
    SelectivityShape,
)
from stockmodel.engine.variation import yearly

_Reader = Callable[[ParameterShape], Array]


class Gear(NamedTuple):
    """One fleet's curves. Each is [year or 1, sex, age or length bin]."""

    at_age: Array
    at_length: Array | None = None
    retention: Array | None = None  # The share landed.
    discard_mortality: Array | None = None  # The share of the rest that dies; all, if absent.


def fleet_gear(shape: ModelShape, values: Array) -> list[Gear]:
    distinct = {fleet: _gear(shape, fleet, values) for fleet in dict.fromkeys(shape.selectivity)}
    return [distinct[fleet] for fleet in shape.selectivity]


def part_of(fleet: SelectivityShape, gear: Gear, part: str) -> tuple[Array, Array | None]:
    """Selectivity at age and at length of a part of the catch: all, landed, discarded or dead."""
    kept, dying = gear.retention, gear.discard_mortality
    if part == "all" or (part == "dead" and dying is None):
        return gear.at_age, gear.at_length
    if fleet.discards is None or kept is None:
        return (0 * gear.at_age if part == "discarded" else gear.at_age), gear.at_length
    share = kept if part == "landed" else 1 - kept
    if part == "dead":
        share = kept + share * dying
    if not fleet.discards.by_length:
        return gear.at_age * share, gear.at_length
    return gear.at_age, share if gear.at_length is None else gear.at_length * share


def _gear(shape: ModelShape, fleet: SelectivityShape, values: Array) -> Gear:
    ages, discards = np.arange(shape.ages, dtype=float), fleet.discards
    lengths = shape.growth.midpoints if shape.growth else ages
    at_age = _selectivity(shape, fleet, ages, values, lambda each: _yearly(shape, each, values))
    periods = periods_of((fleet.size, discards), shape.years)

    def read(parameter: ParameterShape) -> Array:
        return periods.condense(_yearly(shape, parameter, values))

    gear = Gear(at_age)
    if fleet.size:
        at_length = _selectivity(shape, fleet.size, lengths, values, read, periods.expand)
        gear = gear._replace(at_length=at_length)
    if discards:
        kept, dying = _discarding(shape, discards, lengths if discards.by_length else ages, read)
        dying = None if dying is None else periods.expand(dying)
        gear = gear._replace(retention=periods.expand(kept), discard_mortality=dying)
    return gear


def _yearly(shape: ModelShape, parameter: ParameterShape, values: Array) -> Array:
    return yearly(parameter, values, shape.years)[:, None]


def _selectivity(
    shape: ModelShape,
    fleet: SelectivityShape,
    x: np.ndarray,
    values: Array,
    read: _Reader,
    expand: Callable[[Array], Array] = lambda each: each,
) -> Array:
    selectivity = stack([_curve(curve, x, read) for curve in fleet.curves], axis=1)
    if fleet.sex_ratio:
        selectivity = _with_sex_ratio(selectivity, x, *fleet.sex_ratio, read)
    for first, last, outside in fleet.windows:
        selectivity *= np.where((first <= x) & (x <= last), 1, outside)
    selectivity = expand(selectivity)
    if fleet.deviations:
        selectivity *= jnp.exp(_log_multipliers(shape, fleet.deviations, len(x), values))[:, None]
    return jnp.broadcast_to(selectivity, (len(selectivity), shape.sexes, len(x)))


def _curve(curve: CurveShape, x: np.ndarray, read: _Reader) -> Array:
    given = {name: read(each) for name, each in curve.parameters}
    selectivity = SELECTIVITY[curve.form].function(x, **given)
    if curve.scale:
        selectivity *= read(curve.scale)
    inside = (curve.ages[0] <= x) & (x <= curve.ages[1])
    return selectivity * inside + curve.outside * ~inside if curve.outside else selectivity * inside


def _with_sex_ratio(
    selectivity: Array, x: np.ndarray, sex: int, named: Named, read: _Reader
) -> Array:
    """[year, sex, x], with one sex's selectivity offset from the other's."""
    bend, youngest, at_bend, oldest = (read(each) for _, each in named)
    # So that a bend at either end leaves no line of zero length. Only ages start at zero.
    bend = bend - (1e-9 if x[0] else 1e-5)
    log_ratio = jnp.where(
        x <= bend,
        youngest + (at_bend - youngest) * (x - x[0]) / (bend - x[0]),
        at_bend + (oldest - at_bend) * (x - bend) / (x[-1] - bend),
    )
    both = selectivity * jnp.exp(log_ratio[:, None] * (np.arange(2) == sex)[:, None])
    return both / both.max(axis=(-2, -1), keepdims=True)


def _discarding(
    shape: ModelShape, discards: DiscardShape, x: np.ndarray, read: _Reader
) -> tuple[Array, Array | None]:
    """Retention and discard mortality, each [year or 1, sex, x]."""
    is_male = np.arange(shape.sexes)[:, None]

    def rising(given: dict[str, Array], prefix: str = "", sign: int = 1) -> Array:
        if f"{prefix}inflection" not in given:
            return np.ones((1, shape.sexes, len(x)))
        middle = given[f"{prefix}inflection"] + given.get(f"{prefix}male_offset", 0) * is_male
        return logistic(sign * (x - middle) / given[f"{prefix}width"])

    kept, dying = (
        {name: read(each)[:, None] for name, each in named}
        for named in (discards.retention, discards.mortality)
    )
    retention = rising(kept) * rising(kept, "descending_", -1) * discards.lands
    if "asymptote" in kept:
        retention = retention * logistic(kept["asymptote"])
    return retention, 1 - jnp.maximum(1 - dying["rate"], 0) * rising(dying) if dying else None


def _deviations(shape: AgeYearShape, values: Array) -> tuple[Array, Array]:
    """The deviations, [year, age], and their sd, [age]."""
    years, ages = shape.years[1] - shape.years[0] + 1, len(shape.sd_slots)
    deviations = values[shape.first_slot : shape.first_slot + years * ages].reshape(years, ages)
    return deviations, jnp.stack([values[slot] for slot in shape.sd_slots])


def _log_multipliers(model: ModelShape, shape: AgeYearShape, size: int, values: Array) -> Array:
    deviations, sd = _deviations(shape, values)
    scaled = deviations * sd
    outside = {"none": (0 * scaled[0],) * 2, "nearest": (scaled[0], scaled[-1])}
    outside["mean"] = (scaled.mean(axis=0),) * 2
    before = jnp.broadcast_to(outside[shape.before][0], (shape.years[0] - 1, len(sd)))
    after = jnp.broadcast_to(outside[shape.after][1], (model.years, len(sd)))
    rows = jnp.concatenate([before, scaled, after])[: model.years]
    return jnp.pad(rows, ((0, 0), (shape.ages[0], size - 1 - shape.ages[1])))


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
