"""The control file's fishing mortality and catchability."""

from dataclasses import dataclass, field

from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, Data
from stockmodel.ss3.reading.parameters import Line, LineReader
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.rates import Rates, read_rates
from stockmodel.ss3.reading.values import Row

SIMPLE, MIRROR, POWER, SCALED_MIRROR, OFFSET, OFFSET_AND_POWER = range(1, 7)
_LABEL = "Q_parm"


@dataclass
class Fishing:
    """`initial` is keyed by (season, fleet)."""

    ballpark: float
    ballpark_year: int
    largest_f: float
    iterations: int
    rates: Rates
    initial: dict[tuple[int, int], Line] = field(default_factory=dict)
    is_pope: bool = False


@dataclass
class Catchability:
    """`base` is log catchability, or catchability itself where the error is normal."""

    link: int
    mirrored: int
    setting: int
    has_extra_se: bool
    bias_adjusted: bool
    analytic: bool
    place: Place
    base: Line | None = None
    power: Line | None = None
    offset: Line | None = None
    extra_se: Line | None = None


def read_fishing(reader: LineReader, data: Data) -> Fishing:
    values = reader.values
    ballpark = max(values.number("the ballpark F"), 0)
    year = values.integer("the year of the ballpark F", high=9999)
    method = values.integer("the F method", 1, 3 if data.old_layout else 4)
    if method == 2 and data.old_layout:
        values.refuse("F as parameters (F method 2), in the 3.24 layout")
    is_pope = method == 1
    largest = values.number(
        *("the largest harvest rate", 0.201, 0.999) if is_pope else ("the largest F", 0.01)
    )
    rates, iterations = read_rates(reader, data, method, largest)
    return Fishing(
        ballpark, year, largest, iterations, rates, _read_initial_f(reader, data), is_pope
    )


def _read_initial_f(reader: LineReader, data: Data) -> dict[tuple[int, int], Line]:
    """3.30 has a line for each equilibrium catch, and 3.24 one for each fishery."""
    lines, year = {}, data.calendar.first_year - 1
    for season in range(1 if data.old_layout else data.calendar.seasons):
        for number, fleet in enumerate(data.fleets):
            catch = data.catches.get((year, season, number))
            has_line = data.old_layout or (catch is not None and catch.amount != 0)
            if fleet.kind in (FISHERY, BYCATCH) and has_line:
                lines[season, number] = reader.short("init_F", f"the initial F of {fleet.name}")
    return lines


def read_catchability(reader: LineReader, data: Data) -> dict[int, Catchability]:
    if data.old_layout:
        return _read_old_catchability(reader, data)
    values, setups = reader.values, {}
    while (row := values.row(6, "a fleet's catchability settings, or the closing row"))[0] > 0:
        setups[data.fleet_in(row, 0)] = _setup(row, data)
    for number, fleet in enumerate(data.fleets):
        if data.has_index(number) and number not in setups:
            raise values.error(
                f"expected catchability settings for {fleet.name}, which has an index"
            )
    setups = dict(sorted(setups.items()))
    for number, setup in setups.items():
        _read_lines(reader, setup, data.fleets[number].name)
    reader.read_variation(_LABEL, [each.base for each in setups.values() if each.base], category=2)
    return setups


def _setup(row: Row, data: Data) -> Catchability:
    fleet = data.fleet_in(row, 0)
    if not data.has_index(fleet):
        raise row.unexpected(0, "the number of a fleet that has an index")
    link = row.integer(1, "the link of catchability", 0, OFFSET_AND_POWER) or SIMPLE
    is_mirror = link in (MIRROR, SCALED_MIRROR)
    mirrored = row.integer(2, "the earlier fleet to mirror", 1, fleet) - 1 if is_mirror else -1
    switches = ["an extra standard error", "bias adjustment", "analytic catchability"]
    extra, adjusted, analytic = (
        row.integer(3 + at, f"the switch for {what}", 0) > 0 for at, what in enumerate(switches)
    )
    return Catchability(link, mirrored, int(row[2]), extra, adjusted, analytic, row.place)


def _read_lines(reader: LineReader, setup: Catchability, name: str) -> None:
    setup.base = reader.long(_LABEL, f"the catchability of {name}")
    if setup.link in (SCALED_MIRROR, OFFSET, OFFSET_AND_POWER):
        setup.offset = reader.long(_LABEL, f"the catchability offset of {name}")
    if setup.link in (POWER, OFFSET_AND_POWER):
        setup.power = reader.long(_LABEL, f"the catchability power of {name}")
    if setup.has_extra_se:
        setup.extra_se = reader.long(_LABEL, f"the extra standard error of {name}")


def _read_old_catchability(reader: LineReader, data: Data) -> dict[int, Catchability]:
    """3.24 lists all powers, then environmental links, extra errors and catchabilities."""
    values = reader.values
    rows = [values.row(4, f"the catchability settings of {fleet.name}") for fleet in data.fleets]
    setups = [_old_setup(row, number) for number, row in enumerate(rows)]
    has_details = any(row[3] in (3, 4) for row in rows) and values.choice("the detail", [0, 1])
    fleets = list(zip(rows, setups, (fleet.name for fleet in data.fleets), strict=True))
    for row, setup, name in fleets:
        if row[0] > 0:
            setup.power = reader.short(_LABEL, f"the catchability power of {name}")
    for row, _, name in fleets:
        if row[1] != 0:
            row.refuse(f"an environmental link on the catchability of {name}, in the 3.24 layout")
            reader.short(_LABEL, f"the environmental link of {name}")
    for _, setup, name in fleets:
        if setup.has_extra_se:
            setup.extra_se = reader.short(_LABEL, f"the extra standard error of {name}")
    for number, (row, setup, name) in enumerate(fleets):
        if row[3] >= 2:
            setup.base = reader.short(_LABEL, f"the catchability of {name}")
        if row[3] in (3, 4):
            row.refuse(f"a catchability for each observation of {name}, in the 3.24 layout")
            count = sum(each.fleet == number for each in data.indices) - (row[3] == 4)
            values.skip_rows(count if has_details else 1, 7, "a deviation in catchability")
    return {number: setup for number, setup in enumerate(setups) if data.has_index(number)}


def _old_setup(row: Row, fleet: int) -> Catchability:
    kind = row.integer(3, "the kind of catchability", -fleet, 5)
    link = MIRROR if kind < 0 else POWER if row[0] > 0 else SIMPLE
    switches = row[2] > 0, kind in (1, 5), kind in (0, 1, 5)
    return Catchability(link, -kind - 1, 0, *switches, row.place)
