"""An invented sardine-like stock, written as SS3 3.30 files. All its data are made up."""

from dataclasses import dataclass, field
from math import exp, sin

FIRST, LAST, PLUS = 2001, 2012, 6
YEARS = range(FIRST, LAST + 1)
AGES = range(PLUS + 1)


def wobble(*keys):
    """A repeatable number between -1 and 1."""
    return sin(sum((2.3 + 1.7 * at) * key * (1 + key % 3) for at, key in enumerate(keys)))


@dataclass
class P:
    """A parameter. `prior` is (type, mean, sd), `blocks` (design, function, lines), and
    `deviations` (link, first year, last year, sd, autocorrelation). A negative design is a trend.
    `link` is an environmental link's code, then its lines.
    """

    value: float
    low: float = -20
    high: float = 20
    phase: int = -1
    prior: tuple = (0, 0, 1)
    blocks: tuple = (0, 0, ())
    deviations: tuple | None = None
    link: tuple = (0,)

    def short(self):
        kind, mean, sd = self.prior
        return [self.low, self.high, self.value, mean, sd, kind, self.phase]

    def long(self):
        deviations = [*self.deviations[:3], 3] if self.deviations else [0] * 4
        return [*self.short(), self.link[0], *deviations, *self.blocks[:2]]

    def extras(self):
        deviations = self.deviations[3:] if self.deviations else ()
        return [*self.blocks[2], *map(parameter, (*self.link[1:], *deviations))]


def parameter(value):
    return value if isinstance(value, P) else P(value, min(value, -20), max(value, 20))


def free(value, low=-20, high=20, **more):
    return P(value, low, high, phase=2, **more)


@dataclass
class Fleet:
    """`catch` is a yearly level; `index` and `ages` are the months of those data."""

    name: str
    catch: float = 0
    catch_units: int = 1
    timing: int = -1
    equilibrium: dict = field(default_factory=dict)  # season: (catch, initial F)
    pattern: tuple = (12, 0, 0, 0)
    selectivity: tuple = (free(1.4, 0, 5), free(1.1, 0.1, 5))
    age_year: tuple | None = None  # the row's 10 settings, then the lines
    index: tuple = ()
    index_level: float = 60_000
    units: int = 1
    error: int = 0
    link: tuple = (1, 0, 0, 0, 0)
    catchability: tuple = (free(-0.2),)
    ages: tuple = ()
    sex: int = 0
    age_options: tuple = (-1, 1e-4, 0, 0, 0, 0, 1)
    ignored_years: tuple = ()
    size_pattern: tuple = (0, 0, 0, 0)
    size_selectivity: tuple = ()  # with retention and the males' lines
    area: int = 1
    multiplier: object = None
    bycatch: tuple = ()  # the five settings after its number


def fishery(name="Seine", **more):
    return Fleet(name, **{"catch": 9_000, "ages": (7,), **more})


def survey(name="Acoustic", **more):
    flat = {"pattern": (10, 0, 0, 0), "selectivity": ()}
    return Fleet(name, **{"timing": 1, "index": (4,), **flat, **more})


FEMALE_GROWTH = (11.0, 19.0, 0.6, 0.12, 0.07)
MALE_GROWTH = (10.5, 18.0, 0.7, 0.1, 0.08)


