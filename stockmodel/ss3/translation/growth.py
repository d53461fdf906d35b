"""Growth, and weight at length."""

from stockmodel.ss3.codes import (
    ASYMPTOTE,
    FIXED_PLUS_GROUP,
    GROWTH_FORMS,
    LINEAR_PLUS_GROUP,
    MULTIPLIERS_ACT_ON,
    NO_OFFSETS,
    OLD_FROM_YOUNG,
    SPREADS,
    WEIGHT_KEYS,
)
from stockmodel.ss3.reading.biology import SexLines
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.translation.context import Context, Document

# The position of each seasonal effect's switch, by sex. SS3 reads four more, and never uses them.
_SEASONAL = {"weight_coefficient": (0, 6), "weight_exponent": (1, 7), "rate": (9, 9)}


def length_bins(context: Context) -> list[float]:
    first_bin, *other_bins = context.data.length_bins
    return [round(edge, 10) for edge in (first_bin or 0.001, *other_bins)]


def growth(context: Context) -> Document:
    biology = context.control.biology
    source, females = biology.growth, biology.sexes[0]
    _check(context)
    document = _nested({key: context.parameter(x) for key, x in _lines(context, females).items()})
    document |= _weights(context, females) | _seasonal(context, 0)
    if biology.offsets == OLD_FROM_YOUNG:
        document["old_spread"]["relative_to"] = "growth.young_spread"
    if context.data.sexes == 2:
        document["male"] = _males(context) | _seasonal(context, 1)
    if biology.cohort_growth and biology.cohort_growth.varies:
        document["cohort_multiplier"] = context.parameter(biology.cohort_growth)
    if source.kind in MULTIPLIERS_ACT_ON.names:
        document["multipliers_act_on"] = MULTIPLIERS_ACT_ON.names[source.kind]
    if source.plus_group_decay > 0.0001:
        document |= {"plus_group": "decay", "plus_group_decay": source.plus_group_decay}
    elif source.plus_group_decay == LINEAR_PLUS_GROUP:
        document["plus_group"] = "linear"
    if source.plus_group_decay == FIXED_PLUS_GROUP:
        document["plus_group_follows"] = "nothing"
    elif context.data.areas > 1:
        document["plus_group_follows"] = "first_area"
    return document | {
        "form": _form(context),
        "young_age": source.first_age,
        "old_age": None if source.second_age == ASYMPTOTE else source.second_age,
        "spread": SPREADS.names[source.spread_kind],
        "spread_of_last_settlement": len(context.control.structure.timings) > 1,
        "added_sd": source.added_sd,
        "length_bins": length_bins(context),
    }


def _form(context: Context) -> str:
    return GROWTH_FORMS.names.get(context.control.biology.growth.kind, "von_bertalanffy")


def _lines(context: Context, sex: SexLines) -> dict[str, Line]:
    source = context.control.biology.growth
    extra = [f"rate_multipliers.age_{age}" for age in source.rate_ages]
    keys = (
        "young_length",
        "old_length",
        "rate",
        *(["shape"] if _form(context) != "von_bertalanffy" else extra),
    )
    return dict(zip((*keys, "young_spread", "old_spread"), sex.growth + sex.spread, strict=True))


def _nested(flat: Document) -> Document:
    document: Document = {}
    for key, value in flat.items():
        section, _, name = key.rpartition(".")
        (document.setdefault(section, {}) if section else document)[name] = value
    return document


def _weights(context: Context, sex: SexLines) -> Document:
    return dict(zip(WEIGHT_KEYS, map(context.parameter, sex.weight), strict=True))


def _seasonal(context: Context, sex: int) -> Document:
    """Males share the effect on the rate. Where one sex alone has an effect, the other's is 0."""
    effects, document = context.control.biology.seasonal_effects, {}
    for name, switches in _SEASONAL.items():
        if effects.keys() & switches[: context.data.sexes] and not (sex and name == "rate"):
            lines = effects.get(switches[sex])
            none = [{"value": 0.0}] * context.calendar.seasons
            document[name] = [context.scalar(line) for line in lines] if lines else none
    return {"seasonal": document} if document else {}


def _check(context: Context) -> None:
    """With empirical weights SS3 runs on any growth, so only growth that is used is checked."""
    biology = context.control.biology
    source, females = biology.growth, biology.sexes[0]
    if source.second_age <= source.first_age:
        raise source.place.error("expected the age of the second length, below, after the first")
    if len(context.data.length_bins) < 2:
        raise source.place.error("expected the data file to give length bins, which growth needs")
    positive = [*females.growth[1:3], females.spread[0]]
    positive += [line for sex in biology.sexes for line in sex.weight]
    for line in positive:
        if line.value <= 0:
            raise line.place.error(f"expected {line.what} above 0, but found {line.value:g}")
    for line in (line for sex in biology.sexes for line in sex.spread if line.varies):
        raise line.place.error(f"expected {line.what} not to vary in time, as SS3 requires")
    if source.kind == 4 and context.data.sexes == 2 and biology.offsets != NO_OFFSETS:
        context.refuse(source.place, "growth model 4 with males as offsets from females")
    changing = [line for sex in biology.sexes for line in sex.growth] + [biology.cohort_growth]
    rates = [line for sex in biology.sexes for line in sex.mortality if line.varies]
    if rates and biology.mortality.kind in (2, 6) and any(x and x.varies for x in changing):
        context.refuse(rates[0].place, "Lorenzen M that varies in time, with growth that does too")


def _males(context: Context) -> Document:
    """What is left out is the same as in females."""
    biology = context.control.biology
    males, document = biology.sexes[1], Document()
    for key, line in _lines(context, males).items():
        if biology.offsets == OLD_FROM_YOUNG and key == "old_spread":
            base = "growth.male" if "young_spread" in document else "growth"
            document[key] = context.parameter(line) | {"relative_to": f"{base}.young_spread"}
        elif biology.offsets == NO_OFFSETS:
            unset = line.value <= 0 if key.endswith("spread") else line.value == 0 > line.phase
            document |= {} if unset else {key: context.parameter(line)}
        elif key.startswith("rate_multipliers"):
            document[key] = context.parameter(line)
        elif line.value != 0 or not context.is_plain(line):
            document[key] = context.parameter(line) | {"relative_to": f"growth.{key}"}
    return _nested(document) | _weights(context, males)
