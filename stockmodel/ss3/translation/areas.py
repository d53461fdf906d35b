"""The calendar, areas, the settlement of recruits, and movement."""

from math import ceil

from depm.common.errors import warn
from stockmodel.ss3.codes import AS_FIRST_ROUTE, AS_YOUNG, BY_EFFECT
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.structure import Event
from stockmodel.ss3.translation.context import Context, Document

_OF_WHOLE_STOCK = 32  # The units of an index that SS3 takes from all areas.


def _area(number: int) -> str:
    return f"area_{number + 1}"


def calendar(context: Context) -> Document:
    source, structure = context.calendar, context.control.structure
    only = Event(
        structure.settlement_month, structure.settlement_age, 0, structure.settlement_place
    )
    for event in structure.events or [only]:
        _check(context, event)
    document: Document = {
        "season_months": source.season_months,
        "subseasons": source.subseasons,
        "spawning_month": context.data.spawning_month,
        "last_season_tail": source.seasons > 1 or bool(structure.movements),
        "moves_as_next_season": bool(structure.movements),
        "earlier_spawning_lost": any(age > 1 for _, age in structure.timings),
    }
    if len(structure.timings) > 1:
        return document
    return document | {"settlement_month": only.month, "settlement_age": only.age}


def _check(context: Context, event: Event) -> None:
    source, spawning = context.calendar, context.data.spawning_month
    season, _ = source.locate(spawning)
    same_season = event.age == 0 and source.locate(event.month)[0] == season
    if event.month >= 13:
        context.refuse(event.place, "a settlement month above 12; give an age of 1")
    elif same_season and event.month >= spawning > source.month_at(season) + 1e-6:
        raise event.place.error(
            f"expected settlement in a later season or at age 1: spawning, in month "
            f"{spawning:g}, comes after the start of its season"
        )


def areas(context: Context) -> Document:
    """SS3 shares recruits by an effect for each area and each time, or one for each event."""
    structure, count = context.control.structure, context.data.areas
    lines, timings = context.control.biology.distribution_lines, structure.timings
    places: list[Document] = [{} for _ in range(count)]
    times: list[Document] = [{"month": month, "age": age} for month, age in timings]
    used = {event.area for event in structure.events} or {0}
    for number, event in enumerate(structure.events if count * len(times) > 1 else []):
        at = timings.index(event[:2])
        place, time = places[event.area], times[at]
        if structure.method == BY_EFFECT:
            if len(used) > 1:
                place["log_share"] = context.parameter(lines[structure.patterns + event.area])
            if len(times) > 1:
                time["log_share"] = context.parameter(lines[structure.patterns + count + at])
            if count > 1:
                time.setdefault("areas", {})[_area(event.area)] = 0.0
        elif count > 1 and len(times) > 1:
            time.setdefault("areas", {})[_area(event.area)] = context.parameter(lines[number])
        elif len(structure.events) > 1:
            (place if count > 1 else time)["log_share"] = context.parameter(lines[number])
    document: Document = {}
    if count > 1 and len({event[:3] for event in structure.events}) < count * len(times):
        warn(
            f"{structure.settlement_place}: where an area gets no recruits from a settlement, SS3 "
            "may start with stray fish there. There are none here, so results may differ"
        )
    if count > 1:
        document["areas"] = {
            _area(at): x | {"has_recruits": at in used} for at, x in enumerate(places)
        }
        document["movement"] = _movement(context)
    if len(times) > 1:
        document["settlements"] = {f"settlement_{at}": x for at, x in enumerate(times, start=1)}
        if place_of_weights := structure.empirical_weights:
            context.refuse(place_of_weights, "wtatage.ss with several times of settlement")
    return document


def fleet_area(context: Context, fleet: int) -> str | list[str] | None:
    source, count = context.data.fleets[fleet], context.data.areas
    if count == 1:
        return None
    if source.area and source.index_units == _OF_WHOLE_STOCK and context.data.has_index(fleet):
        context.refuse(
            source.place, f"an index of units 32 in one of several areas ({source.name})"
        )
    return _area(source.area - 1) if source.area else [_area(at) for at in range(count)]


def _movement(context: Context) -> Document:
    """A later definition of a route replaces an earlier one."""
    movements, lines = context.control.structure.movements, context.control.biology.movement_lines
    latest = {each[:3]: at for at, each in enumerate(movements)}

    def odds(at: int, name: str, line: Line) -> Document:
        if line.value == AS_FIRST_ROUTE and at:
            line.fix()
            return {"value": 0.0, "added_to": f"movement.route_1.{name}"}
        if line.value == AS_YOUNG and name == "old_log_odds":
            line.fix()
            return {"value": 0.0, "added_to": f"movement.route_{at + 1}.log_odds"}
        return context.parameter(line)

    return {
        f"route_{at + 1}": {
            "origin": _area(movements[at].origin),
            "destination": _area(movements[at].destination),
            "seasons": [movements[at].season + 1],
            "log_odds": odds(at, "log_odds", lines[2 * at]),
            "old_log_odds": odds(at, "old_log_odds", lines[2 * at + 1]),
            "ages": movements[at].ages,
            "first_age": _first_moving_age(context, movements[at].season),
        }
        for at in latest.values()
    }


def _first_moving_age(context: Context, season: int) -> int:
    """SS3 takes it in the season's last subseason, for fish that settle in the first's season."""
    source, structure = context.calendar, context.control.structure
    first, _ = source.locate(structure.timings[0][0])
    month, age = [each for each in structure.timings if source.locate(each[0])[0] == first][-1]
    now = source.month_at(season, 1 - 1 / source.subseasons)
    wanted = structure.first_moving_age
    return max(ceil(wanted + age + (month - now) / 12 - 1e-9), 0) if wanted else 0
