"""The forecast file: reference points, and the model's own forecast."""

from typing import Any

from stockmodel.spec.forecast import Forecast, in_year
from stockmodel.ss3.codes import ANCHORS, AVERAGED, FORECAST_TARGETS, RULE_FLOOR
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.fishing import fisheries
from stockmodel.ss3.writing.ledger import Tracked
from stockmodel.ss3.writing.recruitment import main_years
from stockmodel.ss3.writing.sheet import Sheet

_MSY = {"catch": 2, "spr_target": 1, "biomass_target": 3, "f01": 3, "last_year": 4, "landings": 5}
_TARGETS = FORECAST_TARGETS | {"f01": FORECAST_TARGETS["biomass_target"]}
_BENCHMARK_YEARS = ("biology", "selectivity", "relative_f", "distribution", "recruitment")
_FIRST_RANDOM_LOOP = {"foreseen": 1, "unforeseen": 3, "ignored": 4}
_NO_RAMP = 0.002, 0.001


def forecast_years(w: Writing) -> int:
    """SS3 has late recruitment deviations only if it has a forecast."""
    deviations, forecast = w.settings.recruitment.deviations, w.settings.forecast
    lacks_late = deviations and not deviations.has_late and main_years(w)[-1] < w.years[-1]
    if lacks_late and forecast:
        w.refuse(f"{deviations.key}.has_late", "SS3 has late deviations whenever it forecasts")
    return forecast.years if forecast else 0 if lacks_late else 1


def write_forecast(w: Writing, sheet: Sheet) -> None:
    points, late = w.settings.reference_points, w.settings.recruitment.late
    forecast = w.settings.forecast
    if forecast is None:
        sheet.comment("The model has no forecast of its own. This one is a year at the latest F")
        usual = Forecast(years=1, f="recent", relative_f=points.relative_f)
        forecast = Tracked(usual, "forecast")
    _write_benchmarks(w, sheet, points, forecast)
    sheet.heading("Forecast")
    kind = _TARGETS.get(forecast.f, 5) if w.forecast_years else -1
    if kind == 3 and (forecast.f == "f01") != points.f01:
        w.refuse("forecast.f", "SS3 has either F0.1 or the biomass target, by reference_points.f01")
    sheet.value(kind, "F: -1 none; 1 SPR; 2 MSY; 3 biomass target or F0.1; 4 recent; 5 as given")
    sheet.value(forecast.years, "Number of years")
    sheet.value(forecast.f if kind == 5 else 1, "The F that is given")
    for feature in forecast.unsupported:
        w.refuse("forecast.unsupported", f"{feature} was not read, and so cannot be written")
    recruitment = _recruitment(w, forecast, late)
    last = w.years[-1], w.years[-1]
    rows = [(code, 1, *x) for name, code in AVERAGED.items() if (x := forecast[name])]
    rows.append((11, 1, *(forecast.relative_f_years or last)))
    rows.append((12, 1, *_mean_years(w, recruitment)))
    sheet.value(-12345, "The years to average follow as a list")
    sheet.comment("Factor: 1 M; 4 recruits' shares; 5 movement; 10 selectivity; 11 F; 12 recruits")
    sheet.listing("factor method first_year last_year", rows, 4)
    _write_rule(w, sheet, forecast.rule)
    sheet.value(3, "Number of forecast loops")
    sheet.value(_FIRST_RANDOM_LOOP[forecast.deviations], "First loop with recruitment deviations")
    base = w.code(recruitment, "base", {"curve": 1, "unfished": 2, "mean": 4})
    is_curve = base == 1 and recruitment.multiplier == 1
    sheet.value(
        0 if is_curve else base, "Recruits: 0 the curve; a multiple of 1 it, 2 R0, 4 a mean"
    )
    sheet.value(recruitment.multiplier, "That multiple")
    sheet.value(ANCHORS[forecast.rule.anchor], "The rule's anchor: 1 virgin; 2 unfished; 3 BMSY")
    sheet.value(forecast.limits_from or w.years[-1] + 1, "First year of caps and allocations")
    sheet.value(forecast.implementation_sd, "Implementation error")
    for value, note in ((0, "No rebuilder output"), (last[0], "Unused"), (last[0], "Unused")):
        sheet.value(value, note)
    sheet.value(1 + bool(forecast.relative_f), "Shares of F: 1 from the years above; 2 as listed")
    basis = 2 + (forecast.catch_basis == "landed") + 3 * (forecast.catch_units == "numbers")
    sheet.value(basis, "Caps count: 2 dead, 3 landed biomass; 5 dead, 6 landed numbers")
    if listed := forecast.relative_f.items():
        shares = [
            (at, w.number(name), _rate(w, f, at))
            for name, x in listed
            for at, f in enumerate(x, start=1)
        ]
        sheet.listing("season fleet relative_F", shares, 3)
    _write_limits(w, sheet, forecast)
    sheet.value(-1, "Each catch that is already set gives its basis: 2 dead; 3 landed; 99 F")
    sheet.listing("year season fleet amount basis", [_fixed(w, x) for x in forecast.fixed], 5)
    sheet.value(999, "End of the file")


