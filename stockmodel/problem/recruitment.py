"""The shape and data of recruitment."""

import numpy as np

from depm.common.limits import check_limit
from stockmodel.engine.data import RecruitmentData
from stockmodel.engine.recruitment import STOCK_RECRUIT
from stockmodel.engine.shape import RecruitmentShape
from stockmodel.problem.registry import UNBOUNDED, Entry, Registry
from stockmodel.spec.recruitment import BiasAdjustment, LateRecruitment, RecruitmentDeviations

_RANDOM_NOTE = (
    "Recruitment deviations are random effects, so they have no bounds, weight or zero sum, and "
    "every year gets the full bias adjustment."
)


def build_recruitment(registry: Registry) -> tuple[RecruitmentShape, RecruitmentData]:
    settings = registry.settings.recruitment
    curve = registry.choice("recruitment.curve", settings.curve, STOCK_RECRUIT)
    if curve.startswith("beverton_holt") and not 0.2 <= settings.steepness.value <= 1:
        raise registry.error("recruitment.steepness", "should be from 0.2 to 1")
    if settings.sigma.value <= 0:
        raise registry.error("recruitment.sigma", "should be above zero")
    parameters = (
        registry.parameter("recruitment.log_r0", settings.log_r0, "scale"),
        registry.parameter("recruitment.steepness", settings.steepness, "recruitment"),
        registry.parameter("recruitment.regime", settings.regime, "recruitment"),
    )
    if STOCK_RECRUIT[curve].has_power != (settings.power is not None):
        cause = f"has no use in {curve}" if settings.power else f"is required for {curve}"
        raise registry.error("recruitment.power", cause)
    third = settings.power
    power = registry.parameter("recruitment.power", third, "recruitment") if third else None
    deviations = settings.deviations or RecruitmentDeviations()
    if deviations.base == "unfished" and (deviations.random or deviations.sum_to_zero):
        raise registry.error("recruitment.deviations.base", "excludes random and sum_to_zero")
    is_random = settings.deviations is not None and settings.deviations.random
    stated, key = settings.autocorrelation, "recruitment.autocorrelation"
    if is_random:
        sigma = registry.random_sd("recruitment.sigma", settings.sigma)
        memory = registry.correlation(key, stated) if stated else None
    else:
        sigma = registry.scalar("recruitment.sigma", settings.sigma, "error")
        memory = registry.optional(key, stated, "error")
    first_slot = len(registry.entries)
    data = _deviations(registry, settings.deviations, settings.bias_adjustment)
    if is_random:
        registry.add_random_set("recruitment.deviations", data.late.shape, (sigma,), memory)
    early_years = len(data.late) - len(registry.years)
    updates = sorted(set(settings.unfished_update_years) & set(registry.years[1:]))
    shape = RecruitmentShape(
        curve,
        *parameters,
        sigma,
        memory,
        settings.initial_from_curve,
        first_slot,
        early_years,
        settings.late.base if settings.late else None,
        tuple(year - registry.years[0] for year in updates),
        power=power,
        from_unfished=deviations.base == "unfished",
        penalised_sum=deviations.penalised_sum,
    )
    return shape, _with_late_base(registry, settings.late, data) if settings.late else data


def _with_late_base(
    registry: Registry, late: LateRecruitment, data: RecruitmentData
) -> RecruitmentData:
    data = data._replace(late_multiplier=late.multiplier)
    if late.base != "mean":
        return data
    years, is_late = np.array(registry.years), data.late[-len(registry.years) :]
    first, last = late.years or (years[0], years[-1] - is_late.sum())
    averaged = (first <= years) & (years <= last)
    if not averaged.any() or (averaged * is_late).any():
        raise registry.error("recruitment.late.years", "should be years before the late ones")
    return data._replace(averaged=averaged / averaged.sum())


def bias_ramp(years: np.ndarray, bias: BiasAdjustment) -> np.ndarray:
    if bias.years is None:
        return np.full(len(years), bias.maximum)
    start, full, last_full, end = bias.years
    rising = (years - start) / max(full - start, 1e-9)
    falling = 1 - (years - last_full) / max(end - last_full, 1e-9)
    stages = [years <= start, years <= full, years <= last_full, years <= end]
    return bias.maximum * np.select(stages, [0, rising, 1, falling], 0)


def _deviations(
    registry: Registry, stated: RecruitmentDeviations | None, bias: BiasAdjustment
) -> RecruitmentData:
    """Every year has a slot, which is fixed at zero where there is no deviation."""
    model = registry.years
    settings = stated or RecruitmentDeviations()
    main_years = settings.years or (model[0], model[-1])
    early_years = settings.early_years or (main_years[0], main_years[0] - 1)
    if early_years[1] >= main_years[0]:
        raise registry.error(
            "recruitment.deviations.early_years", "should end before the main ones"
        )
    check_limit("years", model[-1] - early_years[0], file=registry.model.source)
    years = np.arange(min(early_years[0], model[0]), model[-1] + 1)
    early, main, late = (
        (first <= years) & (years <= last) & (stated is not None)
        for first, last in (early_years, main_years, (main_years[1] + 1, model[-1]))
    )
    late &= settings.has_late
    estimated = main * settings.estimate | early * settings.estimate_early
    estimated |= late * settings.estimate_late
    for year in settings.values.keys() - set(years[early | main | late].tolist()):
        if year <= model[-1]:
            raise registry.error("recruitment.deviations.values", f"{year} has no deviation")
    for year, estimate in zip(years.tolist(), estimated.tolist(), strict=True):
        name, value = f"recruitment.deviations.values.{year}", settings.values.get(year, 0.0)
        bounds = UNBOUNDED if settings.random else settings.bounds
        registry.add(Entry(name, "recruitment_deviation", value, bounds, estimate))
    if settings.random:
        registry.notes.append(_RANDOM_NOTE)
        every = 1.0 * estimated
        return RecruitmentData(1.0 * (early | main), 0.0 * main, 1.0 * late, every, random=every)
    adjusted = estimated | np.isin(years, bias.fixed_years)
    adjusted &= years >= model[0] - registry.settings.plus_age
    return RecruitmentData(
        penalised=1.0 * (early | main),
        centred=1.0 * main * (settings.sum_to_zero and settings.estimate),
        late=1.0 * late,
        bias_adjustment=adjusted * bias_ramp(years, bias),
        years_after=bias.years_after * bias.maximum,
        fixed_after=np.array(settings.fixed_after) if settings.fixed_after else None,
    )
