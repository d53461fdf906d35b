"""The data file. The two layouts differ most in the dimensions, fleets and catches read here."""

from depm.common.errors import warn
from depm.common.limits import LIMITS
from depm.common.results import listed
from stockmodel.ss3.reading import closing_sections, observations, sizes
from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, PREDATOR, SURVEY, Data, Fleet
from stockmodel.ss3.reading.timing import Calendar
from stockmodel.ss3.reading.values import Row, Values

EQUILIBRIUM_YEAR = -999
_DEFAULT_CATCH_SE = 0.01
_MOST_SUBSEASONS = 24


def read_data(values: Values, old_layout: bool) -> Data:
    data = _read_old_opening(values) if old_layout else _read_opening(values)
    observations.read_indices(values, data)
    sizes.read_discards(values, data)
    sizes.read_mean_sizes(values, data)
    sizes.read_lengths(values, data)
    observations.read_ages(values, data)
    closing_sections.read_closing_sections(values, data)
    return data


def _read_calendar(values: Values, old_layout: bool) -> Calendar:
    first_year = values.integer("the first year", -9000, 9000)
    last_year = values.integer("the last year", first_year, first_year + LIMITS["years"] - 1)
    seasons = values.integer("the number of seasons", 1, LIMITS["seasons"])
    row = values.row(seasons, "the months in each season")
    months = row.within("the months in a season", 0.01, 366)
    if sum(months) < 11.9:
        row.refuse("seasons treated as years (the months add up to less than 12)")
    subseasons = 2
    if not old_layout:
        subseasons = values.choice("the number of subseasons", range(2, _MOST_SUBSEASONS + 1, 2))
    return Calendar(first_year, last_year, [12 * each / sum(months) for each in months], subseasons)


def _read_areas(values: Values, old_layout: bool) -> int:
    areas = values.integer("the number of areas", 1, LIMITS["fleets"])
    if areas > 1 and old_layout:
        values.refuse(f"more than one area ({areas} areas), in the 3.24 layout")
    return areas


def _read_opening(values: Values) -> Data:
    calendar = _read_calendar(values, old_layout=False)
    spawning_month = values.number("the month of spawning", 1, 12.999)
    sex_code = values.choice("the number of sexes", [-1, 1, 2])
    oldest_age = values.integer("the oldest age", 2, LIMITS["ages"] - 1)
    areas = _read_areas(values, old_layout=False)
    fleets: list[Fleet] = []
    for number in range(1, values.integer("the number of fleets", 1, LIMITS["fleets"]) + 1):
        fleets.append(_read_fleet(values, number, areas, fleets))
    data = Data(False, calendar, spawning_month, sex_code, oldest_age, areas, fleets)
    for _ in range(sum(fleet.kind == BYCATCH for fleet in fleets)):
        row = values.row(6, "a bycatch fleet (fleet, in yield, future F, two values, unused)")
        fleet = fleets[data.fleet_in(row, 0)]
        if fleet.kind != BYCATCH or fleet.bycatch:
            raise row.unexpected(0, "the number of another bycatch fleet")
        fleet.bycatch = row
    rows = list(values.rows(5, "a catch (year, season, fleet, catch, standard error)"))
    for row in rows:
        _add_catch(row, data)
    if late := [row for row in rows if row[0] > calendar.last_year and row[3] > 0]:
        warn(
            f"{late[0].place}: as in SS3, the catches of "
            f"{listed(sorted({int(row[0]) for row in late}))} are left out, since the model ends "
            f"in {calendar.last_year}. To use them, move the last year on, or list them in "
            "forecast.ss"
        )
    return data


def _read_fleet(values: Values, number: int, areas: int, earlier: list[Fleet]) -> Fleet:
    what = f"fleet {number} (type, timing, area, units, catch multiplier, name)"
    row = values.row(5, what, then_name=True)
    name = values.word(f"the name of fleet {number}")
    if any(fleet.name == name for fleet in earlier):
        raise values.error(f"expected a new name for fleet {number}, but {name} is taken")
    kind = row.integer(0, "the type of a fleet", FISHERY, PREDATOR)
    if kind == PREDATOR:
        row.refuse(f"a predator fleet ({name})")
    if kind == SURVEY and row[1] < 0:
        raise row.unexpected(1, "the timing of a survey (1)")
    area = row.integer(2, "the area of a fleet", int(kind != SURVEY and areas > 1), areas)
    units = row.choice(3, "the units of catch", [1, 2]) if kind in (FISHERY, BYCATCH) else 1
    has_multiplier = row.choice(4, "whether the catch has a multiplier", [0, 1])
    return Fleet(name, kind, row[1], units, row.place, bool(has_multiplier), area=area)