def _write_benchmarks(w: Writing, sheet: Sheet, points: Any, forecast: Any) -> None:
    limit = points.biomass_limit
    if limit and points.f01:
        w.refuse("reference_points.f01", "SS3 has either F0.1 or a biomass limit")
    if points.with_regime:
        w.refuse("reference_points.with_regime", "SS3's benchmarks leave the regime out")
    sheet.heading("Benchmarks")
    sheet.value(
        3 if limit else 1 + points.f01, "1 SPR, biomass target, MSY; 2 F0.1; 3 also a limit"
    )
    msy = w.code(points, "msy", _MSY)
    sheet.value(msy, "MSY: 1 the SPR target; 2 found; 3 the biomass target; 4 last F; 5 landings")
    if msy == 5:
        sheet.value(3, "MSY is of landings")
        sheet.listing("fleet cost price adjusts", [], 4)
    sheet.value(points.spr_target, "SPR target")
    sheet.value(points.biomass_target, "Biomass target")
    of_msy = points.biomass_limit_of == "msy"
    if limit:
        sheet.value(limit if of_msy else -limit, "Biomass limit: of BMSY, or if negative of B0")
    years = [points[f"{name}_years"] or (w.years[-1],) * 2 for name in _BENCHMARK_YEARS]
    note = "Years of biology, selectivity, relative F, recruits' shares and the curve"
    sheet.row(*(year for pair in years for year in pair), note=note)
    if points.relative_f and points.relative_f != forecast.relative_f:
        w.refuse("reference_points.relative_f", "SS3 lists one set of shares, the forecast's")
    sheet.value(1 + bool(points.relative_f), "Shares of F: 1 from those years; 2 the forecast's")


def _recruitment(w: Writing, forecast: Any, late: Any) -> Any:
    """SS3 has one rule for the forecast and for the late years before it."""
    if w.model.settings.forecast is None:
        return late or forecast.recruitment
    rules = [
        (x.base, x.multiplier, x.base == "mean" and _mean_years(w, x)) if x else ("curve", 1, False)
        for x in (late, forecast.recruitment)
    ]
    if rules[0] != rules[1] and main_years(w)[-1] < w.years[-1]:
        w.refuse("forecast.recruitment", "SS3 needs it to be the same as recruitment.late")
    return forecast.recruitment


def _mean_years(w: Writing, recruitment: Any) -> tuple[int, int]:
    """Unless it names them, a forecast's mean leaves out the years before the first deviation."""
    first, main, deviations = w.years[0], main_years(w), w.model.settings.recruitment.deviations
    if deviations and recruitment.base == "mean" and recruitment.key.startswith("forecast"):
        first = max(first, (deviations.early_years or main)[0])
    return recruitment.years or (first, main[-1])


