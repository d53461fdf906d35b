"""The forecast file."""

from dataclasses import dataclass, field

from depm.common.errors import warn
from stockmodel.ss3.codes import AVERAGED
from stockmodel.ss3.reading.benchmarks import Benchmarks, Years, read_benchmarks, year_range
from stockmodel.ss3.reading.data_records import FISHERY, Data
from stockmodel.ss3.reading.forecast_catches import ForecastCatches, read_catches, read_old_catches
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import END_OF_LIST, Values

RECENT_F, STATED_F = 4, 5
SELECTIVITY, RELATIVE_F, RECRUITMENT = 10, 11, 12
_YEARS_BY_FACTOR = -12345
_UNFISHED, _MSY = 2, 3


@dataclass
class ControlRule:
    """`buffers` are years and the buffer from each on, in the file's order."""

    kind: int
    place: Place
    top: float
    bottom: float
    protection: float
    buffers: list[tuple[int, float]]
    anchor: int = _UNFISHED


@dataclass
class Forecast:
    """`years` is 0 without a forecast, and SS3 then has no late recruitment deviations either.

    `averaged` has the years of each factor that is averaged, and `relative_f` any listed shares
    of F by season and fleet.
    """

    benchmarks: Benchmarks
    kind: int
    place: Place
    averaged: dict[int, Years]
    years: int = 0
    f: float = 0.0
    rule: ControlRule | None = None
    loops: int = 2
    first_random_loop: int = 1
    recruitment_option: int = 0
    recruitment_multiplier: float = 1.0
    recruitment_place: Place | None = None
    first_limited_year: int = 0
    implementation_sd: float = 0.0
    relative_f: dict[tuple[int, int], float] = field(default_factory=dict)
    catch_basis: int = 2
    catches: ForecastCatches = field(default_factory=ForecastCatches)

    @property
    def mean_recruitment_years(self) -> Years:
        return self.averaged[RECRUITMENT]


def read_forecast(values: Values, data: Data) -> Forecast:
    benchmarks = read_benchmarks(values, data)
    kind = values.integer("the kind of forecast", -1, STATED_F)
    last_year = data.calendar.last_year, data.calendar.last_year
    averaged = {RELATIVE_F: last_year, RECRUITMENT: last_year}
    forecast = Forecast(benchmarks, kind if kind else RECENT_F, values.place, averaged)
    if kind <= 0:
        forecast.years = 0 if kind < 0 or data.old_layout else 1
        return forecast
    forecast.years = values.integer("the number of forecast years", 1, 1000)
    forecast.f = values.number("the forecast's F", *([0] if kind == STATED_F else []))
    averaged |= _read_averaged_years(values, data)
    forecast.rule = _read_control_rule(values, data)
    _read_loops(values, data, forecast, forecast.rule)
    forecast.first_limited_year = values.integer("the first year of caps and allocations")
    forecast.implementation_sd = values.number("the implementation error", 0, 5)
    for what in ("the option for rebuilder output", "its first year", "its year of age structure"):
        values.integer(what)
    is_listed = values.choice("the basis of the forecast's relative F", [1, 2]) == 2
    forecast.catch_basis = values.choice("the basis of forecast catch", [2, 3, 5, 6])
    if is_listed:
        forecast.relative_f = _read_relative_f(values, data)
    forecast.catches = (read_old_catches if data.old_layout else read_catches)(values, data)
    return forecast


def _read_averaged_years(values: Values, data: Data) -> dict[int, Years]:
    calendar = data.calendar
    if values.peek() != _YEARS_BY_FACTOR:
        row = values.row(4 if data.old_layout else 6, "the years that the forecast averages")
        ranges = (year_range(row, at, calendar) for at in range(0, len(row.numbers), 2))
        averaged = dict(zip((SELECTIVITY, RELATIVE_F, RECRUITMENT), ranges, strict=False))
        if not data.old_layout and values.integer("the option for forecast selectivity"):
            del averaged[SELECTIVITY]
        return averaged
    values.choice("the mark of a list of years", [_YEARS_BY_FACTOR])
    averaged, what = {}, "a forecast factor, its method and years"
    while END_OF_LIST != (row := values.row(4, what))[0] <= RECRUITMENT:
        factor, (first, last) = row.integer(0, "a factor", 1), year_range(row, 2, calendar)
        averaged.pop(factor, None)
        if row.integer(1, "a method", 0, 1) or factor in (RELATIVE_F, RECRUITMENT):
            if factor < SELECTIVITY and factor not in AVERAGED.names:
                warn(f"{row.place}: SS3 does not average factor {factor}, and neither do we")
            # In this list, -999 as the second year means the model's last.
            averaged[factor] = first, calendar.last_year if row[3] == -999 else last
    return averaged


def _read_control_rule(values: Values, data: Data) -> ControlRule:
    """A negative bottom announces a protection level, and a negative buffer a list of them."""
    kind, place = values.integer("the control rule", 0, 4), values.place
    top = values.number("the top of the control rule's ramp")
    bottom, protection = values.number("the bottom of the control rule's ramp"), 0.0
    if bottom < 0 and not data.old_layout:
        protection = values.number("the protection level of the control rule")
    buffer = values.number("the control rule's buffer", *[0] * data.old_layout)
    buffers = [(data.calendar.last_year + 1, buffer)] if buffer >= 0 else []
    while (
        buffer < 0 and (row := values.row(2, "a year and its buffer, or the closing row"))[0] >= 0
    ):
        buffers.append((row.integer(0, "a year"), row.number(1, "a buffer", 0)))
    return ControlRule(kind, place, top, abs(bottom), max(protection, 0.0), buffers)


def _read_loops(values: Values, data: Data, forecast: Forecast, rule: ControlRule) -> None:
    forecast.loops = values.integer("the number of forecast loops", 1, 3)
    forecast.first_random_loop = values.integer("the first loop with random recruitment")
    option = values.integer("the option for forecast recruitment", high=4)
    forecast.recruitment_place = values.place
    multiplier = values.number("the multiplier of forecast recruitment")
    if option > 0 and not data.old_layout:
        forecast.recruitment_option = option
        forecast.recruitment_multiplier = 1.0 if option == 3 else multiplier
        if forecast.recruitment_multiplier <= 0:
            raise values.error("expected a multiplier of forecast recruitment above 0")
    anchor = values.integer("the anchor of the control rule", high=_MSY)
    if anchor > 0 and not data.old_layout:
        rule.anchor = anchor
    if rule.top < 0:
        rule.anchor, rule.top = _MSY, 1.0
    if rule.kind and rule.top <= rule.bottom:
        raise rule.place.error("expected the top of the control rule's ramp above its bottom")


def _read_relative_f(values: Values, data: Data) -> dict[tuple[int, int], float]:
    seasons = data.calendar.seasons
    shares: dict[tuple[int, int], float] = {}
    if data.old_layout:
        fisheries = sum(fleet.kind == FISHERY for fleet in data.fleets)
        for season in range(seasons):
            row = values.row(fisheries, "the relative F of each fishery")
            shares |= {(season, fleet): f for fleet, f in enumerate(row.within("a relative F", 0))}
        return shares
    for row in values.rows(3, "a season, fleet and relative F"):
        key = row.integer(0, "a season", 1, seasons) - 1, data.fleet_in(row, 1)
        shares[key] = row.number(2, "a relative F", 0)
    return shares
