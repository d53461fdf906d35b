"""Each form of selectivity by age as one of SS3's patterns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil
from typing import Any

from stockmodel.ss3.codes import DOUBLE_NORMAL_KEYS, SPECIAL, ZERO, ZERO_BEFORE_KNOTS
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import SELECTIVITY, Line, fixed, is_copy_of, parameter

_NATURAL_END = 1e30


@dataclass
class Pattern:
    """`offsets` names what the other sex's lines adjust, if this pattern can have those."""

    code: int
    lines: list[Line] = field(default_factory=list)
    special: int = 0
    offsets: tuple[str, ...] = ()


def named(w: Writing, curve: Any, *names: str) -> list[Line]:
    return [parameter(w, curve[name], SELECTIVITY) for name in names]


def optional(w: Writing, curve: Any, name: str, absent: float) -> Line:
    return named(w, curve, name)[0] if curve[name] else fixed(absent, f"{curve.key}.{name}: none")


def barely_outside(curve: Any) -> None:
    """SS3 has 1e-6 or less where we may have that or zero."""
    if curve.stated.outside <= 1e-6:
        curve.pass_over("outside")


def _youngest(w: Writing, curve: Any) -> int:
    youngest, oldest = curve.ages or (0, w.plus_age)
    if oldest < w.plus_age:
        w.refuse(f"{curve.key}.ages", f"SS3's {curve.form} curve runs to the plus age")
    return youngest


def _simple(code: int, *names: str) -> Callable[[Writing, Any], Pattern]:
    """The hundreds of a pattern's code are its youngest age."""
    return lambda w, curve: Pattern(code + 100 * _youngest(w, curve), named(w, curve, *names))


def _flat(w: Writing, curve: Any) -> Pattern:
    if curve.ages is None:
        return Pattern(0)
    return Pattern(11, [fixed(min(age, w.plus_age), f"{curve.key}.ages") for age in curve.ages])


def _stated_ages(curve: Any) -> list[int]:
    return sorted(int(name[4:]) for name in curve.stated.parameters if name.startswith("age_"))


def _free(w: Writing, curve: Any) -> Pattern:
    if curve.first_reference_age:
        return _by_sex(w, curve)
    youngest = max(_youngest(w, curve), _stated_ages(curve)[0])
    found = [optional(w, curve, f"age_{age}", SPECIAL) for age in range(w.plus_age + 1)]
    return Pattern(14 + 100 * youngest, found)


def _reference(w: Writing, curve: Any, suffix: str = "_age") -> list[Line]:
    first, last = (curve[f"{end}_reference{suffix}"] for end in ("first", "last"))
    ages = w.setting(first), w.setting(last, w.plus_age)
    return (
        [fixed(age, f"{curve.key}: an end of the reference ages") for age in ages] if first else []
    )


def _random_walk(w: Writing, curve: Any) -> Pattern:
    if curve.stated.male and curve.first_reference_age:
        return _by_sex(w, curve)
    (youngest, oldest), reference = curve.ages or (0, w.plus_age), _reference(w, curve)
    last = max(*_stated_ages(curve), youngest, 1, *(int(line.value) for line in reference))
    last = oldest if oldest < w.plus_age else last
    found, latest = [], ""
    for age in range(last + 1):
        step, key = curve.stated.parameters.get(f"age_{age}"), f"{curve.key}.age_{age}"
        if age < youngest:
            found.append(fixed(ZERO, f"{key}: not selected"))
        elif step and is_copy_of(step, latest):
            curve.pass_over(f"age_{age}")
            found.append(fixed(SPECIAL, f"{key}: the same step"))
        else:
            found.append(optional(w, curve, f"age_{age}", 0))
            latest = key
    return Pattern(
        41 if reference else 17, reference + found, -last if oldest < w.plus_age else last
    )


