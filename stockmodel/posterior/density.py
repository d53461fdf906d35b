"""The posterior density: the fit's objective, with the constants that a fit can do without."""

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, normal_cdf
from stockmodel.engine.data import ModelData
from stockmodel.engine.growth import Body
from stockmodel.engine.objective import objective
from stockmodel.engine.shape import ModelShape
from stockmodel.posterior.space import Space


def log_density(
    shape: ModelShape, position: Array, space: Space, data: ModelData, body: Body | None = None
) -> Array:
    """Up to a constant, for the data of `fully_adjusted`."""
    values = space.to_values(position, normal_cdf)
    constants = _lognormal_constants(shape, values, data)
    constants += _deviation_constants(shape, values, data)
    density = space.log_jacobian(position) - objective(shape, values, data, body) - constants
    used = space.with_zero_sum(values)
    outside = space.centred * ((used < data.priors.lower) | (used > data.priors.upper))
    return jnp.where(jnp.isnan(density) | (outside.sum() > 0), -jnp.inf, density)


def _lognormal_constants(shape: ModelShape, values: Array, data: ModelData) -> Array:
    """A fit's lognormal prior is a density of ln x. As a density of x it is divided by x."""
    total = jnp.zeros(())
    for at, form in enumerate(shape.prior_forms):
        if form.startswith("lognormal"):
            present = data.priors.present[at] * data.estimated > 0
            total += jnp.sum(jnp.log(jnp.where(present, values, 1)))
    return data.weights.priors * total


def _deviation_constants(shape: ModelShape, values: Array, data: ModelData) -> Array:
    """What the recruitment penalty lacks of a density, which matters if σ or ρ is estimated."""
    recruitment, deviations = shape.recruitment, data.recruitment
    if deviations.random is not None:
        return jnp.zeros(())
    first = recruitment.first_deviation_slot
    estimated = data.estimated[first : first + len(deviations.late)]
    present = jnp.maximum(deviations.penalised, deviations.late * estimated)
    centred, log_sigma = deviations.centred.sum(), jnp.log(values[recruitment.sigma_slot])
    # The objective counts ln σ once for each unit of bias adjustment.
    total = (present.sum() - deviations.bias_adjustment.sum()) * log_sigma
    # To condition on a zero sum is to divide by the sum's density at zero.
    sum_variance = jnp.maximum(centred, 1)
    if recruitment.autocorrelation_slot is not None:
        memory = values[recruitment.autocorrelation_slot]
        total += 0.5 * jnp.sum(present[1:] * present[:-1]) * jnp.log1p(-(memory**2))
        pairs = jnp.maximum(centred - np.arange(len(present), 0, -1), 0)
        sum_variance += 2 * memory * jnp.polyval(pairs, memory)
    total -= (centred > 0) * (log_sigma + 0.5 * jnp.log(sum_variance))
    return data.weights.recruitment * total
