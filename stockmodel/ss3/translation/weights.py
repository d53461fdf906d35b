"""Empirical weight at age, with a row for every year, season and sex."""

from collections.abc import Iterator, Sequence
from itertools import product

from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY
from stockmodel.ss3.reading.weights import FECUNDITY, MID_SEASON, START_OF_SEASON, Cell, Weights
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.timing import is_used

_KINDS = {FECUNDITY: "spawning", START_OF_SEASON: "start"}


def add_weights(context: Context, weights: Weights) -> None:
    data, needed = context.data, _needed_cells(context)
    cells = list(_cells(context, context.calendar.years))
    first = context.calendar.last_year + 1
    following = _cells(context, range(first, first + max(context.files.forecast.years, 1)))
    cells += [cell for cell in following if cell in weights.rows]
    cells.sort(key=lambda cell: (cell[3], cell))
    rows = [_weights_of(context, weights, cell, cell in needed) for cell in cells]
    years, seasons, sexes, codes = zip(*cells, strict=True)
    columns: Document = {"year": years}
    if context.calendar.seasons > 1:
        columns["season"] = [season + 1 for season in seasons]
    if data.sexes == 2:
        columns["sex"] = [("female", "male")[sex] for sex in sexes]
    columns["kind"] = [_KINDS.get(code, "fleet") for code in codes]
    columns["fleet"] = [context.names[code - 1] if code > 0 else None for code in codes]
    columns |= {f"age_{age}": values for age, values in enumerate(zip(*rows, strict=True))}
    context.add_table("weight_at_age", columns, weights.end.file, range(1, len(rows) + 1))


def _cells(context: Context, years: Sequence[int]) -> Iterator[Cell]:
    data, calendar = context.data, context.calendar
    spawning_season, _ = calendar.locate(data.spawning_month)
    yield from ((year, spawning_season, 0, FECUNDITY) for year in years)
    weighed = [
        number + 1
        for number, fleet in enumerate(data.fleets)
        if fleet.kind in (FISHERY, BYCATCH) or (fleet.index_units == 1 and data.has_index(number))
    ]
    times = years, range(calendar.seasons), range(data.sexes)
    for code, year, season, sex in product([START_OF_SEASON, *weighed], *times):
        yield year, season, sex, code


def _needed_cells(context: Context) -> set[Cell]:
    """The fleets' weights that reach the objective."""
    data, first_year = context.data, context.calendar.first_year
    times = [
        (max(year, first_year), season, fleet)
        for (year, season, fleet), catch in data.catches.items()
        if catch.amount > 0 and data.fleets[fleet].catch_units == 1
    ]
    times += [
        (each.timing.year, each.timing.season, each.fleet)
        for each in data.indices
        if is_used(context, each) and data.fleets[each.fleet].index_units == 1
    ]
    sexes = range(data.sexes)
    return {(year, season, sex, fleet + 1) for year, season, fleet in times for sex in sexes}


def _weights_of(context: Context, weights: Weights, cell: Cell, is_needed: bool) -> list[float]:
    """SS3 runs without weights that the fit does not use, so the population's stand in for them."""
    year, season, sex, code = cell
    candidates = [cell]
    if not is_needed and code != FECUNDITY:
        stand_ins = product((season, 0), (MID_SEASON, START_OF_SEASON))
        candidates += [(year, other_season, sex, other) for other_season, other in stand_ins]
    for candidate in candidates:
        if candidate in weights.rows:
            return weights.rows[candidate]
    raise weights.missing(cell)
