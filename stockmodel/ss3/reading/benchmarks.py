"""The opening of the forecast file, which sets up the benchmarks."""

from dataclasses import dataclass

from depm.common.errors import warn
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.timing import Calendar
from stockmodel.ss3.reading.values import Row, Values

Years = tuple[int, int]

NO_BENCHMARKS, WITH_F01, WITH_LIMIT = 0, 2, 3
ECONOMIC_MSY, PROFIT = 5, 4
_FIRST_YEAR = -999


@dataclass
class Benchmarks:
    """`holds_fleets` is whether the search for MSY leaves some fleets at their past F."""

    kind: int
    msy: int
    place: Place
    msy_units: int
    holds_fleets: bool
    spr_target: float
    biomass_target: float
    biomass_limit: float | None
    biology_years: Years
    selectivity_years: Years
    relative_f_years: Years
    distribution_years: Years
    recruitment_years: Years
    follows_forecast: bool


def year_range(row: Row, column: int, calendar: Calendar) -> Years:
    """-999 is the first year, and other values of 0 or less count back from the last."""
    years = []
    for year in (row.integer(column + step, "a year") for step in (0, 1)):
        if year <= 0:
            year = calendar.first_year if year == _FIRST_YEAR else calendar.last_year + year
        years.append(min(max(year, calendar.first_year), calendar.last_year))
    if years[1] < years[0] and row[column + 1] != _FIRST_YEAR:
        warn(f"{row.place}: the years {years[0]} to {years[1]} run backward; {years[0]} is used")
    return years[0], max(years)


def read_benchmarks(values: Values, data: Data) -> Benchmarks:
    kind = values.integer("the option for benchmarks", 0, 3)
    msy = values.integer("the option for MSY", 0, ECONOMIC_MSY)
    place, units, holds_fleets = values.place, 0, False
    if msy == ECONOMIC_MSY:
        units = values.integer("the units of MSY", 1, PROFIT)
        rows = list(values.rows(4, "a fleet's cost and price"))
        holds_fleets = any(row[3] != 1 for row in rows)
    spr_target = values.number("the SPR target", 0, 1)
    biomass_target = values.number("the biomass target", 0, 1)
    limit = values.number("the biomass limit", -1, 1) if kind == WITH_LIMIT else None
    row = values.row(6 if data.old_layout else 10, "the years for benchmarks")
    ranges = [year_range(row, at, data.calendar) for at in range(0, len(row.numbers), 2)]
    biology, selectivity, relative_f, distribution, recruitment = (*ranges, *ranges[:1] * 2)[:5]
    return Benchmarks(
        kind,
        msy,
        place,
        units,
        holds_fleets,
        spr_target,
        biomass_target,
        limit,
        biology,
        selectivity,
        relative_f,
        distribution,
        recruitment,
        values.integer("the basis of relative F for benchmarks", 0, 2) == 2,
    )
