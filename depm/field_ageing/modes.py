"""Each stage's modal age, from the time between the spawning peak and the tow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.field_ageing.clock import CLOCK, clock_density, clock_mean, wrapped

# A stage whose centre is less than this far before the last one's is not taken to be a day older.
_BACKWARD_HOURS = 6.0
_LEAST_BANDWIDTH_HOURS = 0.25


@dataclass(frozen=True)
class StageDensity:
    """The kernel density (per hour) of one stage's ages."""

    age_hours: NDArray
    density: NDArray
    sd_hours: float

    @property
    def mode_hours(self) -> float:
        return float(self.age_hours[self.density.argmax()])


def youngest_ages(since_peak: NDArray, presence: NDArray, given: Mapping[int, float]) -> NDArray:
    """The start [stage] of the 24 hours in which each stage's ages are taken to lie.

    The clock gives an age only to within whole days. The stages come in order, so each is centred
    on the first pass of its mean time of day after the stage before it. `presence` is
    [station, stage], and `given` overrides the start for a stage's position.
    """
    starts = []
    centre = 0.0
    for stage, weights in enumerate(presence.T):
        mean, _ = clock_mean(since_peak, weights)
        centre += (mean - centre + _BACKWARD_HOURS) % 24 - _BACKWARD_HOURS
        if stage in given:
            centre = given[stage] + (centre - given[stage]) % 24
        starts.append(given.get(stage, centre - 12))
    return np.array(starts)


def adjusted_ages(since_peak: NDArray, starts: NDArray) -> NDArray:
    """Ages [station, stage]: the hours since the peak [station], plus whole days."""
    return since_peak[:, None] + 24 * np.ceil((starts - since_peak[:, None]) / 24)


def cohort_shares(counts: NDArray, ages: NDArray) -> NDArray:
    """Each count [station, stage] as a share of the eggs of its own night in its own tow."""
    nights = np.rint((ages - ages[:, :1]) / 24)
    shares = np.zeros(counts.shape)
    for night in np.unique(nights):
        eggs = counts * (nights == night)
        total = eggs.sum(axis=1, keepdims=True)
        shares += eggs / np.where(total > 0, total, 1)
    return shares


def stage_density(
    ages: NDArray, weights: NDArray, start: float, bandwidth_hours: float | None = None
) -> StageDensity:
    """Smooth one stage's ages [station], by default with the normal reference bandwidth."""
    mean, _ = clock_mean(ages, weights)
    sd = math.sqrt(np.average(wrapped(ages - mean) ** 2, weights=weights))
    records = weights.sum() ** 2 / (weights @ weights)
    bandwidth = bandwidth_hours or max(1.06 * sd * records**-0.2, _LEAST_BANDWIDTH_HOURS)
    return StageDensity(start + CLOCK, clock_density(ages - start, weights, bandwidth), sd)
