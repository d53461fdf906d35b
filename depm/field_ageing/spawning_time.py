"""The time of day at which spawning peaks, from the youngest eggs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.field_ageing.clock import clock_mean, effort_weights, wrapped

BIN_HOURS = 0.5


@dataclass(frozen=True)
class SpawningTime:
    """Times are hours after local midnight."""

    mean_hour: float
    standard_error_hours: float
    histogram_hour: float  # the middle of the fullest bin
    records: NDArray  # [half hour of the day]
    synchrony: float  # 1 if every record points to one moment, 0 if they fill the day


def spawning_time(hours: NDArray, counts: NDArray, stage_hours: NDArray) -> SpawningTime:
    """Take each young stage's age [station, stage] from the time [station] of its tow.

    A record is a stage present in a tow, whatever its count [station, stage], so one dense patch
    cannot set the answer. The mean allows for uneven sampling of the day; the histogram does not.
    """
    station, stage = np.nonzero(counts)
    spawned = (hours[station] - stage_hours[station, stage]) % 24
    weights = effort_weights(hours)[station]
    mean, synchrony = clock_mean(spawned, weights)
    by_station = np.bincount(station, weights * wrapped(spawned - mean))
    error = math.sqrt(by_station @ by_station) / weights.sum()
    bins = round(24 / BIN_HOURS)
    records = np.bincount((spawned / BIN_HOURS).astype(int) % bins, minlength=bins)
    return SpawningTime(mean, error, (int(records.argmax()) + 0.5) * BIN_HOURS, records, synchrony)
