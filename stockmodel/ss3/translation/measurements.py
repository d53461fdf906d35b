"""Discards, mean body size and mean size at age."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

from depm.common.errors import warn
from stockmodel.ss3.codes import DISCARD_ERRORS, PARTITIONS
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.reading.data_records import PREDATOR, SURVEY, Observation, ValueObservation
from stockmodel.ss3.translation.ageing import error_name
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.discarding import discarding
from stockmodel.ss3.translation.timing import (
    own_observations,
    sampling_columns,
    super_periods,
    time_key,
)

_DISCARD_ERRORS = DISCARD_ERRORS.names | {0: "normal"}
_LOGNORMAL, _GIVES_SE = -2, (-2, -1)
_FRACTION, _NUMBERS = 2, 3
_SMALLEST_ERROR = 0.001


def _add_table(
    context: Context, section: str, observations: Sequence[Observation], columns: Document
) -> None:
    key = f"fleets.{context.names[observations[0].fleet]}.{section}"
    lines = [each.place.line for each in observations]
    context.add_table(key, columns, context.starter.data_file, lines)


def discards(context: Context, fleet: int) -> Document | None:
    source = context.data.fleets[fleet]
    own = own_observations(context, context.data.discards, fleet)
    if not own or source.discards is None or source.kind == PREDATOR:
        return None
    if not discarding(context, fleet):
        raise own[0].place.error(f"expected retention for {source.name}, which has discard data")
    periods = super_periods(context, context.data.discards, fleet, lambda each: each.se)
    columns = sampling_columns(context, own, periods)
    del columns["averaged"]
    _mark_unfitted(context, own, columns)
    (units, error), values = source.discards, [each.value for each in own]
    stated = [each.se or _SMALLEST_ERROR for each in own]
    name, added = (
        "se" if error in _GIVES_SE else "cv",
        context.adjustment(weighting.ADDED_DISCARD_SE, fleet),
    )
    ses = [
        se * (1 if name == "se" else value) + added
        for se, value in zip(stated, values, strict=True)
    ]
    if min(ses) < _SMALLEST_ERROR:
        name, stated, added = "se", [max(se, _SMALLEST_ERROR) for se in ses], 0.0
    _add_table(context, "discards", own, columns | {"value": values, name: stated})
    measures = "biomass" if source.catch_units == 1 and units != _NUMBERS else "numbers"
    return {
        "measures": f"{measures}_fraction" if units == _FRACTION else measures,
        "error": _DISCARD_ERRORS.get(error, "student_t"),
        "degrees_of_freedom": error if error > 0 else None,
        "added_se": added,
        "weight": context.weight(weighting.DISCARDS, fleet),
    }


def _mark_unfitted(context: Context, own: list[ValueObservation], columns: Document) -> None:
    """SS3 expects discards of −1 without a catch, and of 0 in a second row of one subseason."""
    seen, fixed, source = set(), [], context.data.fleets[own[0].fleet]
    for each in own:
        catch = context.data.catches.get((each.timing.year, each.timing.season, each.fleet))
        is_fished = bool(catch and catch.amount > 0)
        fixed.append(0.0 if time_key(each) in seen else nan if is_fished else -1.0)
        seen.add(time_key(each))
    unfitted = [at for at, value in enumerate(fixed) if value <= 0]
    if counted := [at for at in unfitted if columns["used"][at] or "period" in columns]:
        warn(
            f"{own[counted[0]].place}: as in SS3, the model does not fit discards of "
            f"{source.name} in a season without catch, or in a second row of one subseason "
            f"({len(counted)} rows)"
        )
        columns["fixed_expected"] = fixed
        for at in counted if source.discards and source.discards.error == _LOGNORMAL else ():
            columns["used"][at] = False  # SS3's objective is then not a number.
    elif source.kind == SURVEY:
        columns["fixed_expected"] = fixed


def mean_size(context: Context, fleet: int) -> Document | None:
    data = context.data
    if not (own := own_observations(context, data.mean_sizes, fleet)):
        return None
    if data.mean_size_freedom <= 0:
        raise own[0].place.error("expected degrees of freedom above 0 for mean body size")
    labels = {
        "partition": [PARTITIONS.names[each.partition] for each in own],
        "measures": ["weight" if each.is_weight else "length" for each in own],
    }
    added, cvs = context.adjustment(weighting.ADDED_MEAN_SIZE_CV, fleet), [each.se for each in own]
    if min(cvs) + min(added, 0) <= 0:
        cvs, added = [cv + added if cv + added > 0 else _SMALLEST_ERROR for cv in cvs], 0.0
    columns = sampling_columns(context, own, {}, labels)
    _add_table(context, "mean_size", own, columns | {"value": [e.value for e in own], "cv": cvs})
    return {
        "error": "student_t",
        "degrees_of_freedom": data.mean_size_freedom,
        "added_cv": added,
        "weight": context.weight(weighting.MEAN_SIZE, fleet),
        "mid_season_lengths": data.old_layout,
    }


def size_at_age(context: Context, fleet: int) -> Document | None:
    """SS3 passes over the sex code: the first columns are the females', and the rest the males'."""
    data = context.data
    own = own_observations(context, data.sizes_at_age, fleet)
    whole = super_periods(context, data.sizes_at_age, fleet, lambda each: each.period_weight)
    holders = {whole[id(each)][0]: each for each in own if id(each) in whole and each.used}
    sexes = ("female", "male") if data.sexes == 2 else ("combined",)
    cells = [(sex, int(age)) for sex in sexes for age in data.age_bins]
    rows, named, periods = [], [], {}
    for each in own:
        label, share = whole.get(id(each), ("", 0.0))
        holder = holders.get(label, each)
        for (sex, age), mean, fish in zip(cells, holder.means, holder.fish, strict=True):
            if mean > 0 and fish > 0:
                rows.append(replace(each))
                named.append((sex, age, mean, fish))
                if label in holders:
                    periods[id(rows[-1])] = f"{label}_{sex}_{age}", share
    if not rows:
        return None
    row_sexes, ages, means, counts = map(list, zip(*named, strict=True))
    labels = {
        "partition": [PARTITIONS.names[each.partition] for each in rows],
        "measures": ["weight" if each.is_weight else "length" for each in rows],
        "sex": row_sexes,
        "ageing_error": [error_name(each.ageing_error) for each in rows],
        "age": ages,
    }
    columns = sampling_columns(context, rows, periods, labels)
    _add_table(context, "size_at_age", rows, columns | {"value": means, "sample_size": counts})
    return {
        "sample_size_multiplier": context.adjustment(weighting.SIZE_AT_AGE_MULTIPLIER, fleet),
        "weight": context.weight(weighting.SIZE_AT_AGE, fleet),
        "mid_season_lengths": data.old_layout,
    }
