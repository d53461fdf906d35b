"""Mean length at age through one year.

A fish's length follows a straight line from the first length bin until `young_age`. In the
season in which it passes that age, its length is read from the curve. After that it grows from
the length that it has reached, so that a change in growth leaves past growth alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, running_sum
from stockmodel.engine.groups import age_since_settlement
from stockmodel.engine.shape import GrowthShape, ModelShape


class Curve(NamedTuple):
    """One year's growth. Each is [morph, 1] or [morph, age]; lengths are in cm."""

    young_length: Array
    old_length: Array
    rate: Array  # Per year, at each age.
    final_rate: Array  # That which sets L∞, and the growth of the plus group.
    shape: Array | None  # Richards's exponent, or how fast growth ceases.
    seasonal: Array  # [season, morph, 1], multiplying the rate


class Cohorts(NamedTuple):
    """What each age keeps from the year of its birth, [morph, age]."""

    young_length: Array
    multiplier: Array  # On all its growth.


class Grown(NamedTuple):
    length: Array  # [season, subseason, morph, age]
    last_start: Array  # [morph, age], at the start of the last season
    end: Array  # [morph, age], at the end of the year


def asymptote(shape: ModelShape, curve: Curve) -> Array:
    """L∞, [morph, 1]."""
    growth = _growth(shape)
    if growth.old_age is None:
        return curve.old_length
    young, old = _raised(curve, curve.young_length), _raised(curve, curve.old_length)
    reached = -jnp.expm1(-yearly_rate(shape, curve) * (growth.old_age - growth.young_age))
    return _root(curve, young + (old - young) / reached)


def yearly_rate(shape: ModelShape, curve: Curve) -> Array:
    """[morph, 1]: the final rate, averaged over the seasons."""
    return curve.final_rate * _mean_effect(shape, curve)


def first_lengths(shape: ModelShape, curve: Curve) -> Array:
    """[morph, age] at the start of a year, after the same growth for ever."""
    growth, age = _growth(shape), _age(shape)[0, 0]
    limit, past = asymptote(shape, curve), age - growth.young_age
    if growth.form == "cessation":
        length = curve.young_length + _ceasing(shape, curve, limit, 0.0, age)
    else:
        rate = curve.rate * _mean_effect(shape, curve)
        exponent = _summed_rates(shape, rate, past) if growth.multiplier_ages else rate * past
        # Richards's curve may not exist before the young age, where the line replaces it.
        exponent = exponent if curve.shape is None else jnp.where(past > 0, exponent, 0)
        length = _approach(curve, limit, curve.young_length, exponent)
    plus_group = np.arange(shape.ages) == shape.ages - 1
    left = _plus_group(growth, yearly_rate(shape, curve), shape.ages - 1)
    return length + plus_group * (limit - length) * (1 - left)


def grow(
    shape: ModelShape, curve: Curve, start: Array, cohorts: Cohorts, guarded: Array | None = None
) -> Grown:
    """Where `guarded` is 1, fish that are longer than L∞ stop growing but do not shrink."""
    growth, age, calendar = _growth(shape), _age(shape), shape.calendar
    limit, young_age = asymptote(shape, curve), growth.young_age
    durations = np.array(calendar.durations)
    # The subseasons' starts, and then the season's end.
    elapsed = np.outer(durations, np.arange(calendar.subseasons + 1) / calendar.subseasons)
    at_end = np.maximum(age_since_settlement(shape)[:, :1] + durations[:, None, None, None], 0)
    ages = np.concatenate([age, at_end], axis=1)
    is_end = (np.arange(calendar.subseasons + 1) == calendar.subseasons)[:, None, None]
    smallest = growth.length_bins[0]

    def season(start: Array, inputs: tuple) -> tuple[Array, tuple[Array, Array]]:
        elapsed, ages, established, effect, guards = inputs
        elapsed, rate = elapsed[:, None, None], curve.rate * effect
        line = smallest + (cohorts.young_length - smallest) * ages / max(young_age, 1e-12)
        line = jnp.where(ages < young_age, line, cohorts.young_length)
        if growth.form == "cessation":
            begun = jnp.where(is_end, age[0, 0], ages)
            gain = _ceasing(shape, curve, limit, begun, begun + 1) * elapsed
        else:
            gain = _approach(curve, limit, start, rate * elapsed) - start
        if guarded is not None:
            gain *= cohorts.multiplier
            judged = jnp.where(is_end, limit - start, gain) if curve.shape is None else gain
            gain *= 1 - guarded * guards * logistic(-200 * judged / (1 + jnp.abs(judged)))
        if growth.form == "cessation":
            length = jnp.where((ages[0] <= 0) & ~is_end, line + (ages > 0) * gain, start + gain)
            return length[-1], (length[:-1], start)
        young = cohorts.young_length if curve.shape is None else curve.young_length
        read = _approach(curve, limit, young, rate * jnp.maximum(ages - young_age, 0)) - young
        read *= cohorts.multiplier if curve.shape is None else is_end * (cohorts.multiplier - 1) + 1
        first = jnp.where(ages <= young_age, line, young + read)
        length = jnp.where(established, start + gain, first)
        return length[-1], (length[:-1], start)

    inputs = elapsed, ages, _established(shape), curve.seasonal, _guards(shape)
    if shape.seasons == 1:
        end, (length, _) = season(start, tuple(each[0] for each in inputs))
        return Grown(length[None], start, end)
    end, (length, starts) = jax.lax.scan(season, start, inputs)
    return Grown(length, starts[-1], end)


