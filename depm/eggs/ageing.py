"""Egg counts by stage become a table of daily cohorts with ages and densities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.settings import validate_settings
from depm.common.files.tables import Source, missing_error, row_error
from depm.eggs.cohorts import DAY, daily_cohorts, day_classes, hours_since_spawning, nearest_night
from depm.eggs.counts import UNSTAGED, read_counts
from depm.eggs.densities import station_densities, with_eggs
from depm.eggs.keys import Key, read_key, stage_shares
from depm.eggs.options import AgeingOptions
from depm.survey_names import named_stations

_MANY_TOWS = 20
_CARRIED = ("one_egg", "area", "temperature", "bottom_depth", "salinity", "chlorophyll_depth")


@dataclass(frozen=True)
class _Development:
    """The key at each station: `age` (h) and `day` are [station, stage]; `hatch` is [station]."""

    age: np.ndarray
    day: np.ndarray
    hatch: np.ndarray


def egg_cohorts(stations: Source, eggs: Source, key: Source, **options: Any) -> pd.DataFrame:
    """One row for each daily cohort at each station with eggs, zeros included.

    `stations` is what `station_densities` returns, or a table with volumes. `key` is the name of a
    development key, or a table. `options` are those of a survey file's [ageing].
    """
    settings = validate_settings(AgeingOptions, {"key": key, **options}, file=None)
    is_ready = isinstance(stations, pd.DataFrame) and "one_egg" in stations
    table: pd.DataFrame = stations if is_ready else station_densities(stations, eggs)
    counts = read_counts(eggs, table)
    return age_eggs(with_eggs(table, counts), counts, settings)


def age_eggs(stations: pd.DataFrame, counts: pd.DataFrame, options: AgeingOptions) -> pd.DataFrame:
    """A survey in which no egg is staged has one row a station, without an age."""
    if not stations["eggs"].any():
        raise row_error(counts, None, "has no eggs at any station, so there is nothing to estimate")
    key = read_key(options.key)
    amount = _staged_amounts(stations, counts, key, options)
    staged = amount.any(axis=1)
    whole_survey = ~stations["year"].isin(stations["year"][staged]).to_numpy()
    unstaged = (stations["eggs"] > 0).to_numpy() & ~staged
    if (lost := unstaged & ~whole_survey).any():
        warn(
            f"Only unstaged eggs are at {named_stations(stations[lost])}: they count for the area, "
            "not for P0."
        )
    parts = []
    if staged.any():
        parts.append(_staged_cohorts(stations[staged], amount[staged], key, options))
    if len(rows := stations[unstaged & whole_survey]):
        parts.append(_cohort_table(rows, np.nan, np.nan, rows["eggs"].to_numpy()))
    cohorts = pd.concat(parts).sort_values("survey", kind="stable").reset_index(drop=True)
    cohorts.attrs = {}
    return cohorts


def _staged_amounts(
    stations: pd.DataFrame, counts: pd.DataFrame, key: Key, options: AgeingOptions
) -> np.ndarray:
    """[station, key's stage]. A station's unstaged eggs are shared among its staged ones."""
    shares = stage_shares(key, options.stages)
    staged = counts[(counts["stage"] != UNSTAGED) & (counts["count"] > 0)]
    stage = shares.index.get_indexer(staged["stage"])
    for row, label in staged["stage"][stage < 0].items():
        raise row_error(
            counts,
            row,
            f"unknown stage {label!r}; the stages are {', '.join(shares.index)} and {UNSTAGED}. "
            "If the eggs are staged by another scheme, name it with the `stages` setting",
        )
    by_stage = np.zeros((len(stations), len(shares)))
    by_stage[staged["position"], stage] = staged["count"]
    total = by_stage.sum(axis=1)
    raising = stations["eggs"].to_numpy() / np.where(total > 0, total, 1)
    return by_stage @ shares.to_numpy(float) * raising[:, None]


def _staged_cohorts(
    stations: pd.DataFrame, amount: np.ndarray, key: Key, options: AgeingOptions
) -> pd.DataFrame:
    development = _development(stations, key, options)
    dropped = np.zeros(len(key.stages), bool)
    dropped[0] |= options.drop_first_stage
    dropped[-1] |= options.drop_last_stage
    age, day = _stage_ages(stations, amount * ~dropped, amount, development, options)
    # A station with only dropped eggs still has its zeros, which those eggs date.
    keeps_some = (amount * ~dropped).any(axis=1, keepdims=True)
    dating = np.where(keeps_some, amount * ~dropped, amount)
    age_days, eggs, present = daily_cohorts(dating, age, development.hatch, day)
    eggs *= keeps_some
    if dropped.any():
        present &= (eggs > 0) | _could_be_seen(age_days * DAY, development.age, dropped)
        for each in range(eggs.shape[1]):
            lost = (amount * dropped * (day == each)).any(axis=1)
            present[:, each] &= (eggs[:, each] > 0) | ~lost
    present &= age_days * DAY >= (options.youngest_hours or 0)
    present &= age_days * DAY <= (options.oldest_hours or np.inf)
    station, day_class = np.nonzero(present)
    return _cohort_table(stations.iloc[station], day_class, age_days[present], eggs[present])


def _could_be_seen(hours: np.ndarray, key_age: np.ndarray, dropped: np.ndarray) -> np.ndarray:
    """A cohort that would be in a dropped stage is not a zero: its eggs would not be counted."""
    youngest = key_age[:, :2].mean(axis=1, keepdims=True) if dropped[0] else -np.inf
    oldest = key_age[:, -2:].mean(axis=1, keepdims=True) if dropped[-1] else np.inf
    return ~((hours < youngest) | (hours > oldest))


def _cohort_table(
    stations: pd.DataFrame, day: Any, age_days: Any, eggs: np.ndarray
) -> pd.DataFrame:
    table = pd.DataFrame({"survey": stations["year"], "station": stations["station"]})
    table = table.assign(day=day, age_days=age_days, eggs=eggs)
    table["density"] = eggs * stations["one_egg"].to_numpy()
    table["station_density"] = stations["density"].to_numpy()
    return table.assign(
        **{name: stations[name].to_numpy() for name in _CARRIED if name in stations}
    )


def _development(stations: pd.DataFrame, key: Key, options: AgeingOptions) -> _Development:
    if options.method == "fixed-day-class" or np.isinf(key.bands).all():
        band = np.full(len(stations), len(key.bands) // 2)
        return _Development(key.age[band], key.day[band], key.hatch[band])
    temperature = _needed(stations, "temperature", "the development key depends on it")
    band, inside = key.band_of(temperature)
    age, day, hatch = key.age[band], key.day[band], key.hatch[band]
    if inside.all():
        return _Development(age, day, hatch)
    outside = f"{(~inside).sum()} stations with eggs are outside the key's {key.describe_bands()}"
    if options.outside_key == "refuse":
        raise row_error(
            stations,
            stations.index[~inside][0],
            f"the temperature is {temperature[~inside][0]:g} °C, and {outside}. Give a key that "
            'covers them, or set outside_key to "nearest-band", or to "q10" with a value of q10',
        )
    if options.q10 is None:
        warn(f"{outside}. They take the ages of the nearest band, unchanged.")
        return _Development(age, day, hatch)
    warn(f"{outside}. Their ages are scaled from the nearest band with a Q10 of {options.q10:g}.")
    middle = np.ma.masked_invalid(key.bands).mean(axis=1).filled(np.nan)[band]
    slower = np.where(inside, 1.0, options.q10 ** ((middle - temperature) / 10))
    age = age * slower[:, None]
    day = np.where(inside[:, None] | np.isnan(age), day, age // DAY)
    return _Development(age, day, hatch * slower)


def _needed(stations: pd.DataFrame, name: str, reason: str) -> np.ndarray:
    if name not in stations:
        raise missing_error(stations, name, f": {reason}")
    for row in stations.index[stations[name].isna()]:
        raise row_error(stations, row, f"{name} is blank at a station with eggs, and {reason}")
    return stations[name].to_numpy(float)


def _stage_ages(
    stations: pd.DataFrame,
    kept: np.ndarray,
    amount: np.ndarray,
    key: _Development,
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
        time = _needed(stations[timed], "time", "eggs are aged from the time of spawning")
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
