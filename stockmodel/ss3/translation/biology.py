"""The calendar, natural mortality, growth and maturity."""

from depm.common.errors import warn
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.translation.context import Context, Document

_MEAN_LORENZEN = 6
_MORTALITY_FORMS = {0: "constant", 1: "breakpoints", 2: "lorenzen", 3: "by_age"}
_MORTALITY_FORMS |= {4: "by_age_interpolated", _MEAN_LORENZEN: "lorenzen_mean_reversed"}
_SPREADS = ("cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age")
_MATURITY_FORMS = {1: "logistic_length", 2: "logistic_age", 3: "by_age", 4: "output_by_age"}
_MATURITY_FORMS[6] = "by_length"
_FECUNDITY_FORMS = ("per_weight", "length_power", "weight_power", "length_linear", "weight_linear")
_GROWTH_KEYS = ("young_length", "old_length", "rate", "young_spread", "old_spread")
_WEIGHT_KEYS = ("weight_coefficient", "weight_exponent")
_NO_OFFSETS, _OLD_FROM_YOUNG = 1, 3
_ASYMPTOTE = 999


def biology(context: Context) -> Document:
    empirical = context.files.weights is not None
    document = {"calendar": _calendar(context), "natural_mortality": _mortality(context)}
    if not empirical or document["natural_mortality"]["form"].startswith("lorenzen"):
        document["growth"] = _growth(context)
    if not empirical:
        document["maturity"] = _maturity(context)
    fraction = context.control.biology.female_fraction
    if context.data.sex_code != 1 and fraction:
        if not 0 < fraction.value < 1:
            raise fraction.place.error("expected a female fraction above 0 and below 1")
        document["fraction_female"] = context.constant(fraction)
    return document


def _calendar(context: Context) -> Document:
    calendar, structure = context.calendar, context.control.structure
    spawning, settlement = context.data.spawning_month, structure.settlement_month
    season, _ = calendar.locate(spawning)
    same_season = structure.settlement_age == 0 and calendar.locate(settlement)[0] == season
    if settlement >= 13:
        context.refuse(structure.settlement_place, "a settlement month above 12; give an age of 1")
    elif structure.settlement_age > 1:
        context.refuse(structure.settlement_place, "settlement at an age above 1")
    elif same_season and settlement >= spawning > calendar.month_at(season) + 1e-6:
        raise structure.settlement_place.error(
            f"expected settlement in a later season or at age 1: spawning, in month "
            f"{spawning:g}, comes after the start of its season"
        )
    return {
        "season_months": calendar.season_months,
        "subseasons": calendar.subseasons,
        "spawning_month": spawning,
        "settlement_month": settlement,
        "settlement_age": structure.settlement_age,
        "last_season_tail": calendar.seasons > 1,
    }


def _mortality(context: Context) -> Document:
    mortality = context.control.biology.mortality
    document: Document = {"form": _MORTALITY_FORMS.get(mortality.kind, ""), "ages": mortality.ages}
    if mortality.kind == _MEAN_LORENZEN:
        warn(
            f"{mortality.place}: this M follows SS3 3.30.25, which reverses the sign of the growth "
            "rate in it. For the M of earlier versions, add "
            "--set natural_mortality.form=lorenzen_mean"
        )
    if mortality.at_age:
        for key, at_age in zip(("rates", "male_rates"), mortality.at_age, strict=False):
            if min(at_age) <= 0:
                raise mortality.place.error("expected natural mortality above 0 at every age")
            document[key] = {f"age_{age}": rate for age, rate in enumerate(at_age)}
        return document
    names = ["rate"]
    if document["form"] == "breakpoints":
        names = [f"rates.point_{number}" for number in range(1, mortality.line_count + 1)]
    rates = _female_rates(context, names)
    if context.data.sexes == 2:
        rates |= _male_rates(context, names)
    for name, rate in rates.items():
        key, _, point = name.partition(".")
        document[key] = {**document.get(key, {}), point: rate} if point else rate
    return document


def _rate(context: Context, line: Line, relative_to: str | None = None) -> Document:
    if relative_to:
        return context.parameter(line) | {"relative_to": f"natural_mortality.{relative_to}"}
    if line.value <= 0:
        raise line.place.error(f"expected {line.what} above 0, but found {line.value:g}")
    return context.parameter(line, keep_bounds=True)


def _female_rates(context: Context, names: list[str]) -> Document:
    biology = context.control.biology
    chained = biology.offsets == _OLD_FROM_YOUNG
    return {
        name: _rate(context, line, names[at - 1] if chained and at else None)
        for at, (name, line) in enumerate(zip(names, biology.sexes[0].mortality, strict=False))
    }


def _male_rates(context: Context, names: list[str]) -> Document:
    biology, rates = context.control.biology, {}
    for at, (name, line) in enumerate(zip(names, biology.sexes[1].mortality, strict=False)):
        if biology.offsets == _OLD_FROM_YOUNG and at:
            rate = _rate(context, line, f"male_{names[at - 1]}")
        elif biology.offsets != _NO_OFFSETS:
            rate = _rate(context, line, name)
        elif line.value < 0 or (line.value == 0 and line.phase < 0):
            rate = {"value": 0.0, "relative_to": f"natural_mortality.{name}"}
        else:
            rate = _rate(context, line)
        rates[f"male_{name}"] = rate
    return rates


