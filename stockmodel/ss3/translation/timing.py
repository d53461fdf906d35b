"""When each fleet's observations were made."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from stockmodel.ss3.reading.data_records import Observation
from stockmodel.ss3.translation.context import Context, Document

_Kind = TypeVar("_Kind", bound=Observation)


def own_observations(context: Context, observations: list[_Kind], fleet: int) -> list[_Kind]:
    last_year = context.calendar.last_year
    return [each for each in observations if each.fleet == fleet and each.timing.year <= last_year]


def is_used(context: Context, observation: Observation) -> bool:
    return observation.used and observation.timing.year <= context.last_fitted_year


def time_key(observation: Observation) -> tuple[int, int, int, int]:
    timing = observation.timing
    return observation.fleet, timing.year, timing.season, timing.subseason


def sampling_columns(context: Context, observations: Sequence[Observation]) -> Document:
    """SS3 gives all of a fleet's data in one subseason the time of the first that it reads."""
    data = context.data
    before_ages = [each for each in data.others if each.kind != "mean size-at-age data"]
    first = {
        time_key(each): each.timing for each in [*data.indices, *before_ages, *data.ages][::-1]
    }
    timings = [first[time_key(each)] for each in observations]
    years = [timing.year for timing in timings]
    months = [round(t.month or context.calendar.month_at(t.season, 0.5), 9) for t in timings]
    columns: Document = {
        "year": years,
        "month": months,
        "averaged": [timing.month is None for timing in timings],
        "used": [is_used(context, each) for each in observations],
    }
    if len(set(zip(years, months, strict=True))) < len(years):
        counts: Counter[tuple[int, float]] = Counter()
        columns["sample"] = []
        for time in zip(years, months, strict=True):
            counts[time] += 1
            columns["sample"].append(f"sample_{counts[time]}")
    return columns
