"""The stock-recruit curve, its deviations and their bias adjustment."""

from stockmodel.ss3.codes import FULL_BIAS, FULL_BIAS_WITH_FORECAST, NO_BIAS, RECRUITMENT_CURVES
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.recruitment import Era
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.environment import environmental_series

_NO_CURVE, _SURVIVAL = 4, RECRUITMENT_CURVES["survival"]
_CURVES = RECRUITMENT_CURVES.names | {_NO_CURVE: "beverton_holt"}
_SUM_TO_ZERO, _FREE, _PENALISED_SUM = 1, 2, 4
_LATE_BASES = {1: "curve", 2: "unfished", 3: "mean", 4: "mean"}


def recruitment(context: Context) -> Document:
    source = context.control.recruitment
    if source.curve not in _CURVES:
        context.refuse(source.place, "the Beverton-Holt curve by α and β (10); use curve 3")
    if source.curve == _SURVIVAL:
        _check_survival(context)
    if source.sigma.value <= 0:
        raise source.sigma.place.error("expected sigma R above 0")
    document = {
        "curve": _CURVES.get(source.curve),
        "log_r0": context.parameter(source.curve_lines[0], keep_bounds=True),
        "steepness": _steepness(context),
        "sigma": context.scalar(source.sigma),
        "regime": context.parameter(source.regime),
        "initial_from_curve": source.equilibrium_from_curve,
        "deviations": _deviations(context),
    }
    if len(source.curve_lines) == 3:
        document["power"] = context.parameter(source.curve_lines[2])
    if source.autocorrelation.value != 0 or context.estimates(source.autocorrelation.phase):
        if abs(source.autocorrelation.value) >= 1:
            raise source.autocorrelation.place.error("expected an autocorrelation between -1 and 1")
        document["autocorrelation"] = context.scalar(source.autocorrelation)
    if document["deviations"]:
        document["bias_adjustment"] = _bias_adjustment(context)
    return document | _late_base(context) | _unfished_updates(context)


def _check_survival(context: Context) -> None:
    """SS3 takes a path of its own for this curve, which passes over these options."""
    source = context.control.recruitment
    if source.regime.value or not context.is_plain(source.regime):
        context.refuse(source.regime.place, "a regime with the survival curve")
    if context.control.deviations.kind > _FREE or _late_base(context):
        context.refuse(source.place, "recruitment from R0 or a mean, with the survival curve")


def _steepness(context: Context) -> Document:
    source = context.control.recruitment
    line = source.curve_lines[1]
    if source.curve == _NO_CURVE:
        return {"value": 1.0}
    if _CURVES.get(source.curve, "").startswith("beverton") and not 0.2 <= line.value <= 1:
        raise line.place.error(f"expected steepness from 0.2 to 1, but found {line.value:g}")
    return context.parameter(line, keep_bounds=True)


def _eras(context: Context) -> list[Era]:
    """Without a forecast, SS3 does not apply the late deviations."""
    source = context.control.deviations
    return [source.early, source.main, source.late][: 3 if context.files.forecast.years else 2]


def _deviations(context: Context) -> Document | bool:
    source, last_year = context.control.deviations, context.calendar.last_year
    values = {
        year: value
        for era in _eras(context)
        for year, value in zip(era.years, era.vector.values, strict=True)
    }
    if not source.kind:
        if any(values.values()):
            context.refuse(source.place, "early recruitment deviations without main ones")
        return False
    options, early, main = source.options, source.early.years, source.main.years
    document = {
        "years": (main[0], main[-1]),
        "estimate": context.estimates(source.main.vector.phase),
        "sum_to_zero": source.kind == _SUM_TO_ZERO,
        "estimate_late": context.estimates_late_deviations,
        "has_late": context.files.forecast.years > 0 or main[-1] == last_year,
        "late_weight": options.late_weight,
        "bounds": (min(options.low, *values.values()), max(options.high, *values.values())),
        "values": {year: value for year, value in values.items() if value and year <= last_year},
    }
    if source.kind > _FREE:
        document |= {"base": "unfished", "penalised_sum": source.kind == _PENALISED_SUM}
        _check_from_unfished(context)
    if early:
        document["early_years"] = early[0], early[-1]
        document["estimate_early"] = context.estimates(source.early.vector.phase)
    after = [value for year, value in values.items() if year > last_year]
    correlation = context.control.recruitment.autocorrelation
    matters = any(after) or correlation.value != 0 or context.estimates(correlation.phase)
    if matters and not context.estimates_late_deviations:
        document["fixed_after"] = after
    return document


