"""The control file's selectivity, with the Dirichlet parameters that SS3 lists among it."""

from dataclasses import dataclass, field
from math import log

from stockmodel.ss3.reading.biology import read_old_adjustment
from stockmodel.ss3.reading.data_records import Data, Fleet
from stockmodel.ss3.reading.parameters import Line, LineReader, Vector
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import Row

LABEL = "selparm"
MIRROR = 15
_SIZE_LINES = {0: 0, 1: 2, 2: 6, 3: 6, 4: 0, 5: 2, 6: 2, 7: 8, 8: 8, 9: 6, 11: 2, 15: 0, 21: 0}
_SIZE_LINES |= {22: 4, 23: 6, 24: 6, 25: 3, 27: 3, 42: 5, 43: 4}
_SIZE_LINES_PER_POINT = {6: 1, 21: 2, 27: 2, 42: 2, 43: 1}
_AGE_LINES = {0: 0, 10: 0, 11: 2, 12: 2, 13: 8, 15: 0, 16: 2, 18: 8, 19: 6, 20: 6, 26: 3}
_AGE_PATTERNS = [*_AGE_LINES, 14, 17, 27, 41, 42, 44, 45]
_HAS_YOUNGEST_AGE = (12, 13, 14, 16, 18, 20, 26, 27)
_RETENTION_LINES = {1: 4, 2: 4, 4: 7}
_MORTALITY_LINES = {2: 4, 4: 4}
_OLD_SPECIAL_INDICES = range(30, 35)
_TWEEDIE = 3


@dataclass
class AgeYearDeviations:
    """`vector` runs through the ages of each year. `sds` starts at the first age."""

    years: range
    ages: range
    vector: Vector
    sds: list[Line]
    correlations: list[Line]
    before: int
    after: int
    place: Place


@dataclass
class Selectivity:
    """By age, with `size` as the same by length. A negative `discards` mirrors that fleet."""

    pattern: int
    youngest_age: int
    male_option: int
    special: int
    place: Place
    lines: list[Line] = field(default_factory=list)
    male_lines: list[Line] = field(default_factory=list)
    deviations: AgeYearDeviations | None = None
    discards: int = 0
    retention_lines: list[Line] = field(default_factory=list)
    mortality_lines: list[Line] = field(default_factory=list)
    size: "Selectivity | None" = None


def read_selectivity(reader: LineReader, data: Data) -> tuple[list[Selectivity], list[Line]]:
    """Each fleet's selectivity, and the Dirichlet parameters in order of their numbers."""
    values, fleets = reader.values, data.fleets
    sizes = [_size_pattern(reader, number, data) for number in range(len(fleets))]
    rows = [values.row(4, f"the age selectivity pattern of {fleet.name}") for fleet in fleets]
    curves = [_age_pattern(row, number, data) for number, row in enumerate(rows)]
    for fleet, size in zip(fleets, sizes, strict=True):
        _read_lines(reader, size, "size", fleet, _size_lines(size, data))
    for fleet, curve, size in zip(fleets, curves, sizes, strict=True):
        _read_lines(reader, curve, "age", fleet, _age_lines(curve, data))
        curve.size = size
        if curve.discards and size.discards:
            raise curve.place.error(f"expected retention by size or by age for {fleet.name}")
    _convert_asymptotes(reader.lines.get(LABEL, []), curves)
    dispersions = [
        _lines(reader, f"Dirichlet parameter {number}", 1 + (likelihood == _TWEEDIE))[0]
        for number, likelihood in enumerate(data.dispersions, start=1)
    ]
    _read_variation(reader, data, curves)
    return curves, dispersions


def _lines(reader: LineReader, what: str, count: int) -> list[Line]:
    return [reader.long(LABEL, f"{what} ({at} of {count})") for at in range(1, count + 1)]


def _read_lines(reader: LineReader, curve: Selectivity, by: str, fleet: Fleet, count: int) -> None:
    male, name = curve.male_option, fleet.name
    curve.lines = _lines(reader, f"{by} selectivity of {name}", count)
    counts = _RETENTION_LINES.get(curve.discards, 0), _MORTALITY_LINES.get(curve.discards, 0)
    curve.retention_lines = _lines(reader, f"retention of {name}", counts[0])
    curve.mortality_lines = _lines(reader, f"discard mortality of {name}", counts[1])
    male_count = 0 if not male else 4 if male <= 2 else 3 if curve.pattern == 1 else 5
    curve.male_lines = _lines(
        reader, f"male {'size ' * (by == 'size')}selectivity of {name}", male_count
    )


def _size_pattern(reader: LineReader, number: int, data: Data) -> Selectivity:
    fleet = data.fleets[number]
    row = reader.values.row(4, f"the size selectivity pattern of {fleet.name}")
    if reader.old_layout and row[0] in _OLD_SPECIAL_INDICES:
        fleet.index_units, fleet.index_place = int(row[0]), row.place
        return Selectivity(0, 0, 0, 0, row.place)
    pattern = row.choice(0, "a size selectivity pattern", _SIZE_LINES)
    highest_male_option = 0 if data.sexes == 1 else 4 if pattern in (1, 2, 24) else 2
    male = row.integer(2, "the option for males", 0, highest_male_option)
    if pattern in (5, MIRROR):
        special = row.integer(3, "the earlier fleet to mirror", 1, number)
    elif pattern in _SIZE_LINES_PER_POINT:
        special = row.integer(3, "the number of points", 2, 200)
    else:
        special = row.integer(3, "the pattern's special value")
    if reader.old_layout and pattern == 2:
        row.refuse(f"size selectivity pattern 2 for {fleet.name}, in the 3.24 layout")
    return Selectivity(pattern, 0, male, special, row.place, discards=_discards(row, number, data))