def _add_catch(row: Row, data: Data) -> None:
    calendar = data.calendar
    year = row.integer(0, "the year of a catch")
    if year == EQUILIBRIUM_YEAR:
        year = calendar.first_year - 1
    elif year not in calendar.years:
        return
    season = min(row.integer(1, "the season of a catch", 0), calendar.seasons)
    fleet = data.fleet_in(row, 2)
    if data.fleets[fleet].kind in (SURVEY, PREDATOR):
        return
    amount = row.number(3, "a catch", 0)
    if season == 0:
        for each in range(calendar.seasons):
            earlier = data.catches.get((year, each, fleet))
            se = earlier.se if earlier else _DEFAULT_CATCH_SE
            data.add_catch(year, each, fleet, amount / calendar.seasons, se)
        return
    if amount > 0 and row[4] == 0 and data.fleets[fleet].kind == FISHERY:
        row.positive(4, "the standard error of a catch")
    data.add_catch(year, season - 1, fleet, amount, abs(row[4]))


def _read_old_opening(values: Values) -> Data:
    calendar = _read_calendar(values, old_layout=True)
    spawning_season = values.integer("the season of spawning", 1, calendar.seasons)
    fisheries = values.integer("the number of fisheries", 1, LIMITS["fleets"])
    surveys = values.integer("the number of surveys", 0, LIMITS["fleets"] - fisheries)
    areas = _read_areas(values, old_layout=True)
    fleets = _read_old_fleets(values, fisheries, surveys)
    catch_ses = values.row(fisheries, "the standard error of each fishery's catch")
    if min(catch_ses.numbers) <= 0:
        catch_ses.refuse("a bycatch fleet (a standard error of catch that is not positive)")
    sex_code = values.choice("the number of sexes", [1, 2])
    oldest_age = values.integer("the oldest age", 2, LIMITS["ages"] - 1)
    spawning_month = calendar.month_at(spawning_season - 1)
    data = Data(True, calendar, spawning_month, sex_code, oldest_age, areas, fleets)
    _read_old_catches(values, data, catch_ses.numbers)
    return data


def _read_old_fleets(values: Values, fisheries: int, surveys: int) -> list[Fleet]:
    count = fisheries + surveys
    names = values.word("the fleets' names, joined by %").split("%")[:count]
    place = values.place
    if len(set(names) - {""}) < count:
        raise values.error(f"expected {count} different names of fleets, joined by %")
    timings = values.row(count, "the timing of each fleet").within("a fleet's timing", -1, 1)
    values.row(count, "the area of each fleet")
    row = values.row(fisheries, "the units of each fishery's catch")
    units = [row.choice(column, "the units of catch", [1, 2]) for column in range(fisheries)]
    kinds = [FISHERY] * fisheries + [SURVEY] * surveys
    columns = zip(names, kinds, timings, units + [1] * surveys, strict=True)
    return [Fleet(name, kind, timing, unit, place) for name, kind, timing, unit in columns]


def _read_old_catches(values: Values, data: Data, ses: list[float]) -> None:
    calendar, fisheries = data.calendar, len(ses)
    row = values.row(fisheries, "the equilibrium catch of each fishery")
    for fleet, amount in enumerate(row.within("an equilibrium catch", 0)):
        data.add_catch(calendar.first_year - 1, 0, fleet, amount, ses[fleet])
    for row in observations.list_rows(values, data, fisheries + 2, "catches, year and season"):
        year = row.integer(fisheries, "the year of a catch")
        season = row.integer(fisheries + 1, "the season of a catch", 1, calendar.seasons)
        for fleet in range(fisheries if year in calendar.years else 0):
            data.add_catch(year, season - 1, fleet, row.number(fleet, "a catch", 0), ses[fleet])