def _by_sex(w: Writing, curve: Any) -> Pattern:
    """Patterns 44 and 45. A male's -1000 is the female's value, and -999 repeats an age's."""
    is_walk, male = curve.form == "random_walk", curve.male
    youngest = _youngest(w, curve) if is_walk else max(_youngest(w, curve), _stated_ages(curve)[0])
    found = [fixed(youngest, f"{curve.key}.ages"), *_reference(w, curve)]
    ages = range(youngest + is_walk, max(*_stated_ages(curve), int(found[-1].value)) + 1)
    if w.setting(curve.scale, 1.0) != 1:
        w.refuse(f"{curve.key}.scale", "SS3 cannot scale this curve")
    if male:
        for name in ("form", "ages", "first_reference_age", "last_reference_age"):
            if getattr(male.stated, name, None) == getattr(curve.stated, name, None):
                male.pass_over(name)
    if w.sexes == 2:
        link = ("relative_to", f"{curve.key}.scale")
        has_ratio = male and male.scale and curve.scale
        found.append(
            parameter(w, male.scale, SELECTIVITY, link) if has_ratio else fixed(0, link[1])
        )
    for own in (curve, male)[: w.sexes]:
        for name, before in ((f"age_{age}", f"age_{age - 1}") for age in ages):
            stated = own and own.stated.parameters.get(name)
            if own is not curve and (
                not own or (stated and is_copy_of(stated, f"{curve.key}.{name}"))
            ):
                found.append(fixed(ZERO, f"{curve.key}.{name}: the same in males"))
            elif is_copy_of(stated, f"{own.key}.{before}") if stated else not is_walk:
                found.append(fixed(SPECIAL, f"{own.key}.{name}: as the age before"))
            else:
                found.append(optional(w, own, name, 0))
            if own:
                own.pass_over(name)
    return Pattern(44 if is_walk else 45, found, len(ages))


def _double_normal(w: Writing, curve: Any) -> Pattern:
    youngest, level = _youngest(w, curve), w.setting(curve.constant_from)
    first = optional(w, curve, "youngest", SPECIAL)
    if youngest and curve.stated.outside and not curve.youngest:
        barely_outside(curve)
        first, youngest = fixed(ZERO - youngest, f"{curve.key}.ages"), 0
    last = (
        fixed(ZERO - level, f"{curve.key}.constant_from")
        if level
        else optional(w, curve, "oldest", SPECIAL)
    )
    offsets = "peak", "ascending_width", "descending_width", "oldest", "apex"
    return Pattern(
        20 + 100 * youngest, [*named(w, curve, *DOUBLE_NORMAL_KEYS), first, last], 0, offsets
    )


def double_logistic_lines(w: Writing, curve: Any, start: float) -> list[Line]:
    barely_outside(curve)
    if not 0 <= w.setting(curve.added, 0.0) <= 1e-6:
        w.refuse(f"{curve.key}.added", "SS3 adds 1e-6")
    link = ("added_to", f"{curve.key}.ascending_inflection")
    is_added = curve.descending_inflection.stated.added_to == link[1]
    return [
        *named(w, curve, "ascending_inflection", "ascending_slope"),
        parameter(w, curve.descending_inflection, SELECTIVITY, link if is_added else None),
        *named(w, curve, "descending_slope"),
        fixed(start, f"{curve.key}.starts_at"),
        fixed(is_added, f"{curve.key}: whether the second inflection is added to the first"),
    ]


def _double_logistic(w: Writing, curve: Any) -> Pattern:
    start = max(ceil(w.setting(curve.starts_at, 0)), _youngest(w, curve))
    return Pattern(19, double_logistic_lines(w, curve, start))


def knots_of(w: Writing, curve: Any) -> list[float]:
    count = sum(name.startswith("knot_") for name in curve.stated.parameters)
    return [w.setting(curve[f"knot_{at + 1}"]) for at in range(count)]


def spline(w: Writing, curve: Any, reference: list[Line]) -> Pattern:
    knots = knots_of(w, curve)
    code = ZERO_BEFORE_KNOTS * (w.setting(curve.scaled_from) is not None)
    found = [*reference, fixed(code, f"{curve.key}: 10 if nothing is selected before the knots")]
    found += [optional(w, curve, name, _NATURAL_END) for name in ("first_slope", "last_slope")]
    found += [fixed(knot, f"{curve.key}.knot_{at}") for at, knot in enumerate(knots, start=1)]
    found += named(w, curve, *(f"value_{at + 1}" for at in range(len(knots))))
    return Pattern(42 if reference else 27, found, len(knots))


def _spline(w: Writing, curve: Any) -> Pattern:
    pattern, youngest = spline(w, curve, _reference(w, curve, "")), _youngest(w, curve)
    pattern.code += 0 if curve.scaled_from else 100 * youngest
    return pattern


AGE_PATTERNS: dict[str, Callable[[Writing, Any], Pattern]] = {
    "flat": _flat,
    "logistic": _simple(12, "inflection", "width"),
    "free": _free,
    "half_normal": _simple(16, "peak", "ascending_width"),
    "random_walk": _random_walk,
    "double_logistic": _double_logistic,
    "double_normal": _double_normal,
    "exponential_logistic": _simple(26, "rate", "peak", "doming"),
    "spline": _spline,
}
