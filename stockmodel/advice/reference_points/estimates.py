"""Reference points with standard errors, and the yield and spawning curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockmodel.advice.stock.equilibrium import POINTS, equilibria, largest_f, reference_f
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.starting_state import Regime
from stockmodel.compiling.rows import take_rows
from stockmodel.problem import Problem

_CURVE_POINTS = 121


@dataclass(frozen=True, eq=False)
class ReferencePoints:
    """`table` has a row for each point, and `curves` one for each F. Tonnes and thousands.

    `at_f_limit` marks a point that lies at or beyond the model's maximum F.
    """

    table: pd.DataFrame
    curves: pd.DataFrame

    def __getitem__(self, point: str) -> pd.Series:
        return self.table.iloc[POINTS.index(point)]

    def yardstick(self, limit: float) -> str:
        """The point that fishing is judged against: MSY, if it is a peak above the limit (t)."""
        is_sound = not self["msy"]["at_f_limit"] and self["msy"]["total_spawning_biomass"] > limit
        return "msy" if is_sound else "biomass_target"


def reference_points(stock: Stock) -> ReferencePoints:
    regimes = stock.neighbours.reference
    points = points_by_row(stock.problem, regimes)
    columns: dict[str, object] = {"point": POINTS}
    for name, rows in points.items():
        columns |= {name: rows[0], f"{name}_se": stock.standard_error(rows)}
    limit = largest_f(regimes)[0]
    columns["at_f_limit"] = points["fishing_mortality"][0] >= limit * (1 - 1e-9)
    highest = points["fishing_mortality"][0].max()
    furthest = np.clip(limit, highest, 2.5 * highest)
    f = np.linspace(0, furthest, _CURVE_POINTS)[None]
    curves = {name: rows[0] for name, rows in _at(stock.problem, regimes, f).items()}
    return ReferencePoints(pd.DataFrame(columns), pd.DataFrame(curves))


def points_by_row(problem: Problem, regimes: Regime) -> dict[str, np.ndarray]:
    """Each quantity, [row, point]."""
    targets = problem.model.settings.reference_points
    f = reference_f(problem.shape, regimes, targets.spr_target, targets.biomass_target)
    return _at(problem, regimes, f)


def _at(problem: Problem, regimes: Regime, f: np.ndarray) -> dict[str, np.ndarray]:
    """`f` is [row, level], and the first level is zero."""
    repeated = take_rows(regimes, np.repeat(np.arange(len(f)), f.shape[1]))
    flat = equilibria(problem.shape, repeated, f.ravel())
    found = {name: each.reshape(f.shape) for name, each in flat._asdict().items()}
    return found | {
        "spr": found["spawning_per_recruit"] / found["spawning_per_recruit"][:, :1],
        "depletion": found["spawning_biomass"] / found["spawning_biomass"][:, :1],
        "exploitation_rate": found["catch"] / found["total_spawning_biomass"],
    }
