"""The control file's mortality, growth and maturity."""

from dataclasses import dataclass, field

from stockmodel.ss3.reading.data_records import PREDATOR, Data
from stockmodel.ss3.reading.parameters import Line, LineReader, fixed_line
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.structure import Structure
from stockmodel.ss3.reading.values import Values

LABEL = "MGparm"
_GROWTH_LINES = ["the length at the first age", "the length at the second age", "the growth rate"]
_PLUS_GROUP_AS_IN_OLD_LAYOUT = -999.0


@dataclass
class Mortality:
    """`ages` holds the breakpoints or reference ages, and `at_age` the rates of each sex."""

    kind: int
    place: Place
    line_count: int = 1
    ages: list[float] = field(default_factory=list)
    at_age: list[list[float]] = field(default_factory=list)


@dataclass
class Growth:
    kind: int
    place: Place
    first_age: float
    second_age: float
    plus_group_decay: float
    extra_lines: int
    rate_ages: list[int]
    added_sd: float
    spread_kind: int


@dataclass
class Maturity:
    kind: int
    place: Place
    table: list[float]
    first_age: int
    fecundity_kind: int


@dataclass
class SexLines:
    mortality: list[Line]
    growth: list[Line]
    spread: list[Line]
    weight: list[Line] = field(default_factory=list)


@dataclass
class Biology:
    mortality: Mortality
    growth: Growth
    maturity: Maturity
    offsets: int
    sexes: list[SexLines] = field(default_factory=list)
    maturity_lines: list[Line] = field(default_factory=list)
    fecundity_lines: list[Line] = field(default_factory=list)
    distribution_lines: list[Line] = field(default_factory=list)
    cohort_growth: Line | None = None
    movement_lines: list[Line] = field(default_factory=list)
    ageing_error_lines: list[Line] = field(default_factory=list)
    catch_multipliers: dict[int, Line] = field(default_factory=dict)
    female_fraction: Line | None = None
    # By the position of their switch, from 0: a line for each season.
    seasonal_effects: dict[int, list[Line]] = field(default_factory=dict)


def read_biology(reader: LineReader, data: Data, structure: Structure) -> Biology:
    values = reader.values
    female_fraction = None
    if data.old_layout:
        fraction = values.number("the fraction of recruits that are female", 0, 1)
        female_fraction = fixed_line("the female fraction", fraction, values.place)
    mortality = _read_mortality(values, data, structure.patterns)
    growth = _read_growth(values, data)
    maturity = _read_maturity(values, data, structure.patterns)
    changes_sex = _read_sex_change(values)
    offsets = values.integer("the way parameters are offset", 1, 3)
    biology = Biology(mortality, growth, maturity, offsets, female_fraction=female_fraction)
    if data.old_layout:
        read_old_adjustment(reader)
    _read_sex_lines(reader, biology, data, structure.patterns)
    _lines(reader, "sex change", 3 * changes_sex)
    _read_closing_lines(reader, biology, data, structure)
    _read_variation(reader, biology, data)
    return biology


def read_old_adjustment(reader: LineReader) -> None:
    method = reader.values.integer("the way time-varying parameters are bounded", 1, 3)
    reader.logistic_adjustment = reader.values.place if method == 2 else None


def _read_mortality(values: Values, data: Data, patterns: int) -> Mortality:
    kind = values.integer("the kind of natural mortality", 0, 4 if data.old_layout else 6)
    mortality, oldest = Mortality(kind, values.place), data.oldest_age
    if kind == 1:
        mortality.line_count = values.integer("the number of breakpoints", 1, oldest + 2)
        row = values.row(mortality.line_count, "the ages of the breakpoints")
        mortality.ages = [
            row.number(at, "the age of a breakpoint", row[at - 1] if at else 0)
            for at in range(mortality.line_count)
        ]
    elif kind == 2:
        mortality.ages = [int(values.number("the reference age of Lorenzen M", 0, oldest))]
    elif kind in (3, 4):
        mortality.line_count = 0
        for _ in range(patterns * data.sexes):
            row = values.row(oldest + 1, "natural mortality at each age")
            mortality.at_age.append(row.within("a natural mortality", 0))
    elif kind == 5:
        values.refuse("natural mortality linked to maturity (M type 5)")
        mortality.line_count = 6 if values.integer("the option for this M", 1, 3) == 3 else 4
    elif kind == 6:
        first = values.integer("the first age of average Lorenzen M", 0, oldest)
        mortality.ages = [first, values.integer("the last age of average Lorenzen M", first)]
    return mortality


