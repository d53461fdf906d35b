"""Equilibrium under a constant F, and the F of each reference point."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.advice.stock.starting_state import Regime
from stockmodel.compiling.rows import block_size, in_blocks, map_rows
from stockmodel.engine import measures
from stockmodel.engine.arrays import Array
from stockmodel.engine.equilibrium import per_recruit
from stockmodel.engine.recruitment import equilibrium_recruits
from stockmodel.engine.shape import ModelShape

POINTS = ("unfished", "msy", "spr_target", "biomass_target")
# Shares of the limit of F, closer together where most stocks have their reference points.
_GRID = np.linspace(0, 1, 25) ** 2
# A target keeps its meaning past the limit, so it is sought there too.
_BEYOND = np.array([1.5, 3, 8])
_HALVINGS = 10


class Equilibrium(NamedTuple):
    """Tonnes and thousands. `fishing_mortality` is apical F, summed over fisheries."""

    fishing_mortality: Array
    reported_f: Array
    catch: Array
    spawning_biomass: Array
    total_spawning_biomass: Array
    recruits: Array
    yield_per_recruit: Array
    spawning_per_recruit: Array


def largest_f(regime: Regime) -> Array:
    """The apical F at which the first fishery reaches the model's maximum."""
    return regime.maximum_f / regime.relative_f.max(axis=(-2, -1))


def equilibria(shape: ModelShape, regimes: Regime, f: np.ndarray) -> Equilibrium:
    """[row], for rows of regimes and of apical F."""
    return in_blocks(_equilibria, shape, block_size(shape), (regimes, f))


def reference_f(
    shape: ModelShape, regimes: Regime, spr_target: float, biomass_target: float
) -> np.ndarray:
    """[row, point]: the apical F of each of POINTS, or the limit of F if it is out of reach."""
    return in_blocks(_reference_f, shape, block_size(shape), regimes, spr_target, biomass_target)


def _equilibria(shape: ModelShape, count: Array, rows: tuple[Regime, Array]) -> Equilibrium:
    return map_rows(lambda row: _equilibrium(shape, *row), count, rows)


def _equilibrium(shape: ModelShape, regime: Regime, f: Array) -> Equilibrium:
    conditions, curve = regime.conditions, regime.curve
    year = per_recruit(shape, conditions, curve.sex_shares, f * regime.relative_f)
    # A lasting multiplier on recruits acts on the curve as more spawning per recruit would.
    potential = curve.multiplier * year.spawning_biomass
    recruits = curve.multiplier * equilibrium_recruits(shape, curve, potential)
    catch = measures.catch_biomass(year, conditions).sum()
    return Equilibrium(
        f,
        measures.reported_f(shape, year, conditions),
        recruits * catch,
        recruits * year.spawning_biomass,
        recruits * year.spawning_biomass / regime.female_share,
        recruits,
        catch,
        year.spawning_biomass,
    )


def _reference_f(
    shape: ModelShape, count: Array, regimes: Regime, spr_target: Array, biomass_target: Array
) -> Array:
    return map_rows(
        lambda regime: _search(shape, regime, spr_target, biomass_target), count, regimes
    )


def _search(shape: ModelShape, regime: Regime, spr_target: Array, biomass_target: Array) -> Array:
    """Bracket each point on a grid, halve the brackets, and end with a secant step."""
    limit = largest_f(regime)
    grid = np.concatenate([_GRID, _BEYOND]) * limit
    curve = jax.vmap(lambda f: _equilibrium(shape, regime, f))(grid)
    spr_goal = spr_target * curve.spawning_per_recruit[0]
    biomass_goal = biomass_target * curve.spawning_biomass[0]

    def excess(f: Array) -> Array:
        """[3], each positive while its F is too low."""
        at = jax.vmap(lambda each: _equilibrium(shape, regime, each))
        found, slope = jax.jvp(at, (f,), (jnp.ones(3),))
        # Beyond a collapse the catch is tiny, but it rises with F.
        rising = jnp.where(found.recruits[0] > 1e-8 * curve.recruits[0], slope.catch[0], -1)
        spr, biomass = found.spawning_per_recruit[1], found.spawning_biomass[2]
        return jnp.stack([rising, spr - spr_goal, biomass - biomass_goal])

    allowed = curve.catch[: len(_GRID)]
    best = jnp.max(jnp.where(allowed >= allowed.max(), grid[: len(_GRID)], 0))
    too_low = jnp.stack(
        [grid < best, curve.spawning_per_recruit > spr_goal, curve.spawning_biomass > biomass_goal]
    )
    too_high = jnp.concatenate([(grid > best)[None], ~too_low[1:]])
    low = jnp.max(jnp.where(too_low, grid, 0), axis=1)
    high = jnp.min(jnp.where(too_high, grid, grid[-1]), axis=1)
    high = jnp.where(np.arange(3) == 0, jnp.minimum(high, limit), high)

    def halve(step: Array, bracket: tuple) -> tuple:
        low, high, at_low, at_high = bracket
        trial = jnp.where(step == 0, low, jnp.where(step == 1, high, (low + high) / 2))
        found = excess(trial)
        is_low = (step == 0) | ((step > 1) & (found > 0))
        kept = (trial, high, found, at_high), (low, trial, at_low, found)
        return tuple(jnp.where(is_low, *pair) for pair in zip(*kept, strict=True))

    low, high, at_low, at_high = jax.lax.fori_loop(0, 2 + _HALVINGS, halve, (low, high, low, high))
    share = jnp.where(at_high >= 0, 1, jnp.clip(at_low / (at_low - at_high), 0, 1))
    return jnp.pad(jnp.where(too_low[:, -1], limit, low + share * (high - low)), (1, 0))
