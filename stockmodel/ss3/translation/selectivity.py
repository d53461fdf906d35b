"""Selectivity at age."""

from collections.abc import Callable
from math import ceil

from stockmodel.ss3.codes import DOUBLE_NORMAL_KEYS, SPECIAL, ZERO
from stockmodel.ss3.reading.selectivity import MIRROR, Selectivity
from stockmodel.ss3.translation.context import Context, Document
from stockmodel.ss3.translation.curves import (
    age_year,
    curve_end,
    double_logistic,
    is_special,
    reference_range,
    sex_ratio,
    spline,
    with_offsets,
)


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
    youngest = next((age for age, line in enumerate(lines) if line.value != ZERO), None)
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
    document |= curve_end(context, first, "youngest") | curve_end(context, last, "oldest")
    for line in (first, last):
        if ZERO - int(line.value) > context.data.oldest_age:
            raise line.place.error("expected -1000 less one of the model's ages")
    if first.value < ZERO:
        document.pop("ages", None)
        document |= {**_ages(context, ZERO - int(first.value)), "outside": 1e-6}
    if last.value < ZERO:
        document["constant_from"] = ZERO - int(last.value)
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


def _double_logistic(context: Context, source: Selectivity, key: str) -> Document:
    document, start = double_logistic(context, source, key)
    return document | {"starts_at": start, **_ages(context, start), "outside": 1e-6}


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
            elif sex and line.value == ZERO:
                if source.lines[2 + sexes + age - ages[0]].value <= SPECIAL:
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
