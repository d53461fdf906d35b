"""Priors, as negative log densities with Stock Synthesis's constants."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.data import PriorData

_MARGIN = 1e-4  # Keeps the beta forms finite at the bounds.
_SOFT_BOUND_STRENGTH = 0.001


def normal(value: Array, prior: PriorData) -> Array:
    return 0.5 * ((value - prior.mean) / prior.sd) ** 2


def lognormal(value: Array, prior: PriorData) -> Array:
    return normal(jnp.log(value), prior)


def lognormal_mean(value: Array, prior: PriorData) -> Array:
    """exp(mean) is the mean, where for `lognormal` it is the median."""
    return normal(jnp.log(value) + 0.5 * prior.sd**2, prior)


def symmetric_beta(value: Array, prior: PriorData) -> Array:
    """Zero midway between the bounds, and steeper toward them the larger `sd` is."""
    width, above = prior.upper - prior.lower, value - prior.lower
    return -prior.sd * jnp.log((above + _MARGIN) * (width - above + _MARGIN) * 4 / width**2)


def beta(value: Array, prior: PriorData) -> Array:
    """Between the bounds, with the given mean and sd. Zero at the mean."""
    above, below = prior.mean - prior.lower, prior.upper - prior.mean
    concentration = (above * below / prior.sd**2 - 1) / (above + below)
    return (1 - concentration * above) * jnp.log(
        (_MARGIN + value - prior.lower) / (_MARGIN + above)
    ) + (1 - concentration * below) * jnp.log((_MARGIN + prior.upper - value) / (_MARGIN + below))


def gamma(value: Array, prior: PriorData) -> Array:
    scale = prior.sd**2 / prior.mean
    shape = prior.mean / scale
    constant = shape * jnp.log(scale) + jax.lax.lgamma(shape)
    return constant - (shape - 1) * jnp.log(value) + value / scale


PRIORS: dict[str, Callable[[Array, PriorData], Array]] = {
    "normal": normal,
    "lognormal": lognormal,
    "lognormal_mean": lognormal_mean,
    "beta": beta,
    "symmetric_beta": symmetric_beta,
    "gamma": gamma,
}


def prior_terms(forms: tuple[str, ...], values: Array, data: PriorData) -> Array:
    """[parameter]; zero for those without a prior."""
    terms = (_where(data.present[at], PRIORS[form], values, data) for at, form in enumerate(forms))
    return sum(terms, jnp.zeros_like(values))


def soft_bound_terms(values: Array, data: PriorData) -> Array:
    """[parameter]; a faint pull away from the bounds."""
    faint = data._replace(sd=_SOFT_BOUND_STRENGTH)
    return _where(data.softly_bounded, symmetric_beta, values, faint)


def _where(present: Array, form: Callable, values: Array, data: PriorData) -> Array:
    # The other parameters get harmless numbers, since a NaN would leak into the gradient.
    harmless = {"mean": 0.5, "sd": 0.1, "lower": 0.0, "upper": 1.0}
    safe = {key: jnp.where(present > 0, getattr(data, key), harmless[key]) for key in harmless}
    return present * form(jnp.where(present > 0, values, 0.5), data._replace(**safe))
