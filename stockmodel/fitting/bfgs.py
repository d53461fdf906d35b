"""BFGS with a Wolfe line search, as one loop with one call of the gradient.

Each call of the gradient in the source would be compiled again, so the first evaluation, the line
search and the update all share the same one.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array

_DECREASE = 1e-4
_CURVATURE = 0.9
_LONGEST_STEP = 2.0
_MOST_TRIALS = 25
_ROUNDING = 1e-13


class Minimum(NamedTuple):
    point: Array
    value: Array
    gradient: Array
    inverse_hessian: Array
    evaluations: Array


class _Search(NamedTuple):
    best: Minimum
    direction: Array
    step: Array
    too_short: Array
    too_long: Array
    trials: Array


def minimise(
    value_and_gradient: Callable[[Array], tuple[Array, Array]],
    start: Array,
    inverse_hessian: Array,
    tolerance: Array,
    most_evaluations: Array,
) -> Minimum:
    """Stop when no gradient exceeds `tolerance`, or no step improves the value."""

    def unfinished(search: _Search) -> Array:
        best = search.best
        steep = jnp.max(jnp.abs(best.gradient)) > tolerance
        going = steep & (search.trials < _MOST_TRIALS) & (best.evaluations < most_evaluations)
        return going | (best.evaluations == 0)

    def advance(search: _Search) -> _Search:
        point = search.best.point + search.step * search.direction
        return _advance(search, point, *value_and_gradient(point))

    zeros, zero = jnp.zeros_like(start), jnp.zeros(())
    best = Minimum(start, zero + jnp.inf, zeros, inverse_hessian, zero)
    search = _Search(best, zeros, zero, zero, zero + jnp.inf, zero)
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

    inverse = _updated(best.inverse_hessian, point - best.point, gradient - best.gradient, accept)
    moved = Minimum(
        jnp.where(accept, point, best.point),
        jnp.where(accept, value, best.value),
        jnp.where(accept, gradient, best.gradient),
        inverse,
        best.evaluations + 1,
    )
    direction = -_times(inverse, moved.gradient)
    too_short = jnp.where(accept, 0, jnp.where(lower, step, search.too_short))
    too_long = jnp.where(accept, jnp.inf, jnp.where(lower, search.too_long, step))
    parabola = -0.5 * old_slope * step / (value - best.value - old_slope * step)
    shorter = step * jnp.clip(jnp.nan_to_num(parabola, nan=0.1), 0.1, 0.5)
    retry = jnp.where(too_short > 0, jnp.minimum(0.5 * (too_short + too_long), 4 * step), shorter)
    longest = _LONGEST_STEP / (jnp.max(jnp.abs(direction)) + 1e-300)
    step = jnp.minimum(jnp.where(accept, 1, retry), longest)
    trials = jnp.where(accept, 0, search.trials + 1)
    return _Search(moved, direction, step, too_short, too_long, trials)


def _times(symmetric: Array, vector: Array) -> Array:
    return jnp.sum(symmetric * vector[:, None], axis=0)


def _updated(inverse: Array, move: Array, change: Array, accept: Array) -> Array:
    curvature = jnp.sum(move * change)
    usable = accept & (curvature > 1e-10 * jnp.sqrt(jnp.sum(move**2) * jnp.sum(change**2)))
    change = jnp.where(usable, change, 0)
    scaled_move = jnp.where(usable, move / curvature, 0)
    image = _times(inverse, change)
    half = 0.5 * (jnp.where(usable, curvature, 0) + jnp.sum(change * image)) * scaled_move - image
    return inverse + scaled_move[:, None] * half + half[:, None] * scaled_move
