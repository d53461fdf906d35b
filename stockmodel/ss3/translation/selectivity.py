"""Selectivity at age. SS3 gives values of -999 and below special meanings."""

from collections.abc import Callable
from math import ceil

from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.selectivity import MIRROR, AgeYearDeviations, Selectivity
from stockmodel.ss3.translation.context import Context, Document

_SPECIAL, _ZERO = -999, -1000
DOUBLE_NORMAL_KEYS = ("peak", "top_width", "ascending_width", "descending_width")
ZERO_BEFORE_KNOTS, _NATURAL_END = 10, 0.99e30
_OUTSIDE_YEARS = {0: "none", 1: "nearest", 3: "mean"}


def selectivity(context: Context, fleet: int) -> Document:
    source, name = context.control.selectivity[fleet], context.data.fleets[fleet].name
    if source.pattern == MIRROR:
        if source.deviations or source.male_option:
            context.refuse(source.place, f"changes to the mirrored selectivity of {name}")
        return {"same_as": context.names[source.special - 1]}
    if source.pattern not in _PATTERNS or (source.pattern in (44, 45) and source.male_option):
        context.refuse(source.place, f"age selectivity pattern {source.pattern} for {name}")
        return {}
    key = f"fleets.{context.names[fleet]}.selectivity"
    document = _PATTERNS[source.pattern](context, source, key)
    if source.male_option in (1, 2):
        document["sex_ratio"] = sex_ratio(context, source)
    elif source.male_option:
        names = ("peak", "ascending_width", "descending_width", "oldest", "apex")
        document = with_offsets(context, source, key, document, names)
    if source.deviations:
        document["deviations"] = age_year(context, source.deviations)
    return document


def is_special(context: Context, line: Line) -> bool:
    blocks = (block for _, block in line.blocks)
    if line.varies and any(each.value <= _SPECIAL for each in (line, *blocks)):
        context.refuse(line.place, f"variation in time with a value of -999 or less in {line.what}")
    if line.value <= _SPECIAL:
        line.phase = -1  # SS3 may still count its prior.
    return line.value <= _SPECIAL


def _ages(context: Context, youngest: int, oldest: int | None = None) -> Document:
    plus_age = context.data.oldest_age
    ages = youngest, plus_age if oldest is None else min(oldest, plus_age)
    return {} if ages == (0, plus_age) else {"ages": ages}


def _flat(context: Context, source: Selectivity, key: str) -> Document:
    return _ages(context, 0 if source.pattern == 0 else 1)


def _range(context: Context, source: Selectivity, key: str) -> Document:
    for line in source.lines:
        context.constant(line.fix())
    youngest, oldest = (int(line.value) for line in source.lines)
    if not 0 <= youngest <= min(oldest, context.data.oldest_age):
        raise source.lines[0].place.error(
            f"expected a youngest and an oldest selected age, but found {youngest} and {oldest}"
        )
    return _ages(context, youngest, oldest)


def _logistic(context: Context, source: Selectivity, key: str) -> Document:
    inflection, width = map(context.parameter, source.lines)
    ages = _ages(context, source.youngest_age)
    return {"form": "logistic", **ages, "inflection": inflection, "width": width}


def _free(context: Context, source: Selectivity, key: str) -> Document:
    lines = {age: line for age, line in enumerate(source.lines) if not is_special(context, line)}
    youngest = min((age for age in lines if age >= source.youngest_age), default=None)
    if youngest is None:
        raise source.place.error("expected a selectivity above -999 at some age")
    logits = {f"age_{age}": context.parameter(line) for age, line in lines.items()}
    return {"form": "free", **_ages(context, youngest), **logits}


def _random_walk(context: Context, source: Selectivity, key: str) -> Document:
    """Leading values of -1000 are ages not selected; any other special value repeats a step."""
    lines = source.lines[2:] if source.pattern == 41 else source.lines
    steps, latest = {}, None
    for age, line in enumerate(lines):
        if is_special(context, line):
            if latest:
                steps[f"age_{age}"] = {"value": 0.0, "added_to": f"{key}.{latest}"}
        elif (age and line.value) or not context.is_plain(line):
            steps[f"age_{age}"] = context.parameter(line)
            latest = f"age_{age}" if age else None
        else:
            latest = None
    youngest = next((age for age, line in enumerate(lines) if line.value != _ZERO), None)
    if youngest is None:
        raise source.place.error("expected a selectivity above -1000 at some age")
    ages = _ages(context, youngest, -source.special if source.special < 0 else None)
    if steps and source.pattern == 41:
        steps |= _reference_ages(context, source, len(lines) - 1)
    return {"form": "random_walk", **ages, **steps} if steps else ages


