"""Simulate and analyse every survey of one design, a few at a time to bound the memory."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.simulation.estimates import fit_surveys, survey_cohorts, totals_by_age
from depm.simulation.schedule import stations_by_hour
from depm.simulation.settings import NamedDesign, Simulation
from depm.simulation.survey import Development, simulate_surveys

_STATIONS_AT_ONCE = 30_000


@dataclass(frozen=True)
class Trial:
    """What is kept of one design's surveys."""

    design: NamedDesign
    fits: dict[tuple[str, str], NDArray]  # [P0 and Z, survey] by (model, what it was fitted to)
    hourly_stations: NDArray  # [survey, hour of the day]
    days: NDArray  # from the first tow to the last [survey]
    eggs: NDArray  # caught [survey]
    positive_share: NDArray  # of the stations [survey]
    by_age: NDArray  # [cohorts, those with eggs and their summed density; age bin]


def run_trial(
    design: NamedDesign,
    development: Development,
    settings: Simulation,
    advance: Callable[[int], None],
) -> Trial:
    """Calls `advance` with the number of surveys as they are finished."""
    estimation, hatch_hours = settings.estimation, development.hatch_hours
    step = max(1, _STATIONS_AT_ONCE // design.schedule.stations)
    fits, kept, by_age = defaultdict(list), [], []
    for first in range(0, settings.surveys, step):
        numbers = range(first, min(first + step, settings.surveys))
        surveys = simulate_surveys(design, development, numbers, settings.seed)
        cohorts = survey_cohorts(surveys, design, development, estimation)
        for estimator, fit in fit_surveys(cohorts, design, hatch_hours, estimation).items():
            fits[estimator].append(np.where(surveys.counts.any(axis=(1, 2)), fit, np.nan))
        days = np.ptp(surveys.hours, axis=1) / 24
        eggs, positive = surveys.counts.sum(axis=(1, 2)), cohorts.positive.mean(axis=(1, 2))
        kept.append((stations_by_hour(surveys.hours), days, eggs, positive))
        by_age.append(
            [
                totals_by_age(
                    cohorts, values * cohorts.whole, estimation.bin_hours, hatch_hours
                ).sum(0)
                for values in (np.ones(1), cohorts.density > 0, cohorts.density)
            ]
        )
        advance(len(numbers))
    hourly, days, eggs, positive = (np.concatenate(part) for part in zip(*kept, strict=True))
    joined = {estimator: np.concatenate(parts, axis=1) for estimator, parts in fits.items()}
    return Trial(design, joined, hourly, days, eggs, positive, np.sum(by_age, axis=0))
