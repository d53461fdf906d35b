"""Equilibrium under a constant F, and the search for the F that meets a goal."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import jax
import numpy as np

from stockmodel.advice.stock.regimes import Regime
from stockmodel.compiling.rows import block_size, in_blocks, map_rows, take_rows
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
_LEVELS = 4  # Of F, in one compiled call.
_SLOPE_STEP = 1e-5  # Of the limit of F.
_ORIGIN_STEP = 1e-3  # The F over which F0.1 measures the first slope, as is usual.
_BARELY = 1e-12  # An F at which only the bycatch fleets fish.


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
    landings: Array
    catch_with_bycatch: Array  # Also that of the fleets that are no part of the yield.


def largest_f(regime: Regime) -> Array:
    """The apical F at which the first fishery reaches the model's maximum."""
    return regime.maximum_f / regime.relative_f.max(axis=(-2, -1))


def equilibrium_rates(regime: Regime, f: Array) -> Array:
    """[season, fishery] at an apical F. An unfished stock has no bycatch either."""
    return f * regime.relative_f + (f > 0) * regime.bycatch_f


def equilibria(shape: ModelShape, regimes: Regime, f: np.ndarray) -> Equilibrium:
    """For rows of regimes. Apical F is [row] or [row, level], and so is each result."""
    levels, size = np.reshape(f, (len(f), -1)).astype(float), block_size(shape)
    count = levels.shape[1]
    levels = np.pad(levels, ((0, 0), (0, -count % _LEVELS)))
    sets = levels.shape[1] // _LEVELS
    if len(f) < size:  # Few rows would leave most of each call idle.
        rows = take_rows(regimes, np.repeat(np.arange(len(f)), sets))
        parts = [in_blocks(_equilibria, shape, size, (rows, levels.reshape(-1, _LEVELS)))]
    else:
        parts = [in_blocks(_equilibria, shape, size, (regimes, x)) for x in np.hsplit(levels, sets)]
    joined = (np.hstack(each).reshape(len(f), -1)[:, :count] for each in zip(*parts, strict=True))
    return Equilibrium(*(each.reshape(np.shape(f)) for each in joined))


def _equilibria(shape: ModelShape, count: Array, rows: tuple[Regime, Array]) -> Equilibrium:
    def at_levels(row: tuple[Regime, Array]) -> Equilibrium:
        return jax.vmap(lambda f: _equilibrium(shape, row[0], f))(row[1])

    return map_rows(at_levels, count, rows)


def _equilibrium(shape: ModelShape, regime: Regime, f: Array) -> Equilibrium:
    conditions, curve = regime.conditions, regime.curve
    year = per_recruit(shape, conditions, curve.sex_shares, equilibrium_rates(regime, f))
    # A lasting multiplier on recruits acts on the curve as more spawning per recruit would.
    potential = curve.multiplier * year.spawning_biomass
    recruits = curve.multiplier * equilibrium_recruits(shape, curve, potential)
    killed = measures.catch_biomass(year, conditions)
    catch = (killed * regime.counted).sum()
    return Equilibrium(
        f,
        measures.reported_f(shape, year, conditions),
        recruits * catch,
        recruits * year.spawning_biomass,
        recruits * measures.total_spawning_biomass(shape, year, conditions, regime.female_share),
        recruits,
        catch,
        year.spawning_biomass,
        recruits * (measures.landed_biomass(year, conditions) * regime.counted).sum(),
        recruits * killed.sum(),
    )


class Goal(NamedTuple):
    """An F to find, between `low` and `high`, each [row].

    `excess` is above zero while F is too low. It is given the equilibria at `levels(f)`.
    """

    low: np.ndarray
    high: np.ndarray
    levels: Callable[[np.ndarray], list[np.ndarray]]
    excess: Callable[[Equilibrium], np.ndarray]


