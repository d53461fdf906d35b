"""A fishery's catch, and the rules for fishing mortality."""

from math import nan

from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import BYCATCH, FISHERY, Catch
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.values import Row
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.size_selectivity import uses_lengths

_NO_CATCH = Catch(0.0, 0.0)
_ANY_SE = 0.05
_MOST_TUNING_STEPS = 100


def catch(context: Context, fleet: int) -> Document | None:
    source = context.data.fleets[fleet]
    if source.kind not in (FISHERY, BYCATCH):
        return None
    document: Document = {
        "units": "biomass" if source.catch_units == 1 else "numbers",
        "log_se": _add_table(context, fleet),
        "weight": context.weight(weighting.CATCH, fleet),
        "initial": _initial(context, fleet),
        "initial_weight": context.weight(weighting.EQUILIBRIUM_CATCH, fleet),
    }
    if context.control.fishing.is_pope:
        # SS3 has no catch term then. Ours is zero while the catch is taken, and guards a crash.
        document |= {"weight": 1.0, "initial_weight": 0.0}
    multiplier = context.control.biology.catch_multipliers.get(fleet)
    if multiplier and (multiplier.value != 1 or not context.is_plain(multiplier)):
        document["multiplier"] = context.parameter(multiplier)
    return document | (
        {"bycatch": _bycatch(context, fleet, source.bycatch)} if source.bycatch else {}
    )


def _bycatch(context: Context, fleet: int, row: Row) -> Document:
    for time, each in context.data.catches.items():
        fishes = time[2] == fleet and time[0] in context.calendar.years and each.amount > 0
        if fishes and not _rate(context, time):
            name = context.data.fleets[fleet].name
            context.refuse(row.place, f"a bycatch fleet whose F is not a parameter ({name})")
    document: Document = {"in_yield": row.choice(1, "whether bycatch counts as yield", [1, 2]) == 1}
    future = row.choice(2, "the option for future bycatch", [1, 2, 3])
    if future == 2:
        document["future_f"] = row.number(3, "the future F of bycatch", 0)
    if future == 3:
        first, last = (
            max(int(row[3]), context.calendar.first_year),
            min(int(row[4]), context.last_fitted_year),
        )
        if first > last:
            raise row.unexpected(4, "the last year of a range within the model's")
        document["future_f_years"] = first, last
    return document


def _add_table(context: Context, fleet: int) -> float:
    """Gives the standard error of all rows, if they have the same."""
    calendar = context.calendar
    times = [(year, season) for year in calendar.years for season in range(calendar.seasons)]
    catches = [context.data.catches.get((*time, fleet), _NO_CATCH) for time in times]
    errors = [each.se or _ANY_SE for each in catches if each.amount > 0] or [_ANY_SE]
    columns: Document = {"year": [year for year, _ in times]}
    if calendar.seasons > 1:
        columns["season"] = [season + 1 for _, season in times]
    columns["catch"] = [each.amount for each in catches]
    if len(set(errors)) > 1:
        columns["log_se"] = [
            each.se if each.amount * each.se > 0 else errors[0] for each in catches
        ]
    rates = [_rate(context, (*time, fleet)) for time in times]
    if any(rates):
        columns["start_f"] = [line.value if line else nan for line in rates]
        columns["estimate_f"] = [bool(line and context.estimates(line.phase)) for line in rates]
    key = f"fleets.{context.names[fleet]}.catch"
    context.add_table(key, columns, context.starter.data_file, range(1, len(times) + 1))
    return errors[0]


def _rate(context: Context, time: tuple[int, int, int]) -> Line | None:
    """F stays hybrid if its phase is never reached, unless a .par file gives it."""
    line = context.control.fishing.rates.get(time)
    if not line or not (line.phase < 0 or context.estimates(line.phase) or context.files.has_par):
        return None
    if not line.low <= line.value <= line.high:
        raise line.place.error(f"expected {line.what} from 0 to {line.high:g}, the largest F")
    return line


def _initial(context: Context, fleet: int) -> list[Document]:
    initial, year = [], context.calendar.first_year - 1
    for (season, owner), line in context.control.fishing.initial.items():
        taken = context.data.catches.get((year, season, fleet), _NO_CATCH)
        if owner != fleet or (line.value == 0 == taken.amount and context.is_plain(line)):
            continue
        if line.value < 0:
            raise line.place.error(f"expected {line.what} of 0 or more, but found {line.value:g}")
        entry = {"season": season + 1, "f": context.scalar(line), "catch": taken.amount}
        initial.append(entry | {"log_se": taken.se or _ANY_SE})
    return initial


def fishing(context: Context) -> Document:
    source = context.control.fishing
    document: Document = {"maximum_f": source.largest_f}
    caught = [time for time, each in context.data.catches.items() if each.amount > 0]
    is_hybrid = (time[0] in context.calendar.years and not _rate(context, time) for time in caught)
    if source.is_pope:
        document = {"method": "pope", "maximum_harvest_rate": source.largest_f}
    elif any(is_hybrid) and source.iterations <= _MOST_TUNING_STEPS:
        document["tuning_steps"] = source.iterations
    if context.files.weights and any(uses_lengths(each) for each in context.control.selectivity):
        document["ignores_size"] = True
    year, weight = (
        min(source.ballpark_year, context.last_fitted_year),
        context.weight(weighting.BALLPARK),
    )
    if year >= context.calendar.first_year and weight > 0:
        document["ballpark"] = {"year": year, "f": source.ballpark or 1e-12, "weight": weight}
    return document
