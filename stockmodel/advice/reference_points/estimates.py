"""Reference points with standard errors, and the yield and spawning curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockmodel.advice.reference_points.by_area import points_by_area
from stockmodel.advice.stock.equilibrium import POINTS, Search, equilibria, largest_f
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.stock.regimes import Regime
from stockmodel.compiling.rows import take_rows
from stockmodel.problem import Problem

_CURVE_POINTS = 121
_PEAKS = ("catch", "landings")


@dataclass(frozen=True, eq=False)
class ReferencePoints:
    """`table` has a row for each point, and `curves` one for each F. Tonnes and thousands.

    `at_f_limit` marks a point that lies at or beyond the model's maximum F.
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    by_area: pd.DataFrame | None = None

    def __getitem__(self, point: str) -> pd.Series:
        return self.table.iloc[list(self.table["point"]).index(point)]

    @property
    def maximum_yield(self) -> pd.Series:
        """The peak of the yield curve, which `msy` is not if the model names a proxy."""
        return self["maximum_yield" if "maximum_yield" in set(self.table["point"]) else "msy"]

    def yardstick(self, limit: float) -> str:
        """The point that fishing is judged against: MSY, if it is a peak above the limit (t)."""
        is_sound = not self["msy"]["at_f_limit"] and self["msy"]["total_spawning_biomass"] > limit
        return "msy" if is_sound else "biomass_target"


def point_names(problem: Problem) -> tuple[str, ...]:
    """POINTS, and then those that the model asks for."""
    stated, forecast = problem.model.settings.reference_points, problem.model.settings.forecast
    wanted = {
        "maximum_yield": stated.msy not in _PEAKS,
        "f01": stated.f01 or "f01" in (stated.msy, forecast and forecast.f),
        "biomass_limit": stated.biomass_limit is not None,
    }
    return (*POINTS, *(name for name, is_wanted in wanted.items() if is_wanted))


def reference_points(stock: Stock) -> ReferencePoints:
    regimes = stock.neighbours.reference
    points = points_by_row(stock.problem, regimes)
    columns = {"point": point_names(stock.problem), **stock.with_errors(points)}
    limit = largest_f(regimes)[0]
    columns["at_f_limit"] = points["fishing_mortality"][0] >= limit * (1 - 1e-9)
    highest = points["fishing_mortality"][0].max()
    furthest = np.clip(limit, highest, 2.5 * highest)
    f = np.linspace(0, furthest, _CURVE_POINTS)[None]
    curves = _at(stock.problem, take_rows(regimes, slice(1)), f)
    curves = {name: rows[0] for name, rows in curves.items()}
    by_area = points_by_area(stock, point_names(stock.problem), points)
    return ReferencePoints(pd.DataFrame(columns), pd.DataFrame(curves), by_area)


def points_by_row(problem: Problem, regimes: Regime) -> dict[str, np.ndarray]:
    """Each quantity, [row, point], in the order of `point_names`."""
    return _at(problem, regimes, np.stack(list(point_fs(problem, regimes).values()), axis=1))


def point_fs(problem: Problem, regimes: Regime) -> dict[str, np.ndarray]:
    """The apical F of each point, [row]."""
    stated, names = problem.model.settings.reference_points, point_names(problem)
    search = Search(problem.shape, regimes)
    biomass = {
        "unfished": search.curve.spawning_biomass[:, 0],
        "virgin": regimes.virgin_spawning_biomass,
    }
    target = stated.biomass_target * biomass[stated.biomass_target_of]
    goals = {
        "maximum_yield": search.peak(stated.msy if stated.msy in _PEAKS else "catch"),
        "spr_target": search.share("spawning_per_recruit", stated.spr_target),
        "biomass_target": search.level("spawning_biomass", target),
    }
    if "f01" in names:
        goals["f01"] = search.f01()
    found = dict(zip(goals, search.solve(list(goals.values())).T, strict=True))
    found |= {"unfished": 0 * search.limit, "last_year": regimes.recent_f}
    found["msy"] = found.get(stated.msy, found["maximum_yield"])
    if stated.biomass_limit:
        biomass["msy"] = equilibria(problem.shape, regimes, found["msy"]).spawning_biomass
        limit = stated.biomass_limit * biomass[stated.biomass_limit_of]
        found["biomass_limit"] = search.solve([search.level("spawning_biomass", limit)])[:, 0]
    return {name: found[name] for name in names}


def _at(problem: Problem, regimes: Regime, f: np.ndarray) -> dict[str, np.ndarray]:
    """`f` is [row, level], and the first level is zero."""
    found = equilibria(problem.shape, regimes, f)._asdict()
    return found | {
        "spr": found["spawning_per_recruit"] / found["spawning_per_recruit"][:, :1],
        "depletion": found["spawning_biomass"] / found["spawning_biomass"][:, :1],
        "exploitation_rate": found["catch"] / found["total_spawning_biomass"],
    }
