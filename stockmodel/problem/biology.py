"""The shapes of the calendar, growth, maturity and natural mortality."""

import numpy as np

from stockmodel.engine.mortality import MORTALITY
from stockmodel.engine.periods import parameters_in, years_of_change
from stockmodel.engine.shape import (
    CalendarShape,
    GrowthShape,
    MaturityShape,
    MortalityShape,
    ParameterShape,
    Settlement,
)
from stockmodel.problem.age_tables import by_year_and_age
from stockmodel.problem.registry import Registry
from stockmodel.spec.biology import Growth, MaleGrowth
from stockmodel.spec.parameters import Parameter


def season_of(durations: tuple[float, ...], month: float) -> tuple[int, float]:
    """The season that holds a month, and the years from its start."""
    time, season = (month - 1) / 12, 0
    while season < len(durations) - 1 and time >= durations[season] - 1e-9:
        time, season = time - durations[season], season + 1
    return season, round(max(time, 0.0), 12)


def calendar_shape(registry: Registry) -> CalendarShape:
    calendar = registry.settings.calendar
    durations = tuple(months / sum(calendar.season_months) for months in calendar.season_months)
    spawning = season_of(durations, calendar.spawning_month)
    events = {
        f"settlements.{k}": (x.month, x.age) for k, x in registry.settings.settlements.items()
    }
    if events and (calendar.settlement_month or calendar.settlement_age):
        raise registry.error("calendar", "[settlements] replaces settlement_month and its age")
    only = calendar.settlement_month or calendar.spawning_month, calendar.settlement_age
    settlements = [
        _settlement(registry, durations, key, *time)
        for key, time in (events or {"calendar": only}).items()
    ]
    return CalendarShape(
        durations,
        calendar.subseasons,
        *spawning,
        tuple(settlements),
        calendar.last_season_tail,
        calendar.moves_as_next_season,
        calendar.earlier_spawning_lost,
    )


def _settlement(
    registry: Registry, durations: tuple[float, ...], key: str, month: float, age: int
) -> Settlement:
    spawning_month = registry.settings.calendar.spawning_month
    spawning_season, spawning_delay = season_of(durations, spawning_month)
    season, delay = season_of(durations, month)
    lag, prefix = max(age, int(month < spawning_month)), "settlement_" * (key == "calendar")
    if lag == 0 and season == spawning_season and spawning_delay > 0:
        raise registry.error(
            key,
            "recruits cannot settle in the season of their spawning unless it opens that season; "
            f"set {prefix}month to a later season, or to an earlier month for the next year",
        )
    if age >= registry.settings.plus_age:
        raise registry.error(f"{key}.{prefix}age", "should be below plus_age")
    return Settlement(season, delay, age, lag)


def growth_shape(registry: Registry) -> GrowthShape | None:
    growth = registry.settings.growth
    if growth is None:
        return None
    for name in ("old_length", "rate", "weight_coefficient", "weight_exponent"):
        if registry.settings.weight_at_age is None and getattr(growth, name).value <= 0:
            raise registry.error(f"growth.{name}", "should be above zero")
    if growth.shape and (growth.shape.value == 0 or growth.young_length.value <= 0):
        raise registry.error("growth", "needs a young_length above zero, and a shape that is not 0")
    female = _growth_parameters(registry, growth, "growth")
    if growth.cohort_multiplier:
        key = "growth.cohort_multiplier"
        if not growth.cohort_multiplier.varies:
            raise registry.error(key, "needs blocks or deviations, by year of birth")
        female["cohort_multiplier"] = registry.parameter(key, growth.cohort_multiplier, "growth")
    sexes = [female]
    if registry.settings.sexes == 2:
        male = _growth_parameters(registry, growth.male, "growth.male")
        for key in sorted(male.keys() - female.keys() - {"old_spread"}):
            raise registry.error(f"growth.male.{key}", f"needs growth.{key} as well")
        sexes.append(female | male)
    for sex in sexes:
        sex.setdefault("old_spread", sex["young_spread"])
    of_length = tuple(each for sex in sexes for key, each in sex.items() if "weight" not in key)
    changes = years_of_change(parameters_in(of_length), len(registry.years))
    return GrowthShape(
        tuple(tuple(sex.items()) for sex in sexes),
        growth.young_age,
        growth.old_age,
        growth.spread,
        growth.added_sd,
        tuple(growth.length_bins),
        growth.plus_group,
        growth.plus_group_decay,
        growth.form,
        tuple(int(name.removeprefix("age_")) for name in growth.rate_multipliers),
        growth.multipliers_act_on,
        changes,
        growth.plus_group_follows,
        growth.spread_of_last_settlement,
    )