def _size_lines(size: Selectivity, data: Data) -> int:
    count = 8 if data.old_layout and size.pattern == 2 else _SIZE_LINES[size.pattern]
    return count + _SIZE_LINES_PER_POINT.get(size.pattern, 0) * size.special


def _discards(row: Row, fleet: int, data: Data) -> int:
    option = row.integer(1, "the option for discards, or minus an earlier fleet", -fleet, 4)
    if option and data.old_layout:
        row.refuse(f"discards and retention for {data.fleets[fleet].name}, in the 3.24 layout")
    return option


def _convert_asymptotes(lines: list[Line], curves: list[Selectivity]) -> None:
    """SS3 takes a retention asymptote whose lower bound is not negative for a share, not a logit.

    It counts from the fleet's size selectivity even where retention is by age.
    """
    start = 0
    for curve in curves:
        size = curve.size
        assert size is not None
        retaining = size if size.retention_lines else curve
        line = lines[start + len(retaining.lines) + 2] if retaining.retention_lines else None
        if line and line.low >= 0:
            line.value, line.prior_mean = (_logit(line, x) for x in (line.value, line.prior_mean))
            line.low, line.high = -10.0, 10.0
        start += sum(
            map(len, (size.lines, size.retention_lines, size.mortality_lines, size.male_lines))
        )


def _logit(line: Line, share: float) -> float:
    if not line.low < share < line.high:
        return -10.0 if share <= line.low else 10.0
    return log(share / (1 - share)) if share < 1 else 999.0


def _age_pattern(row: Row, fleet: int, data: Data) -> Selectivity:
    """The hundreds of the pattern's code give the youngest age selected."""
    youngest, pattern = divmod(row.integer(0, "an age selectivity pattern", 0), 100)
    if pattern not in _AGE_PATTERNS or youngest > data.oldest_age:
        row.choice(0, "an age selectivity pattern", _AGE_PATTERNS)
    highest_male_option = 0 if data.sexes == 1 else 4 if pattern == 20 else 2
    male = row.integer(2, "the option for males", 0, highest_male_option)
    if pattern == MIRROR:
        special = row.integer(3, "the earlier fleet to mirror", 1, fleet)
    elif pattern in (17, 41):
        special = row.integer(3, "the last age of the walk", -data.oldest_age, data.oldest_age)
    elif pattern in (27, 42):
        special = row.integer(3, "the number of knots", 2, 200)
    else:
        special = row.integer(3, "the pattern's special value")
    youngest = youngest if pattern in _HAS_YOUNGEST_AGE else 0
    discards = _discards(row, fleet, data)
    return Selectivity(pattern, youngest, male, special, row.place, discards=discards)


def _age_lines(curve: Selectivity, data: Data) -> int:
    pattern, special = curve.pattern, curve.special
    if pattern == 14:
        return data.oldest_age + 1
    if pattern in (17, 41):
        return (abs(special) or data.oldest_age) + 1 + 2 * (pattern == 41)
    if pattern in (27, 42):
        return 3 + 2 * special + 2 * (pattern == 42)
    if pattern in (44, 45):
        return 2 + data.sexes * (1 + special)
    return _AGE_LINES[pattern]


def _read_variation(reader: LineReader, data: Data, curves: list[Selectivity]) -> None:
    lines = list(reader.lines.get(LABEL, []))
    if not data.old_layout:
        reader.read_variation(LABEL, lines, category=4)
        if reader.values.choice("whether there are age-by-year deviations", [0, 1]):
            what = "a fleet's age-by-year deviations, or the closing row"
            while (row := reader.values.row(11, what))[0] >= 0:
                curve = curves[data.fleet_in(row, 0)]
                curve = curve.size if curve.size and row[7] == 1 else curve
                curve.deviations = _age_year_deviations(reader, row, data)
        return
    reader.read_old_blocks(LABEL, lines)
    reader.read_old_deviations(LABEL, lines)
    if any(line.variation and any(line.variation[at] for at in (7, 8, 12)) for line in lines):
        read_old_adjustment(reader)
        reader.check_adjustment(lines)


def _age_year_deviations(reader: LineReader, row: Row, data: Data) -> AgeYearDeviations:
    by_length = row.choice(7, "deviations by length or by age", [1, 2]) == 1
    earliest, latest = data.calendar.first_year, reader.last_forecast_year
    first_year = row.integer(1, "the first year of deviations", earliest, latest)
    years = range(first_year, row.integer(2, "the last year of deviations", first_year, latest) + 1)
    oldest = len(data.length_bins) if by_length else data.oldest_age
    first_age = row.integer(3, "the first age of deviations", int(by_length), oldest)
    ages = range(first_age, row.integer(4, "the last age of deviations", first_age, oldest) + 1)
    last_sd = min(max(row.integer(5, "the last age with its own sigma"), first_age), ages[-1])
    is_correlated = row.choice(6, "whether the deviations are correlated", [0, 1])
    phase = row.integer(8, "the phase of the deviations")
    before, after = (row.choice(at, "the rule outside their years", [0, 1, 3]) for at in (9, 10))
    sds = [reader.short(LABEL, f"sigma at age {age}") for age in range(first_age, last_sd + 1)]
    names = ["the correlation of years", "the correlation of ages"] if is_correlated else []
    correlations = [reader.short(LABEL, what) for what in names]
    for line in correlations:
        line.phase = -1
    vector = reader.vector("parm_dev", len(years) * len(ages), phase)
    return AgeYearDeviations(years, ages, vector, sds, correlations, before, after, row.place)
