"""Where and when recruits settle, and movement between areas."""

from math import ceil
from typing import Any

from stockmodel.ss3.codes import AS_FIRST_ROUTE, AS_YOUNG, BY_EFFECT, BY_EVENT, ONE_EVENT
from stockmodel.ss3.reading.timing import Calendar
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import Line, fixed, is_copy_of, parameter
from stockmodel.ss3.writing.sheet import Sheet


def calendar_of(w: Writing) -> Calendar:
    stated = w.settings.calendar
    return Calendar(w.years[0], w.years[-1], stated.season_months, stated.subseasons)


def _timings(w: Writing) -> list[tuple[float, int]]:
    if settlements := w.settings.settlements:
        return [(each.month, each.age) for each in settlements.values()]
    calendar = w.settings.calendar
    return [(calendar.settlement_month or calendar.spawning_month, calendar.settlement_age)]


def write_settlement(w: Writing, sheet: Sheet) -> list[Line]:
    """Gives the lines that share out the recruits."""
    areas, timings = w.settings.areas or {"": None}, _timings(w)
    times = list(w.settings.settlements.values()) or [None]
    events = [
        (at, number, area, time, time.areas[name] if time and time.areas else None)
        for at, time in enumerate(times)
        for number, (name, area) in enumerate(areas.items(), start=1)
        if (not area or area.has_recruits) and (not (time and time.areas) or name in time.areas)
    ]
    interacts = any(own and w.constant(own.stated) != 0 for *_, own in events)
    method = BY_EVENT if interacts else BY_EFFECT if len(areas) * len(times) > 1 else ONE_EVENT
    sheet.value(method, "Recruits are shared: 2 by area and time; 3 by event; 4 not at all")
    sheet.value(1, "The stock-recruit curve is of the whole stock")
    sheet.value(len(events), "Number of settlement events")
    sheet.value(0, "Unused")
    for at, number, *_ in events:
        sheet.row(
            1, timings[at][0], number, timings[at][1], note="Growth pattern, month, area, age"
        )
    if method == BY_EVENT:
        terms = [(area and area.log_share, time.log_share, own) for _, _, area, time, own in events]
        return [_sum_of(w, [each for each in own if each]) for own in terms]
    for *_, own in events:
        w.setting(own)
    shares = [None, *(each and each.log_share for each in (*areas.values(), *times))]
    if method == ONE_EVENT:
        w.settings.pass_over(*(each.key for each in shares if each and not each.stated.estimate))
        return []
    return [parameter(w, each) if each else fixed(0, "log share of recruits") for each in shares]


def _sum_of(w: Writing, terms: list[Any]) -> Line:
    if len(terms) == 1 and ".areas." in terms[0].key:
        return parameter(w, terms[0])
    return fixed(sum(map(w.setting, terms)), "log share of recruits")


def write_movement(w: Writing, sheet: Sheet) -> list[Line]:
    """Gives the lines of the young and the old on each route in each season."""
    if len(w.settings.areas) < 2:
        return []
    routes = w.settings.movement.values()
    moves = [(route, at) for route in routes for at in route.seasons or range(1, w.seasons + 1)]
    sheet.value(len(moves), "Number of movements")
    if moves:
        sheet.value(_first_moving_age(w, moves), "First age that moves")
    found: list[Line] = []
    seen: set[str] = set()
    for route, season in moves:
        places = w.area_number(route.origin), w.area_number(route.destination)
        ages = route.ages or (1, w.plus_age)
        sheet.row(season, 1, *places, *ages, note="Season, growth pattern, from, to, two ages")
        first = moves[0][0]
        for name in ("log_odds", "old_log_odds"):
            stated, label = route[name], f"{route.key}.{name}"
            if stated is None or is_copy_of(stated.stated, f"{route.key}.log_odds"):
                line = fixed(AS_YOUNG, f"{label}: as the young")
            elif len(found) > 1 and (
                route is first or is_copy_of(stated.stated, f"{first.key}.{name}")
            ):
                line = fixed(AS_FIRST_ROUTE, f"{label}: as the first movement")
            else:
                line = parameter(w, stated)
                if label in seen and line.estimates:
                    w.refuse(label, "SS3 estimates movement in each season apart; list one season")
            if stated and line.value in (AS_YOUNG, AS_FIRST_ROUTE):
                stated.pass_over("value", "added_to")
            seen.add(label)
            found.append(line)
    return found


def _first_moving_age(w: Writing, moves: list[tuple[Any, int]]) -> float:
    """SS3 has one real age for all routes, which it compares with that late in each season."""
    calendar, timings = calendar_of(w), _timings(w)
    season, _ = calendar.locate(timings[0][0])
    month, age = [each for each in timings if calendar.locate(each[0])[0] == season][-1]
    late = 1 - 1 / calendar.subseasons
    lags = [
        (route.first_age, age + (month - calendar.month_at(at - 1, late)) / 12)
        for route, at in moves
    ]
    for real in (0, *(round(first - lag - 1e-3, 6) for first, lag in lags)):
        if real >= 0 and all(
            first == (max(ceil(real + lag), 0) if real else 0) for first, lag in lags
        ):
            return real
    w.refuse("movement", "SS3 has one first_age for all routes")
    return 0