def _growth(context: Context) -> Document:
    biology = context.control.biology
    growth, females = biology.growth, biology.sexes[0]
    if growth.kind != 1:
        context.refuse(
            growth.place, f"growth model {growth.kind}; von Bertalanffy (1) is supported"
        )
    if growth.first_age < 0:
        context.refuse(growth.place, "growth that starts from a negative age")
    _check_growth(context)
    if biology.cohort_growth and biology.cohort_growth.varies:
        context.constant(biology.cohort_growth)
    lines = dict(zip(_GROWTH_KEYS, [*females.growth[:3], *females.spread], strict=True))
    document: Document = {key: context.constant(line) for key, line in lines.items()}
    document |= dict(zip(_WEIGHT_KEYS, map(context.constant, females.weight), strict=True))
    if biology.offsets == _OLD_FROM_YOUNG:
        document["old_spread"]["relative_to"] = "growth.young_spread"
    if context.data.sexes == 2:
        document["male"] = _male_growth(context)
    if growth.plus_group_decay > 0.0001:
        document |= {"plus_group": "decay", "plus_group_decay": growth.plus_group_decay}
    elif growth.plus_group_decay == -999:
        document["plus_group"] = "linear"
    first_bin, *other_bins = context.data.length_bins
    return document | {
        "young_age": growth.first_age,
        "old_age": None if growth.second_age == _ASYMPTOTE else growth.second_age,
        "spread": _SPREADS[growth.spread_kind],
        "added_sd": growth.added_sd,
        "length_bins": [round(edge, 10) for edge in (first_bin or 0.001, *other_bins)],
    }


def _check_growth(context: Context) -> None:
    """With empirical weights SS3 runs on any growth, so only growth that is used is checked."""
    biology = context.control.biology
    growth, females = biology.growth, biology.sexes[0]
    if growth.second_age <= growth.first_age:
        raise growth.place.error("expected the age of the second length, below, after the first")
    if len(context.data.length_bins) < 2:
        raise growth.place.error("expected the data file to give length bins, which growth needs")
    positive = [*females.growth[1:3], females.spread[0]]
    positive += [line for sex in biology.sexes for line in sex.weight]
    for line in positive:
        if line.value <= 0:
            raise line.place.error(f"expected {line.what} above 0, but found {line.value:g}")


def _male_growth(context: Context) -> Document:
    """What is left out is the same as in females."""
    biology = context.control.biology
    males, document = biology.sexes[1], {}
    for key, line in zip(_GROWTH_KEYS, [*males.growth[:3], *males.spread], strict=True):
        if biology.offsets == _OLD_FROM_YOUNG and key == "old_spread":
            base = "growth.male" if "young_spread" in document else "growth"
            document[key] = context.constant(line) | {"relative_to": f"{base}.young_spread"}
        elif biology.offsets == _NO_OFFSETS:
            if line.value > 0 or not (line.phase < 0 or key.endswith("spread")):
                document[key] = context.constant(line)
        elif line.value != 0 or not context.is_plain(line):
            document[key] = context.constant(line) | {"relative_to": f"growth.{key}"}
    return document | dict(zip(_WEIGHT_KEYS, map(context.constant, males.weight), strict=True))


def _maturity(context: Context) -> Document:
    biology = context.control.biology
    maturity = biology.maturity
    if maturity.kind not in _MATURITY_FORMS:
        raise maturity.place.error("expected the switch for wtatage.ss on, for maturity option 5")
    form = _MATURITY_FORMS[maturity.kind]
    document: Document = {"form": form, "first_age": maturity.first_age, "values": maturity.table}
    if form == "output_by_age":
        return document | {"first_age": 0}
    if max(maturity.table, default=0) > 1:
        raise maturity.place.error("expected maturity from 0 to 1 in the table below")
    if form == "by_age":
        document["values"] = [
            each * (at >= maturity.first_age) for at, each in enumerate(maturity.table)
        ]
    if form.startswith("logistic"):
        inflection, slope = biology.maturity_lines
        document |= {"inflection": context.constant(inflection), "slope": _negated(context, slope)}
    a, b = map(context.constant, biology.fecundity_lines)
    fecundity = {"form": _FECUNDITY_FORMS[maturity.fecundity_kind - 1], "a": a, "b": b}
    return document | {"fecundity": fecundity}


def _negated(context: Context, line: Line) -> Document:
    """SS3's slope of maturity is negative. The priors that allow that are symmetric in sign."""
    document = context.constant(line)
    document["value"] = -line.value
    if "bounds" in document:
        document["bounds"] = (-line.high, -line.low)
    if "prior" in document:
        document["prior"]["mean"] = -line.prior_mean
    return document
