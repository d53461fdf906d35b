"""A fleet's abundance index and its catchability."""

from stockmodel.ss3.codes import INDEX_ERRORS, INDEX_UNITS
from stockmodel.ss3.reading import fishing, weighting
from stockmodel.ss3.reading.data_records import ValueObservation
from stockmodel.ss3.reading.fishing import Catchability
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.depletion import DEPLETION
from stockmodel.ss3.translation.timing import (
    Periods,
    own_observations,
    sampling_columns,
    super_periods,
    time_key,
)

_OTHER_MEASURES = {35: "a parameter's deviations"}
_OF_SPAWNING = (30, 32, 33, 34)
_GAMMA = -2
_SMALLEST_SE = 0.001


def index(context: Context, fleet: int) -> Document | None:
    source, setup = context.data.fleets[fleet], context.control.catchability.get(fleet)
    observations = own_observations(context, context.data.indices, fleet)
    periods = super_periods(context, context.data.indices, fleet, lambda each: each.se)
    if periods and setup and setup.analytic:
        periods = {}
        context.notes.append(
            f"As in SS3, the super-periods of the {source.name} index have no effect, because its "
            "catchability is analytic."
        )
    observations = [
        each
        for each in observations
        if each.value > 0 or source.index_error < 0 or id(each) in periods
    ]
    if setup is None or not observations:
        return None
    _check_kind(context, fleet, setup, observations)
    document: Document = {
        "measures": INDEX_UNITS.names.get(source.index_units),
        "error": INDEX_ERRORS.names.get(source.index_error, "student_t"),
        "weight": context.weight(weighting.INDEX, fleet),
        "added_se": _add_table(context, fleet, observations, periods),
        **_catchability(context, fleet, setup),
    }
    if document["error"] == "student_t":
        document["degrees_of_freedom"] = source.index_error
    if setup.extra_se:
        document["extra_se"] = context.scalar(setup.extra_se)
    spawning_season, _ = context.calendar.locate(context.data.spawning_month)
    is_early = any(each.timing.season < spawning_season for each in observations)
    if is_early and source.index_units in _OF_SPAWNING:
        document["latest_spawning"] = True
    if context.data.old_layout and source.index_units == 1 and context.files.weights is None:
        document["mid_season_weights"] = True
    return document


def _check_kind(
    context: Context, fleet: int, setup: Catchability, observations: list[ValueObservation]
) -> None:
    source = context.data.fleets[fleet]
    place = source.index_place or source.place
    if source.index_units not in INDEX_UNITS.names:
        kind = _OTHER_MEASURES.get(source.index_units, f"unknown units {source.index_units}")
        context.refuse(place, f"an index of {kind} ({source.name})")
    if source.index_error == _GAMMA:
        context.refuse(place, f"gamma errors for the index of {source.name}")
    seen: dict[tuple, int] = {}
    for each in observations:
        if (line := seen.setdefault(time_key(each), each.place.line)) != each.place.line:
            cause = f"expected one index for a fleet in each subseason, but line {line} has another"
            raise each.place.error(cause)


def _add_table(
    context: Context, fleet: int, observations: list[ValueObservation], periods: Periods
) -> float:
    """Gives the standard error that is still to be added to the table's."""
    added = context.adjustment(weighting.ADDED_INDEX_SE, fleet)
    errors = [each.se for each in observations]
    if min(errors) + min(added, 0) <= 0:
        errors, added = [se + added if se + added > 0 else _SMALLEST_SE for se in errors], 0.0
    columns = sampling_columns(context, observations, periods)
    on_logs = context.data.fleets[fleet].index_error >= 0
    values = [1.0 if on_logs and each.value <= 0 else each.value for each in observations]
    columns |= {"value": values, "log_se": errors}
    key, lines = f"fleets.{context.names[fleet]}.index", [each.place.line for each in observations]
    context.add_table(key, columns, context.starter.data_file, lines)
    return added


def _catchability(context: Context, fleet: int, setup: Catchability) -> Document:
    source = context.data.fleets[fleet]
    is_depletion, is_normal = source.index_units == DEPLETION, source.index_error < 0
    is_analytic = setup.analytic and not is_depletion
    is_mirror = setup.link in (fishing.MIRROR, fishing.SCALED_MIRROR)
    if setup.base and (is_analytic or is_depletion):
        setup.base.phase = -1
    has_prior = setup.base is not None and context.has_prior(setup.base)
    if has_prior and is_mirror and not is_analytic:
        context.refuse(setup.place, f"a prior on the mirrored catchability of {source.name}")
    if is_analytic:
        if is_normal:
            raise setup.place.error("expected no analytic catchability for normal errors")
        if context.data.old_layout and setup.power:
            context.refuse(setup.place, f"a power on the analytic catchability of {source.name}")
        return {
            "catchability": "analytic_mean" if setup.bias_adjusted else "analytic",
            "log_catchability": context.scalar(setup.base) if setup.base and has_prior else 0.0,
        }
    name = "linear_catchability" if is_normal else "log_catchability"
    if is_mirror:
        return {name: _mirror(context, fleet, setup, name)}
    document = {name: context.parameter(setup.base) if setup.base else 0.0}
    # SS3 lets only the base of catchability vary in time.
    for key, line in (("power", setup.power), ("offset", setup.offset)):
        if line:
            document[key] = context.scalar(line)
    return document


def _mirror(context: Context, fleet: int, setup: Catchability, name: str) -> Document:
    fleets, other = context.data.fleets, context.control.catchability.get(setup.mirrored)
    key = f"fleets.{context.names[setup.mirrored]}.index"
    if other is None or other.analytic or key not in context.tables:
        raise setup.place.error("expected to mirror a fleet whose catchability is a parameter")
    same_scale = (fleets[fleet].index_error < 0) == (fleets[setup.mirrored].index_error < 0)
    if not same_scale or (other.base and other.base.varies):
        feature = "a mirror of a catchability that varies in time or is on another scale"
        context.refuse(setup.place, f"{feature} ({fleets[fleet].name})")
    offset = context.scalar(setup.offset) if setup.offset else {"value": 0.0}
    return offset | {"added_to": f"{key}.{name}"}
