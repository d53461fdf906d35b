"""How old each stage is at each station, and how long it lasts: from a key or from a curve."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.tables import missing_error, row_error
from depm.eggs.cohorts import DAY
from depm.eggs.keys import Key, stage_ends
from depm.eggs.options import AgeingOptions, Curve

_LONGEST_DAYS = 365


@dataclass(frozen=True)
class Development:
    """In hours: each stage's `age` and `end`, [station, stage], and `hatch`, [station].

    `day` is each stage's day class, from 0. An age is NaN where a key gives only the day.
    """

    age: np.ndarray
    end: np.ndarray
    day: np.ndarray
    hatch: np.ndarray

    @property
    def duration(self) -> np.ndarray:
        return np.diff(self.end, prepend=0)


def develop(stations: pd.DataFrame, key: Key | Curve, options: AgeingOptions) -> Development:
    if isinstance(key, Curve):
        return _by_curve(stations, key)
    if options.method == "fixed-day-class" or np.isinf(key.bands).all():
        return _in_bands(key, np.full(len(stations), len(key.bands) // 2))
    temperature = needed_column(stations, "temperature", "the development key depends on it")
    band, inside = key.band_of(temperature)
    found = _in_bands(key, band)
    if inside.all():
        return found
    outside = f"{(~inside).sum()} stations with eggs are outside the key's {key.describe_bands()}"
    if options.outside_key == "refuse":
        raise row_error(
            stations,
            stations.index[~inside][0],
            f"the temperature is {temperature[~inside][0]:g} °C, and {outside}. Give a key or a "
            'curve that covers them, or set outside_key to "nearest-band", or to "q10" with a '
            "value of q10",
        )
    if options.q10 is None:
        warn(f"{outside}. They take the ages of the nearest band, unchanged.")
        return found
    warn(f"{outside}. Their ages are scaled from the nearest band with a Q10 of {options.q10:g}.")
    middle = np.ma.masked_invalid(key.bands).mean(axis=1).filled(np.nan)[band]
    slower = np.where(inside, 1.0, options.q10 ** ((middle - temperature) / 10))[:, None]
    age = found.age * slower
    day = np.where(inside[:, None] | np.isnan(age), found.day, age // DAY)
    return replace(
        found, age=age, end=found.end * slower, day=day, hatch=found.hatch * slower[:, 0]
    )


def hatching_hours(stations: pd.DataFrame, key: Key | Curve, options: AgeingOptions) -> np.ndarray:
    """[station], for eggs that are not staged. A key serves without a temperature in its range."""
    if "temperature" not in stations or stations["temperature"].isna().any():
        options = options.model_copy(update={"method": "fixed-day-class"})
    elif options.outside_key == "refuse":
        options = options.model_copy(update={"outside_key": "nearest-band"})
    return develop(stations, key, options).hatch


def _in_bands(key: Key, band: np.ndarray) -> Development:
    return Development(key.age[band], key.end[band], key.day[band], key.hatch[band])


def _by_curve(stations: pd.DataFrame, curve: Curve) -> Development:
    temperature = np.zeros(len(stations))
    if re.search(r"\bT\b", f"{curve.age} {curve.end} {curve.duration} {curve.hatch}"):
        temperature = needed_column(stations, "temperature", "ageing.curve depends on it")
    hours, hatch = curve.hours(temperature)
    if curve.age is not None:
        age, end = hours, stage_ends(hours, hatch)
    else:
        end = hours if curve.end is not None else hours.cumsum(axis=1)
        age = end - np.diff(end, prepend=0) / 2
        hatch = end[:, -1] if curve.hatch is None else hatch
    steps = np.diff(np.column_stack([age, hatch]), prepend=0)
    possible = (steps[:, :-1] > 0).all(axis=1) & (steps[:, -1] >= 0) & (hatch < _LONGEST_DAYS * DAY)
    for at in np.flatnonzero(~possible):
        ages = ", ".join(f"{each:.4g}" for each in age[at])
        raise row_error(
            stations,
            stations.index[at],
            f"at {temperature[at]:g} °C, ageing.curve gives ages of {ages} hours and hatching at "
            f"{hatch[at]:.4g}. They must be above zero, rising, and under a year",
        )
    return Development(age, end, age // DAY, hatch)


def needed_column(stations: pd.DataFrame, name: str, reason: str) -> np.ndarray:
    if name not in stations:
        raise missing_error(stations, name, f": {reason}")
    for row in stations.index[stations[name].isna()]:
        raise row_error(stations, row, f"{name} is blank at a station with eggs, and {reason}")
    return stations[name].to_numpy(float)
