"""What is measured in each replicate, and its mean with a Monte Carlo error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stockmodel.advice.mse.loop import Run

MEASURES = (
    "mean_catch",
    "catch_variability",
    "closed_share",
    "p_closure",
    "mean_depletion",
    "lowest_depletion",
    "final_depletion",
    "p_ever_below_limit",
    "below_limit_share",
    "shortfall_share",
    "survey_share",
    "mean_dead_catch",
    "mean_landings",
    "zone_catch",
    "zone_capped_share",
    "zone_mean_length",
)
RISKS = ("risk_1", "risk_2", "risk_3")


def measure(run: Run, depletion: np.ndarray, limit: float) -> np.ndarray:
    """[measure, replicate]. `depletion` is [year, replicate], and `limit` a share of unfished.

    Catch variability is Σ|change in catch| / Σ catch, over the years after the first.
    """
    catch, closed, below = run.catch, run.tacc == 0, depletion < limit
    change, total = np.abs(np.diff(catch, axis=0)).sum(axis=0), catch[1:].sum(axis=0)
    values = {
        "mean_catch": catch.mean(axis=0),
        "catch_variability": change / np.where(total > 0, total, np.maximum(change, 1)),
        "closed_share": closed.mean(axis=0),
        "p_closure": closed.any(axis=0),
        "mean_depletion": depletion.mean(axis=0),
        "lowest_depletion": depletion.min(axis=0),
        "final_depletion": depletion[-1],
        "p_ever_below_limit": below.any(axis=0),
        "below_limit_share": below.mean(axis=0),
        "shortfall_share": (run.paths.shortfall > 0).mean(axis=0),
        "survey_share": run.surveyed.mean(axis=0),
        "mean_dead_catch": run.paths.outcome.catch.mean(axis=0),
        "mean_landings": run.paths.outcome.landings.mean(axis=0),
        "zone_catch": run.zone_catch.mean(axis=0),
        "zone_capped_share": run.zone_capped.mean(axis=0),
        "zone_mean_length": run.zone_length.mean(axis=0),
    }
    return np.array([values[name] for name in MEASURES], dtype=float)


class Simulated(NamedTuple):
    """One case's replicates, which are the last axis of every array."""

    measures: np.ndarray  # [measure]
    below: np.ndarray  # [level, year], as bits that are packed along the years.
    depletion: np.ndarray  # [year], of the first replicates only.
    catch: np.ndarray
    refits: np.ndarray
    failed_refits: np.ndarray


class Weighted(NamedTuple):
    """One case on one operating model or on a set of them, whose weights sum to 1.

    The models share their random numbers, so a replicate of the set is the mean of theirs.
    """

    parts: Sequence[Simulated]
    weights: Sequence[float]

    def _mean(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.tensordot(self.weights, arrays, 1)

    @property
    def measures(self) -> np.ndarray:
        return self._mean([part.measures for part in self.parts])

    def _below(self, level: int, span: range) -> list[np.ndarray]:
        unpacked = (np.unpackbits(part.below[level], axis=0) for part in self.parts)
        return [each[span.start : span.stop] for each in unpacked]

    def yearly_risk(self, level: int, span: range) -> np.ndarray:
        """The chance of being below a level in each year of a span."""
        return self._mean([each.mean(axis=1) for each in self._below(level, span)])

    def risks(self, level: int, span: range) -> np.ndarray:
        """[type of risk, replicate], whose means over replicates are ICES's three risks.

        They are the share of years below the level, whether there is any, and whether the year
        with the highest chance is one.
        """
        below = self._below(level, span)
        worst = self._mean([each.mean(axis=1) for each in below]).argmax()
        return self._mean([np.array([at.mean(axis=0), at.max(axis=0), at[worst]]) for at in below])


def standard_error(values: np.ndarray) -> float:
    """Of the mean of [replicate]."""
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def means_with_errors(names: Sequence[str], values: np.ndarray) -> dict[str, float]:
    """From [name, replicate]. A measure that does not apply, and so is NaN, is left out."""
    row: dict[str, float] = {}
    for name, each in zip(names, values, strict=True):
        if not np.isnan(each).all():
            row |= {name: float(each.mean()), f"{name}_se": standard_error(each)}
    return row
