"""The densities of deviations that a fit integrates out, as negative logs without ½ ln 2π.

A penalty may leave out whatever does not depend on the deviations. These may not, since the terms
that a penalty drops are the ones that estimate a standard deviation or a correlation.
"""

import jax.numpy as jnp

from stockmodel.engine.arrays import Array
from stockmodel.engine.shape import AgeYearShape, DeviationShape, ModelShape


def recruitment_density(shape: ModelShape, values: Array, deviations: Array, mask: Array) -> Array:
    """First-order autoregressive, with marginal sd σ. It starts afresh after a gap in `mask`."""
    sigma, slot = values[shape.recruitment.sigma_slot], shape.recruitment.autocorrelation_slot
    memory = 0.0 if slot is None else values[slot] * jnp.pad(mask[:-1], (1, 0))
    innovations = deviations - memory * jnp.pad(deviations[:-1], (1, 0))
    variance = sigma**2 * (1 - memory**2)
    return 0.5 * jnp.sum(mask * (innovations**2 / variance + jnp.log(variance)))


def yearly_density(shape: DeviationShape, values: Array) -> Array:
    """Standard normal. They are autocorrelated here unless their effect already is."""
    deviations = values[shape.first_slot : shape.first_slot + shape.years[1] - shape.years[0] + 1]
    if shape.autocorrelation_slot is None or shape.effect in ("mean_reverting", "bounded"):
        return 0.5 * jnp.sum(deviations**2)
    innovations, log_determinant = _whitened(deviations, values[shape.autocorrelation_slot])
    return 0.5 * (jnp.sum(innovations**2) + log_determinant)


def age_year_density(shape: AgeYearShape, values: Array) -> Array:
    """Standard normal, and autocorrelated along both axes."""
    assert shape.correlation_slots is not None
    years, ages = shape.years[1] - shape.years[0] + 1, len(shape.sd_slots)
    deviations = values[shape.first_slot : shape.first_slot + years * ages].reshape(years, ages)
    by_year, of_years = _whitened(deviations, values[shape.correlation_slots[0]])
    by_both, of_ages = _whitened(by_year.T, values[shape.correlation_slots[1]])
    return 0.5 * (jnp.sum(by_both**2) + ages * of_years + years * of_ages)


def _whitened(series: Array, correlation: Array) -> tuple[Array, Array]:
    """The innovations along the first axis, and ln det of its correlation matrix."""
    variance = 1 - correlation**2
    later = (series[1:] - correlation * series[:-1]) / jnp.sqrt(variance)
    return jnp.concatenate([series[:1], later]), len(later) * jnp.log(variance)