@dataclass
class Stock:
    months: tuple = (12,)
    subseasons: int = 2
    spawning: float = 1
    settlement: tuple = (1, 0)
    distribution: int = 4
    areas: int = 1
    events: tuple = ()  # month, area and age of each, in place of `settlement`
    shares: tuple = ()
    routes: tuple = ()  # season, from, to, two ages and two parameters
    first_moving_age: float = 0
    cohort: object = 1
    seasonal: dict = field(default_factory=dict)  # the switch's position: a value for each season
    data_bins: tuple = ()  # of length
    samples: dict = field(default_factory=dict)  # a section of the data file: its lines
    sexes: int = 1
    fleets: tuple = field(default_factory=lambda: (fishery(), survey()))
    age_bins: tuple = (0, 1, 2, 3, 4, 5)
    ageing: tuple = (([-1] * 7, [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]),)
    ageing_lines: tuple = ()
    empirical: bool = False
    designs: tuple = ((2004, 2006, 2009, 2012), (2000, 2000), (2000, 2003, 2008, 2008))
    generate: int = 1
    mortality_form: tuple = (0,)
    mortality: tuple = ((0.6,), (0.7,))
    growth_form: tuple = (1, 1, 999, -999, 0, 0, 0)
    growth: tuple = (FEMALE_GROWTH, MALE_GROWTH)
    maturity_form: tuple = (2, 1, 1)
    maturity: tuple = (1.5, -2.5, 1, 0)
    offsets: int = 1
    female: object = 0.55
    curve: tuple = (3, 0)
    stock_recruit: tuple = (P(15.6, 10, 20, phase=1), P(0.75, 0.2, 1), 0.6, 0, 0)
    deviations: tuple = (2, FIRST, LAST, 2)
    # Early start and phase, late phase and lambda, the ramp; None takes SS3's defaults.
    advanced: tuple | None = (0, -1, 0, 1, 1998.5, 2003.2, 2009, 2012.6, 0.8)
    given_deviations: tuple = ()
    ballpark: tuple = (0.2, -2005)
    f_method: tuple = (3, 4, 4)
    f_reporting: tuple = (1,)
    dispersions: tuple = ()
    adjustments: tuple = ()
    lambda_phases: int = 1
    log_sd: int = 1
    lambdas: tuple = ()
    all_priors: int = 0
    soft_bounds: int = 1
    last_phase: int = 10
    retrospective: int = 0
    depletion_basis: int = 1
    compatibility: int = 0
    forecast: int = 4
    forecast_years: int = 2
    forecast_recruitment: tuple = (0, 1)


def catch_rows(stock):
    seasons = len(stock.months)
    for number, fleet in enumerate(stock.fleets, start=1):
        for season, (catch, _) in fleet.equilibrium.items():
            yield -999, season, number, catch, 0.1
        for year in YEARS if fleet.catch else ():
            for season in range(1, seasons + 1):
                closed = seasons > 1 and (year + season + number) % 5 == 0
                catch = fleet.catch / seasons * (1 + 0.5 * wobble(year, season, number))
                yield year, season, number, 0 if closed else round(catch), 0.1


def _sampled(fleet, number, months, skip):
    for year in YEARS:
        for month in months if (year + number) % skip else ():
            yield year, month, -number if year in fleet.ignored_years else number


def index_rows(stock):
    for number, fleet in enumerate(stock.fleets, start=1):
        for year, month, code in _sampled(fleet, number, fleet.index, skip=4):
            value = fleet.index_level * exp(0.4 * wobble(year, number))
            yield year, month, code, round(value, 3), round(0.25 + 0.1 * wobble(year), 3)


def age_rows(stock):
    for number, fleet in enumerate(stock.fleets, start=1):
        for year, month, code in _sampled(fleet, number, fleet.ages, skip=5):
            counts = [
                int(40 * exp(-0.3 * (age - 1.8) ** 2 + 1.2 * wobble(year, age, sex)) / (1 + sex))
                for sex in range(max(stock.sexes, 1))
                for age in stock.age_bins
            ]
            counts[0] *= year % 3 > 0
            error = 1 + year % len(stock.ageing)
            yield year, month, code, fleet.sex, 0, error, -1, -1, 20 + year % 7 * 9, *counts


def environment_rows():
    """Three variables: as given, with gaps; to be centred; and to be centred and scaled."""
    yield from ((year, 1, round(wobble(year, 5), 3)) for year in (2003, 2004, 2006, 2007, 2010))
    for variable, mark in ((2, -2), (3, -1)):
        yield mark, variable, 9
        for year in range(FIRST - 3, LAST + 5):
            yield year, variable, round(2 + wobble(year, variable), 3)


def weight_rows(stock):
    """One set for the early years, then one for each year; the last goes on to later years."""
    for year in (-1990, 2004, 2005, 2006, 2007, 2008, 2009, -2010):
        for season in range(1, len(stock.months) + 1):
            for sex in range(1, max(stock.sexes, 1) + 1):
                for code in range(-2, len(stock.fleets) + 1):
                    scale = 0.07 * (1 + 0.15 * wobble(abs(year), season, sex, code))
                    weights = [scale * (1 - exp(-0.5 * (age + 0.8))) ** 2 for age in AGES]
                    if code == -2:
                        weights = [each * min(age / 2, 1) for age, each in enumerate(weights)]
                    yield year, season, sex, 1, 1, code, *(round(each, 5) for each in weights)
