"""Sharing a total catch among fisheries that have allocations or caps, such as those of a zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fisheries import members
from stockmodel.problem import Problem
from stockmodel.spec.forecast import Allocation, Cap

_TINY = 1e-100


class Zones(NamedTuple):
    """Groups of fisheries, [..., group, fishery], each with its share or its cap (t)."""

    allocated: np.ndarray
    shares: np.ndarray
    capped: np.ndarray
    caps: np.ndarray


def zones_of(problem: Problem, future: Future) -> Zones | None:
    if not (future.allocations or future.caps):
        return None
    return Zones(
        groups_of(problem, "future.allocations", future.allocations),
        np.array([each.share for each in future.allocations], float),
        groups_of(problem, "future.caps", future.caps),
        np.array([each.catch for each in future.caps], float),
    )


def groups_of(problem: Problem, key: str, stated: Sequence[Allocation | Cap]) -> np.ndarray:
    """[group, fishery]: whether each belongs."""
    listed = [members(problem, f"{key}.{at}", each) for at, each in enumerate(stated)]
    groups = np.reshape(listed, (len(listed), len(problem.shape.fisheries))).astype(bool)
    if key.endswith("allocations") and groups.sum(axis=0).max() > 1:
        cause = f"{key}: a fishery may belong to only one group"
        raise InputError(cause, file=problem.model.source)
    return groups


def total_of(catch: np.ndarray, group: np.ndarray) -> np.ndarray:
    """[row, 1, 1], from catches [row, season, fishery]."""
    return np.sum(catch * group, axis=(1, 2), keepdims=True)


def allocated(catch: np.ndarray, groups: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Share out the groups' catch again. Each keeps the pattern of its own, or takes it evenly."""
    if not shares.any():
        return catch
    whole = total_of(catch, groups.sum(axis=0))
    for share, group in zip(shares / shares.sum(), groups, strict=True):
        pattern = (catch + _TINY) / total_of(catch + _TINY, group)
        catch = np.where(group, share * whole * pattern, catch)
    return catch


def capped(catch: np.ndarray, group: np.ndarray, most: float) -> np.ndarray:
    return np.where(group, catch * np.minimum(most / (total_of(catch, group) + _TINY), 1), catch)


def within_zones(catch: np.ndarray, zones: Zones, takers: np.ndarray) -> np.ndarray:
    """What a cap removes passes to those `takers`, [fishery], that are still below theirs."""
    zones = Zones(*(each[0] for each in zones))
    catch = allocated(catch, zones.allocated, zones.shares)
    is_open = np.broadcast_to(takers, catch.shape)
    # Each pass but the last fills at least one more cap.
    for _ in range(len(zones.caps)):
        for group, most in zip(zones.capped, zones.caps, strict=True):
            lowered = capped(catch, group, most)
            excess = total_of(catch - lowered, group)
            is_open = is_open & ~(group & (excess > 0))
            pattern = (lowered + _TINY) * is_open
            catch = lowered + excess * pattern / np.maximum(total_of(pattern, takers), _TINY)
    return catch
