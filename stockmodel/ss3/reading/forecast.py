"""The forecast file: the settings of reference points, and what reaches back into the fit."""

from dataclasses import dataclass, field

from stockmodel.ss3.reading.data_records import FISHERY, Data
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.timing import Calendar
from stockmodel.ss3.reading.values import END_OF_LIST, Row, Values

Years = tuple[int, int]

_FIRST_YEAR = -999
_YEARS_BY_FACTOR = -12345
_RELATIVE_F_FACTOR, _RECRUITMENT_FACTOR, _LAST_FACTOR = 11, 12, 12


@dataclass
class Forecast:
    """`years` is 0 without a forecast, and SS3 then has no late recruitment deviations either."""

    spr_target: float
    biomass_target: float
    biology_years: Years
    selectivity_years: Years
    relative_f_years: Years
    recruitment_years: Years
    mean_recruitment_years: Years = (0, 0)
    years: int = 0
    # Shares of F by (season, fleet), where the reference points use listed shares.
    relative_f: dict[tuple[int, int], float] = field(default_factory=dict)
    recruitment_option: int = 0
    recruitment_multiplier: float = 1.0
    recruitment_place: Place | None = None


def read_forecast(values: Values, data: Data) -> Forecast:
    forecast = _read_benchmarks(values, data)
    follows_forecast = values.integer("the basis of relative F for benchmarks", 0, 2) == 2
    kind = values.integer("the kind of forecast", -1, 5)
    if kind <= 0:
        forecast.years = 0 if kind < 0 or data.old_layout else 1
        return forecast
    forecast.years = values.integer("the number of forecast years", 1, 1000)
    values.number("the forecast's F")
    relative_f_years = _read_averaging_years(values, data, forecast)
    _pass_over_control_rule(values, data.old_layout)
    _read_recruitment(values, data, forecast)
    listed = _read_relative_f(values, data)
    if follows_forecast:
        forecast.relative_f_years, forecast.relative_f = relative_f_years, listed
    if not data.old_layout:
        _pass_over_catches(values)
    return forecast


def _year_range(row: Row, column: int, calendar: Calendar) -> Years:
    """-999 is the first year, and other values of 0 or less count back from the last."""
    years = []
    for year in (row.integer(column + step, "a year") for step in (0, 1)):
        if year <= 0:
            year = calendar.first_year if year == _FIRST_YEAR else calendar.last_year + year
        years.append(min(max(year, calendar.first_year), calendar.last_year))
    return years[0], max(years)


def _read_benchmarks(values: Values, data: Data) -> Forecast:
    benchmarks = values.integer("the option for benchmarks", 0, 3)
    if values.integer("the option for MSY", 0, 5) == 5:
        values.integer("the units of MSY")
        list(values.rows(4, "a fleet's cost and price"))
    spr_target = values.number("the SPR target", 0, 1)
    biomass_target = values.number("the biomass target", 0, 1)
    if benchmarks == 3:
        values.number("the biomass limit", -1, 1)
    row = values.row(6 if data.old_layout else 10, "the years for benchmarks")
    biology, selectivity, relative_f = (_year_range(row, at, data.calendar) for at in (0, 2, 4))
    curve = biology if data.old_layout else _year_range(row, 8, data.calendar)
    return Forecast(spr_target, biomass_target, biology, selectivity, relative_f, curve)


def _read_averaging_years(values: Values, data: Data, forecast: Forecast) -> Years:
    """Gives the years that the forecast's relative F is averaged over."""
    calendar = data.calendar
    if values.peek() == _YEARS_BY_FACTOR:
        values.number("the mark of a list of years")
        ranges = {}
        what = "a forecast factor, its method and years"
        while END_OF_LIST != (row := values.row(4, what))[0] <= _LAST_FACTOR:
            ranges[row[0]] = _year_range(row, 2, calendar)
        last_year = calendar.last_year, calendar.last_year
        forecast.mean_recruitment_years = ranges.get(_RECRUITMENT_FACTOR, last_year)
        return ranges.get(_RELATIVE_F_FACTOR, last_year)
    row = values.row(4 if data.old_layout else 6, "the years that the forecast averages")
    if not data.old_layout:
        forecast.mean_recruitment_years = _year_range(row, 4, calendar)
        values.integer("the option for forecast selectivity")
    return _year_range(row, 2, calendar)


def _pass_over_control_rule(values: Values, old_layout: bool) -> None:
    values.integer("the control rule", 0, 4)
    values.number("the top of the control rule's ramp")
    if values.number("the bottom of the control rule's ramp") < 0 and not old_layout:
        values.number("the protection level of the control rule")
    if values.number("the control rule's buffer") < 0 and not old_layout:
        while values.row(2, "a year and its buffer, or the closing row")[0] >= 0:
            pass


def _read_recruitment(values: Values, data: Data, forecast: Forecast) -> None:
    values.integer("the number of forecast loops")
    values.integer("the first loop with random recruitment")
    option = values.integer("the option for forecast recruitment", high=4)
    forecast.recruitment_place = values.place
    multiplier = values.number("the multiplier of forecast recruitment")
    if option > 0 and not data.old_layout:
        forecast.recruitment_option = option
        forecast.recruitment_multiplier = 1.0 if option == 3 else multiplier
    values.number("the anchor of the control rule")
    values.integer("the first year of caps and allocations")
    values.number("the implementation error", 0)
    for what in ("the option for rebuilder output", "its first year", "its year of age structure"):
        values.integer(what)


def _read_relative_f(values: Values, data: Data) -> dict[tuple[int, int], float]:
    is_listed = values.choice("the basis of the forecast's relative F", [1, 2]) == 2
    values.integer("the basis of forecast catch", 2, 6)
    seasons = data.calendar.seasons
    shares: dict[tuple[int, int], float] = {}
    if is_listed and data.old_layout:
        fisheries = sum(fleet.kind == FISHERY for fleet in data.fleets)
        for season in range(seasons):
            row = values.row(fisheries, "the relative F of each fishery")
            shares |= {(season, fleet): f for fleet, f in enumerate(row.within("a relative F", 0))}
    elif is_listed:
        for row in values.rows(3, "a season, fleet and relative F"):
            key = row.integer(0, "a season", 1, seasons) - 1, data.fleet_in(row, 1)
            shares[key] = row.number(2, "a relative F", 0)
    return shares


def _pass_over_catches(values: Values) -> None:
    list(values.rows(2, "a fleet and its largest catch"))
    list(values.rows(2, "an area and its largest catch"))
    assignments = values.rows(2, "a fleet and its allocation group")
    groups = max((row.integer(1, "an allocation group", 0) for row in assignments), default=0)
    if groups:
        list(values.rows(groups + 1, "a year and its allocations"))
    basis = values.integer("the basis of input catches", -1)
    list(values.rows(5 if basis == -1 else 4, "an input catch"))
    values.end()
