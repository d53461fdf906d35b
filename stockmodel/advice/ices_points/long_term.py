"""The stock's long-term state under a constant advised F, with random recruitment."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from stockmodel.advice.ices_points.segmented import Segmented
from stockmodel.advice.projection.plans import chance_in
from stockmodel.advice.projection.step import Chance, advance
from stockmodel.advice.stock.equilibrium import largest_f
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.batch import Runner
from stockmodel.compiling.rows import block_size, take_rows
from stockmodel.engine.shape import ModelShape

_LEVELS = (5, 50, 95)
_FINER = np.array([-0.6, -0.3, 0.3, 0.6])  # Steps of the first grid, about a point.


@dataclass(frozen=True, eq=False)
class LongTerm:
    """Replicates that every F shares. Errors are factors, [year, replicate].

    Only the last `kept` years count. With `segmented`, it stands in for the model's curve.
    """

    shape: ModelShape
    origin: Origin
    chance: Chance
    f_errors: np.ndarray
    biomass_errors: np.ndarray
    kept: int
    blim: float
    segmented: Segmented | None


class Advised(NamedTuple):
    """Apical Fs, each cut in proportion while last year's biomass is below `trigger` (t)."""

    fs: tuple[float, ...]
    with_error: bool
    trigger: float = 0.0


def _simulate(setting: LongTerm, advised: Advised, _: np.random.Generator) -> dict[str, np.ndarray]:
    """Each result is [F]. The rows of the simulation are every replicate at every F."""
    count = len(setting.origin.sigma)
    rows, fs = np.tile(np.arange(count), len(advised.fs)), np.repeat(advised.fs, count)
    origin, history = take_rows(setting.origin, rows), []
    state, biomass = origin.state, origin.total_spawning_biomass[:, -1]
    most = np.asarray(largest_f(origin.future))
    for year in range(len(setting.f_errors)):
        f, chance = fs, take_rows(chance_in(setting.chance, year), rows)
        if advised.trigger:
            f = f * np.minimum(biomass * setting.biomass_errors[year, rows] / advised.trigger, 1)
        if advised.with_error:
            f = np.minimum(f * setting.f_errors[year, rows], most)
        step = advance(setting.shape, origin.future, state, chance, f, by_f=True)
        if setting.segmented:  # The first step has given this year's spawning biomass.
            recruits = setting.segmented.mean(step.outcome.total_spawning_biomass)
            chance = chance._replace(recruits=np.maximum(recruits, 1e-100))
            step = advance(setting.shape, origin.future, state, chance, f, by_f=True)
        state, biomass = step.state, step.outcome.total_spawning_biomass
        history.append((step.outcome.catch, biomass))
    kept = np.array(history[-setting.kept :]).reshape(setting.kept, 2, len(advised.fs), count)
    catch, biomass = kept.swapaxes(0, 1)
    found = {"fishing_mortality": np.array(advised.fs)}
    found["p_below_blim"] = np.mean(biomass < setting.blim, axis=(0, 2))
    for name, values in (("catch", catch), ("total_spawning_biomass", biomass)):
        found |= {f"{name}_{at}": np.percentile(values, at, axis=(0, 2)) for at in _LEVELS}
    return found


@dataclass(frozen=True, eq=False)
class Scan:
    """`grid` is evenly spaced in apical F, from 0."""

    setting: LongTerm
    grid: np.ndarray
    runner: Runner

    def at(self, fs: np.ndarray, with_error: bool, trigger: float = 0.0) -> pd.DataFrame:
        size = max(block_size(self.setting.shape) // len(self.setting.origin.sigma), 1)
        groups = (fs[at : at + size].tolist() for at in range(0, len(fs), size))
        items = [Advised(tuple(group), with_error, trigger) for group in groups]
        batch = self.runner.run(_simulate, self.setting, items, "Simulating each F")
        for error in filter(None, batch.errors):
            raise InputError(f"the stock could not be simulated: {error}")
        return pd.concat(map(pd.DataFrame, batch.rows), ignore_index=True)

    def curve(
        self, find: Callable[[pd.DataFrame], float], with_error: bool, trigger: float = 0.0
    ) -> pd.DataFrame:
        """A row for each F of the grid, and for more about the point that `find` gives."""
        table = self.at(self.grid, with_error, trigger)
        finer = find(table) + _FINER * self.grid[1]
        if len(finer := finer[(finer > 0) & (finer < self.grid[-1])]):
            table = pd.concat([table, self.at(finer, with_error, trigger)])
        table = table.drop_duplicates("fishing_mortality")
        return table.sort_values("fishing_mortality", ignore_index=True)


def peak(table: pd.DataFrame) -> float:
    """The F of the highest median catch, by a parabola through it and its neighbours."""
    f, catch = table["fishing_mortality"].to_numpy(), table["catch_50"].to_numpy()
    best = int(catch.argmax())
    if best in (0, len(f) - 1):
        return float(f[best])
    near = np.argsort(abs(f - f[best]))[: 5 if np.ptp(np.diff(f)) > 1e-9 else 3]
    square, linear, _ = np.polyfit(f[near] - f[best], catch[near], 2)
    vertex = f[best] - linear / (2 * square) if square < 0 else f[best]
    return float(np.clip(vertex, f[near].min(), f[near].max()))


def crossing(f: np.ndarray, values: np.ndarray, level: float) -> float:
    """The first F at which `values` rise past `level`, or NaN if they never do."""
    f, values = np.asarray(f), np.asarray(values)
    if not (above := values > level).any():
        return np.nan
    at = int(above.argmax())
    return float(np.interp(level, values[at - 1 : at + 1], f[at - 1 : at + 1]) if at else f[0])


def at_risk(table: pd.DataFrame, percent: int, blim: float) -> float:
    """The F with that chance of being below Blim: where that percentile of biomass meets it."""
    logs = np.log(table[f"total_spawning_biomass_{percent}"].clip(1e-100))
    return crossing(table["fishing_mortality"], -logs, -np.log(blim))
