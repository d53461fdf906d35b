"""What a reader should know before relying on the reference points."""

from collections.abc import Iterator

from stockmodel.advice.reference_points.estimates import ReferencePoints
from stockmodel.spec import Model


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
    for point, share in (("spr_target", "spr"), ("biomass_target", "depletion")):
        wanted = getattr(stated, point)
        is_virgin = point == "biomass_target" and stated.biomass_target_of == "virgin"
        if is_virgin and points[point]["fishing_mortality"] == 0:
            yield "The biomass target is above the unfished biomass, so its F is zero."
        elif not is_virgin and abs(points[point][share] / wanted - 1) > 1e-3:
            reached = points[point][share]
            yield f"No F meets the {point} of {wanted:g}; the figures given are at {reached:.3g}."
