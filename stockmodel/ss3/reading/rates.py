"""The control file's choice between hybrid F and F as parameters."""

from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, Data
from stockmodel.ss3.reading.parameters import NO_PRIOR, Line, LineReader
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import Row, Values

# The F of each catch that leaves the hybrid method in some phase, by (year, season, fleet).
Rates = dict[tuple[int, int, int], Line]
_Start = tuple[float, int, Place]

ALWAYS_HYBRID = 99
DETAILS_FOLLOW = -9998
UNCHANGED = -999
_DEFAULT_ITERATIONS = 4


def read_rates(reader: LineReader, data: Data, method: int, largest: float) -> tuple[Rates, int]:
    """Also gives the number of iterations for hybrid F."""
    if method in (1, 3):
        return {}, _read_iterations(reader.values) if method == 3 else _DEFAULT_ITERATIONS
    read = _read_for_all if method == 2 else _read_by_fleet
    starts, details, iterations = read(reader.values, data)
    lines = _lines(data, starts, (0.0, 0, reader.values.place), largest)
    for row in details:
        _apply_detail(row, lines, data)
    rates = {time: line for time, line in lines.items() if line.phase < ALWAYS_HYBRID}
    if rates:  # A .par file lists the hybrid ones too.
        for time in lines.keys() - rates.keys():
            lines[time].fix()
        reader.lines["F_rate"] = list(lines.values())
    return rates, iterations


def _read_iterations(values: Values) -> int:
    return values.integer("the number of iterations for hybrid F", 1, 1000)


def _read_for_all(values: Values, data: Data) -> tuple[dict[int, _Start], list[Row], int]:
    start = values.number("the starting F", 0), values.integer("the phase of F"), values.place
    count = values.integer("the number of detailed F rows")
    details = [values.row(6, "a detailed F") for _ in range(count)]
    return dict.fromkeys(range(len(data.fleets)), start), details, _DEFAULT_ITERATIONS


def _read_by_fleet(values: Values, data: Data) -> tuple[dict[int, _Start], list[Row], int]:
    starts, details = {}, []
    while (row := values.row(3, "a fleet, its starting F and phase, or the closing row"))[0] >= 0:
        starts[data.fleet_in(row, 0)] = row[1], row.integer(2, "the phase of F"), row.place
    iterations = _read_iterations(values)
    if row[0] == DETAILS_FOLLOW:
        while (row := values.row(6, "a detailed F, or the closing row"))[0] >= 0:
            details.append(row)
    return starts, details, iterations


def _lines(data: Data, starts: dict[int, _Start], default: _Start, largest: float) -> Rates:
    """One for each catch, in the order of a .par file. A phase of 0 means hybrid F."""
    lines = {}
    for year, season, fleet in sorted(data.catches, key=lambda time: (time[2], time)):
        is_fished = data.fleets[fleet].kind in (FISHERY, BYCATCH) and year in data.calendar.years
        if is_fished and data.catches[year, season, fleet].amount > 0:
            f, phase, place = starts.get(fleet, default)
            what = f"the F of {data.fleets[fleet].name} in {year}"
            line = Line(what, 0, largest, f, 0, 1, NO_PRIOR, phase or ALWAYS_HYBRID, place)
            lines[year, season, fleet] = line
    return lines


def _apply_detail(row: Row, lines: Rates, data: Data) -> None:
    """A negative year goes on to the last. SS3 gives the error and phase to every season."""
    fleet, first = data.fleet_in(row, 0), row.integer(1, "a year")
    years = range(abs(first), (first if first > 0 else data.calendar.last_year) + 1)
    own_season = row.integer(2, "a season", 1, data.calendar.seasons) - 1
    for time, line in lines.items():
        year, season, owner = time
        if owner != fleet or year not in years:
            continue
        if season == own_season:
            line.value, line.place = row[3], row.place
        if row[4] != UNCHANGED:
            se = row.positive(4, "the standard error of a catch")
            data.catches[time] = data.catches[time]._replace(se=se)
        if row[5] != UNCHANGED:
            line.phase = row.integer(5, "the phase of F")
