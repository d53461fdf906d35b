"""The F of each fishery that takes its catch in one season, by the Baranov equation.

Sex and age are flattened into one axis, the cell.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, solve_small

# Newton's method squares its error, and one more step follows the loop.
_TOLERANCE = 1e-3
_MOST_STEPS = 40
_TINY = 1e-100


class Exposure(NamedTuple):
    available: Array  # [fishery, cell]: numbers × selectivity, in the units of the catch.
    selectivity: Array  # [fishery, cell]
    mortality: Array  # [cell], natural, per year
    duration: Array  # Years.


def total_mortality(exposure: Exposure, f: Array) -> Array:
    return exposure.mortality + jnp.sum(f[:, None] * exposure.selectivity, axis=0)


def _catch_per_f(exposure: Exposure, z: Array) -> Array:
    return jnp.sum(exposure.available * (1 - jnp.exp(-z * exposure.duration)) / z, axis=-1)


def _midseason(exposure: Exposure) -> Array:
    survival = jnp.exp(-0.5 * exposure.duration * exposure.mortality)
    return jnp.sum(exposure.available * survival, axis=-1)


def solve_f(exposure: Exposure, catch: Array, maximum: Array) -> Array:
    """F per year, [fishery], up to `maximum`.

    Only the last Newton step is differentiated, which gives the implicit function's derivative.
    """
    frozen, target = jax.lax.stop_gradient((exposure, catch))

    def improve(state: tuple) -> tuple:
        f, _, count = state
        better = jnp.clip(f - _newton_step(frozen, target, maximum, f), 0.1 * f, maximum)
        return better, jnp.any(jnp.abs(better - f) > _TOLERANCE * better), count + 1

    harvest = jnp.minimum(target / (_midseason(frozen) + _TINY), 0.9)
    start = jnp.minimum(harvest / (1 - 0.5 * harvest) / frozen.duration, maximum)
    f, _, _ = jax.lax.while_loop(
        lambda state: state[1] & (state[2] < _MOST_STEPS), improve, (start, True, 0)
    )
    f = jax.lax.stop_gradient(f)
    better = f - _newton_step(exposure, catch, maximum, f)
    return jnp.where((better >= 0) & (better <= maximum), better, f)


def _newton_step(exposure: Exposure, catch: Array, maximum: Array, f: Array) -> Array:
    z = total_mortality(exposure, f)
    survival = jnp.exp(-z * exposure.duration)
    mean_survival = (1 - survival) / z
    per_f = jnp.sum(exposure.available * mean_survival, axis=-1)
    excess = f * per_f - catch
    slope = exposure.available * (exposure.duration * survival - mean_survival) / z
    identity = np.eye(len(f))
    crowding = jnp.sum(slope[:, None] * exposure.selectivity, axis=-1)
    jacobian = identity * (per_f + _TINY) + f[:, None] * crowding
    capped = (f >= maximum) & (excess < 0)
    jacobian = jax.lax.stop_gradient(jnp.where(capped[:, None], identity, jacobian))
    return solve_small(jacobian, jnp.where(capped, 0, excess))


def tune_f(exposure: Exposure, catch: Array, maximum: Array, steps: int) -> Array:
    """Stock Synthesis's hybrid F: Pope's estimate, then `steps` − 1 rounds of tuning."""

    def tune(f: Array, _: None) -> tuple[Array, None]:
        taken = jnp.sum(f * _catch_per_f(exposure, total_mortality(exposure, f)))
        z = total_mortality(exposure, f * catch.sum() / (taken + 1e-4))
        return _capped(catch / (_catch_per_f(exposure, z) + 1e-4), 0.95 * maximum, maximum), None

    harvest = _capped(catch / (_midseason(exposure) + 0.1 * catch + _TINY), 0.95, 0.95)
    start = -jnp.log1p(-harvest) / exposure.duration
    f, _ = jax.lax.scan(lambda f, _: tune(f * (catch > 0), _), start, None, length=steps - 1)
    return f * (catch > 0)


def _capped(value: Array, join: Array, limit: Array) -> Array:
    below = logistic(30 * (join - value))
    return below * value + (1 - below) * limit
