"""When each fleet's observations were made."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from depm.common.errors import warn
from depm.common.results import listed
from stockmodel.ss3.reading.data_records import Observation
from stockmodel.ss3.translation.context import Context, Document

_Kind = TypeVar("_Kind", bound=Observation)
# By the id of an observation: the label of its super-period, and its weight in it.
Periods = dict[int, tuple[str, float]]


def own_observations(context: Context, observations: list[_Kind], fleet: int) -> list[_Kind]:
    last_year = context.calendar.last_year
    own = [each for each in observations if each.fleet == fleet]
    years = {each.timing.year for each in own if each.used}
    if late := sorted(year for year in years if year > last_year):
        warn(
            f"{context.names[fleet]} has data for {listed(late)}, after the model's last year, "
            f"{last_year}. They are left out, as in SS3; to use them, move the last year on"
        )
    return [each for each in own if each.timing.year <= last_year]


def is_used(context: Context, observation: Observation) -> bool:
    return observation.used and observation.timing.year <= context.last_fitted_year


def time_key(observation: Observation) -> tuple[int, int, int, int]:
    timing = observation.timing
    return observation.fleet, timing.year, timing.season, timing.subseason


def super_periods(
    context: Context, observations: list[_Kind], fleet: int, weight: Callable[[_Kind], float]
) -> Periods:
    """A period runs from one negative month to the next. The row that counts has weight 1."""
    periods: Periods = {}
    members: list[_Kind] = []
    for each in (each for each in observations if each.fleet == fleet):
        if members or each.marks_period:
            members.append(each)
        if len(members) < 2 or not each.marks_period:
            continue
        if all(member.timing.year <= context.calendar.last_year for member in members):
            label = f"from_line_{members[0].place.line}"
            periods |= {id(row): (label, 1.0 if row.used else weight(row)) for row in members}
        elif any(is_used(context, member) for member in members):
            context.refuse(each.place, "a super-period that runs into the forecast")
        members = []
    if members:
        raise members[0].place.error("expected a later negative month, to close this super-period")
    return periods


def sampling_columns(
    context: Context,
    observations: Sequence[Observation],
    periods: Periods,
    labels: Document | None = None,
) -> Document:
    """`labels` are further columns that tell rows apart.

    SS3 gives all of a fleet's data in one subseason the time of the first that it reads.
    """
    first = {time_key(each): each.timing for each in context.data.observations[::-1]}
    timings, labels = [first[time_key(each)] for each in observations], labels or {}
    years = [timing.year for timing in timings]
    months = [round(t.month or context.calendar.month_at(t.season, 0.5), 9) for t in timings]
    columns: Document = {
        "year": years,
        "month": months,
        "averaged": [timing.month is None for timing in timings],
        "used": [is_used(context, each) for each in observations],
    }
    keys = list(zip(years, months, *labels.values(), strict=True))
    if len(set(keys)) < len(keys):
        counts: Counter[tuple] = Counter()
        columns["sample"] = []
        for key in keys:
            counts[key] += 1
            columns["sample"].append(f"sample_{counts[key]}")
    own = [periods.get(id(each), (None, 1.0)) for each in observations]
    sizes = Counter(label for label, _ in periods.values())
    for label, count in Counter(label for label, _ in own if label).items():
        if count < sizes[label]:
            context.refuse(observations[0].place, "a super-period that mixes kinds of sample")
    if any(label for label, _ in own):
        columns["period"], columns["period_weight"] = map(list, zip(*own, strict=True))
    return columns | labels
