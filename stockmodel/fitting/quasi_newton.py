"""A quasi-Newton descent with a Wolfe line search, as one loop with one call of the gradient.

Each call of the gradient in the source would be compiled again, so the first evaluation, the line
search and the update all share the same one.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array

_DECREASE = 1e-4
_CURVATURE = 0.9
_LONGEST_STEP = 2.0
_MOST_TRIALS = 25
_ROUNDING = 1e-13
_PATIENCE = 60  # Evaluations on a steep slope that get no lower and no flatter, as on a kink.
_STEEP, _LEAST_PROGRESS = 1e-2, 1e-6
_MOST_GROWTH_IN_A_STEP = 1.1
_MOST_GROWTH = 100.0


class Minimum(NamedTuple):
    point: Array
    value: Array
    gradient: Array
    inverse_hessian: Array
    evaluations: Array


class _Mark(NamedTuple):
    """Where the descent last made progress."""

    value: Array
    steepness: Array
    evaluations: Array


class _Search(NamedTuple):
    best: Minimum
    direction: Array
    step: Array
    too_short: Array
    too_long: Array
    trials: Array
    growth: Array  # By which the inverse Hessian has been scaled up so far.
    mark: _Mark


def minimise(
    value_and_gradient: Callable[[Array], tuple[Array, Array]],
    start: Array,
    inverse_hessian: Array,
    tolerance: Array,
    most_evaluations: Array,
) -> Minimum:
    """Stop when no gradient exceeds `tolerance`, or the descent makes no more progress."""

    def unfinished(search: _Search) -> Array:
        best = search.best
        steep = jnp.max(jnp.abs(best.gradient)) > tolerance
        going = steep & (search.trials < _MOST_TRIALS) & (best.evaluations < most_evaluations)
        going &= best.evaluations < search.mark.evaluations + _PATIENCE
        return going | (best.evaluations == 0)

    def advance(search: _Search) -> _Search:
        point = search.best.point + search.step * search.direction
        return _advance(search, point, *value_and_gradient(point))

    zeros, zero = jnp.zeros_like(start), jnp.zeros(())
    best = Minimum(start, zero + jnp.inf, zeros, inverse_hessian, zero)
    mark = _Mark(best.value, best.value, zero)
    search = _Search(best, zeros, zero, zero, zero + jnp.inf, zero, zero + 1, mark)
    return jax.lax.while_loop(unfinished, advance, search).best


def _advance(search: _Search, point: Array, value: Array, gradient: Array) -> _Search:
    best, step = search.best, search.step
    old_slope = jnp.sum(best.gradient * search.direction)
    slope = jnp.sum(gradient * search.direction)
    # Close to the optimum the value changes by less than its rounding, but the slope still tells.
    level = (value <= best.value + _ROUNDING * (100 + jnp.abs(value))) & (slope < -0.8 * old_slope)
    lower = (value <= best.value + _DECREASE * step * old_slope) | level
    lower &= jnp.isfinite(value) & jnp.isfinite(slope)
    at_limit = step * jnp.max(jnp.abs(search.direction)) >= 0.99 * _LONGEST_STEP
    accept = lower & ((slope >= _CURVATURE * old_slope) | at_limit | (search.trials >= 8))

    inverse, direction, growth = _updated(search, jnp.where(accept, gradient, best.gradient))
    moved = Minimum(
        jnp.where(accept, point, best.point),
        jnp.where(accept, value, best.value),
        jnp.where(accept, gradient, best.gradient),
        inverse,
        best.evaluations + 1,
    )
    too_short = jnp.where(accept, 0, jnp.where(lower, step, search.too_short))
    too_long = jnp.where(accept, jnp.inf, jnp.where(lower, search.too_long, step))
    parabola = -0.5 * old_slope * step / (value - best.value - old_slope * step)
    shorter = step * jnp.clip(jnp.nan_to_num(parabola, nan=0.1), 0.1, 0.5)
    retry = jnp.where(too_short > 0, jnp.minimum(0.5 * (too_short + too_long), 4 * step), shorter)
    longest = _LONGEST_STEP / (jnp.max(jnp.abs(direction)) + 1e-300)
    step = jnp.minimum(jnp.where(accept, 1, retry), longest)
    trials = jnp.where(accept, 0, search.trials + 1)
    mark = _marked(search.mark, moved)
    return _Search(moved, direction, step, too_short, too_long, trials, growth, mark)


def _marked(mark: _Mark, best: Minimum) -> _Mark:
    here = _Mark(best.value, jnp.max(jnp.abs(best.gradient)), best.evaluations)
    is_better = (here.value < mark.value - _LEAST_PROGRESS) | (here.steepness < mark.steepness / 2)
    return jax.tree.map(partial(jnp.where, is_better | (here.steepness < _STEEP)), here, mark)


def _updated(search: _Search, gradient: Array) -> tuple[Array, Array, Array]:
    """The inverse Hessian H, the direction and the growth, once a step has reached `gradient`.

    Far from the optimum the surface is steep, and BFGS is slow to unlearn that. So H is scaled up
    while it proves too small, and its update is another of Broyden's family. Together they save a
    quarter of the gradients.
    """
    inverse, move = search.best.inverse_hessian, search.step * search.direction
    change = gradient - search.best.gradient
    uphill = jnp.sum(inverse * gradient, axis=1)
    image = uphill + search.direction  # H·change
    found, spread = jnp.sum(move * change), jnp.sum(change * image)
    usable = (found > 1e-10 * jnp.sqrt(jnp.sum(move**2) * jnp.sum(change**2))) & (spread > 0)
    expected = -search.step * jnp.sum(move * search.best.gradient)
    found, spread, expected = (jnp.where(usable, each, 1) for each in (found, spread, expected))
    most = jnp.minimum(_MOST_GROWTH_IN_A_STEP, _MOST_GROWTH / search.growth)
    scale = jnp.clip(found / spread, 1, most)
    mixed = scale * _broyden_weight(expected / found, spread / found) * spread
    along, across = jnp.where(usable, move / found, 0), jnp.where(usable, image / spread, 0)
    with_along = (mixed + found) * along - mixed * across
    with_across = (mixed - scale * spread) * across - mixed * along
    inverse = scale * inverse + along[:, None] * with_along + across[:, None] * with_across
    uphill = scale * uphill + along * jnp.sum(with_along * gradient)
    return inverse, -uphill - across * jnp.sum(with_across * gradient), scale * search.growth


def _broyden_weight(b: Array, h: Array) -> Array:
    """Al-Baali and Khalfan's (2005) choice, in their symbols. It is 1 for BFGS.

    `b` is the expected curvature along the step over that found, and `h` the same of its inverse.
    """
    a = jnp.maximum(b * h - 1, 1e-12)
    least = jnp.minimum(1, h * (1 - jnp.sqrt(a / (1 + a))))
    theta = jnp.maximum((least - 1) / a, jnp.minimum(1 / least, (1 - b) / b))
    return jnp.clip(jnp.nan_to_num((1 - theta) / (1 + a * theta), nan=1), 0, _MOST_GROWTH)
