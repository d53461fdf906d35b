"""The control file's stock-recruit curve and recruitment deviations."""

from dataclasses import dataclass, field, replace

from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.parameters import ADD, Line, LineReader, Vector
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import Values

LABEL = "SRparm"
_CURVE_LINES = {2: 2, 3: 2, 4: 2, 5: 3, 6: 2, 7: 3, 8: 3, 9: 3, 10: 4}
_OLD_EQUILIBRIUM_FROM_CURVE = -999


@dataclass
class Era:
    """A run of years whose deviations share a phase."""

    years: range
    vector: Vector


@dataclass
class DeviationOptions:
    """The 13 advanced options, with SS3's defaults. `ramp` is four years and the largest bias."""

    ramp: list[float]
    early_start: int = 0
    early_phase: int = -4
    late_phase: int = 0
    late_weight: float = 1.0
    low: float = -5.0
    high: float = 5.0
    given: dict[int, float] = field(default_factory=dict)


@dataclass
class Recruitment:
    curve: int
    place: Place
    equilibrium_from_curve: bool
    curve_lines: list[Line]
    sigma: Line
    regime: Line
    autocorrelation: Line


@dataclass
class RecruitmentDeviations:
    """`late` runs to the end of SS3's forecast."""

    kind: int
    place: Place
    options: DeviationOptions
    last_main_year: int
    early: Era
    main: Era
    late: Era


def read_recruitment(reader: LineReader, data: Data) -> Recruitment:
    values = reader.values
    curve = values.choice("the stock-recruit curve", _CURVE_LINES)
    place, from_curve = values.place, False
    if not data.old_layout:
        from_curve = bool(values.choice("whether the first equilibrium uses the curve", [0, 1]))
        values.integer("an unused recruitment option")
    read = reader.short if data.old_layout else reader.long
    names = ["log R0", "steepness", "the curve's third parameter", "the curve's fourth parameter"]
    curve_lines = [read(LABEL, what) for what in names[: _CURVE_LINES[curve]]]
    sigma = read(LABEL, "sigma R")
    if data.old_layout:
        read(LABEL, "the environmental effect on recruitment")
    regime, autocorrelation = read(LABEL, "the regime"), read(LABEL, "recruitment autocorrelation")
    recruitment = Recruitment(curve, place, from_curve, curve_lines, sigma, regime, autocorrelation)
    if data.old_layout:
        _finish_old_layout(values, data, recruitment)
    else:
        reader.read_variation(LABEL, [*curve_lines, regime], category=1)
    return recruitment


def _finish_old_layout(values: Values, data: Data, recruitment: Recruitment) -> None:
    """3.24's offset of first recruitment is 3.30's regime block on the year before the first."""
    offset, year = recruitment.regime, data.calendar.first_year - 1
    recruitment.equilibrium_from_curve = offset.prior_code <= _OLD_EQUILIBRIUM_FROM_CURVE
    if offset.value != 0 or offset.phase >= 0:
        regime = replace(offset, value=0.0, block_function=ADD, blocks=[((year, year), offset)])
        regime.fix()
        recruitment.regime = regime
    link = values.integer("the environmental variable for recruitment", 0)
    if values.integer("the target of the environmental variable", 0, 3) and link:
        values.refuse("an environmental link on recruitment, in the 3.24 layout")


def read_deviations(reader: LineReader, data: Data, last_fitted_year: int) -> RecruitmentDeviations:
    values, calendar = reader.values, data.calendar
    kind = values.integer("the kind of recruitment deviations", 0, 4)
    place, earliest = values.place, calendar.first_year - data.oldest_age
    limit = last_fitted_year if kind else 99_999
    first = max(values.integer("the first year of main deviations", high=limit), earliest)
    last = values.integer("the last year of main deviations", first if kind else -99_999)
    phase = values.integer("the phase of main deviations")
    options = DeviationOptions(
        [calendar.first_year - 1000, earliest, last, calendar.last_year + 1, 1]
    )
    if values.choice("whether advanced recruitment options follow", [0, 1]):
        options = _read_options(values, first)
    last = min(last, last_fitted_year)
    early_start = options.early_start + first if options.early_start < 0 else options.early_start
    early = range(max(early_start, earliest) if options.early_start else first, first)
    main = range(first, last + 1) if kind else range(0)
    late = range(last + 1, reader.last_forecast_year + 1) if kind else range(0)

    def era(label: str, years: range, phase: int) -> Era:
        vector = reader.vector(label, len(years), phase if kind else -1)
        vector.values = [options.given.get(year, 0.0) for year in years]
        return Era(years, vector)

    return RecruitmentDeviations(
        kind,
        place,
        options,
        last,
        era("recdev_early", early, options.early_phase),
        era("recdev", main, phase),
        era("Fcast_recruitments", late, options.late_phase),
    )


def _read_options(values: Values, first_main_year: int) -> DeviationOptions:
    options = DeviationOptions([])
    options.early_start = values.integer("the start of early deviations", high=first_main_year - 1)
    options.early_phase = values.integer("the phase of early deviations")
    options.late_phase = values.integer("the phase of late deviations")
    options.late_weight = values.number("the lambda of late deviations", 0)
    options.ramp = [values.number(f"year {at} of the 4 in the bias ramp") for at in range(1, 5)]
    options.ramp.append(values.number("the largest bias adjustment", -3, 10))
    cycle = values.integer("the period of cycles in recruitment", 0)
    if cycle:
        values.refuse("cycles in recruitment")
    options.low = values.number("the lowest recruitment deviation", high=0)
    options.high = values.number("the highest recruitment deviation", 0)
    given = values.integer("the number of recruitment deviations to read", 0)
    values.skip_rows(cycle, 14, "a parameter line of the recruitment cycle")
    for _ in range(given):
        row = values.row(2, "a year and its recruitment deviation")
        options.given[row.integer(0, "a year")] = row[1]
    return options