def _check_from_unfished(context: Context) -> None:
    """SS3 uses the deviations from R0 in these, where we use those from the curve."""
    correlation, fleets = context.control.recruitment.autocorrelation, context.data.fleets
    if context.files.forecast.years and (correlation.value or context.estimates(correlation.phase)):
        context.refuse(correlation.place, "autocorrelation in a forecast, with deviations from R0")
    for number, fleet in enumerate(fleets):
        if fleet.index_units in (31, 32, 36) and context.data.has_index(number):
            context.refuse(fleet.place, f"an index of deviations from R0 ({fleet.name})")


def _bias_adjustment(context: Context) -> Document:
    """SS3 adjusts an era whose phase is not negative, and the years of any values it was given."""
    options, last_year = context.control.deviations.options, context.calendar.last_year
    *years, maximum = options.ramp
    if context.control.recruitment.curve == _NO_CURVE or maximum == NO_BIAS:
        return {"maximum": 0.0}
    if maximum < 0 and maximum not in (FULL_BIAS, FULL_BIAS_WITH_FORECAST):
        context.refuse(context.control.deviations.place, f"a bias adjustment of {maximum:g}")
    adjusted = {
        year: context.estimates(era.vector.phase)
        for era in _eras(context)
        for year in era.years
        if era.vector.phase >= 0 or year in options.given
    }
    document: Document = {"maximum": maximum, "years": years} if maximum >= 0 else {}
    fixed = [year for year, estimated in adjusted.items() if not estimated and year <= last_year]
    if maximum == FULL_BIAS_WITH_FORECAST and max(adjusted, default=0) > last_year:
        document["years_after"] = sum(year > last_year for year in adjusted)
    return document | {"fixed_years": fixed}


def _late_base(context: Context) -> Document:
    """SS3 applies the forecast's rule for recruitment to the late years as well."""
    forecast, source = context.files.forecast, context.control.deviations
    base = _LATE_BASES.get(forecast.recruitment_option, "curve")
    first_late_year = source.last_main_year + 1
    has_late_years = forecast.years and first_late_year <= context.calendar.last_year
    if not has_late_years or (base, forecast.recruitment_multiplier) == ("curve", 1):
        return {}
    assert forecast.recruitment_place is not None
    if not source.kind:
        context.refuse(forecast.recruitment_place, "forecast recruitment without main deviations")
    late: Document = {"base": base, "multiplier": forecast.recruitment_multiplier}
    if base == "mean":
        late["years"] = forecast.mean_recruitment_years
        if late["years"][1] >= first_late_year:
            raise forecast.recruitment_place.error(
                f"expected the years of mean recruitment to end by {first_late_year - 1}, "
                "the last year of main deviations"
            )
    return {"late": late}


def _unfished_updates(context: Context) -> Document:
    """When R0 or steepness changes, SS3 works out unfished biomass from that year's biology."""
    lines = [line for line in context.control.recruitment.curve_lines[:3] if line.varies]
    changes = [_years_of_change(context, line) for line in lines]
    if any(each != changes[0] for each in changes):
        context.refuse(lines[1].place, "R0 and steepness that change in different years")
    return {"unfished_update_years": changes[0]} if changes else {}


def _years_of_change(context: Context, line: Line) -> list[int]:
    first_year, last_year = context.calendar.first_year, context.calendar.last_year
    years = range(first_year, last_year + context.files.forecast.years + 1)
    changes = {
        max(year, years[0]) for (first, last), _ in line.blocks for year in (first, last + 1)
    }
    if line.trend:
        changes |= set(years)
    if line.link:
        series = environmental_series(context.files, line.link.variable, line.place)
        changes |= set(range(min(series), max(series) + 2))
    if deviations := line.deviations:
        first = deviations.first_year
        changes |= set(range(first, first + len(deviations.vector.values) + 1))
    return sorted(changes & set(years))
