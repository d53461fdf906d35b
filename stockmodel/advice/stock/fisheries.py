"""Settings that name fisheries, as arrays by season and fishery."""

from collections.abc import Mapping, Sequence

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from stockmodel.problem import Problem
from stockmodel.spec.forecast import FleetGroup


def fishery_number(problem: Problem, key: str, name: str) -> int:
    names = problem.fisheries
    if name not in names:
        cause = f"{key}: there is no fishery {name!r}{suggest(name, names)}"
        raise InputError(cause, file=problem.model.source)
    return names.index(name)


def by_fishery(problem: Problem, key: str, listed: Mapping[str, Sequence[float]]) -> np.ndarray:
    """[season, fishery]"""
    seasons, source = problem.shape.seasons, problem.model.source
    shares = np.zeros((seasons, len(problem.shape.fisheries)))
    for name, by_season in listed.items():
        fishery = fishery_number(problem, key, name)
        if len(by_season) != seasons:
            cause = f"{key}.{name}: needs one value for each of {seasons} seasons"
            raise InputError(cause, file=source)
        shares[:, fishery] = by_season
    if listed and not shares.any():
        raise InputError(f"{key}: at least one should be above zero", file=source)
    return shares


def members(problem: Problem, key: str, group: FleetGroup) -> np.ndarray:
    """[fishery]: whether each belongs to the group."""
    shape = problem.shape
    if group.area is None:
        listed = [fishery_number(problem, key, name) for name in group.fleets]
        return np.isin(np.arange(len(shape.fisheries)), listed) | (not listed)
    areas = list(problem.model.settings.areas)
    if group.area not in areas:
        cause = f"{key}: there is no area {group.area!r}{suggest(group.area, areas)}"
        raise InputError(cause, file=problem.model.source)
    fished = [shape.areas_of(fleet) for fleet in shape.fisheries]
    inside = np.array([areas.index(group.area) in each for each in fished])
    for name, each, is_inside in zip(problem.fisheries, fished, inside, strict=True):
        if is_inside and len(each) > 1:
            cause = f"{key}: {name} also fishes outside {group.area}; list the fleets instead"
            raise InputError(cause, file=problem.model.source)
    return inside
