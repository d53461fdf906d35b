"""The control file's selectivity and retention, with the Dirichlet parameters listed among them."""

from typing import Any

from stockmodel.spec.parameters import Scalar
from stockmodel.ss3.codes import OUTSIDE_YEARS, PART_MIRROR
from stockmodel.ss3.reading.selectivity import MIRROR
from stockmodel.ss3.writing import lines
from stockmodel.ss3.writing.age_curves import AGE_PATTERNS, Pattern, named, optional
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import SELECTIVITY, Line, fixed, parameter
from stockmodel.ss3.writing.sheet import Sheet
from stockmodel.ss3.writing.size_curves import SIZE_PATTERNS, window_lines

_LOGISTIC_AGE = 12
_FAR_BELOW, _ALL_RETAINED = -1000, 999


def write_selectivity(w: Writing, sheet: Sheet) -> None:
    found: list[Line] = []
    for by, key in (("length", "size_selectivity"), ("age", "selectivity")):
        sheet.heading(
            f"Selectivity by {by}. Discards: 1 retention; 2 mortality too; 3 all; 4 domed"
        )
        sheet.comment("pattern discards male_option special")
        for name, fleet in w.fleets.items():
            pattern, male_option, male_lines = _curve(w, fleet[key], by)
            discards, discard_lines = _discarding(w, fleet, by)
            form = getattr(fleet.stated, key) and getattr(fleet.stated, key).form
            note = f"{w.names[name]}: {'mirrored' if pattern.code in (5, 15) else form or 'flat'}"
            sheet.row(pattern.code, discards, male_option, pattern.special, note=note)
            found += [*pattern.lines, *discard_lines, *male_lines]
        if idle := w.settings.idle_parameters:
            sheet.row(_LOGISTIC_AGE * (by == "age"), 0, 0, 0, note="Idle_parameters")
            found += _idle_lines(w, idle) if by == "age" else []
    found += [lines.scalar(each) for each in w.dispersions]
    lines.write_lines(w, sheet, "selparm", found)
    _write_age_year(w, sheet)


def _idle_lines(w: Writing, idle: dict[str, Any]) -> list[Line]:
    """They touch only the objective, so they are blocks of a curve that nothing is sampled with."""
    host = fixed(0, "A place for parameters that have only a prior or soft bounds")
    host.extra, host.block_function = [lines.scalar(each) for each in idle.values()], 2
    host.periods = [(w.years[0], w.years[0])] * len(idle)
    return [host, fixed(1e6, "Its width")]


def _curve(w: Writing, curve: Any, by: str) -> tuple[Pattern, int, list[Line]]:
    """The pattern, the option for males, and their lines."""
    if curve is None:
        return Pattern(0), 0, []
    if other := curve.same_as:
        window = window_lines(w, curve) if by == "length" and curve.lengths else []
        return Pattern(PART_MIRROR if window else MIRROR, window, w.number(other)), 0, []
    patterns = SIZE_PATTERNS if by == "length" else AGE_PATTERNS
    if curve.form not in patterns:
        w.refuse(f"{curve.key}.form", f"SS3 has no {curve.form} curve by {by}")
        curve.pass_over()
        return Pattern(0), 0, []
    links = (each.added_to or "" for each in curve.stated.parameters.values())
    from_males = any(link.startswith(f"{curve.key}.male.") for link in links)
    base, other = (curve.male, curve) if from_males else (curve, None)
    pattern = patterns[base.form](w, base)
    if ratio := curve.sex_ratio:
        found = named(w, ratio, "bend_age", "youngest", "at_bend", "oldest")
        return pattern, 1 if ratio.sex == "male" else 2, found
    if curve.stated.male and pattern.offsets:
        return pattern, 3 + from_males, _offsets(w, base, other or curve.male, pattern.offsets)
    return pattern, 0, []


