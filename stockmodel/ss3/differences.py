"""Where SS3 3.30.25 does not do what its files ask, so that its advice differs from ours."""

from collections.abc import Iterable, Iterator

from stockmodel.engine.shape import ModelShape
from stockmodel.spec import Model

_SEARCH_BOUND = 3  # Times the F of the biomass target, or F0.1.


def msy_differences(model: Model, f_of_point: dict[str, float]) -> Iterator[str]:
    stated, f = model.settings.reference_points, f_of_point["msy"]
    bound = _SEARCH_BOUND * f_of_point["f01" if stated.f01 else "biomass_target"]
    if stated.msy in ("catch", "landings") and f > bound:
        yield (
            f"MSY lies at an F of {f:.3g}. SS3 stops its search at "
            f"{bound:.3g}, so its figures at MSY, and any forecast that rests on them, differ."
        )


def forecast_differences(model: Model, shape: ModelShape, ending: Iterable[str]) -> Iterator[str]:
    """`ending` names the parameters whose blocks end with the model's last year."""
    settings, calendar, last = model.settings, shape.calendar, model.years[-1]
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
        if any(key.endswith("young_length") for key in ending):
            causes.append("gives the last year class the forecast's young length")
    if shape.pope and calendar.spawning_delay > 0:
        causes.append("mistakes the first year's spawning biomass under Pope's approximation")
    if causes and settings.forecast:
        yield f"SS3's own forecast may differ by a few percent, since it {' and '.join(causes)}."