class Search:
    """Brackets each goal on a grid, halves the brackets, and ends with a secant step."""

    def __init__(self, shape: ModelShape, regimes: Regime) -> None:
        self.shape, self.regimes = shape, regimes
        self.limit = np.asarray(largest_f(regimes))
        self.grid = np.outer(self.limit, np.concatenate([_GRID, _BEYOND]))

    @cached_property
    def curve(self) -> Equilibrium:
        """[row, level], from no fishing."""
        return equilibria(self.shape, self.regimes, self.grid)

    def level(self, quantity: str, wanted: np.ndarray) -> Goal:
        """Where a quantity that falls with F reaches `wanted`, [row]; or else the limit."""
        is_above = getattr(self.curve, quantity) > wanted[:, None]
        return self._goal(is_above, lambda f: [f], lambda at: getattr(at, quantity)[:, 0] - wanted)

    def share(self, quantity: str, share: float) -> Goal:
        return self.level(quantity, share * getattr(self.curve, quantity)[:, 0])

    def peak(self, quantity: str) -> Goal:
        allowed = getattr(self.curve, quantity)[:, : len(_GRID)]
        best = len(_GRID) - 1 - np.argmax(allowed[:, ::-1], axis=1)
        low, high = (self.limit * _GRID[np.clip(best + by, 0, len(_GRID) - 1)] for by in (-1, 1))

        def rising(at: Equilibrium) -> np.ndarray:
            # Beyond a collapse the catch is tiny, but it rises with F.
            survives = at.recruits[:, 0] > 1e-8 * self.curve.recruits[:, 0]
            return np.where(survives, _slope(at, quantity), -1)

        return Goal(low, high, self._either_side, rising)

    def f01(self) -> Goal:
        """Where yield per recruit rises a tenth as fast as at first."""
        step = _ORIGIN_STEP / self.regimes.relative_f.sum(axis=(-2, -1))
        start = equilibria(self.shape, self.regimes, np.outer(step, [_BARELY, 1]))
        wanted = 0.1 * _slope(start, "yield_per_recruit")
        steep = np.diff(self.curve.yield_per_recruit) / np.diff(self.grid) > wanted[:, None]
        first_flat = np.argmin(np.pad(steep, ((0, 0), (0, 1))), axis=1)
        ends = np.clip(first_flat[:, None] + [-1, 1], 0, self.grid.shape[1] - 1)
        low, high = np.take_along_axis(self.grid, ends, axis=1).T
        return Goal(
            low, high, self._either_side, lambda at: _slope(at, "yield_per_recruit") - wanted
        )

    def solve(self, goals: Sequence[Goal]) -> np.ndarray:
        """[row, goal]"""
        low, high = (np.stack(each, axis=1) for each in list(zip(*goals, strict=True))[:2])
        at_low, at_high = self._excess(goals, low), self._excess(goals, high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            found = self._excess(goals, middle)
            low, at_low = np.where(found > 0, (middle, found), (low, at_low))
            high, at_high = np.where(found > 0, (high, at_high), (middle, found))
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(at_high >= 0, 1, np.nan_to_num(at_low / (at_low - at_high)))
        return low + np.clip(share, 0, 1) * (high - low) * (at_low > 0)

    def _excess(self, goals: Sequence[Goal], f: np.ndarray) -> np.ndarray:
        levels = [goal.levels(each) for goal, each in zip(goals, f.T, strict=True)]
        found = equilibria(self.shape, self.regimes, np.concatenate(levels).T)
        ends = np.cumsum([0, *map(len, levels)])
        parts = [Equilibrium(*(x[:, a:b] for x in found)) for a, b in pairwise(ends)]
        return np.stack([goal.excess(part) for goal, part in zip(goals, parts, strict=True)], 1)

    def _goal(self, is_too_low: np.ndarray, levels: Callable, excess: Callable) -> Goal:
        low = np.max(np.where(is_too_low, self.grid, 0), axis=1)
        high = np.min(np.where(is_too_low, self.grid[:, -1:], self.grid), axis=1)
        low, high = np.where(is_too_low[:, -1], self.limit, (low, high))
        return Goal(low, high, levels, excess)

    def _either_side(self, f: np.ndarray) -> list[np.ndarray]:
        step = _SLOPE_STEP * self.limit
        return [np.maximum(f - step, _BARELY), f + step]


def _slope(pair: Equilibrium, quantity: str) -> np.ndarray:
    return (np.diff(getattr(pair, quantity)) / np.diff(pair.fishing_mortality))[:, 0]


def reference_f(
    shape: ModelShape, regimes: Regime, spr_target: float, biomass_target: float
) -> np.ndarray:
    """[row, point]: the apical F of each of POINTS, for these shares of unfished."""
    search = Search(shape, regimes)
    spr, biomass = "spawning_per_recruit", "spawning_biomass"
    goals = (
        search.peak("catch"),
        search.share(spr, spr_target),
        search.share(biomass, biomass_target),
    )
    return np.pad(search.solve(goals), ((0, 0), (1, 0)))
