"""The opening of a control file: growth patterns, settlement, movement and block designs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from depm.common.limits import LIMITS
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.parameters import LineReader, Period
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import Values

_TO_LAST_YEAR, _TO_LAST_FORECAST_YEAR = -1, -2
_MOST_GROUPS = 100


class Event(NamedTuple):
    """Areas count from 0."""

    month: float
    age: int
    area: int
    place: Place


class Movement(NamedTuple):
    """Seasons and areas count from 0."""

    season: int
    origin: int
    destination: int
    ages: tuple[float, float]


@dataclass
class Structure:
    """The counts are of parameter lines that the biology section must then hold."""

    patterns: int
    settlement_place: Place
    empirical_weights: Place | None = None
    settlement_month: float = 1.0
    settlement_age: int = 0
    distribution_lines: int = 0
    other_lines: int = 0
    method: int = 4
    events: list[Event] = field(default_factory=list)
    first_moving_age: float = 0.0
    movements: list[Movement] = field(default_factory=list)

    @property
    def timings(self) -> list[tuple[float, int]]:
        """The distinct months and ages of settlement."""
        only = self.settlement_month, self.settlement_age
        return list(dict.fromkeys(event[:2] for event in self.events)) or [only]


def read_structure(reader: LineReader, data: Data) -> Structure:
    values = reader.values
    empirical = not data.old_layout and values.choice("whether to read wtatage.ss", [0, 1])
    empirical_place = values.place if empirical else None
    patterns = values.integer("the number of growth patterns", 1, _MOST_GROUPS)
    if patterns > 1:
        values.refuse(f"more than one growth pattern ({patterns} patterns)")
    structure = Structure(patterns, values.place, empirical_place)
    _read_platoons(values, structure)
    if data.old_layout:
        _read_old_settlement(values, data, structure)
    else:
        _read_settlement(values, data, structure)
    _read_movement(values, data, structure)
    _read_block_designs(reader, data)
    if not data.old_layout:
        values.integer("the check on time-varying parameters' bounds", 1, 3)
        row = values.row(5, "whether time-varying parameter lines are read or generated")
        reader.generation = [row.integer(at, "read or generate", 0, 2) for at in range(5)]
    return structure


def _read_platoons(values: Values, structure: Structure) -> None:
    platoons = values.choice("the number of platoons", [1, 3, 5])
    if platoons > 1:
        values.refuse("platoons within a growth pattern")
        structure.other_lines += values.number("the platoons' ratio of spread") < 0
        values.row(platoons, "the share of each platoon")


def _read_settlement(values: Values, data: Data, structure: Structure) -> None:
    method = values.integer("the method of distributing recruits", 2, 4)
    values.integer("the scope of the stock-recruit curve")
    events = values.integer("the number of settlement events", 0, 1 if method == 4 else 1000)
    if values.integer("an unused settlement option") == 1 and method == 2 and events > 1:
        values.refuse("interactions in the distribution of recruits")
    for _ in range(events):
        row = values.row(4, "a settlement event (growth pattern, month, area, age)")
        row.integer(0, "a growth pattern", 1, structure.patterns)
        area = row.integer(2, "an area", 1, data.areas) - 1
        month = row.number(1, "the month of settlement", 1, 24.999)
        age = row.integer(3, "the age at settlement", 0, data.oldest_age - 2)
        structure.events.append(Event(month, age, area, row.place))
    for first in structure.events[:1]:
        structure.settlement_month, structure.settlement_age, _, structure.settlement_place = first
    structure.method = method
    by_effect = structure.patterns + data.areas + len(structure.timings)
    structure.distribution_lines = {2: by_effect, 3: events, 4: 0}[method]


def _read_old_settlement(values: Values, data: Data, structure: Structure) -> None:
    calendar = data.calendar
    cells = structure.patterns * data.areas * calendar.seasons
    structure.distribution_lines = structure.patterns + data.areas + calendar.seasons
    if cells == 1:
        return
    events = values.integer("the number of settlement events", 1, cells)
    if events > 1:
        values.refuse(f"more than one settlement event ({events} events), in the 3.24 layout")
    structure.distribution_lines += cells * values.choice("whether effects interact", [0, 1])
    for _ in range(events):
        row = values.row(3, "a settlement event (growth pattern, season, area)")
        season = row.integer(1, "the season of settlement", 1, calendar.seasons)
        structure.settlement_month = calendar.month_at(season - 1)
        structure.settlement_place = row.place
        if structure.settlement_month < data.spawning_month:
            row.refuse("settlement in a season before spawning, in the 3.24 layout")


def _read_movement(values: Values, data: Data, structure: Structure) -> None:
    routes = values.integer("the number of movements", 0) if data.areas > 1 else 0
    if routes:
        structure.first_moving_age = values.number(
            "the first age that moves", 0, data.oldest_age - 1
        )
    for _ in range(routes):
        row = values.row(6, "a movement (season, growth pattern, from, to, two ages)")
        season = row.integer(0, "a season", 1, data.calendar.seasons) - 1
        row.integer(1, "a growth pattern", 1, structure.patterns)
        origin, destination = (row.integer(at, "an area", 1, data.areas) - 1 for at in (2, 3))
        structure.movements.append(
            Movement(season, origin, destination, (row[4], max(row[4], row[5])))
        )


def _read_block_designs(reader: LineReader, data: Data) -> None:
    values = reader.values
    designs = values.integer("the number of block designs", 0, LIMITS["years"])
    row = values.row(designs, "the number of blocks in each design")
    counts = [row.integer(at, "a number of blocks", 0, LIMITS["years"]) for at in range(designs)]
    for number, count in enumerate(counts, start=1):
        reader.designs.append(_read_design(reader, data, number, count))


def _read_design(reader: LineReader, data: Data, number: int, count: int) -> list[Period]:
    first_year, latest = data.calendar.first_year, reader.last_forecast_year
    special = {_TO_LAST_YEAR: data.calendar.last_year, _TO_LAST_FORECAST_YEAR: latest}
    row = reader.values.row(2 * count, f"the first and last years of block design {number}")
    periods = []
    for column in range(0, 2 * count, 2):
        first = row.integer(column, "the first year of a block")
        first = first_year if first < first_year - 1 else first
        last = special.get(int(row[column + 1]))
        if last is None:
            last = row.integer(column + 1, "the last year of a block", first)
        periods.append((first, min(last, latest)))
    return periods
