"""What a reader should know before relying on the reference points."""

from collections.abc import Iterator

from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.advice.stock.later_years import ending_blocks
from stockmodel.problem import Problem
from stockmodel.spec import Model
from stockmodel.spec.starter_file import is_starter

_SS3_SEARCH_BOUND = 3  # Times the F of the biomass target, or F0.1.


def point_warnings(model: Model, points: ReferencePoints) -> Iterator[str]:
    stated, msy = model.settings.reference_points, points["msy"]
    is_peak = stated.msy in ("catch", "landings")
    if msy["at_f_limit"] and is_peak:
        yield "Yield still rises at the model's maximum F, so MSY is only the yield at that limit."
    if not is_peak:
        yield (
            f"The model takes the yield at {stated.msy} for MSY, which is {msy['catch']:,.0f} t. "
            f"The yield curve itself peaks at {points.maximum_yield['catch']:,.0f} t."
        )
    bound = (
        _SS3_SEARCH_BOUND * points["f01" if stated.f01 else "biomass_target"]["fishing_mortality"]
    )
    if is_peak and _is_from_ss3(model) and msy["fishing_mortality"] > bound:
        yield (
            f"MSY lies at an F of {msy['fishing_mortality']:.3g}. SS3 stops its search at "
            f"{bound:.3g}, so its figures at MSY, and any forecast that rests on them, differ."
        )
    for point, share in (("spr_target", "spr"), ("biomass_target", "depletion")):
        wanted = getattr(stated, point)
        is_virgin = point == "biomass_target" and stated.biomass_target_of == "virgin"
        if is_virgin and points[point]["fishing_mortality"] == 0:
            yield "The biomass target is above the unfished biomass, so its F is zero."
        elif not is_virgin and abs(points[point][share] / wanted - 1) > 1e-3:
            reached = points[point][share]
            yield f"No F meets the {point} of {wanted:g}; the figures given are at {reached:.3g}."


def slips_of_ss3(problem: Problem) -> Iterator[str]:
    """Where SS3 3.30.25 does not do what its files ask, so that its figures differ from ours."""
    if not _is_from_ss3(problem.model):
        return
    settings, calendar, last = problem.model.settings, problem.shape.calendar, problem.years[-1]
    recruitment, growth = settings.recruitment, settings.growth
    first, end = settings.reference_points.recruitment_years or (last, last)
    if first < last and (recruitment.log_r0.varies or recruitment.steepness.varies):
        yield (
            f"The reference points use the mean stock-recruit curve of {first}–{end}, as the "
            f"forecast file asks. SS3 uses that of {last} instead. For its figures, set "
            f"reference_points.recruitment_years = {last}."
        )
    causes = []
    if growth and settings.weight_at_age is None:
        spreads = growth.young_spread, growth.old_spread or growth.young_spread
        by_length = growth.spread.endswith("by_length") and spreads[0].value != spreads[1].value
        if by_length and len(calendar.settlements) > 1:
            causes.append("gives every settlement the last one's spread of lengths")
        if any(key.endswith("young_length") for key in ending_blocks(problem)):
            causes.append("gives the last year class the forecast's young length")
    if problem.shape.pope and calendar.spawning_delay > 0:
        causes.append("mistakes the first year's spawning biomass under Pope's approximation")
    if causes and settings.forecast:
        yield f"SS3's own forecast may differ by a few percent, since it {' and '.join(causes)}."


def _is_from_ss3(model: Model) -> bool:
    forecast = model.settings.forecast
    return any(map(is_starter, model.files)) or bool(forecast and forecast.summed_seasons)
