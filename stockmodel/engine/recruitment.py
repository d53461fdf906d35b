"""Stock-recruit curves, and the deviations from them.

A curve gives recruits as a fraction of R0 from depletion, S/S0. Its equilibrium gives that same
fraction from the spawning potential ratio.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.engine.arrays import Array, logistic
from stockmodel.engine.data import RecruitmentData
from stockmodel.engine.shape import ModelShape

_SPAWNING_FLOOR = 0.1  # Tonnes; lets a crashed stock recover, as in Stock Synthesis.


class StockRecruit(NamedTuple):
    """One year's recruitment. `multiplier` carries the deviation, its bias and the regime."""

    unfished_recruits: Array  # Thousands.
    unfished_spawning_biomass: Array
    steepness: Array
    multiplier: Array
    sex_shares: Array  # [group]: of the recruits, by area, settlement and sex
    replacement: Array | None = None  # Thousands; where above 0, it stands in for the curve.
    power: Array | None = None  # The third parameter of the curves that have one.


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


def _positive(value: Array, least: float) -> Array:
    """`value`, or below `least` a curve that falls toward 0."""
    return jnp.where(value >= least, value, least / (2 - jnp.minimum(value, least) / least))


def ricker_power(depletion: Array, steepness: Array, power: Array) -> Array:
    """No more than R0 once the stock is above its unfished size."""
    missing = _positive(1 - depletion, 1e-7)
    return (1 - missing) * jnp.exp(jnp.log(5 * steepness) * (missing / 0.8) ** power)


def ricker_power_equilibrium(ratio: Array, steepness: Array, power: Array) -> Array:
    missing = _positive(-(0.8**power) * jnp.log(ratio) / jnp.log(5 * steepness), 1e-6)
    return (1 - missing ** (1 / power)) / ratio


def survival(depletion: Array, relief: Array, power: Array) -> Array:
    """`relief` is how much less the log mortality of eggs is in an empty sea."""
    return depletion * jnp.exp(relief * (1 - depletion**power))


def survival_equilibrium(ratio: Array, relief: Array, power: Array) -> Array:
    return jnp.maximum(1 + jnp.log(ratio) / relief, 1e-30) ** (1 / power) / ratio


def _shepherd_terms(steepness: Array, power: Array) -> tuple[Array, Array]:
    """Steepness runs from 0.2 to 1 over the range that the power allows."""
    fifth = 0.2**power
    scaled = 1 + (steepness - 0.2) / 0.8 * (1 / fifth - 1)
    return scaled * (1 - fifth), 1 - scaled * fifth


def shepherd(depletion: Array, steepness: Array, power: Array) -> Array:
    top, bottom = _shepherd_terms(steepness, power)
    return top * depletion / (bottom + (top - bottom) * depletion**power)


def shepherd_equilibrium(ratio: Array, steepness: Array, power: Array) -> Array:
    top, bottom = _shepherd_terms(steepness, power)
    return (_positive(top * ratio - bottom, 0.001) / (top - bottom)) ** (1 / power) / ratio


def hockey_stick(depletion: Array, hinge: Array, least: Array) -> Array:
    """A straight line from `least` with no spawners to 1 at a depletion of `hinge`."""
    line = least + (1 - least) * depletion / hinge
    return 1 + (line - 1) * logistic(1000 * (hinge - depletion))


def hockey_stick_equilibrium(ratio: Array, hinge: Array, least: Array) -> Array:
    below = least / (1 - (1 - least) * jnp.where(ratio < hinge, ratio / hinge, 0))
    return jnp.where(ratio < hinge, below, 1)


class Curve(NamedTuple):
    recruits: Callable[..., Array]
    equilibrium: Callable[..., Array]
    has_power: bool = False
    # Steepness is a share of the eggs' log mortality, and no more can recruit than were spawned.
    of_survival: bool = False


STOCK_RECRUIT = {
    "beverton_holt": Curve(beverton_holt, beverton_holt_equilibrium),
    "beverton_holt_flat_top": Curve(beverton_holt_flat_top, beverton_holt_equilibrium),
    "ricker": Curve(ricker, ricker_equilibrium),
    "ricker_power": Curve(ricker_power, ricker_power_equilibrium, has_power=True),
    "shepherd": Curve(shepherd, shepherd_equilibrium, has_power=True),
    "hockey_stick": Curve(hockey_stick, hockey_stick_equilibrium, has_power=True),
    "survival": Curve(survival, survival_equilibrium, has_power=True, of_survival=True),
}


def _arguments(form: Curve, curve: StockRecruit) -> tuple[Array, ...]:
    steepness = curve.steepness
    if form.of_survival:
        steepness = steepness * jnp.log(curve.unfished_spawning_biomass / curve.unfished_recruits)
    return (steepness, curve.power) if form.has_power else (steepness,)


def expected_recruits(shape: ModelShape, curve: StockRecruit, spawning_biomass: Array) -> Array:
    form = STOCK_RECRUIT[shape.recruitment.curve]
    depletion = (spawning_biomass + _SPAWNING_FLOOR) / curve.unfished_spawning_biomass
    recruits = curve.unfished_recruits * form.recruits(depletion, *_arguments(form, curve))
    if curve.replacement is None:
        return recruits
    return jnp.where(curve.replacement > 0, curve.replacement, recruits)


def possible_recruits(shape: ModelShape, recruits: Array, spawning_biomass: Array) -> Array:
    if not STOCK_RECRUIT[shape.recruitment.curve].of_survival:
        return recruits
    spawned = spawning_biomass + _SPAWNING_FLOOR
    return spawned + (recruits - spawned) * logistic(100 * (1 - recruits / spawned))


def equilibrium_recruits(shape: ModelShape, curve: StockRecruit, per_recruit: Array) -> Array:
    """Recruits that last for ever at this spawning biomass per recruit; almost 0 if none do."""
    form = STOCK_RECRUIT[shape.recruitment.curve]
    ratio = per_recruit * curve.unfished_recruits / curve.unfished_spawning_biomass
    fraction = form.equilibrium(ratio, *_arguments(form, curve))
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
