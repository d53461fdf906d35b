"""Where the eggs of one spawning source are at a given age."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from depm.simulation.scenario import Ocean

SECONDS_PER_HOUR = 3600.0
LAYERS = 16
_DEPTH_STEPS = 1400


def horizontal_variance(age_hours: ArrayLike, ocean: Ocean, radius_m: float) -> NDArray:
    """Variance (m²) of the eggs' positions along one axis: R²/4 + 2·Kh·t.

    R²/4 is the variance of eggs released evenly over a disc of radius R.
    """
    seconds = np.asarray(age_hours) * SECONDS_PER_HOUR
    return radius_m**2 / 4 + 2 * ocean.horizontal_diffusion * seconds


def share_above(depth_m: ArrayLike, age_hours: ArrayLike, ocean: Ocean, start_m: float) -> NDArray:
    """Share of the eggs released at depth z₀ that are above depth z.

    This solves ∂c/∂t = w·∂c/∂z + Kv·∂²c/∂z² with no flux through the surface. With s² = 2·Kv·t,

        F(z) = Φ((z − z₀ + w·t)/s) − exp(−w·z/Kv)·Φ((w·t − z − z₀)/s)

    and F is divided by its value at the floor, so that no egg leaves the column.
    """
    from scipy.special import ndtr

    depth, hours = np.broadcast_arrays(np.asarray(depth_m, float), np.asarray(age_hours, float))
    if math.isinf(ocean.vertical_diffusion):
        return depth / ocean.depth_m
    diffusion = max(ocean.vertical_diffusion, 1e-12) * SECONDS_PER_HOUR
    speed = ocean.rise_m_per_day / 24
    spread = np.sqrt(2 * diffusion * np.maximum(hours, 1e-9))

    def unbounded(z: NDArray | float) -> NDArray:
        reflected = np.exp(-speed * z / diffusion) * ndtr((speed * hours - z - start_m) / spread)
        return ndtr((z - start_m + speed * hours) / spread) - reflected

    return unbounded(depth) / unbounded(ocean.depth_m)


def layer_depths(age_hours: NDArray, ocean: Ocean, start_m: float) -> NDArray:
    """Mean depths (m) [layer, age] of layers that each hold the same share of the eggs."""
    edges = np.linspace(0, ocean.depth_m, _DEPTH_STEPS + 1)
    shares = share_above(edges, age_hours[:, None], ocean, start_m)
    centres = (edges[1:] + edges[:-1]) / 2
    moments = np.pad(np.cumsum(np.diff(shares) * centres, axis=1), ((0, 0), (1, 0)))
    cuts = np.linspace(0, 1, LAYERS + 1)
    at_cuts = [np.interp(cuts, *pair) for pair in zip(shares, moments, strict=True)]
    return LAYERS * np.diff(at_cuts).T


def column_density(along_m: NDArray, across_m: NDArray, variance: NDArray) -> NDArray:
    """Share of a source's eggs under one m², exp(−r²/2σ²) / 2πσ², averaged over its layers.

    The offsets from the source are [layer, source] along the track and [source] across it.
    """
    exponent = along_m**2
    exponent *= -0.5 / variance
    # Exponents near underflow are slow to evaluate, and add nothing.
    along = np.exp(exponent.clip(min=-50, out=exponent), out=exponent).mean(axis=0)
    return along * np.exp(-0.5 * across_m**2 / variance) / (2 * np.pi * variance)
