"""Egg counts by stage become a table of cohorts, with their ages and densities.

A cohort is one day's spawning. Where days cannot be told apart, each stage stands for one: its
density is divided by the days that it lasts.
"""

from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.settings import validate_settings
from depm.common.files.tables import Source, row_error
from depm.eggs.clock import stage_ages, warn_of_bunched_tows
from depm.eggs.cohorts import DAY, daily_cohorts
from depm.eggs.counts import counted_stations
from depm.eggs.densities import station_densities, with_eggs
from depm.eggs.development import Development, develop, hatching_hours
from depm.eggs.keys import read_key
from depm.eggs.options import AgeingOptions
from depm.eggs.stages import staged_amounts, used_stages
from depm.survey_names import named_stations

# A stage that lasts longer than this holds the eggs of more than one night.
_LONGEST_DAILY_HOURS = 1.1 * DAY
_CARRIED = (
    *("area", "temperature", "bottom_depth", "salinity", "chlorophyll_depth"),
    *("latitude", "longitude", "part"),
)


def egg_cohorts(
    stations: Source, eggs: Source, key: Source | None = None, **options: Any
) -> pd.DataFrame:
    """One row for each daily cohort at each station with eggs, zeros included.

    `stations` is what `station_densities` returns, or a table with volumes. `key` is the name of a
    development key, or a table; a `curve` may take its place.
    `options` are those of a survey file's [ageing].
    """
    settings = validate_settings(AgeingOptions, {"key": key, **options}, file=None)
    is_ready = isinstance(stations, pd.DataFrame) and "one_egg" in stations
    table: pd.DataFrame = stations if is_ready else station_densities(stations, eggs)
    table, counts = counted_stations(eggs, table)
    return age_eggs(with_eggs(table, counts), counts, settings)


def age_eggs(stations: pd.DataFrame, counts: pd.DataFrame, options: AgeingOptions) -> pd.DataFrame:
    """A survey in which no egg is staged has one row a station, without an age.

    The table's attrs["method"] is the method that aged the eggs.
    """
    if not stations["eggs"].any():
        raise row_error(counts, None, "has no eggs at any station, so there is nothing to estimate")
    stations = stations.assign(survey=stations.get("survey", stations["year"]))
    key = options.curve if options.key is None else read_key(options.key)
    assert key is not None
    amount, staged = staged_amounts(stations, counts, key, options)
    whole_survey = ~stations["survey"].isin(stations["survey"][staged]).to_numpy()
    unstaged = (stations["eggs"] > 0).to_numpy() & ~staged
    if (lost := unstaged & ~whole_survey).any():
        warn(
            f"Only unstaged eggs are at {named_stations(stations[lost])}: they count for the area, "
            "not for P0."
        )
    parts = []
    if len(rows := stations[staged]):
        development, used = develop(rows, key, options), used_stages(key, options)
        options = options.model_copy(update={"method": _method(rows, development, options)})
        build = _stage_cohorts if options.method == "stages" else _daily_cohorts
        parts.append(build(rows, amount[staged], development, used, options))
    if len(rows := stations[unstaged & whole_survey]):
        hatch = hatching_hours(rows, key, options)
        if options.curve is not None and options.curve.hatch is None:
            warn("Unstaged eggs are taken to hatch as the curve's last stage ends; give its hatch.")
        parts.append(_cohort_table(rows, np.nan, np.nan, rows["eggs"].to_numpy(), hatch))
    cohorts = pd.concat(parts)
    order = pd.Index(stations.sort_values("year", kind="stable")["survey"].unique())
    cohorts = cohorts.iloc[np.argsort(order.get_indexer(cohorts["survey"]), kind="stable")]
    cohorts = cohorts.reset_index(drop=True)
    cohorts.attrs = {"method": options.method}
    return cohorts


def _method(stations: pd.DataFrame, development: Development, options: AgeingOptions) -> str:
    """The method asked for, unless the eggs cannot be put into days by it."""
    automatic, longest = options.method == "automatic", development.duration.max()
    by_stage = options.use_stages or options.spawning_time is None
    if automatic and options.spawning_time is None and longest < DAY and "time" in stations:
        warn_of_bunched_tows(stations["time"].dropna().to_numpy(float))
    if options.method == "stages" or (automatic and by_stage) or development.age.shape[1] == 1:
        return "stages"
    if longest > _LONGEST_DAILY_HOURS:
        cause = f"A stage lasts up to {longest:.0f} hours, so eggs cannot be put into daily cohorts"
    elif not automatic:
        return options.method
    elif "time" not in stations or stations["time"].isna().any():
        cause = "Not every station with eggs has a time, so eggs cannot be aged by the clock"
    else:
        return "nearest-night"
    warn(f"{cause}. Each stage's density is divided by its duration instead.")
    return "stages"


def _of_fitted_age(hours: np.ndarray, options: AgeingOptions) -> np.ndarray:
    return (hours >= (options.youngest_hours or 0)) & (hours <= (options.oldest_hours or np.inf))


def _stage_cohorts(
    stations: pd.DataFrame,
    amount: np.ndarray,
    development: Development,
    used: np.ndarray,
    options: AgeingOptions,
) -> pd.DataFrame:
    duration = development.duration
    if (duration[:, used] <= 0).any():
        raise InputError("the key's ages leave a stage no time; give each its duration_hours")
    start = development.end - duration
    age = np.where(np.isnan(development.age), start + duration / 2, development.age)
    station, _ = cells = np.nonzero(used & _of_fitted_age(age, options))
    table = _cohort_table(
        stations.iloc[station],
        age[cells] // DAY,
        age[cells] / DAY,
        amount[cells],
        development.hatch[station],
    )
    days = duration[cells] / DAY
    table[["density", "one_egg"]] /= days[:, None]
    return table.assign(start_days=start[cells] / DAY, duration_days=days)


def _daily_cohorts(
    stations: pd.DataFrame,
    amount: np.ndarray,
    development: Development,
    used: np.ndarray,
    options: AgeingOptions,
) -> pd.DataFrame:
    dropped = ~used
    age, day = stage_ages(stations, amount * used, amount, development, options)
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
    hours = age_days * DAY
    present &= _of_fitted_age(hours, options)
    if (margin := options.margin_hours) and options.method == "nearest-night":
        present &= (hours >= margin) & (hours <= development.hatch[:, None] - margin)
    station, day_class = np.nonzero(present)
    hatch = development.hatch[station]
    return _cohort_table(stations.iloc[station], day_class, age_days[present], eggs[present], hatch)


def _could_be_seen(hours: np.ndarray, key_age: np.ndarray, dropped: np.ndarray) -> np.ndarray:
    """A cohort that would be in a dropped stage is not a zero: its eggs would not be counted."""
    youngest = key_age[:, :2].mean(axis=1, keepdims=True) if dropped[0] else -np.inf
    oldest = key_age[:, -2:].mean(axis=1, keepdims=True) if dropped[-1] else np.inf
    return ~((hours < youngest) | (hours > oldest))


def _cohort_table(
    stations: pd.DataFrame, day: Any, age_days: Any, eggs: np.ndarray, hatch_hours: np.ndarray
) -> pd.DataFrame:
    table = pd.DataFrame({name: stations[name].to_numpy() for name in ("survey", "station")})
    table = table.assign(day=day, age_days=age_days, eggs=eggs)
    table["density"] = eggs * stations["one_egg"].to_numpy()
    table["station_density"] = stations["density"].to_numpy()
    carried = {n: stations[n].to_numpy() for n in ("one_egg", *_CARRIED) if n in stations}
    return table.assign(**carried, hatch_days=hatch_hours / DAY)
