"""What the model's own forecast sets beside its rule: fixed catches, caps and allocations."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.projection.step import BASES, Orders
from stockmodel.advice.stock.fisheries import fishery_number
from stockmodel.advice.stock.regimes import Regime
from stockmodel.advice.stock.zones import allocated, capped, groups_of
from stockmodel.problem import Problem
from stockmodel.spec.forecast import FixedFishing, Forecast, in_year

_TINY = 1e-100


class FixedCells(NamedTuple):
    entry: FixedFishing
    cells: np.ndarray  # [season, fishery]: those that the entry covers


def fixed_cells(problem: Problem, forecast: Forecast) -> Iterator[FixedCells]:
    shape, source = problem.shape, problem.model.source
    covered: dict[int, np.ndarray] = {}
    for number, entry in enumerate(forecast.fixed):
        key, cells = (
            f"forecast.fixed.{number}",
            np.ones((shape.seasons, len(shape.fisheries)), bool),
        )
        if entry.fleet is not None:
            cells &= np.arange(len(shape.fisheries)) == fishery_number(problem, key, entry.fleet)
        if entry.season is not None:
            cells &= np.arange(shape.seasons)[:, None] == entry.season - 1
        if not cells.any():
            raise InputError(f"{key}.season: the model has {shape.seasons}", file=source)
        earlier = covered.setdefault(entry.year, np.zeros_like(cells))
        if (earlier & cells).any():
            raise InputError(f"{key}: an earlier entry already sets this fishing", file=source)
        earlier |= cells
        yield FixedCells(entry, cells)


def with_fixed(
    rates: np.ndarray, fixed: list[FixedCells], regime: Regime, durations: np.ndarray
) -> Orders:
    """`rates` are the rule's F, [row, season, fishery], which the year's entries replace."""
    catch, basis, f = np.zeros_like(rates), np.zeros_like(rates), rates.copy()
    for entry, cells in fixed:
        # A total leaves a bycatch fleet at its own F.
        cells = cells & ((regime.bycatch_f[0] == 0) | (entry.fleet is not None))
        if entry.f is not None:
            # One season's F is its rate per year. That of a whole year is apical F.
            spans = durations[:, None] if entry.season is None else 1.0
            f = np.where(cells, entry.f * _shares(regime.relative_f, cells, spans), f)
            continue
        kind, amount = (
            ("dead", entry.catch) if entry.landings is None else ("landed", entry.landings)
        )
        catch = np.where(cells, amount * _shares(regime.catch_shares, cells, 1.0), catch)
        basis, f = np.where(cells, BASES.index((kind, entry.units)), basis), np.where(cells, 0, f)
    return Orders(catch, basis, f)


def _shares(usual: np.ndarray, cells: np.ndarray, spans: np.ndarray | float) -> np.ndarray:
    """Equal, if the cells usually have nothing."""
    inside = cells * (usual + _TINY)
    return inside / np.sum(inside * spans, axis=(1, 2), keepdims=True)


class Limits:
    """The caps and allocations. What a cap removes goes to no one else."""

    def __init__(self, problem: Problem, forecast: Forecast) -> None:
        self.forecast = forecast
        self.capped = groups_of(problem, "forecast.caps", forecast.caps)
        self.allocated = groups_of(problem, "forecast.allocations", forecast.allocations)

    def apply_in(self, year: int) -> bool:
        stated, first = self.forecast, self.forecast.limits_from
        return bool(stated.caps or stated.allocations) and (first is None or year >= first)

    def limited(self, catch: np.ndarray, year: int) -> np.ndarray:
        """[row, season, fishery]"""
        for cap, group in zip(self.forecast.caps, self.capped, strict=True):
            catch = capped(catch, group, cap.catch)
        shares = np.array([in_year(each.share, year, 0.0) for each in self.forecast.allocations])
        return allocated(catch, self.allocated, shares)