def _offsets(w: Writing, base: Any, other: Any, names: tuple[str, ...]) -> list[Line]:
    """One sex's curve as differences from the other's. All else about them must be the same."""
    for name in ("form", "ages", "lengths", "outside"):
        if other[name] != getattr(base.stated, name):
            w.refuse(f"{other.key}.{name}", "SS3 needs it to be the same in both sexes")
    if base.stated.parameters.keys() - other.stated.parameters.keys():
        w.refuse(other.key, "SS3 needs the same parameters in both sexes")
    for name, stated in other.stated.parameters.items():
        shared = base.stated.parameters.get(name)
        is_same = (
            shared and w.constant(stated) is not None and w.constant(stated) == w.constant(shared)
        )
        if name not in names and (is_same or lines.is_copy_of(stated, f"{base.key}.{name}")):
            other.pass_over(name)
    found = [
        parameter(w, other[name], SELECTIVITY, ("added_to", f"{base.key}.{name}"))
        if name in base.stated.parameters and other[name]
        else fixed(0, f"{other.key}.{name}")
        for name in names[:-1]
    ]
    return [*found, optional(w, other, names[-1], 1)]


def _discarding(w: Writing, fleet: Any, by: str) -> tuple[int, list[Line]]:
    retention = original = fleet.retention
    while original and original.same_as:
        original = w.fleets[original.same_as].retention
    if (
        not original
        or original.by != by
        or w.code(original, "form", {"all": 0, "logistic": 1, "none": 3}) == 0
    ):
        return 0, []
    if original.form == "none":
        return 3, []
    mortality = fleet.discard_mortality
    if other := retention.same_as:
        if by == "age" and mortality and mortality.stated.same_as == other:
            mortality.pass_over()
        return -w.number(other), []
    absent = {"inflection": _FAR_BELOW, "width": 1, "asymptote": _ALL_RETAINED, "male_offset": 0}
    found = [optional(w, retention, name, value) for name, value in absent.items()]
    found[2].low = min(found[2].low, -1e-6)  # Or SS3 would take it for a share, and not a logit.
    is_domed = retention.descending_inflection is not None
    if is_domed:
        found += [
            optional(w, retention, f"descending_{x}", 0)
            for x in ("inflection", "width", "male_offset")
        ]
    absent = {"inflection": _FAR_BELOW, "width": 1, "rate": 1, "male_offset": 0}
    if mortality:
        found += [optional(w, mortality, name, value) for name, value in absent.items()]
    elif is_domed:
        found += [fixed(value, f"{fleet.key}.discard_mortality.{x}") for x, value in absent.items()]
    return 4 if is_domed else 1 + bool(mortality), found


def _write_age_year(w: Writing, sheet: Sheet) -> None:
    surfaces = [
        (w.number(name), by, curve.deviations)
        for name, fleet in w.fleets.items()
        for by, curve in ((1, fleet.size_selectivity), (2, fleet.selectivity))
        if curve and curve.deviations
    ]
    sheet.value(bool(surfaces), "Whether deviations of selectivity by age and year follow")
    for number, by, surface in surfaces:
        if surface.random:
            w.refuse(f"{surface.key}.random", "SS3 has no random effects")
        first, last = (age + (by == 1) for age in surface.ages)
        years = surface.years[0], min(surface.years[1], w.years[-1] + w.forecast_years)
        stated = surface.year_correlation, surface.age_correlation
        memory = [
            w.setting(x) if isinstance(getattr(x, "stated", x), Scalar) else x for x in stated
        ]
        sds = surface.sd[: last - first + 1]
        sheet.comment(
            "fleet years(2) ages(2) last_sd_age correlated 1=length,2=age phase before after"
        )
        phase = lines.OTHERS if surface.estimate else lines.FIXED
        outside = (OUTSIDE_YEARS[each] for each in (surface.before, surface.after))
        sheet.row(
            number, *years, first, last, first + len(sds) - 1, any(memory), by, phase, *outside
        )
        found = [lines.scalar(each) for each in sds]
        found += [fixed(each, f"{surface.key}: a correlation") for each in memory] * any(memory)
        lines.write_short_lines(w, sheet, "selparm", found)
        count = (years[1] - years[0] + 1) * (last - first + 1)
        lines.add_deviations(
            w, ([x for row in surface.values for x in row] or [0.0] * count)[:count]
        )
        surface.pass_over("observed_years")
    if surfaces:
        sheet.row(-9999, *[0] * 10, note="End of the list")
