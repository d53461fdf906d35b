"""One model's random replicates, and statistics over those of several models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.step import Chance
from stockmodel.advice.reference_points.estimates import points_by_row
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.equilibrium import POINTS, equilibria
from stockmodel.advice.stock.fitted import Stock, rejection_warnings
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.advice.strategies import Strategy
from stockmodel.compiling.rows import take_rows

COMBINED = "combined"


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`levels` are reference points in total spawning biomass (t), each [replicate]."""

    stock: Stock
    weight: float  # The model's; they sum to 1.
    origin: Origin
    chance: Chance
    points: dict[str, np.ndarray]  # Each [replicate, point].
    levels: dict[str, np.ndarray]
    rejected: int
    positions: np.ndarray | None = None  # Among the posterior's draws.
    overrun: np.ndarray | None = None  # [year, replicate]: the forecast's catch over that set.

    @property
    def warnings(self) -> list[str]:
        return [*self.stock.warnings, *rejection_warnings(self.rejected, len(self.origin.sigma))]

    def first_years(self, years: int) -> Chance:
        return Chance(*(each[:years] for each in self.chance))


def draw_ensemble(
    stock: Stock,
    weight: float,
    settings: AdviceSettings,
    strategy: Strategy | None,
    years: int,
    generator: np.random.Generator,
    *,
    only_limit: bool = False,
) -> Ensemble:
    """`only_limit` spares the search for each replicate's fished reference points."""
    seed = int(generator.integers(2**63))
    draws = stock.draw(settings.replicates, generator)
    if only_limit:
        none = np.zeros(settings.replicates)
        points = take_rows(points_by_row(stock.problem, stock.estimate.reference), none.astype(int))
        unfished = equilibria(stock.problem.shape, draws.origin.reference, none)
        points["total_spawning_biomass"][:, 0] = unfished.total_spawning_biomass
    else:
        points = points_by_row(stock.problem, draws.origin.reference)
    levels = biomass_levels(points["total_spawning_biomass"], settings, strategy)
    levels = {"limit": levels["limit"]} if only_limit else levels
    chance = random_chance(stock.problem, draws.origin, stock.future, years, seed)
    forecast, overrun = stock.problem.model.settings.forecast, None
    if forecast and forecast.implementation_sd:
        overrun = generator.lognormal(0, forecast.implementation_sd, chance.multiplier.shape)
    known = stock, weight, draws.origin, chance, points, levels
    return Ensemble(*known, draws.rejected, draws.positions, overrun)


def biomass_levels(
    biomass: np.ndarray, settings: AdviceSettings, strategy: Strategy | None
) -> dict[str, np.ndarray]:
    """What risks are measured against, from the total spawning biomass of [..., point]."""
    at = dict(zip(POINTS, np.moveaxis(biomass, -1, 0), strict=False))
    depleted = settings.limit_depletion * at["unfished"]
    if strategy is None or strategy.reference_points is None:
        return {"limit": depleted, "target": at["biomass_target"], "msy": at["msy"]}
    stated = strategy.reference_points.levels
    levels = {name: np.full_like(depleted, level) for name, level in stated.items()}
    return levels | {"depletion_limit": depleted, "msy": at["msy"]}


def groups(ensembles: dict[str, Ensemble]) -> dict[str, dict[str, float]]:
    """Each model alone, then all together if there are several: the weights of their members."""
    alone = {name: {name: 1.0} for name in ensembles}
    together = {name: each.weight for name, each in ensembles.items()}
    return alone if len(alone) == 1 else alone | {COMBINED: together}


def pooled_quantiles(
    samples: dict[str, np.ndarray], weights: dict[str, float], levels: Sequence[float]
) -> np.ndarray:
    """[level, ...]: the first sorted value at which the weight passes each level.

    Each sample is [..., replicate], and all have as many replicates.
    """
    values = np.concatenate([samples[name] for name in weights], axis=-1)
    count = values.shape[-1] // len(weights)
    order = np.argsort(values, axis=-1)
    reached = np.cumsum(np.repeat(list(weights.values()), count)[order] / count, axis=-1)
    ranks = np.stack([np.sum(reached[..., :-1] <= level + 1e-9, axis=-1) for level in levels], -1)
    return np.moveaxis(np.take_along_axis(values, np.take_along_axis(order, ranks, -1), -1), -1, 0)


def pooled_mean(samples: dict[str, np.ndarray], weights: dict[str, float]) -> np.ndarray:
    return np.sum(
        [weight * samples[name].mean(axis=-1) for name, weight in weights.items()], axis=0
    )