def _reference_ages(context: Context, source: Selectivity, last_age: int) -> Document:
    first, last = reference_range(context, source.lines[:2], 0, context.data.oldest_age)
    if last > last_age:
        raise source.lines[1].place.error(f"expected an age of the random walk, up to {last_age}")
    return {"first_reference_age": first, "last_reference_age": last}


def _double_normal(context: Context, source: Selectivity, key: str) -> Document:
    """Below -1000, the first end gives ages that are barely selected, and the last a plateau."""
    *middle, first, last = source.lines
    document: Document = {"form": "double_normal", **_ages(context, source.youngest_age)}
    document |= dict(zip(DOUBLE_NORMAL_KEYS, map(context.parameter, middle), strict=True))
    for name, line in (("youngest", first), ("oldest", last)):
        if not is_special(context, line):
            document[name] = context.parameter(line)
    for line in (first, last):
        if _ZERO - int(line.value) > context.data.oldest_age:
            raise line.place.error("expected -1000 less one of the model's ages")
    if first.value < _ZERO:
        document.pop("ages", None)
        document |= {**_ages(context, _ZERO - int(first.value)), "outside": 1e-6}
    if last.value < _ZERO:
        document["constant_from"] = _ZERO - int(last.value)
    return document


def _exponential_logistic(context: Context, source: Selectivity, key: str) -> Document:
    parameters = zip(("rate", "peak", "doming"), map(context.parameter, source.lines), strict=True)
    return {"form": "exponential_logistic", **_ages(context, source.youngest_age)} | dict(
        parameters
    )


def _half_normal(context: Context, source: Selectivity, key: str) -> Document:
    peak, width = map(context.parameter, source.lines)
    ages = _ages(context, source.youngest_age)
    return {"form": "half_normal", **ages, "peak": peak, "ascending_width": width}


def double_logistic(context: Context, source: Selectivity, key: str) -> tuple[Document, int]:
    """Also gives the age or length bin at which it starts."""
    names = "ascending_inflection", "ascending_slope", "descending_inflection", "descending_slope"
    document: Document = dict(zip(names, map(context.parameter, source.lines[:4]), strict=True))
    start, share = (context.constant(line)["value"] for line in source.lines[4:])
    if share not in (0, 1) or context.estimates(source.lines[5].phase):
        context.refuse(
            source.lines[5].place, "a double logistic whose last parameter is not 0 or 1"
        )
    if share:
        document["descending_inflection"]["added_to"] = f"{key}.ascending_inflection"
    return {"form": "double_logistic", **document}, int(start)


def _double_logistic(context: Context, source: Selectivity, key: str) -> Document:
    document, start = double_logistic(context, source, key)
    return document | {"starts_at": start, **_ages(context, start), "outside": 1e-6}


def spline(context: Context, source: Selectivity) -> tuple[Document, float | None]:
    """Also gives the first knot, if nothing is selected before it.

    The last lines are a code, two end slopes, the knots and then the values.
    """
    code, first, last, *points = source.lines[-3 - 2 * source.special :]
    knots, values = points[: source.special], points[source.special :]
    # SS3 looks for the code in the control file's first line, even where that scales the curve.
    stated = source.lines[0].variation[2] if source.lines[0].variation else 0
    is_generated = int(stated) in ((2, 12) if code is source.lines[0] else (1, 2, 11, 12))
    if context.constant(code.fix())["value"] % ZERO_BEFORE_KNOTS or is_generated:
        context.refuse(code.place, "a spline whose knots SS3 places; give those of control.ss_new")
    document: Document = {"form": "spline"}
    for number, (knot, value) in enumerate(zip(knots, values, strict=True), start=1):
        document[f"knot_{number}"] = context.constant(knot.fix())
        document[f"value_{number}"] = context.parameter(value)
    for name, line in (("first_slope", first), ("last_slope", last)):
        if line.value <= _NATURAL_END:
            document[name] = context.parameter(line)
    return document, knots[0].value if code.value >= ZERO_BEFORE_KNOTS else None


def reference_range(context: Context, lines: list[Line], least: int, most: int) -> tuple[int, int]:
    """The ages or bins whose mean scales a curve."""
    first, last = (int(context.constant(line.fix())["value"]) for line in lines)
    return max(first, least), max(min(last, most), first, least)


def _spline(context: Context, source: Selectivity, key: str) -> Document:
    (document, start), youngest = spline(context, source), source.youngest_age
    if source.pattern == 42:
        ages = reference_range(context, source.lines[:2], youngest, context.data.oldest_age)
        document |= dict(zip(("first_reference", "last_reference"), ages, strict=True))
    if start and start > 0:
        document["scaled_from"] = ceil(start) - 1
        youngest = max(youngest, ceil(start))
    return document | _ages(context, youngest)


