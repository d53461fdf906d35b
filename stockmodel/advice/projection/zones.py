"""A zone whose catch is capped by the mean length of the fish that it landed last year."""

from dataclasses import dataclass

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.stock.fisheries import fishery_number
from stockmodel.advice.strategies.settings import ZoneCap
from stockmodel.engine import measures
from stockmodel.engine.dynamics import Conditions, Year
from stockmodel.engine.groups import for_groups, for_morphs
from stockmodel.engine.history import History
from stockmodel.engine.selectivity import part_of
from stockmodel.engine.shape import ModelShape
from stockmodel.problem import Problem

_MM_PER_CM = 10


@dataclass(frozen=True, eq=False)
class Zone:
    """Lengths are in mm. They are NaN if the model has none, which only a fixed cap allows."""

    inside: np.ndarray  # [fishery]: 1 for those of the zone.
    lengths: np.ndarray  # [season, fishery, group, age]: the mean of the fish that are landed.
    last_length: float  # The mean of the zone's latest catch.

    def mean_length(self, year: Year, conditions: Conditions) -> np.ndarray:
        """Along any leading axes. It is NaN where the zone landed nothing."""
        landed = measures.landed_at_age(year, conditions) * self.inside[:, None, None]
        axes = (-4, -3, -2, -1)
        fish = landed.sum(axis=axes)
        return (landed * self.lengths).sum(axis=axes) / np.where(fish > 0, fish, np.nan)


def zone_fisheries(problem: Problem, cap: ZoneCap | None) -> np.ndarray | None:
    """[fishery]: those that the cap lists, or else of the area or fishery that has its name."""
    if cap is None:
        return None
    shape = problem.shape
    inside = np.zeros(len(shape.fisheries))
    for name in cap.fleets:
        inside[fishery_number(problem, "zone_cap.fleets", name)] = 1
    if not cap.fleets:
        areas = [_plain(name) for name in problem.model.settings.areas]
        for at, (fleet, name) in enumerate(zip(shape.fisheries, problem.fisheries, strict=True)):
            own = [areas[area] for area in shape.areas_of(fleet)] if areas else []
            inside[at] = [_plain(cap.zone)] in (own, [_plain(name)])
    return inside if inside.any() else None


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ").removesuffix(" zone")


def find_zone(problem: Problem, history: History, cap: ZoneCap | None) -> Zone | None:
    """None if the model has no such zone. `history` is that of its estimates."""
    if cap is None or (inside := zone_fisheries(problem, cap)) is None:
        return None
    if history.body is None and len(cap.bands) > 1:
        cause = f"the {cap.zone} cap goes by mean length, so the model needs a [growth] section"
        raise InputError(cause, file=problem.model.source)
    shape = problem.shape
    if history.body is None:
        return Zone(inside, np.full((1, 1, 1, 1), np.nan), np.nan)
    lengths = np.stack([_landed_lengths(shape, history, fleet) for fleet in shape.fisheries], 1)
    past = Zone(inside, lengths, np.nan).mean_length(history.years, history.conditions)
    return Zone(inside, lengths, float([np.nan, *past[np.isfinite(past)]][-1]))


def _landed_lengths(shape: ModelShape, history: History, fleet: int) -> np.ndarray:
    """[season, group, age], at mid-season, with the last year's growth and selectivity."""
    assert history.body is not None and shape.growth is not None
    middle = shape.calendar.subseasons // 2
    at_length = part_of(shape.selectivity[fleet], history.gear[fleet], "landed")[1]
    lengths = history.body.length[-1, :, middle]
    if at_length is not None:
        shares = history.body.key[-1, :, middle] * for_morphs(shape, at_length[-1])[:, None]
        lengths = (shares * shape.growth.midpoints).sum(axis=-1) / (shares.sum(axis=-1) + 1e-100)
    return _MM_PER_CM * np.asarray(for_groups(shape, lengths))
