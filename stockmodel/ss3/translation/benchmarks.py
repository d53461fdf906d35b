"""The settings of the reference points."""

from depm.common.errors import warn
from stockmodel.ss3.reading.benchmarks import ECONOMIC_MSY, NO_BENCHMARKS, PROFIT, WITH_F01
from stockmodel.ss3.reading.forecast import RELATIVE_F
from stockmodel.ss3.translation.context import Context, Document

_VIRGIN = 1
_MSY_PROXIES = {0: "spr_target", 1: "spr_target", 3: "biomass_target", 4: "last_year"}
_LANDINGS = 3


def reference_points(context: Context) -> Document:
    forecast, starter = context.files.forecast, context.starter
    source, recruitment = forecast.benchmarks, context.control.recruitment
    targets = {"spr_target": source.spr_target, "biomass_target": source.biomass_target}
    document: Document = {key: target for key, target in targets.items() if 0 < target < 1}
    for key in targets.keys() - document.keys():
        warn(f"{source.place.file}: a {key} of {targets[key]:g} cannot be sought; it is 0.4 here")
    of_virgin = starter.depletion_basis == _VIRGIN
    if source.biomass_limit:
        basis = "msy" if source.biomass_limit > 0 else "virgin" if of_virgin else "unfished"
        document |= {"biomass_limit": abs(source.biomass_limit), "biomass_limit_of": basis}
    if source.follows_forecast:
        document["relative_f_years"] = forecast.averaged[RELATIVE_F]
        document["relative_f"] = listed_relative_f(context)
    # A regime that varies counts here as a curve that does, although SS3 then leaves it out.
    curve_varies = any(line.varies for line in (*recruitment.curve_lines, recruitment.regime))
    return {
        "biomass_target_of": "virgin" if of_virgin and starter.keeps_fitted_curve else "unfished",
        "f01": source.kind == WITH_F01,
        "msy": _msy(context),
        "biology_years": source.biology_years,
        "selectivity_years": source.selectivity_years,
        "relative_f_years": source.relative_f_years,
        "distribution_years": source.distribution_years,
        "recruitment_years": source.recruitment_years,
        "rescale_curve": curve_varies or not starter.keeps_fitted_curve,
        "with_regime": False,
    } | document


def listed_relative_f(context: Context) -> Document:
    shares: Document = {}
    for (season, fleet), share in context.files.forecast.relative_f.items():
        if share and is_fishery(context, fleet):
            by_season = shares.setdefault(context.names[fleet], [0.0] * context.calendar.seasons)
            by_season[season] = per_year(context, share, season)
    return shares


def per_year(context: Context, f: float, season: int) -> float:
    """Under Pope's approximation, SS3's F is the harvest rate of a season."""
    months = context.calendar.season_months
    return f * sum(months) / months[season] if context.control.fishing.is_pope else f


def is_fishery(context: Context, fleet: int) -> bool:
    """The catches must have been translated."""
    return f"fleets.{context.names[fleet]}.catch" in context.tables


def unsupported_msy(context: Context) -> str | None:
    source = context.files.forecast.benchmarks
    if source.msy == ECONOMIC_MSY and source.msy_units == PROFIT:
        return "an MSY that maximises profit"
    return "an MSY with some fleets held at their past F" if source.holds_fleets else None


def _msy(context: Context) -> str:
    source = context.files.forecast.benchmarks
    if source.kind == NO_BENCHMARKS and source.msy == 0:
        return "catch"
    if feature := unsupported_msy(context):
        warn(f"{source.place}: {feature} is not supported; MSY here is the largest catch")
        return "catch"
    if source.msy == ECONOMIC_MSY:
        return "landings" if source.msy_units == _LANDINGS else "catch"
    proxy = _MSY_PROXIES.get(source.msy, "catch")
    if proxy == "last_year":
        warn(
            f"{source.place}: the last year's F stands for that of MSY, as the file asks. "
            "SS3 3.30.25 uses an F of 1 instead, so its figures at MSY differ"
        )
    return "f01" if proxy == "biomass_target" and source.kind == WITH_F01 else proxy
