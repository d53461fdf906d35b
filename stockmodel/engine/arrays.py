"""Array types and helpers that keep a whole fit inside one compiled loop.

XLA merges a loop into a single function only if it has no scatter, sort or library call. So the
engine slices where it might index, and sums where it might call LAPACK.
"""

from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

# A NumPy array outside compiled code, and a JAX one inside.
Array: TypeAlias = Any


def running_sum(values: Array) -> Array:
    """Cumulative sum along the last axis."""
    size = values.shape[-1]
    return jnp.sum(values[..., :, None] * np.triu(np.ones((size, size))), axis=-2)


def stack(arrays: list[Array], axis: int = 0) -> Array:
    """Stack arrays after broadcasting them to one shape."""
    return jnp.stack(jnp.broadcast_arrays(*arrays), axis=axis)


def solve_small(matrix: Array, vector: Array) -> Array:
    """Solve a small system that needs no pivoting, by Gauss-Jordan elimination."""
    size = len(vector)
    if size == 1:
        return vector / matrix[0]
    for row in range(size):
        factors = (matrix[:, row] - np.eye(size)[row]) / matrix[row, row]
        vector = vector - factors * vector[row]
        matrix = matrix - factors[:, None] * matrix[row]
    return vector


def normal_cdf(z: Array) -> Array:
    """Abramowitz and Stegun's 26.2.17, which is within 1e-7, and is what Stock Synthesis uses."""
    step = 1 / (1 + 0.2316419 * jnp.abs(z))
    series = 1.781477937 + step * (-1.821255978 + step * 1.330274429)
    series = step * (0.319381530 + step * (-0.356563782 + step * series))
    tail = 0.3989422804 * jnp.exp(-0.5 * z**2) * series
    return jnp.where(z >= 0, 1 - tail, tail)


def logistic(x: Array) -> Array:
    return jax.lax.logistic(x)


def log_gamma(x: Array) -> Array:
    """ln Γ(x) for x > 0, to 1e-12. It costs two logarithms, where XLA's own costs many more."""
    z = x + 8
    inverse = 1 / z**2
    series = 1 / 1260 + inverse * (-1 / 1680 + inverse / 1188)
    series = (1 / 12 + inverse * (-1 / 360 + inverse * series)) / z
    pair = x * (x + 7)  # The eight factors from x to x + 7 pair off around this one.
    shift = pair * (pair + 6) * (pair + 10) * (pair + 12)
    return (z - 0.5) * jnp.log(z) - z + 0.5 * np.log(2 * np.pi) + series - jnp.log(shift)
