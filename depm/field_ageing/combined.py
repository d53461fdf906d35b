"""One temperature band's key: kernel modes for the youngest stages, multinomial ones after."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.field_ageing import modes
from depm.field_ageing.clock import STEP_HOURS, effort_weights
from depm.field_ageing.multinomial import StageModel, fit_stage_model, hatched_ages
from depm.field_ageing.settings import Method


@dataclass(frozen=True)
class BandKey:
    """Ages are hours, and arrays are [stage] unless stated."""

    densities: list[modes.StageDensity]
    model: StageModel
    kernel_hours: NDArray
    multinomial_hours: NDArray
    from_kernel: NDArray
    hatch_hours: float
    curve_hours: NDArray  # the ages at which the stage model is drawn

    @property
    def age_hours(self) -> NDArray:
        return np.where(self.from_kernel, self.kernel_hours, self.multinomial_hours)

    @property
    def in_order(self) -> bool:
        """Whether every stage is older than the one before, from spawning to hatching."""
        return bool(np.all(np.diff([0, *self.age_hours, self.hatch_hours]) > 0))


def band_key(
    since_peak: NDArray,
    counts: NDArray,
    method: Method,
    starts: Mapping[int, float],
    hatch_hours: float | None = None,
) -> BandKey:
    """Age the stages from hours since the spawning peak [station] and counts [station, stage].

    `starts` fixes the youngest possible age of a stage, by its position. Every stage must occur.
    """
    effort = effort_weights(since_peak)[:, None]
    youngest = modes.youngest_ages(since_peak, (counts > 0) * effort, starts)
    ages = modes.adjusted_ages(since_peak, youngest)
    weights = counts if method.weights == "eggs" else modes.cohort_shares(counts, ages)
    densities = [
        modes.stage_density(*stage, method.bandwidth_hours)
        for stage in zip(ages.T, (weights * effort).T, youngest, strict=True)
    ]
    kernel = np.array([density.mode_hours for density in densities])
    hatched_mean = hatch_hours or kernel[-1] + (kernel[-1] - kernel[0]) / (len(kernel) - 1)
    hatched_sd = method.hatch_sd_hours or _typical_spread(densities, method.kernel_stages)
    model = _with_hatching(ages, weights, hatched_ages(hatched_mean, hatched_sd))
    curve_hours = np.arange(0, max(hatched_mean, kernel.max()) + 3 * hatched_sd + 1, STEP_HOURS)
    curves = model.probabilities(curve_hours)
    peaks = curves[:, :-1].argmax(axis=0)
    no_peak = (peaks == 0) | (peaks == len(curve_hours) - 1)
    return BandKey(
        densities=densities,
        model=model,
        kernel_hours=kernel,
        multinomial_hours=curve_hours[peaks],
        from_kernel=no_peak | (np.arange(len(kernel)) < method.kernel_stages),
        hatch_hours=hatch_hours or float(curve_hours[np.argmax(curves[:, -1] >= 0.5)]),
        curve_hours=curve_hours,
    )


def _typical_spread(densities: list[modes.StageDensity], kernel_stages: int) -> float:
    """The mean standard deviation of the middle stages' ages."""
    middle = densities[kernel_stages:-1] or densities
    return max(float(np.mean([density.sd_hours for density in middle])), STEP_HOURS)


def _with_hatching(ages: NDArray, weights: NDArray, hatched: NDArray) -> StageModel:
    """Fit the stages, and a hatched stage as common as the average one."""
    station, stage = np.nonzero(weights)
    stages = weights.shape[1]
    hatched_weight = weights.sum() / stages / len(hatched)
    return fit_stage_model(
        np.concatenate([ages[station, stage], hatched]),
        np.concatenate([stage, np.full(len(hatched), stages)]),
        np.concatenate([weights[station, stage], np.full(len(hatched), hatched_weight)]),
    )
