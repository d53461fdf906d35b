"""The model's own forecast."""

from depm.common.errors import warn
from stockmodel.ss3.codes import ANCHORS, AVERAGED, FORECAST_TARGETS, RULE_FLOOR
from stockmodel.ss3.reading import forecast as codes
from stockmodel.ss3.reading.benchmarks import WITH_F01
from stockmodel.ss3.reading.forecast_catches import DEAD, LANDED, RATE, ForecastCatches
from stockmodel.ss3.translation.benchmarks import (
    is_fishery,
    listed_relative_f,
    per_year,
    unsupported_msy,
)
from stockmodel.ss3.translation.context import Context, Document

_RECRUITMENT_BASES = {2: "unfished", 3: "mean", 4: "mean"}
_AMOUNTS = {DEAD: "catch", LANDED: "landings", RATE: "f"}
_AVERAGED = AVERAGED.names | {codes.RELATIVE_F: "relative_f_years"}
_RULE_LOOP, _LAST_LOOP = 2, 3


def forecast(context: Context) -> Document | None:
    source = context.files.forecast
    if not source.years:
        return None
    document: Document = {
        "years": source.years,
        "f": _target(context),
        "recruitment": _recruitment(context),
        "deviations": _deviations(context),
        **{
            key: source.averaged[code] for code, key in _AVERAGED.items() if code in source.averaged
        },
        "relative_f": listed_relative_f(context),
        "summed_seasons": True,
    }
    if source.loops >= _RULE_LOOP:
        document |= {"fixed": _fixed(context), **_limits(context)}
        document["rule"] = _rule(context, document["fixed"])
    elif (source.rule and source.rule.kind) or source.catches != ForecastCatches():
        warn(
            f"{source.place}: as in SS3, a forecast of one loop fishes at the target F, and leaves "
            "out the control rule, caps, allocations and input catches"
        )
    if source.loops == _LAST_LOOP:
        document["implementation_sd"] = source.implementation_sd
    needs_msy = "msy" in (document["f"], document.get("rule", {}).get("anchor"))
    if needs_msy and (feature := unsupported_msy(context)):
        document["unsupported"] = [feature]
    return document


def _target(context: Context) -> str | float:
    source = context.files.forecast
    target = FORECAST_TARGETS.names.get(source.kind, source.f)
    return "f01" if target == "biomass_target" and source.benchmarks.kind == WITH_F01 else target


def _recruitment(context: Context) -> Document:
    source = context.files.forecast
    base = _RECRUITMENT_BASES.get(source.recruitment_option, "curve")
    years = source.mean_recruitment_years if base == "mean" else None
    return {"base": base, "multiplier": source.recruitment_multiplier, "years": years}


def _deviations(context: Context) -> str:
    """SS3 holds deviations back from its early loops only if spawning opens a season."""
    source, calendar, month = context.files.forecast, context.calendar, context.data.spawning_month
    opens_season = month < calendar.month_at(calendar.locate(month)[0]) + 0.0012
    if not opens_season or source.first_random_loop <= min(source.loops, _RULE_LOOP):
        return "foreseen"
    return "unforeseen" if source.first_random_loop <= source.loops else "ignored"


def _rule(context: Context, fixed: list[Document]) -> Document:
    rule = context.files.forecast.rule
    if rule is None or not rule.kind:
        return {}
    buffers, on_catch = _buffers(context, rule), rule.kind >= 3
    cut = [each["year"] for each in fixed if buffers[each["year"]] != 1 and _amount(each) > 0]
    if on_catch and cut:
        warn(
            f"{rule.place}: as in SS3, this control rule's buffer also multiplies the input catch "
            f"of {cut[0]}. To keep it whole, add --set forecast.rule.buffer_cuts_fixed=false"
        )
    changes = {year: each for year, each in buffers.items() if each != buffers.get(year - 1)}
    return {
        "ramp": "catch" if rule.kind % 2 else "f",
        "anchor": ANCHORS.names[rule.anchor],
        "upper": rule.top,
        "lower": rule.bottom,
        "closed_below": rule.protection,
        "floor": RULE_FLOOR,
        "buffer": changes if len(changes) > 1 else next(iter(changes.values())),
        "buffer_on": "catch" if on_catch else "f",
        "buffer_cuts_fixed": on_catch,
    }


def _amount(fixed: Document) -> float:
    return sum(fixed.get(key, 0) for key in _AMOUNTS.values())


def _years(context: Context) -> range:
    first = context.calendar.last_year + 1
    return range(first, first + context.files.forecast.years)


def _buffers(context: Context, rule: codes.ControlRule) -> dict[int, float]:
    """Each row holds to the end. SS3 moves a year beyond the forecast back to its last."""
    years = _years(context)
    buffers = dict.fromkeys(years, 0.0)
    for year, buffer in rule.buffers:
        buffers |= {each: buffer for each in years if each >= min(year, years[-1])}
    first = min((year for year, _ in rule.buffers), default=None)
    if first is None or min(first, years[-1]) > years[0]:
        warn(f"{rule.place}: the list of buffers leaves out {years[0]}; as in SS3, its buffer is 0")
    if late := [year for year, _ in rule.buffers if year > years[-1]]:
        warn(f"{rule.place}: as in SS3, the buffer of {late[-1]} serves {years[-1]}, the last year")
    return buffers


def _fixed(context: Context) -> list[Document]:
    fixed = []
    for (year, season, fleet), given in sorted(context.files.forecast.catches.inputs.items()):
        if year not in _years(context) or not is_fishery(context, fleet):
            if given.amount:
                cause = (
                    "is not a fishery's" if year in _years(context) else "is outside the forecast"
                )
                warn(f"{given.place}: as in SS3, this input for {year} is left out; it {cause}")
            continue
        entry = {"year": year, "season": season + 1, "fleet": context.names[fleet]}
        in_numbers = given.basis != RATE and context.data.fleets[fleet].catch_units != 1
        units = "numbers" if in_numbers else "biomass"
        amount = per_year(context, given.amount, season) if given.basis == RATE else given.amount
        fixed.append(entry | {_AMOUNTS[given.basis]: amount, "units": units})
    return fixed


def _limits(context: Context) -> Document:
    source, names = context.files.forecast, context.names
    catches, fisheries = source.catches, [at for at in range(len(names)) if is_fishery(context, at)]
    caps = [
        {"fleets": [names[fleet]], "catch": most}
        for fleet, most in catches.fleet_caps.items()
        if most > 0 and fleet in fisheries
    ]
    for area, most in sorted(catches.area_caps.items()):
        inside = [names[at] for at in fisheries if max(context.data.fleets[at].area, 1) == area + 1]
        caps += [{"fleets": inside, "catch": most}] if most > 0 and inside else []
    allocations = []
    for group in range(1, max(catches.groups.values(), default=0) + 1):
        members = [names[at] for at in fisheries if catches.groups.get(at) == group]
        allocations += [{"fleets": members, "share": _shares(context, group)}] if members else []
    document = {
        "caps": caps,
        "allocations": allocations,
        "catch_basis": "landed" if source.catch_basis in (3, 6) else "dead",
        "catch_units": "numbers" if source.catch_basis >= 5 else "biomass",
    }
    return document | {"limits_from": source.first_limited_year if caps or allocations else None}


def _shares(context: Context, group: int) -> dict[int, float]:
    """Each row holds from its year on, over the rows above it."""
    shares: dict[int, float] = {}
    for year, listed in context.files.forecast.catches.allocations:
        shares = {start: each for start, each in shares.items() if start < year}
        shares[year] = listed[group - 1]
    return shares
