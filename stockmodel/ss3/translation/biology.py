"""The calendar, natural mortality, growth and maturity."""

from depm.common.errors import warn
from stockmodel.ss3.codes import (
    FECUNDITY_FORMS,
    MATURITY_FORMS,
    MORTALITY_FORMS,
    NO_OFFSETS,
    OLD_FROM_YOUNG,
)
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.translation.areas import areas, calendar
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.growth import growth
from stockmodel.ss3.translation.samples import fits_sizes
from stockmodel.ss3.translation.size_selectivity import uses_lengths


def biology(context: Context) -> Document:
    empirical = context.files.weights is not None
    document = {"calendar": calendar(context), "natural_mortality": _mortality(context)}
    by_size = document["natural_mortality"]["form"].startswith("lorenzen")
    by_size = by_size or fits_sizes(context)
    if not empirical or by_size or any(map(uses_lengths, context.control.selectivity)):
        document["growth"] = growth(context)
    if not empirical:
        document["maturity"] = _maturity(context)
    fraction = context.control.biology.female_fraction
    if context.data.sex_code != 1 and fraction:
        if not 0 < fraction.value < 1:
            raise fraction.place.error("expected a female fraction above 0 and below 1")
        document["fraction_female"] = context.constant(fraction)
    return document | areas(context)


def _mortality(context: Context) -> Document:
    mortality = context.control.biology.mortality
    document: Document = {
        "form": MORTALITY_FORMS.names.get(mortality.kind, ""),
        "ages": mortality.ages,
    }
    if document["form"] == "lorenzen_mean_reversed":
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
    chained = biology.offsets == OLD_FROM_YOUNG
    return {
        name: _rate(context, line, names[at - 1] if chained and at else None)
        for at, (name, line) in enumerate(zip(names, biology.sexes[0].mortality, strict=False))
    }


def _male_rates(context: Context, names: list[str]) -> Document:
    biology, rates = context.control.biology, {}
    for at, (name, line) in enumerate(zip(names, biology.sexes[1].mortality, strict=False)):
        if biology.offsets == OLD_FROM_YOUNG and at:
            rate = _rate(context, line, f"male_{names[at - 1]}")
        elif biology.offsets != NO_OFFSETS:
            rate = _rate(context, line, name)
        elif line.value < 0 or (line.value == 0 and line.phase < 0):
            rate = {"value": 0.0, "relative_to": f"natural_mortality.{name}"}
        else:
            rate = _rate(context, line)
        rates[f"male_{name}"] = rate
    return rates


def _maturity(context: Context) -> Document:
    biology = context.control.biology
    maturity = biology.maturity
    if maturity.kind not in MATURITY_FORMS.names:
        raise maturity.place.error("expected the switch for wtatage.ss on, for maturity option 5")
    form = MATURITY_FORMS.names[maturity.kind]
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
        document |= {"inflection": context.parameter(inflection), "slope": _negated(context, slope)}
    a, b = map(context.parameter, biology.fecundity_lines)
    fecundity = {"form": FECUNDITY_FORMS.names[maturity.fecundity_kind], "a": a, "b": b}
    return document | {"fecundity": fecundity}


def _negated(context: Context, line: Line) -> Document:
    """SS3's slope of maturity is negative. The priors that allow that are symmetric in sign."""
    document = context.parameter(line)
    deviations, link = document.get("deviations", {}), document.get("covariate", {})
    if line.trend or "bounded" in (deviations.get("effect"), link.get("effect")):
        context.refuse(line.place, f"a trend or bounded variation in {line.what}")
    blocks = document.get("blocks", []) if document.get("block_effect") != "multiply" else []
    for each in (document, *blocks, *([link["slope"]] if link.get("effect") == "add" else [])):
        each["value"] = -each["value"]
        if "bounds" in each:
            each["bounds"] = (-each["bounds"][1], -each["bounds"][0])
        if "prior" in each:
            each["prior"]["mean"] = -each["prior"]["mean"]
    if deviations and deviations["effect"] != "multiply":
        deviations["values"] = {year: -value for year, value in deviations["values"].items()}
    return document