def _by_sex(context: Context, source: Selectivity, key: str) -> Document:
    """Steps (44) or logits (45) for each sex. A male's -1000 is the female's value."""
    sexes, count, is_walk = context.data.sexes, source.special, source.pattern == 44
    youngest = int(context.constant(source.lines[0].fix())["value"])
    ages = range(youngest + is_walk, youngest + is_walk + count)
    first, last = reference_range(context, source.lines[1:3], 0, context.data.oldest_age)
    if not count or ages[-1] > context.data.oldest_age or not youngest <= first <= last <= ages[-1]:
        raise source.place.error("expected its ages, and those that scale it, within one another")
    shared = {"first_reference_age": first, "last_reference_age": last, **_ages(context, youngest)}
    curves: list[Document] = []
    for sex, prefix in enumerate((key, f"{key}.male")[:sexes]):
        curve: Document = {"form": "random_walk" if is_walk else "free", **shared}
        for age, line in zip(ages, source.lines[2 + sexes + sex * count :], strict=False):
            if not is_special(context, line):
                curve[f"age_{age}"] = context.parameter(line)
            elif sex and line.value == _ZERO:
                if source.lines[2 + sexes + age - ages[0]].value <= _SPECIAL:
                    context.refuse(line.place, "a male selectivity that copies a special value")
                curve[f"age_{age}"] = {"value": 0.0, "added_to": f"{key}.age_{age}"}
            else:
                repeats = {"added_to": f"{prefix}.age_{age - 1}"} if age > ages[0] else {}
                curve[f"age_{age}"] = {"value": 0.0, **repeats}
        curves.append(curve)
    if sexes == 1:
        return curves[0]
    scale = context.parameter(source.lines[3]) | {"relative_to": f"{key}.scale"}
    return curves[0] | {"scale": 1.0, "male": curves[1] | {"scale": scale}}


def with_offsets(
    context: Context, source: Selectivity, key: str, base: Document, names: tuple[str, ...]
) -> Document:
    """Option 3 offsets the males from the females, and option 4 the females from the males.

    `names` are those of the offsets, and then that of the height.
    """
    base_key = key if source.male_option == 3 else f"{key}.male"
    other = {
        name: {"value": 0.0, "added_to": f"{base_key}.{name}"} if isinstance(item, dict) else item
        for name, item in base.items()
    }
    for name, line in zip(names[:-1], source.male_lines, strict=False):
        if name in other:
            other[name] |= context.parameter(line)
    other[names[-1]] = context.parameter(source.male_lines[-1])
    return base | {"male": other} if source.male_option == 3 else other | {"male": base}


def sex_ratio(context: Context, source: Selectivity) -> Document:
    names = ("bend_age", "youngest", "at_bend", "oldest")
    ratio = dict(zip(names, map(context.parameter, source.male_lines), strict=True))
    return {"sex": "male" if source.male_option == 1 else "female", **ratio}


def age_year(context: Context, source: AgeYearDeviations, first: int = 0) -> Document:
    """`first` is SS3's number for the first age or length bin."""
    data, count = context.data, len(source.ages)
    values = context.vector(source.vector)
    correlations = [line.value for line in source.correlations] or [0.0, 0.0]
    if len(source.sds) > 1 and any(correlations):
        context.refuse(source.place, "correlated age-by-year deviations with a sigma for each age")
    if max(map(abs, correlations)) >= 1 or min(line.value for line in source.sds) <= 0:
        raise source.place.error("expected sigmas above 0 and correlations between -1 and 1 below")
    document = {
        "years": (source.years[0], source.years[-1]),
        "ages": (source.ages[0] - first, source.ages[-1] - first),
        "sd": [context.scalar(line) for line in source.sds],
        "year_correlation": correlations[0],
        "age_correlation": correlations[1],
        "before": _OUTSIDE_YEARS[source.before],
        "after": _OUTSIDE_YEARS[source.after],
        "estimate": context.estimates(source.vector.phase),
    }
    if any(values):
        document["values"] = [values[at : at + count] for at in range(0, len(values), count)]
    observed = len(data.observed_years & set(source.years))
    return document | ({"observed_years": observed} if observed < len(source.years) else {})


_PATTERNS: dict[int, Callable[[Context, Selectivity, str], Document]] = {
    0: _flat,
    10: _flat,
    11: _range,
    12: _logistic,
    14: _free,
    16: _half_normal,
    17: _random_walk,
    19: _double_logistic,
    20: _double_normal,
    26: _exponential_logistic,
    27: _spline,
    41: _random_walk,
    42: _spline,
    44: _by_sex,
    45: _by_sex,
}
