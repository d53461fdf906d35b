"""The age and day class of each stage at each station, by the key or by the clock."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.eggs.cohorts import DAY, day_classes, hours_since_spawning, nearest_night
from depm.eggs.development import Development, needed_column
from depm.eggs.options import AgeingOptions
from depm.survey_names import named_stations

_MANY_TOWS = 20
# The length of the tows' mean direction on a 24-hour dial. Tows in only 12 hours give 0.64.
_BUNCHED = 0.4


def stage_ages(
    stations: pd.DataFrame,
    kept: np.ndarray,
    amount: np.ndarray,
    key: Development,
    options: AgeingOptions,
) -> tuple[np.ndarray, np.ndarray]:
    """The age (h) and day class of every stage at every station, both [station, stage]."""
    method, unknown = options.method, np.isnan(key.age)
    by_clock = np.full(amount.shape, np.nan)
    by_key = method in ("key", "modal-stage")
    timed = (unknown & (amount > 0)).any(axis=1) if by_key else np.ones(len(amount), bool)
    if timed.any():
        if options.spawning_time is None:
            raise InputError("a stage has no age in the key, so a spawning_time is needed")
        time = needed_column(stations[timed], "time", "eggs are aged from the time of spawning")
        _warn_of_times(time, stations.attrs.get("file"))
        elapsed = hours_since_spawning(time, options.spawning_time)
        by_clock[timed] = elapsed[:, None] + DAY * key.day[timed]
    if method.endswith("day-class"):
        _warn_of_wrong_days(stations, (np.abs(by_clock - key.age) > DAY / 2) & (kept > 0))
        return by_clock, key.day
    # A stage without an age in the key is near the start of its day.
    near_start = nearest_night(DAY * key.day + DAY / 4, by_clock)
    age = np.where(unknown, near_start, key.age if by_key else nearest_night(key.age, by_clock))
    if method == "modal-stage":
        return _modal_ages(np.where(unknown, 1e-9 * kept, kept), age, key.day), key.day
    return age, day_classes(amount, age)


def _warn_of_times(time: np.ndarray, file: str | None) -> None:
    if len(time) < _MANY_TOWS:
        return
    if not time.any():
        warn("every tow is at midnight; do its dates lack a time of day?", file=file)
    elif 1 <= time.min() < 4 and 10 <= time.max() < 13:
        warn(
            "all times lie from 1:00 to 12:59; a 12-hour clock needs am or pm in the cell",
            file=file,
        )


def warn_of_bunched_tows(time: np.ndarray) -> None:
    if len(time) >= _MANY_TOWS and np.abs(np.exp(2j * np.pi * time / DAY).mean()) > _BUNCHED:
        warn(
            "The fish are taken to spawn round the clock, and the tows cover only part of the day. "
            "If spawning has a daily peak, P0 will be biased: set ageing.spawning_time."
        )


def _modal_ages(amount: np.ndarray, age: np.ndarray, day: np.ndarray) -> np.ndarray:
    """All of a day's eggs take the age of its most numerous stage, or the earlier of equals."""
    modal = age.copy()
    for each in np.unique(day):
        stage = np.where(day == each, amount, -1).argmax(axis=1)
        modal = np.where(day == each, np.take_along_axis(age, stage[:, None], axis=1), modal)
    return modal


def _warn_of_wrong_days(stations: pd.DataFrame, far: np.ndarray) -> None:
    if len(rows := stations[far.any(axis=1)]):
        warn(
            f"At {named_stations(rows)} a stage's day class gives it an age over 12 hours "
            "from the key's, as happens near the spawning peak. The nearest-night method does not."
        )
