"""Stock-recruit curves, and the deviations from them.

A curve gives recruits as a fraction of R0 from depletion, S/S0. Its equilibrium gives that same
fraction from the spawning potential ratio.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import RecruitmentData
from stockmodel.engine.shape import ModelShape

_SPAWNING_FLOOR = 0.1  # Tonnes; lets a crashed stock recover, as in Stock Synthesis.


class StockRecruit(NamedTuple):
    """One year's recruitment. `multiplier` carries the deviation, its bias and the regime."""

    unfished_recruits: Array  # Thousands.
    unfished_spawning_biomass: Array
    steepness: Array
    multiplier: Array
    sex_shares: Array  # [sex]
    replacement: Array | None = None  # Thousands; where above 0, it stands in for the curve.


def beverton_holt(depletion: Array, steepness: Array) -> Array:
    return 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)


def beverton_holt_equilibrium(ratio: Array, steepness: Array) -> Array:
    return (4 * steepness * ratio - (1 - steepness)) / ((5 * steepness - 1) * ratio)


def beverton_holt_flat_top(depletion: Array, steepness: Array) -> Array:
    """No more than R0, however large the stock."""
    return beverton_holt(jnp.minimum(depletion, 1), steepness)


def ricker(depletion: Array, steepness: Array) -> Array:
    return depletion * jnp.exp(steepness * (1 - depletion))


def ricker_equilibrium(ratio: Array, steepness: Array) -> Array:
    return (1 + jnp.log(ratio) / steepness) / ratio


class Curve(NamedTuple):
    recruits: Callable[[Array, Array], Array]
    equilibrium: Callable[[Array, Array], Array]


STOCK_RECRUIT = {
    "beverton_holt": Curve(beverton_holt, beverton_holt_equilibrium),
    "beverton_holt_flat_top": Curve(beverton_holt_flat_top, beverton_holt_equilibrium),
    "ricker": Curve(ricker, ricker_equilibrium),
}


def expected_recruits(shape: ModelShape, curve: StockRecruit, spawning_biomass: Array) -> Array:
    depletion = (spawning_biomass + _SPAWNING_FLOOR) / curve.unfished_spawning_biomass
    fraction = STOCK_RECRUIT[shape.recruitment.curve].recruits(depletion, curve.steepness)
    recruits = curve.unfished_recruits * fraction
    if curve.replacement is None:
        return recruits
    return jnp.where(curve.replacement > 0, curve.replacement, recruits)


def equilibrium_recruits(shape: ModelShape, curve: StockRecruit, per_recruit: Array) -> Array:
    """Recruits that last for ever at this spawning biomass per recruit; almost 0 if none do."""
    ratio = per_recruit * curve.unfished_recruits / curve.unfished_spawning_biomass
    fraction = STOCK_RECRUIT[shape.recruitment.curve].equilibrium(ratio, curve.steepness)
    return curve.unfished_recruits * jnp.maximum(fraction, 1e-9)


def _raw_deviations(shape: ModelShape, values: Array) -> Array:
    first = shape.recruitment.first_deviation_slot
    return values[first : first + shape.recruitment.early_years + shape.years]


def recruitment_deviations(shape: ModelShape, values: Array, data: RecruitmentData) -> Array:
    """[early years + years], with the mean taken from those that sum to zero."""
    raw = _raw_deviations(shape, values)
    return raw - data.centred * jnp.sum(data.centred * raw) / jnp.maximum(data.centred.sum(), 1)


def centring_penalty(shape: ModelShape, values: Array, data: RecruitmentData) -> Array:
    """Pins the mean that centring removes, which nothing else would. Zero at any optimum."""
    total = jnp.sum(data.centred * _raw_deviations(shape, values))
    return total**2 / jnp.maximum(data.centred.sum(), 1)


def deviation_terms(
    shape: ModelShape, values: Array, deviations: Array, data: RecruitmentData
) -> tuple[Array, Array]:
    """Each year's squared innovation over 2σ², and its plain squared deviation over 2σ²."""
    plain = 0.5 * (deviations / values[shape.recruitment.sigma_slot]) ** 2
    if shape.recruitment.autocorrelation_slot is None:
        return plain, plain
    follows = jnp.pad(jnp.maximum(data.penalised, data.late)[:-1], (1, 0))
    memory = values[shape.recruitment.autocorrelation_slot] * follows
    innovations = deviations - memory * jnp.pad(deviations[:-1], (1, 0))
    variance = values[shape.recruitment.sigma_slot] ** 2 * (1 - memory**2)
    return 0.5 * innovations**2 / variance, plain


def fixed_after_penalty(shape: ModelShape, values: Array, last: Array, after: Array) -> Array:
    """The terms of fixed deviations that follow the model's `last` one."""
    slot = shape.recruitment.autocorrelation_slot
    memory = 0.0 if slot is None else values[slot]
    innovations = after - memory * jnp.concatenate([last[None], after[:-1]])
    variance = values[shape.recruitment.sigma_slot] ** 2 * (1 - memory**2)
    return 0.5 * jnp.sum(innovations**2) / variance
