"""A stretch of one chain, by BlackJAX's No-U-Turn sampler. Warm-up and sampling share its code."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array

LONGEST_STRETCH = 100


class Chain(NamedTuple):
    """A chain's state between stretches. `tuner` is that of the step size's dual averaging."""

    position: Array
    log_density: Array
    gradient: Array
    tuner: Array  # ln step, its average, count, mean error and anchor.


class Controls(NamedTuple):
    length: Array
    tuning: Array
    target_acceptance: Array
    seed: Array  # Two 32-bit words.
    root: Array  # [free, free]; root·rootᵀ is the inverse mass matrix.


class Stretch(NamedTuple):
    """Each has a leading axis of draws. The statistics have ArviZ's names."""

    position: Array
    gradient: Array
    lp: Array
    energy: Array
    diverging: Array
    acceptance_rate: Array
    step_size: Array
    n_steps: Array
    tree_depth: Array


def run_stretch(
    log_density: Callable[[Array], Array], chain: Chain, controls: Controls, depth: int
) -> tuple[Chain, Stretch]:
    """Only the first `controls.length` draws of the stretch are filled."""
    from blackjax.adaptation.step_size import DualAveragingAdaptationState as Tuner
    from blackjax.adaptation.step_size import dual_averaging_adaptation
    from blackjax.mcmc import hmc, nuts

    kernel, root = nuts.build_kernel(), controls.root
    _, tune, _ = dual_averaging_adaptation(controls.target_acceptance)
    key = jax.random.wrap_key_data(controls.seed, impl="threefry2x32")
    zeros = jnp.zeros_like(chain.position)

    # Whitening here, not in the kernel's metric, keeps linear algebra calls out of the loop.
    def whitened(offset: Array) -> Array:
        return log_density(chain.position + root @ offset)

    def draw(at: Array, carried: tuple) -> tuple:
        state, tuner, stretch = carried
        step = jnp.exp(jnp.where(controls.tuning, tuner[0], tuner[1]))
        state, info = kernel(jax.random.fold_in(key, at), state, whitened, step, 1 + zeros, depth)
        tuned = jnp.stack(tune(Tuner(*tuner), info.acceptance_rate))
        row = Stretch(
            chain.position + root @ state.position,
            state.logdensity_grad,
            state.logdensity,
            info.energy,
            info.is_divergent,
            info.acceptance_rate,
            step,
            info.num_integration_steps,
            info.num_trajectory_expansions,
        )
        stretch = jax.tree.map(
            lambda rows, new: jax.lax.dynamic_update_index_in_dim(rows, 1.0 * new, at, 0),
            stretch,
            row,
        )
        return state, jnp.where(controls.tuning, tuned, tuner), stretch

    vectors, numbers = jnp.zeros((LONGEST_STRETCH, len(zeros))), jnp.zeros(LONGEST_STRETCH)
    blank = Stretch(vectors, vectors, *[numbers] * 7)
    start = hmc.HMCState(zeros, chain.log_density, chain.gradient @ root)
    state, tuner, stretch = jax.lax.fori_loop(0, controls.length, draw, (start, chain.tuner, blank))
    position = chain.position + root @ state.position
    return Chain(position, state.logdensity, state.logdensity_grad, tuner), stretch
