"""A parameter's value in each year, and the penalty on its deviations."""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, normal_cdf, running_sum
from stockmodel.engine.shape import CovariateShape, DeviationShape, ParameterShape, TrendShape


def since_year_before(parameter: ParameterShape, values: Array, years: int) -> Array:
    """[1 + years], from the year before the first; or [1] if it never changes."""
    series = values[parameter.slot : parameter.slot + 1]
    if parameter.blocks:
        series = _with_blocks(parameter, values, years)
    elif parameter.trend:
        series = _with_trend(parameter, parameter.trend, values, years)
    if parameter.covariate:
        series = _with_covariate(parameter, parameter.covariate, series, values)
    if parameter.deviations:
        series = _with_deviations(parameter, parameter.deviations, series, values, years)
    if parameter.relative_to:
        series = since_year_before(parameter.relative_to, values, years) * jnp.exp(series)
    if parameter.added_to:
        series = since_year_before(parameter.added_to, values, years) + series
    return series


def yearly(parameter: ParameterShape, values: Array, years: int) -> Array:
    """[years], or [1] if it never changes."""
    series = since_year_before(parameter, values, years)
    return series if len(series) == 1 else series[1:]


def constant(parameter: ParameterShape, values: Array) -> Array:
    """The value of a parameter that does not vary."""
    return since_year_before(parameter, values, 0)[0]


def _with_blocks(parameter: ParameterShape, values: Array, years: int) -> Array:
    base = values[parameter.slot]
    blocks = values[parameter.slot + 1 : parameter.slot + 1 + len(parameter.blocks)]
    if parameter.block_effect == "multiply":
        blocks = base * jnp.exp(blocks)
    elif parameter.block_effect == "add":
        blocks = base + blocks
    elif parameter.block_effect == "step":
        blocks = base + running_sum(blocks)
    member = np.zeros((len(parameter.blocks), years + 1))
    for block, (first, last) in enumerate(parameter.blocks):
        inside = (first <= np.arange(years + 1)) & (np.arange(years + 1) <= last)
        member[:, inside] = 0
        member[block, inside] = 1
    return base * (1 - member.sum(axis=0)) + jnp.sum(blocks[:, None] * member, axis=0)


def _with_trend(parameter: ParameterShape, trend: TrendShape, values: Array, years: int) -> Array:
    base = values[parameter.slot]
    end, midpoint, width = (values[trend.first_slot + offset] for offset in range(3))
    lower, upper = parameter.bounds
    span = trend.years or years
    if trend.scale == "logit":
        end = logistic(2 * end - jnp.log((upper - lower + 2e-7) / (base - lower + 1e-7) - 1))
        midpoint = logistic(2 * midpoint + np.log(2))
    if trend.scale == "direct":
        midpoint = midpoint - trend.first_year
    else:
        end, midpoint = lower + (upper - lower) * end, (span - 1) * midpoint
    progress = normal_cdf((np.clip(np.arange(-1.0, years), 0, span - 1) - midpoint) / width)
    whole = normal_cdf((span - 1 - midpoint) / width) - progress[0] if span > 1 else 1.0
    return base + (end - base) * (progress - progress[0]) / whole


def _with_covariate(
    parameter: ParameterShape, shape: CovariateShape, series: Array, values: Array
) -> Array:
    centre = 0.0 if shape.centre_slot is None else values[shape.centre_slot]
    steps = values[shape.slope_slot] * (np.array(shape.series) - centre)
    return _changed(series, steps, shape.effect, parameter.bounds)


def _changed(series: Array, steps: Array, effect: str, bounds: tuple[float, float]) -> Array:
    if effect == "multiply":
        return series * jnp.exp(steps)
    if effect == "logistic":
        return series * 2 * logistic(steps)
    if effect == "bounded":
        lower, upper = bounds
        logit = jnp.log((series - lower + 1e-7) / (upper - series + 1e-7))
        return lower + (upper - lower) * logistic(logit + steps)
    return series + steps


def _standard_deviations(shape: DeviationShape, values: Array) -> Array:
    return values[shape.first_slot : shape.first_slot + shape.years[1] - shape.years[0] + 1]


def _autocorrelation(shape: DeviationShape, values: Array) -> Array:
    return 0.0 if shape.autocorrelation_slot is None else values[shape.autocorrelation_slot]


def _with_deviations(
    parameter: ParameterShape, shape: DeviationShape, series: Array, values: Array, years: int
) -> Array:
    if shape.years[0] > years:
        return series
    steps = _standard_deviations(shape, values) * values[shape.sd_slot]
    if shape.effect == "random_walk":
        steps = running_sum(steps)
    elif shape.effect in ("mean_reverting", "bounded"):
        memory = _autocorrelation(shape, values)
        _, steps = jax.lax.scan(lambda last, step: (memory * last + step,) * 2, 0.0, steps)
    first, last = shape.years[0], min(shape.years[1], years)
    series = jnp.broadcast_to(series, years + 1)
    steps = steps[: last + 1 - first]
    inside = _changed(series[first : last + 1], steps, shape.effect, parameter.bounds)
    after = jnp.broadcast_to(inside[-1], years - last) if shape.hold_last else series[last + 1 :]
    return jnp.concatenate([series[:first], inside, after])


def deviation_penalty(shape: DeviationShape, values: Array) -> Array:
    """½ Σ d², or ½ Σ (d − ρ·previous)² / (1 − ρ²).

    `unit_variance` adds 100·(1 − mean d²)², and `with_log_sd` adds ln sd for each year.
    """
    deviations = _standard_deviations(shape, values)
    if shape.penalty == "independent":
        return 0.5 * jnp.sum(deviations**2)
    memory = _autocorrelation(shape, values)
    squares = deviations[0] ** 2 + jnp.sum((deviations[1:] - memory * deviations[:-1]) ** 2)
    penalty = 0.5 * squares / (1 - memory**2)
    if shape.penalty == "unit_variance":
        penalty += 100 * (1 - jnp.mean(deviations**2)) ** 2
    if shape.penalty == "with_log_sd":
        penalty += len(deviations) * jnp.log(values[shape.sd_slot])
    return penalty
