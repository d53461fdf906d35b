"""Natural mortality, growth and maturity."""

from typing import Any

from stockmodel.spec.biology import Growth, Maturity
from stockmodel.ss3.codes import (
    ASYMPTOTE,
    FECUNDITY_FORMS,
    FIXED_PLUS_GROUP,
    GROWTH_FORMS,
    LINEAR_PLUS_GROUP,
    MALE_OFFSETS,
    MATURITY_FORMS,
    MORTALITY_FORMS,
    MULTIPLIERS_ACT_ON,
    NO_OFFSETS,
    OLD_FROM_YOUNG,
    SPREADS,
    WEIGHT_KEYS,
)
from stockmodel.ss3.writing import lines
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.ledger import Tracked
from stockmodel.ss3.writing.lines import Line, copied, fixed, parameter, same_as
from stockmodel.ss3.writing.sheet import Sheet

_FROM_WEIGHTS = 5
# SS3 insists on growth and maturity even where wtatage.ss takes their place.
_UNUSED_GROWTH = {"young_age": 1, "young_length": 10, "old_length": 50, "rate": 0.3}
_UNUSED_GROWTH |= {"young_spread": 0.1, "weight_coefficient": 1e-5, "weight_exponent": 3}
_UNUSED = "unused, as wtatage.ss takes its place"


def growth_of(w: Writing) -> Any:
    if growth := w.settings.growth:
        return growth
    unused = Growth.model_validate(_UNUSED_GROWTH | {"length_bins": list(range(2, 72, 2))})
    w.scalars |= {f"growth.{name}": x for name, x in unused if isinstance(x, lines.Parameter)}
    return Tracked(unused, "growth")


def write_biology(w: Writing, sheet: Sheet, closing: list[Line]) -> None:
    """`closing` are the lines between growth and the female fraction, but for cohort growth."""
    growth = growth_of(w)
    sheet.heading("Natural mortality, growth and maturity")
    rates = _write_mortality(w, sheet)
    _write_growth(w, sheet, growth)
    maturity = _write_maturity(w, sheet)
    sheet.value(0, "No hermaphroditism")
    offsets, sexes = _sex_lines(w, rates, growth)
    sheet.value(offsets, "Offsets: 1 none; 2 males from females; 3 also old from young")
    females = [parameter(w, growth[name]) for name in WEIGHT_KEYS]
    found = [*sexes[0], *females, *maturity]
    for males in sexes[1:]:
        own = [growth.male[name] for name in WEIGHT_KEYS]
        found += males + [
            parameter(w, each) if each else copied(w, line, f"growth.male.{name}")
            for each, line, name in zip(own, females, WEIGHT_KEYS, strict=True)
        ]
    if not w.model.settings.growth:
        for line in found:
            line.label += f" ({_UNUSED})" * line.label.startswith("growth")
    young = next(line for line in found if line.label.startswith("growth.young_length"))
    if not young.estimates and young.value >= growth.length_bins[0]:
        young.low = growth.length_bins[0]  # SS3 warns of a lower bound.
    fraction = w.settings.fraction_female
    share = lines.scalar(fraction) if fraction else fixed(0.5, "fraction_female (unused)")
    if not (fraction and fraction.bounds):
        share.low, share.high = 1e-6, 1 - 1e-6
    lines.write_lines(w, sheet, "MGparm", [*found, *closing, share])
    _write_seasonal(w, sheet, growth)


