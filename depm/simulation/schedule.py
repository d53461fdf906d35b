"""When the stations are sampled, and how evenly that covers the day."""

import math

import numpy as np
from numpy.typing import NDArray

from depm.simulation.scenario import Schedule

_TRIAL_SURVEYS = 200
_TRIAL_STATIONS = 100_000


def sampling_hours(random: np.random.Generator, schedule: Schedule) -> NDArray:
    """Hours from the first day's midnight to each tow [station]."""
    new_transect = np.arange(1, schedule.stations) % schedule.stations_per_transect == 0
    mean = np.where(new_transect, schedule.transit_hours, schedule.station_hours)
    spread = np.where(new_transect, schedule.transit_spread_hours, schedule.station_spread_hours)
    travel = mean + spread * random.uniform(-1, 1, len(mean))
    return schedule.start_hour + np.concatenate([[0.0], np.cumsum(travel)])


def stations_by_hour(hours: NDArray) -> NDArray:
    """Count the tows [survey, station] in each hour of the day, giving [survey, hour]."""
    cell = 24 * np.arange(len(hours))[:, None] + np.floor(hours).astype(int) % 24
    return np.bincount(cell.ravel(), minlength=24 * len(hours)).reshape(-1, 24)


def unevenness(counts: NDArray) -> float:
    """The CV of a survey's hourly counts [survey, hour], averaged over surveys: 0 is even."""
    return float(np.mean(counts.std(axis=1) / counts.mean(axis=1)))


def chance_unevenness(stations: int) -> float:
    """The unevenness of tows made at random times, √(23/n). A schedule above it is aliased."""
    return math.sqrt(23 / stations)


def unevenness_by_transit(schedule: Schedule, transit_hours: NDArray, seed: int) -> NDArray:
    """The unevenness [transit] that the schedule would have with other mean transit times."""
    random = np.random.default_rng(seed)
    surveys = max(1, min(_TRIAL_SURVEYS, _TRIAL_STATIONS // schedule.stations))
    hours = np.stack([sampling_hours(random, schedule) for _ in range(surveys)])
    transits_made = np.arange(schedule.stations) // schedule.stations_per_transect
    delays = (transit_hours - schedule.transit_hours)[:, None] * transits_made
    return np.array([unevenness(stations_by_hour(hours + delay)) for delay in delays])