def _write_rule(w: Writing, sheet: Sheet, rule: Any) -> None:
    years = range(w.years[-1] + 1, w.years[-1] + max(w.forecast_years, 1) + 1)
    buffers = {year: in_year(rule.buffer, year, 1.0) for year in years}
    applies = rule.ramp or rule.closed_below or set(buffers.values()) != {1}
    kind = 1 + (rule.ramp == "f") + 2 * (rule.buffer_on == "catch")
    meanings = "ramp on catch (1, 3) or F (2, 4); buffer on F (1, 2) or catch (3, 4)"
    sheet.value(kind if applies else 0, f"Control rule: 0 none; {meanings}")
    upper, lower = (rule.upper, rule.lower) if rule.ramp else _NO_RAMP
    if rule.floor > RULE_FLOOR:
        w.refuse(f"{rule.key}.floor", "SS3's ramp falls to zero")
    sheet.value(upper, "Top of the ramp")
    if rule.closed_below:
        sheet.value(-max(lower, 1e-9), "Bottom of the ramp, negative since a closing level follows")
        sheet.value(rule.closed_below, "Level below which the fishery is closed")
    else:
        sheet.value(lower, "Bottom of the ramp")
    is_constant = len(set(buffers.values())) == 1
    sheet.value(buffers[years[0]] if is_constant else -1, "Buffer; -1 if it is listed by year")
    if not is_constant:
        sheet.listing("year buffer", buffers.items(), 2)


def _members(w: Writing, group: Any) -> list[str]:
    area, fleets = group.area, fisheries(w)
    return group.fleets or [x for x in fleets if area is None or w.fleets[x].area in (area, [area])]


def _write_limits(w: Writing, sheet: Sheet, forecast: Any) -> None:
    by_fleet, by_area = dict[int, float](), dict[int, float]()
    names = list(w.settings.areas) or [None]
    areas = [
        {x for x in fisheries(w) if len(names) == 1 or w.fleets[x].area in (y, [y])} for y in names
    ]
    for cap in forecast.caps:
        members, most = _members(w, cap), max(cap.catch, 1e-9)
        if len(members) > 1 and set(members) not in areas:
            w.refuse(cap.key, "SS3 caps one fleet, or all of those in one area")
        elif len(members) > 1:
            area = areas.index(set(members)) + 1
            by_area[area] = min(most, by_area.get(area, most))
        elif members:
            by_fleet[w.number(*members)] = min(most, by_fleet.get(w.number(*members), most))
    sheet.listing("fleet largest_catch", by_fleet.items(), 2)
    sheet.listing("area largest_catch", by_area.items(), 2)
    groups = list(enumerate(forecast.allocations, start=1))
    members_of = [(w.number(name), at) for at, group in groups for name in _members(w, group)]
    sheet.listing("fleet allocation_group", members_of, 2)
    if groups:
        years = range(w.years[-1] + 1, w.years[-1] + forecast.years + 1)
        shares = [(year, *(in_year(x.share, year, 0.0) for _, x in groups)) for year in years]
        sheet.listing("year, then each group's share", shares, len(groups) + 1)


def _fixed(w: Writing, fixed: Any) -> tuple:
    fleets = fisheries(w)
    if (fixed.fleet is None and len(fleets) > 1) or (fixed.season is None and w.seasons > 1):
        w.refuse(fixed.key, "SS3 needs a catch for each fleet and season, and not their total")
    name = fixed.fleet or next(iter(fleets))
    amounts = {2: fixed.catch, 3: fixed.landings, 99: fixed.f}
    basis, amount = next(each for each in amounts.items() if each[1] is not None)
    if fixed.units != fleets[name].units and basis != 99:
        w.refuse(f"{fixed.key}.units", "SS3 needs the units of the fleet's own catch")
    season = fixed.season or 1
    amount = _rate(w, amount, season) if basis == 99 else amount
    return fixed.year, season, w.number(name), amount, basis


def _rate(w: Writing, f: float, season: int) -> float:
    """Under Pope's approximation, SS3 takes a season's harvest rate in place of F per year."""
    settings = w.model.settings
    months = settings.calendar.season_months
    return f * months[season - 1] / sum(months) if settings.fishing.method == "pope" else f