def _write_mortality(w: Writing, sheet: Sheet) -> list[list[Any]]:
    """Gives the rates that need lines: of females, and of males if they have their own."""
    mortality = w.settings.natural_mortality
    kind, ages = w.code(mortality, "form", MORTALITY_FORMS), mortality.ages
    rates = [
        [*mortality[f"{sex}rates"].values()] or [x for x in [mortality[f"{sex}rate"]] if x]
        for sex in ("", "male_")[: w.sexes]
    ]
    if kind in (3, 4) and any(
        w.constant(x.stated) is None or x.stated.prior for y in rates for x in y
    ):
        kind, ages = 1, list(range(w.plus_age + 1))  # SS3's table by age holds only numbers.
    meanings = "0 constant; 1 breakpoints; 2 Lorenzen; 3, 4 by age; 6 Lorenzen's mean"
    sheet.value(kind, f"Natural mortality: {meanings}")
    if kind == 1:
        sheet.value(len(ages), "Number of breakpoints")
    if kind in (1, 2, 6):
        sheet.row(*ages, note="Their ages" if kind == 1 else "Reference ages")
    if kind not in (3, 4):
        return rates
    for own in rates:
        sheet.row(*map(w.setting, own or rates[0]), note="M at each age")
    return [[] for _ in rates]


def _write_growth(w: Writing, sheet: Sheet, growth: Any) -> None:
    kind = w.code(growth, "form", GROWTH_FORMS)
    acts_on = w.code(growth, "multipliers_act_on", MULTIPLIERS_ACT_ON)
    kind = acts_on if growth.rate_multipliers else kind
    sheet.value(kind, "Growth: 1 von Bertalanffy; 2 Richards; 3-5 K by age; 8 cessation")
    sheet.value(growth.young_age, "Age of the young length")
    sheet.value(growth.old_age or ASYMPTOTE, "Age of the old length; 999 for L-infinity")
    decay = {"none": 0, "linear": LINEAR_PLUS_GROUP, "decay": growth.plus_group_decay}[
        growth.plus_group
    ]
    if growth.plus_group_follows == "nothing" and not decay:
        decay = FIXED_PLUS_GROUP
    sheet.value(decay, "Growth in the plus group: a decay rate; -999 linear; 0 or -998 none")
    sheet.value(0, "Unused")
    if ages := _multiplied_ages(growth):
        sheet.value(len(ages), "Number of ages with their own K")
        sheet.row(*ages, note="Those ages")
    sheet.value(growth.added_sd, "SD added to length at age")
    meanings = "0 CV by length; 1 CV by age; 2 SD by length; 3 SD by age; 4 log SD by age"
    sheet.value(SPREADS[growth.spread], f"Spread of length: {meanings}")


def _multiplied_ages(growth: Any) -> list[int]:
    ages = (int(name.removeprefix("age_")) for name in growth.rate_multipliers)
    return sorted(ages, reverse=growth.multipliers_act_on != "older")


def _write_maturity(w: Writing, sheet: Sheet) -> list[Line]:
    stated = w.model.settings.maturity
    if stated and stated.form not in MATURITY_FORMS:
        w.code(w.settings.maturity, "form", MATURITY_FORMS)
    if from_weights := w.settings.weight_at_age is not None:
        w.settings.pass_over("maturity")
    maturity = Tracked(Maturity(form="by_age"), "maturity") if from_weights else w.settings.maturity
    kind = _FROM_WEIGHTS if from_weights else w.code(maturity, "form", MATURITY_FORMS)
    meanings = "1, 2 logistic in length, age; 3, 6 by age, length; 4 fecundity; 5 wtatage.ss"
    sheet.value(kind, f"Maturity: {meanings}")
    if kind in (3, 4, 6):
        sheet.row(*maturity.values, note="Its values")
    sheet.value(maturity.first_age, "First mature age")
    fecundity = maturity.fecundity
    meanings = "1 W(a+bW); 2 aL^b; 3 aW^b; 4 a+bL; 5 a+bW"
    sheet.value(FECUNDITY_FORMS[fecundity.form], f"Fecundity: {meanings}")
    maturity.pass_over(*(["values"] if kind in (1, 2) else ["inflection", "slope"]))
    curve = [fixed(1, "maturity.inflection (unused)"), fixed(-1, "maturity.slope (unused)")]
    if kind in (1, 2):
        curve = [parameter(w, maturity.inflection), lines.negated(w, parameter(w, maturity.slope))]
    return [*curve, parameter(w, fecundity.a), parameter(w, fecundity.b)]