def next_lengths(shape: ModelShape, grown: Grown, numbers: Array) -> Array:
    """[morph, age] at the start of next year. `numbers` weigh the two oldest ages' lengths."""
    growth, start, end = _growth(shape), grown.last_start, grown.end
    plus_group = start[:, -1]
    if growth.plus_group_follows != "nothing":
        entering, staying = end[:, -2], _beyond(end[:, -1], start[:, -1], start[:, -2])
        if growth.form != "von_bertalanffy":
            entering = _beyond(entering, start[:, -1], start[:, -1])
        share = (numbers[:, -2] + 1e-9) / (numbers[:, -2] + numbers[:, -1] + 2e-9)
        plus_group = staying + share * (entering - staying)
    return jnp.concatenate([start[:, :1], end[:, :-2], plus_group[:, None]], axis=1)


def _beyond(length: Array, otherwise: Array, least: Array) -> Array:
    """`length`, giving way smoothly to `otherwise` where it is below `least`."""
    excess = length - least
    return length + (otherwise - length) * logistic(-200 * excess / (1 + jnp.abs(excess)))


def _growth(shape: ModelShape) -> GrowthShape:
    assert shape.growth is not None
    return shape.growth


def _age(shape: ModelShape) -> np.ndarray:
    return np.maximum(age_since_settlement(shape), 0)


def _established(shape: ModelShape) -> np.ndarray:
    """[season, morph, age]: whether an earlier season has seen the fish past the young age."""
    past = np.moveaxis(_age(shape)[:, -1] > _growth(shape).young_age + 1e-9, 0, -1)
    in_order = past.reshape(shape.morphs, -1)
    before = np.pad(in_order[:, :-1], ((0, 0), (1, 0)))
    return np.moveaxis(before.reshape(past.shape), -1, 0)


def _guards(shape: ModelShape) -> np.ndarray:
    """[season, subseason and then the end, 1, age]: where SS3 keeps fish from shrinking."""
    guards, form = (
        np.ones((shape.seasons, shape.calendar.subseasons + 1, 1, shape.ages)),
        _growth(shape).form,
    )
    if form == "cessation":
        guards[:, -1] = 0
    elif form == "richards":
        guards[-1, -1, :, -1] = 0
    return guards


def _mean_effect(shape: ModelShape, curve: Curve) -> Array:
    return jnp.sum(curve.seasonal * np.array(shape.calendar.durations)[:, None, None], axis=0)


def _raised(curve: Curve, length: Array) -> Array:
    return length if curve.shape is None else length**curve.shape


def _root(curve: Curve, raised: Array) -> Array:
    return raised if curve.shape is None else raised ** (1 / curve.shape)


def _approach(curve: Curve, limit: Array, start: Array, exponent: Array) -> Array:
    """L∞ − (L∞ − start)·exp(−exponent), with Richards's curve on a power of length."""
    limit = _raised(curve, limit)
    return _root(curve, limit - (limit - _raised(curve, start)) * jnp.exp(-exponent))


def _summed_rates(shape: ModelShape, rate: Array, past: np.ndarray) -> Array:
    """The rates met since the young age, where each age has its own."""
    before = jnp.concatenate([rate[:, :1], rate[:, :-1]], axis=1)
    established = _established(shape)[0]
    last_read = np.diff(established, append=True, axis=-1)
    start = jnp.sum(last_read * before * past, axis=-1, keepdims=True)
    return jnp.where(established, start + running_sum(established * before), before * past)


def _ceasing(shape: ModelShape, curve: Curve, limit: Array, first: Array, last: Array) -> Array:
    """Growth between two ages, when its speed is `rate` at first and falls along a logistic."""
    speed, ceasing = yearly_rate(shape, curve), curve.shape
    total = (limit - curve.young_length) * ceasing / speed
    turn = total + jnp.log(-jnp.expm1(-total))
    left = jnp.logaddexp(turn - ceasing * first, 0) - jnp.logaddexp(turn - ceasing * last, 0)
    return speed * left / ceasing


def _plus_group(growth: GrowthShape, rate: Array, oldest: int) -> Array:
    """The plus group's remaining growth, as a fraction of that of its youngest fish."""
    if growth.plus_group == "none":
        return 1.0
    older = np.arange((oldest if growth.plus_group == "linear" else 2 * oldest) + 1)
    left = 1 - older / oldest if growth.plus_group == "linear" else jnp.exp(-rate * older)
    numbers = np.exp(-growth.plus_group_decay * older)
    return jnp.sum(left * numbers, axis=-1, keepdims=True) / numbers.sum()


_RateForm = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Whether a multiplier stated at one age (the first argument) acts on another.
RATE_MULTIPLIERS: dict[str, _RateForm] = {
    "older": np.less_equal,
    "younger": np.greater_equal,
    "own": np.equal,
}
