"""What selectivity by age and by length share. SS3 gives -999 and below special meanings."""

from stockmodel.ss3.codes import OUTSIDE_YEARS, SPECIAL, ZERO, ZERO_BEFORE_KNOTS
from stockmodel.ss3.reading.parameters import REPLACE, Line
from stockmodel.ss3.reading.selectivity import AgeYearDeviations, Selectivity
from stockmodel.ss3.translation.context import Context, Document

_NATURAL_END = 0.99e30


def is_special(context: Context, line: Line) -> bool:
    blocks = [block for _, block in line.blocks]
    stays = _only_replaced(line) and all(block.value == line.value for block in blocks)
    if not stays and any(each.value <= SPECIAL for each in (line, *blocks)):
        context.refuse(line.place, f"variation in time with a value of -999 or less in {line.what}")
    for each in (line, *blocks) if line.value <= SPECIAL else ():
        each.phase = -1  # SS3 may still count its prior.
    return line.value <= SPECIAL


def _only_replaced(line: Line) -> bool:
    is_replaced = not line.blocks or line.block_function == REPLACE
    return is_replaced and not (line.trend or line.link or line.deviations)


def curve_end(context: Context, line: Line, name: str) -> Document:
    """One end of a double normal. At -999 its limb falls freely, perhaps only in some blocks."""
    lines = [line, *(block for _, block in line.blocks)]
    is_free = [each.value <= SPECIAL for each in lines]
    is_coded = min(each.value for each in lines) < ZERO
    if len(set(is_free)) == 1 or is_coded or not _only_replaced(line):
        return {} if is_special(context, line) else {name: context.parameter(line)}
    for each in (each for each in lines if each.value <= SPECIAL):
        each.phase = -1
    periods = zip(line.blocks, is_free[1:], strict=True)
    blocks = [{"years": (a, max(a, b)), "value": float(free)} for ((a, b), _), free in periods]
    switch = {"value": float(is_free[0]), "blocks": blocks}
    return {name: context.parameter(line), f"{name.partition('_')[0]}_is_free": switch}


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
        "before": OUTSIDE_YEARS.names[source.before],
        "after": OUTSIDE_YEARS.names[source.after],
        "estimate": context.estimates(source.vector.phase),
    }
    if any(values):
        document["values"] = [values[at : at + count] for at in range(0, len(values), count)]
    observed = len(data.observed_years & set(source.years))
    return document | ({"observed_years": observed} if observed < len(source.years) else {})