def _sex_lines(w: Writing, rates: list[list[Any]], growth: Any) -> tuple[int, list[list[Line]]]:
    """SS3 has one way of offsetting for all of these, so take the one that suits them best."""
    start, tried = len(w.refusals), []
    for offsets in (NO_OFFSETS, MALE_OFFSETS, OLD_FROM_YOUNG):
        sexes = _with_offsets(w, offsets, rates, growth)
        tried.append((w.refusals[start:], offsets, sexes))
        del w.refusals[start:]
    priors = [sum(line.prior[2] > 0 for sex in each[2] for line in sex) for each in tried]
    refusals, offsets, sexes = min(tried, key=lambda each: (len(each[0]), -priors[each[1] - 1]))
    w.refusals += refusals
    return offsets, sexes


def _with_offsets(
    w: Writing, offsets: int, rates: list[list[Any]], growth: Any
) -> list[list[Line]]:
    names = ["young_length", "old_length", "rate", *["shape"] * bool(growth.shape)]
    multipliers = [f"age_{age}" for age in _multiplied_ages(growth)]

    def listed(section: Any) -> list[Any]:
        own = [section.rate_multipliers.get(name) for name in multipliers]
        return [*(section[name] for name in names), *own, section.young_spread, section.old_spread]

    females = [*rates[0], *listed(growth)]
    females[-1] = females[-1] or same_as(females[-2].key, "growth.old_spread")
    w.scalars.setdefault(females[-1].key, females[-1].stated)
    follows = {*range(1, len(rates[0])), len(females) - 1} if offsets == OLD_FROM_YOUNG else set()
    found = [
        parameter(w, each, link=("relative_to", females[at - 1].key) if at in follows else None)
        for at, each in enumerate(females)
    ]
    if w.sexes == 1:
        growth.pass_over("male")
        return [found]
    males = [*(rates[1] or [None] * len(rates[0])), *listed(growth.male)]
    if males[-2] and not males[-1] and not growth.old_spread:
        males[-1] = same_as(males[-2].key, "growth.male.old_spread")
    own = []
    for at, (male, female) in enumerate(zip(males, females, strict=True)):
        label = f"{female.key}, of males"
        is_same = male is None or lines.is_copy_of(male.stated, female.key)
        is_offset = offsets != NO_OFFSETS and "rate_multipliers" not in female.key
        if is_same and at in follows and males[at - 1] is None:
            own.append(copied(w, found[at], label))
        elif is_same and at not in follows:
            same = fixed(0, f"{label}: the same")
            own.append(same if is_offset or offsets == NO_OFFSETS else copied(w, found[at], label))
        else:
            base = (males[at - 1] or females[at - 1]) if at in follows else female
            stated = male or same_as(female.key, label)
            own.append(parameter(w, stated, link=("relative_to", base.key) if is_offset else None))
        if male and is_same:
            male.pass_over()
    return [found, own]


def _write_seasonal(w: Writing, sheet: Sheet, growth: Any) -> None:
    effects: list[Any] = [[]] * 10
    effects[:2] = [growth.seasonal[name] for name in WEIGHT_KEYS]
    effects[9] = growth.seasonal.rate
    found = [[lines.scalar(each) for each in effect] for effect in effects]
    for at, name in enumerate(WEIGHT_KEYS if w.sexes == 2 else ()):
        own = [lines.scalar(each) for each in growth.male.seasonal[name]]
        found[6 + at] = own or [copied(w, line, f"{line.label}, of males") for line in found[at]]
    sheet.row(*map(bool, found), note="Seasonal effects on weight, maturity, fecundity and growth")
    lines.write_short_lines(w, sheet, "MGparm", [line for effect in found for line in effect])


def cohort_line(w: Writing) -> Line:
    stated = w.settings.growth and w.settings.growth.cohort_multiplier
    line = parameter(w, stated) if stated else fixed(1, "growth.cohort_multiplier")
    if not (stated and stated.bounds):
        line.low, line.high = 0.1, 10.0
    return line