def _read_growth(values: Values, data: Data) -> Growth:
    kind = values.choice("the growth model", [1, 2, 3] if data.old_layout else [1, 2, 3, 4, 5, 8])
    place = values.place
    first_age = values.number("the age of the first length")
    second_age = values.number("the age of the second length, or 999", high=999)
    decay = _PLUS_GROUP_AS_IN_OLD_LAYOUT
    if not data.old_layout:
        decay = values.number("the decay of numbers in the plus group", -999)
        values.number("an unused growth option")
    extra_lines, ages = int(kind in (2, 8)), []
    if kind in (3, 4, 5):
        extra_lines = values.integer("the number of ages with their own growth rate", 0)
        row = values.row(extra_lines, "the ages with their own growth rate")
        least, most = int(kind == 3), data.oldest_age - (kind == 4)
        ages = [
            row.integer(at, "an age with its own rate", least, most) for at in range(extra_lines)
        ]
        if ages != sorted(set(ages), reverse=kind != 3):
            raise row.place.error(f"expected ages that {'rise' if kind == 3 else 'fall'}")
    if kind == 8:
        first_age, second_age = 0.0, 999.0
    added_sd = values.number("the standard deviation added to length at age", 0)
    spread_kind = values.integer("the pattern of spread in length", 0, 4)
    return Growth(
        kind, place, first_age, second_age, decay, extra_lines, ages, added_sd, spread_kind
    )


def _read_maturity(values: Values, data: Data, patterns: int) -> Maturity:
    kind = values.integer("the maturity option", 1, 6)
    place, table = values.place, []
    if kind in (3, 4, 6):
        count = len(data.length_bins) if kind == 6 else data.oldest_age + 1
        for _ in range(patterns):
            row = values.row(count, f"maturity at each {'length' if kind == 6 else 'age'}")
            table = row.within("a maturity or fecundity", 0)
    first_age = values.integer("the first mature age", 0, data.oldest_age)
    return Maturity(kind, place, table, first_age, values.integer("the fecundity option", 1, 5))


def _read_sex_change(values: Values) -> bool:
    if values.integer("the option for hermaphroditism", -1, 1) == 0:
        return False
    values.refuse("hermaphroditism")
    values.number("the season of sex change")
    values.number("the share of males in spawning biomass")
    return True


def _lines(reader: LineReader, what: str, count: int) -> list[Line]:
    if count == 1:
        return [reader.long(LABEL, what)]
    return [reader.long(LABEL, f"{what} ({at} of {count})") for at in range(1, count + 1)]


def _read_sex_lines(reader: LineReader, biology: Biology, data: Data, patterns: int) -> None:
    """3.30 gives weight and maturity after each sex's growth; 3.24 after the growth of both."""
    groups = [sex for sex in range(data.sexes) for _ in range(patterns)]
    for sex in groups:
        of = "" if data.sexes == 1 else (" of females", " of males")[sex]
        mortality = _lines(reader, f"natural mortality{of}", biology.mortality.line_count)
        growth = [reader.long(LABEL, what + of) for what in _GROWTH_LINES]
        growth += _lines(reader, f"the shape of growth{of}", biology.growth.extra_lines)
        biology.sexes.append(SexLines(mortality, growth, _lines(reader, f"length spread{of}", 2)))
        if not data.old_layout:
            _read_weight_lines(reader, biology, biology.sexes[-1], sex)
    if data.old_layout:
        for sex, lines in zip(groups, biology.sexes, strict=True):
            _read_weight_lines(reader, biology, lines, sex)


def _read_weight_lines(reader: LineReader, biology: Biology, lines: SexLines, sex: int) -> None:
    lines.weight = _lines(reader, "weight at length" + " of males" * sex, 2)
    if sex == 0:
        biology.maturity_lines = _lines(reader, "maturity", 2)
        biology.fecundity_lines = _lines(reader, "fecundity", 2)


def _read_closing_lines(
    reader: LineReader, biology: Biology, data: Data, structure: Structure
) -> None:
    count = structure.distribution_lines
    biology.distribution_lines = _lines(reader, "the distribution of recruits", count)
    cohort = biology.cohort_growth = reader.long(LABEL, "cohort growth")
    if cohort.value == 0 or cohort.low == cohort.high:
        cohort.low, cohort.high, cohort.value = 0.1, 10.0, 1.0
        cohort.fix()
    biology.movement_lines = _lines(reader, "movement", 2 * len(structure.movements))
    _lines(reader, "platoons", structure.other_lines)
    if any(error.sds[0] < 0 for error in data.ageing_errors):
        biology.ageing_error_lines = _lines(reader, "ageing error", 7)
    if data.old_layout:
        return
    for number, fleet in enumerate(data.fleets):
        if fleet.has_catch_multiplier:
            what = f"the catch multiplier of {fleet.name}"
            biology.catch_multipliers[number] = reader.long(LABEL, what)
    biology.female_fraction = _lines(reader, "the female fraction", structure.patterns)[0]
    seasons = data.calendar.seasons
    predators = sum(fleet.kind == PREDATOR for fleet in data.fleets)
    _lines(reader, "predation", predators * (1 + seasons * (seasons > 1)))


def _read_variation(reader: LineReader, biology: Biology, data: Data) -> None:
    lines = list(reader.lines[LABEL])
    if data.old_layout:
        reader.read_old_blocks(LABEL, lines)
    else:
        reader.read_variation(LABEL, lines, category=0)
    row = reader.values.row(10, "the seasonal effects on biology")
    for column in (at for at in range(10) if row.integer(at, "a seasonal effect", 0)):
        what = [
            f"seasonal effect {column + 1} in season {at + 1}"
            for at in range(data.calendar.seasons)
        ]
        biology.seasonal_effects[column] = [reader.short(LABEL, each) for each in what]
    if data.old_layout:
        reader.read_old_deviations(LABEL, lines)
        reader.check_adjustment(lines)
