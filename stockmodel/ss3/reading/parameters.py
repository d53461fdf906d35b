"""Parameter lines of a control file, and the shorter lines that make them vary in time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import log

from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import Row, Values

Period = tuple[int, int]

NO_PRIOR, NORMAL_PRIOR = 0, 6
MULTIPLY, ADD, REPLACE, STEP = range(4)
_DEVIATION_LINKS = [link + variant for link in range(1, 7) for variant in (0, 10, 20, 30)]
BOUNDED_LINK, _LOGISTIC_LINK = 3, 4
_PROFILED = -9999
_GENERATE, _GENERATE_IF_MARKED, _MARK = 0, 2, -12345


@dataclass
class Vector:
    """Deviations, one for each year (and age), which start at 0 unless a .par file gives them."""

    values: list[float]
    phase: int
    # The 3.24 layout stores deviations unscaled; here they are in standard deviations.
    scale: float = 1.0


@dataclass
class Deviations:
    link: int
    first_year: int
    vector: Vector
    sd: "Line"
    correlation: "Line"


@dataclass
class EnvironmentalLink:
    kind: int
    variable: int
    centre: "Line | None"
    slope: "Line"


@dataclass
class Line:
    what: str
    low: float
    high: float
    value: float
    prior_mean: float
    prior_sd: float
    prior_code: int
    phase: int
    place: Place
    # The last seven columns of a long line.
    variation: Row | None = None
    block_function: int = 0
    blocks: list[tuple[Period, "Line"]] = field(default_factory=list)
    # SS3's code for a trend, and the lines of its end, midpoint and width.
    trend: tuple[int, list["Line"]] | None = None
    link: EnvironmentalLink | None = None
    deviations: Deviations | None = None

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.trend or self.link or self.deviations)

    def fix(self) -> "Line":
        """Make this a setting, which has no prior and is not estimated."""
        self.phase, self.prior_code = -99, NO_PRIOR
        return self


def fixed_line(what: str, value: float, place: Place) -> Line:
    return Line(what, value, value, value, 0.0, 1.0, NO_PRIOR, -1, place)


@dataclass
class LineReader:
    """Reads parameter lines, and lists them under the labels and in the order of a .par file."""

    values: Values
    old_layout: bool
    first_year: int
    last_year: int
    last_forecast_year: int
    designs: list[list[Period]] = field(default_factory=list)
    generation: list[int] = field(default_factory=lambda: [1] * 5)
    logistic_adjustment: Place | None = None
    lines: dict[str, list[Line]] = field(default_factory=dict)
    vectors: dict[str, list[Vector]] = field(default_factory=dict)

    def long(self, label: str, what: str) -> Line:
        row = self.values.row(14, f"the parameter line of {what}")
        return self._listed(label, replace(self._line(row, what), variation=row))

    def short(self, label: str, what: str) -> Line:
        row = self.values.row(7, f"the parameter line of {what}")
        return self._listed(label, self._line(row, what))

    def vector(self, label: str, count: int, phase: int, scale: float = 1.0) -> Vector:
        vector = Vector([0.0] * max(count, 0), phase, scale)
        self.vectors.setdefault(label, []).append(vector)
        return vector

    def read_variation(self, label: str, lines: list[Line], category: int) -> None:
        """The 3.30 layout: for each parameter its blocks, environmental link and deviations."""
        for line in lines:
            row = line.variation
            assert row is not None

            def read(what: str, default: Line | None, line: Line = line) -> Line:
                return self._read_or_generate(label, f"{what} of {line.what}", default, category)

            self._read_blocks(line, read)
            if row[7] != 0:
                line.link = _read_link(line, row, read)
            if row[8] > 0:
                sd = Line("", 0.0001, 2.0, 0.5, 0.5, 0.5, NORMAL_PRIOR, -5, line.place)
                correlation = Line("", -0.99, 0.99, 0.0, 0.0, 0.5, NORMAL_PRIOR, -6, line.place)
                link = row.choice(8, "the kind of deviations", _DEVIATION_LINKS)
                first_year, count = self._deviation_years(row)
                vector = self.vector("parm_dev", count, int(row[11]))
                sd = read("the deviations' standard deviation", sd)
                correlation = read("the deviations' autocorrelation", correlation)
                line.deviations = Deviations(link, first_year, vector, sd, correlation)

    def read_old_blocks(self, label: str, lines: list[Line]) -> None:
        """The 3.24 layout: all environmental links, then all blocks."""
        linked = [line for line in lines if line.variation and line.variation[7] != 0]
        if linked:
            read = self._old_line_source(label, "environmental links")
            for line in linked:
                feature = f"an environmental link on {line.what}, in the 3.24 layout"
                self.values.unsupported.add(line.place, feature)
                read("an environmental link", None)
        blocked = [line for line in lines if line.variation and line.variation[12] != 0]
        if blocked:
            read = self._old_line_source(label, "blocks")
            for line in blocked:
                self._read_blocks(line, read)

    def read_old_deviations(self, label: str, lines: list[Line]) -> None:
        rows = [
            (line, line.variation) for line in lines if line.variation and line.variation[8] > 0
        ]
        phase = self.values.integer("the phase of parameter deviations") if rows else 0
        for line, row in rows:
            link = row.integer(8, "the kind of deviations", 1, 3)
            first_year, count = self._deviation_years(row)
            sd = fixed_line("", row.positive(11, "the deviations' standard deviation"), line.place)
            vector = self.vector(f"{label}_dev", count, phase, sd.value)
            line.deviations = Deviations(link, first_year, vector, sd, replace(sd, value=0.0))

    def check_adjustment(self, lines: list[Line]) -> None:
        """3.24 can apply offsets on a logistic scale. Replacing a value is the same either way."""
        offset = any(
            line.deviations or (line.blocks and line.block_function != REPLACE) for line in lines
        )
        if self.logistic_adjustment and offset:
            feature = "the logistic adjustment of time-varying parameters (method 2)"
            self.values.unsupported.add(self.logistic_adjustment, feature)

    def _listed(self, label: str, line: Line) -> Line:
        self.lines.setdefault(label, []).append(line)
        return line

    def _line(self, row: Row, what: str) -> Line:
        low, high, value, prior_mean, prior_sd, prior_type, phase = row.numbers[:7]
        if self.old_layout:
            prior_sd, prior_type = prior_type, NORMAL_PRIOR if prior_sd == 0 else prior_sd
        if low > high and value > -900:
            raise row.unexpected(1, f"the upper bound of {what} ({low:g} or more)")
        if phase == _PROFILED:
            row.refuse(f"a value from profilevalues.ss for {what}; use `stockmodel profile`")
        # SS3 truncates both codes.
        codes = int(prior_type), int(phase)
        return Line(what, low, high, value, prior_mean, prior_sd, *codes, row.place)

    def _deviation_years(self, row: Row) -> tuple[int, int]:
        first = row.integer(9, "the first year of deviations", high=self.last_forecast_year)
        first = max(first, self.first_year)
        last = row.integer(10, "the last year of deviations", first)
        return first, min(last, self.last_forecast_year) - first + 1

    def _read_blocks(self, line: Line, read: Callable[[str, Line | None], Line]) -> None:
        row = line.variation
        assert row is not None
        design = row.integer(12, "the number of a block design", -3, len(self.designs))
        if design < 0:
            if self.old_layout:
                row.refuse(f"a trend in {line.what}, in the 3.24 layout")
            years = self.first_year, self.last_year
            line.trend = design, [read("the trend", each) for each in _trend(line, design, years)]
        elif design > 0:
            line.block_function = row.integer(13, "the kind of block", MULTIPLY, STEP)
            for period in self.designs[design - 1]:
                block = read(f"the block from {period[0]}", _generated_block(line))
                line.blocks.append((period, block))

    def _read_or_generate(self, label: str, what: str, default: Line | None, category: int) -> Line:
        if self.generation[category] != _GENERATE:
            row = self.values.row(7, f"the parameter line of {what}")
            if self.generation[category] != _GENERATE_IF_MARKED or row[0] != _MARK:
                return self._listed(label, self._line(row, what))
        if default is None:
            raise self.values.error(f"{what} cannot be generated: its lower bound must be above 0")
        return self._listed(label, _copy(default, what))

    def _old_line_source(self, label: str, kind: str) -> Callable[[str, Line | None], Line]:
        """Either each has a line of its own, or one line serves for all."""
        if self.values.choice(f"whether each of the {kind} has its own line", [0, 1]):
            return lambda what, _: self.short(label, what)
        shared = self._line(self.values.row(7, f"the parameter line of all {kind}"), kind)
        return lambda what, _: self._listed(label, _copy(shared, what))


def _read_link(
    line: Line, row: Row, read: Callable[[str, Line | None], Line]
) -> EnvironmentalLink | None:
    """The hundreds of the code give the kind of link, and the rest the variable."""
    kind, variable = divmod(abs(row.integer(7, "an environmental link")), 100)
    if not 1 <= kind <= _LOGISTIC_LINK or variable == 0:
        raise row.unexpected(7, "an environmental link (100 × a kind from 1 to 4, plus a variable)")
    limit, start = {BOUNDED_LINK: (1.8, 1.0), _LOGISTIC_LINK: (0.9, 0.0)}.get(kind, (10.0, 1.0))
    default = Line("", -limit, limit, start, start, 0.5, NORMAL_PRIOR, 4, line.place)
    centre = read("the environmental centre", default) if kind == _LOGISTIC_LINK else None
    slope = read("the environmental slope", default)
    if row[7] < 0:
        row.refuse(f"density dependence in {line.what}")
        return None
    return EnvironmentalLink(kind, variable, centre, slope)


def _copy(line: Line, what: str) -> Line:
    return replace(
        line, what=what, variation=None, blocks=[], trend=None, link=None, deviations=None
    )


def _generated_block(base: Line) -> Line | None:
    if base.block_function == REPLACE:
        return base
    low, high = base.low - base.value, base.high - base.value
    if base.block_function == MULTIPLY:
        if min(base.low, base.value) <= 0:
            return None
        low, high = log(base.low / base.value), log(base.high / base.value)
    return Line("", low, high, 0.0, 0.0, (high - low) / 4, NORMAL_PRIOR, 4, base.place)


def _trend(base: Line, code: int, years: Period) -> list[Line]:
    """The lines that SS3 generates for a trend's end, midpoint and width."""

    def around(value: float, low: float, high: float, sd: float = 0.5) -> Line:
        return Line("", low, high, value, value, sd, NORMAL_PRIOR, 4, base.place)

    width = around(3.0, 1.0, 20.0, sd=3.0)
    if code == -1:
        return [around(0.0, -4.0, 4.0), around(0.0, -4.0, 4.0), width]
    if code == -2:
        return [base, around(sum(years) / 2, *years), width]
    fraction = (base.value - base.low) / (base.high - base.low or 1.0)
    return [around(fraction, 0.0001, 0.999), around(0.5, 0.0001, 0.999), width]
