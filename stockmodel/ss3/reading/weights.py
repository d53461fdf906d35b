"""The file of empirical weight at age, wtatage.ss."""

from collections.abc import Iterator
from dataclasses import dataclass

from depm.common.errors import InputError, warn
from depm.common.limits import LIMITS
from stockmodel.ss3.reading.data_records import Data
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import END_OF_LIST, Row, Values

FECUNDITY, MID_SEASON, START_OF_SEASON = -2, -1, 0
_HEADER_COLUMNS = 6

Cell = tuple[int, int, int, int]


@dataclass
class Weights:
    """Values by age, keyed by (year, season from 0, sex from 0, SS3's fleet code)."""

    rows: dict[Cell, list[float]]
    end: Place
    # Rows with negative weights, which are a fault only if the model needs them.
    negative: dict[Cell, Row]

    def missing(self, cell: Cell) -> InputError:
        if row := self.negative.get(cell):
            column = next(at for at in range(_HEADER_COLUMNS, len(row.numbers)) if row[at] < 0)
            return row.unexpected(column, "a weight (a number, 0 or more)")
        year, season, sex, code = cell
        return self.end.error(
            f"expected a row for year {year}, season {season + 1}, sex {sex + 1} and fleet {code}, "
            "but the file has none; a negative year fills the years from it on"
        )


def read_weights(values: Values, data: Data, settlement_season: int) -> Weights:
    """A negative year fills the years from it on, and a negative season the fleets from its own.

    A fleet with no negative year keeps its last year's weights. Where rows overlap, the lower one
    wins, as in SS3.
    """
    count = values.integer("the number of rows", 0) if data.old_layout else None
    ages = values.integer("the oldest age with a weight", 0, 1000) + 1
    rows = [row for row in _rows(values, _HEADER_COLUMNS + ages, count) if _applies(row, data)]
    birth = settlement_season + 1 if data.old_layout else min((row[4] for row in rows), default=1)
    filled = {row[5] for row in rows if row[0] < 0}
    latest = {row[5]: row[0] for row in sorted(rows, key=lambda row: row[0])}
    # Projections use the years after the model, as far as any row gives them.
    end = max([data.calendar.last_year + 1, *(int(abs(row[0])) + 1 for row in rows)])
    end = min(end, data.calendar.last_year + LIMITS["years"])
    sources: dict[Cell, Row] = {}
    for row in (row for row in rows if row[4] == birth):
        fills_years = row[0] < 0 or (row[5] not in filled and row[0] == latest[row[5]])
        cells = list(_cells(row, data, fills_years, end))
        if row[0] < 0:
            _warn_of_hidden_rows(row, [sources[cell] for cell in cells if cell in sources])
        sources |= dict.fromkeys(cells, row)
    at_age = {cell: _at_age(row, data) for cell, row in sources.items()}
    negative = {cell: sources[cell] for cell, weights in at_age.items() if min(weights) < 0}
    usable = {cell: weights for cell, weights in at_age.items() if cell not in negative}
    return Weights(usable, values.place, negative)


def _at_age(row: Row, data: Data) -> list[float]:
    given = row.numbers[_HEADER_COLUMNS:][: data.oldest_age + 1]
    return given + given[-1:] * (data.oldest_age + 1 - len(given))


def _warn_of_hidden_rows(row: Row, replaced: list[Row]) -> None:
    weights = row.numbers[_HEADER_COLUMNS:]
    for earlier in replaced:
        if earlier[0] > -row[0] and earlier.numbers[_HEADER_COLUMNS:] != weights:
            warn(
                f"{row.place}: as in SS3, this row fills all later years, so it replaces the "
                f"weights for {earlier[0]:g} on line {earlier.place.line}; move it up to keep them"
            )
            return


def _rows(values: Values, columns: int, count: int | None) -> Iterator[Row]:
    what = "weights at age (year, season, sex, pattern, birth season, fleet, each age)"
    if count is not None:
        yield from (values.row(columns, what) for _ in range(count))
        return
    while values.peek() != END_OF_LIST:
        yield values.row(columns, f"{what}, or the closing row of -9999")


def _applies(row: Row, data: Data) -> bool:
    """SS3 passes over rows for seasons, sexes and fleets that the model does not have."""
    row.integer(0, "a year")
    season = row.integer(1, "a season")
    if season == 0:
        raise row.unexpected(1, "a season (from 1)")
    sex, pattern = row.integer(2, "a sex", 1), row.integer(3, "a growth pattern", 1)
    birth_season = row.integer(4, "a birth season", 1)
    fleet = row.integer(5, "a fleet's number, or -2, -1 or 0", FECUNDITY)
    seasons = data.calendar.seasons
    in_model = sex <= data.sexes and pattern == 1 and fleet <= len(data.fleets)
    return in_model and max(abs(season), birth_season) <= seasons


def _cells(row: Row, data: Data, fills_years: bool, end: int) -> Iterator[Cell]:
    calendar, code = data.calendar, int(row[5])
    first = max(int(abs(row[0])), calendar.first_year)
    for year in range(first, (end if fills_years else min(first, end)) + 1):
        for fleet in range(code, len(data.fleets) + 1 if row[1] < 0 else code + 1):
            yield year, int(abs(row[1])) - 1, int(row[2]) - 1, fleet
