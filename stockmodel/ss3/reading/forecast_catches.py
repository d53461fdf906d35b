"""The end of the forecast file: caps, allocations, and the catches that are already set."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stockmodel.ss3.reading.data_records import FISHERY, Data
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import END_OF_FILE, Row, Values

DEAD, LANDED, RATE = 2, 3, 99
_BY_ROW = -1


class InputCatch(NamedTuple):
    amount: float
    basis: int
    place: Place


@dataclass
class ForecastCatches:
    """Fleets, areas and seasons count from 0. `inputs` is keyed by year, season and fleet."""

    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)  # By fleet, from 1.
    allocations: list[tuple[int, list[float]]] = field(default_factory=list)
    inputs: dict[tuple[int, int, int], InputCatch] = field(default_factory=dict)


def read_catches(values: Values, data: Data) -> ForecastCatches:
    catches = ForecastCatches()
    for row in values.rows(2, "a fleet and its largest catch"):
        catches.fleet_caps[data.fleet_in(row, 0)] = row[1]
    for row in values.rows(2, "an area and its largest catch"):
        catches.area_caps[row.integer(0, "an area", 1, data.areas) - 1] = row[1]
    for row in values.rows(2, "a fleet and its allocation group"):
        group = row.integer(1, "an allocation group", 0, len(data.fleets))
        catches.groups[data.fleet_in(row, 0)] = group
    if groups := max(catches.groups.values(), default=0):
        for row in values.rows(groups + 1, "a year and its allocations"):
            shares = row.within("an allocation", 0, start=1)
            catches.allocations.append((row.integer(0, "a year"), shares))
        if not catches.allocations:
            raise values.error("expected a year and its allocations before this closing row")
    basis = values.integer("the basis of input catches", _BY_ROW)
    for row in values.rows(5 if basis == _BY_ROW else 4, "an input catch"):
        _add_input(catches, row, data, row.integer(4, "a basis") if basis == _BY_ROW else basis)
    values.end()
    return catches


def read_old_catches(values: Values, data: Data) -> ForecastCatches:
    fisheries = sum(fleet.kind == FISHERY for fleet in data.fleets)
    catches = ForecastCatches(
        dict(enumerate(values.row(fisheries, "each fishery's largest catch").numbers)),
        dict(enumerate(values.row(data.areas, "each area's largest catch").numbers)),
    )
    row = values.row(fisheries, "each fishery's allocation group")
    catches.groups = {at: row.integer(at, "a group", 0, fisheries) for at in range(fisheries)}
    if groups := max(catches.groups.values(), default=0):
        shares = values.row(groups, "each group's allocation").within("an allocation", 0)
        catches.allocations.append((data.calendar.last_year + 1, shares))
    count = values.integer("the number of input catches", 0)
    basis = values.integer("the basis of input catches", _BY_ROW)
    # SS3 3.24 runs a file that lists fewer catches than it announces.
    while count and values.peek() not in (END_OF_FILE, None):
        row, count = values.row(5 if basis == _BY_ROW else 4, "an input catch"), count - 1
        _add_input(catches, row, data, row.integer(4, "a basis") if basis == _BY_ROW else basis)
    return catches


def _add_input(catches: ForecastCatches, row: Row, data: Data, basis: int) -> None:
    """SS3 takes any basis above 3 for F, and an amount of -1 or less for none."""
    season = row.integer(1, "a season", 1, data.calendar.seasons) - 1
    key = row.integer(0, "a year"), season, data.fleet_in(row, 2)
    if basis < DEAD:
        raise row.place.error(f"expected a basis of 2, 3 or 99 for this catch, but found {basis}")
    catches.inputs.pop(key, None)
    if row[3] > -1:
        amount = row.number(3, "a catch or F", 0)
        catches.inputs[key] = InputCatch(amount, basis if basis <= LANDED else RATE, row.place)