def _growth_parameters(
    registry: Registry, section: Growth | MaleGrowth, prefix: str
) -> dict[str, ParameterShape]:
    stated = {key: getattr(section, key) for key in MaleGrowth.model_fields}
    ages = [f"age_{age}" for age in range(registry.settings.plus_age + 1)]
    for name, multiplier in section.rate_multipliers.items():
        stated[f"rate_multipliers.{registry.choice(f'{prefix}.rate_multipliers', name, ages)}"] = (
            multiplier
        )
    seasons = len(registry.settings.calendar.season_months)
    for name, effects in section.seasonal:
        if len(effects) not in (0, seasons):
            raise registry.error(f"{prefix}.seasonal.{name}", f"needs {seasons} values")
        stated |= {f"seasonal.{name}.{at}": effect for at, effect in enumerate(effects)}
    return {
        key: (registry.constant if key.endswith("spread") else registry.parameter)(
            f"{prefix}.{key}", parameter, "growth"
        )
        for key, parameter in stated.items()
        if isinstance(parameter, Parameter)
    }


def body_is_estimated(registry: Registry) -> bool:
    return any(
        entry.estimate
        and (entry.role == "growth" or entry.name.startswith(("growth.", "maturity.")))
        for entry in registry.entries
    )


def maturity_shape(registry: Registry) -> tuple[MaturityShape | None, np.ndarray]:
    """The shape, and the values listed by age."""
    maturity, ages = registry.settings.maturity, registry.settings.plus_age + 1
    if maturity is None or registry.settings.weight_at_age:
        return None, np.zeros(ages)
    parameters = {"fecundity.a": maturity.fecundity.a, "fecundity.b": maturity.fecundity.b}
    listed = np.zeros(ages)
    if maturity.inflection and maturity.slope and maturity.form.startswith("logistic"):
        parameters |= {"inflection": maturity.inflection, "slope": maturity.slope}
    elif maturity.form == "by_length" and registry.settings.growth:
        listed = np.array(maturity.values)
        if len(listed) != len(registry.settings.growth.length_bins):
            raise registry.error("maturity.values", "needs a value for each of growth.length_bins")
    elif len(maturity.values) == ages:
        listed = np.array(maturity.values)
    else:
        raise registry.error("maturity.values", f"needs {ages} values, for ages 0 to {ages - 1}")
    named = tuple(
        (key.rpartition(".")[2], registry.parameter(f"maturity.{key}", parameter, "growth"))
        for key, parameter in parameters.items()
    )
    return MaturityShape(maturity.form, maturity.first_age, maturity.fecundity.form, named), listed


def mortality_shape(registry: Registry) -> MortalityShape:
    mortality = registry.settings.natural_mortality
    form = registry.choice("natural_mortality.form", mortality.form, MORTALITY)
    ages = registry.settings.plus_age + 1
    count = {"breakpoints": len(mortality.ages), "by_age": ages, "by_age_interpolated": ages}
    _check_mortality_ages(registry, form, mortality.ages)
    used, unused = ("rates", "rate") if form in count else ("rate", "rates")
    by_sex = []
    for prefix in ("", "male_")[: registry.settings.sexes]:
        key, stated = f"natural_mortality.{prefix}{used}", getattr(mortality, prefix + used)
        if getattr(mortality, prefix + unused):
            raise registry.error(f"natural_mortality.{prefix}{unused}", f"{form} takes {used}")
        if prefix and not stated:
            break
        rates = {f"{key}.{name}": each for name, each in stated.items()} if form in count else {}
        rates = rates or ({key: stated} if stated else {})
        if len(rates) != count.get(form, 1):
            raise registry.error(key, f"needs {count.get(form, 1)} for {form}, not {len(rates)}")
        for name, rate in rates.items():
            if rate.value <= 0 and not (rate.relative_to or rate.added_to):
                raise registry.error(name, "should be above zero")
        by_sex.append(tuple(registry.parameter(*item, "mortality") for item in rates.items()))
    table = by_year_and_age(registry, "natural_mortality").tolist() if form == "table" else ()
    return MortalityShape(form, tuple(mortality.ages), tuple(by_sex), tuple(map(tuple, table)))


def _check_mortality_ages(registry: Registry, form: str, ages: list[float]) -> None:
    key = "natural_mortality.ages"
    if form == "breakpoints" and (not ages or sorted(ages) != ages):
        raise registry.error(key, "needs the age of each rate, youngest first")
    if form.startswith("lorenzen"):
        if registry.settings.growth is None:
            raise registry.error("natural_mortality.form", f"{form} needs [growth]")
        wanted = "the reference age" if form == "lorenzen" else "the first and last reference ages"
        valid = len(ages) == (1 if form == "lorenzen" else 2) and sorted(ages) == ages
        if not valid or not 0 <= ages[0] <= registry.settings.plus_age or ages[-1] > 500:
            raise registry.error(key, f"needs {wanted}")
