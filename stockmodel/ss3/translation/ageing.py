"""Ageing error."""

from stockmodel.ss3.codes import AGEING_CURVE
from stockmodel.ss3.reading.data_records import AgeingError
from stockmodel.ss3.translation.context import Context, Document


def error_name(position: int) -> str:
    return f"error_{position + 1}"


def ageing(context: Context) -> Document:
    """Only the definitions that some table uses, so the fleets' tables must come first."""
    data = context.data
    used = {name for table in context.tables.values() for name in table.get("ageing_error", ())}
    errors = {
        error_name(at): _curve(context) if error.sds[0] < 0 else _listed(error)
        for at, error in enumerate(data.ageing_errors)
        if error_name(at) in used
    }
    return {"bins": [int(age) for age in data.age_bins], "errors": errors} if errors else {}


def _listed(error: AgeingError) -> Document:
    means = [age + 0.5 if mean <= -1 else mean for age, mean in enumerate(error.means)]
    unbiased, sds = all(mean == age + 0.5 for age, mean in enumerate(means)), error.sds
    return {"sd": sds[0] if len(set(sds)) == 1 else sds, "mean": None if unbiased else means}


def _curve(context: Context) -> Document:
    """In SS3 a curvature that starts at 0 has no effect, even if it is estimated."""
    start, *lines = context.control.biology.ageing_error_lines
    oldest = context.data.oldest_age
    if start.varies or context.estimates(start.phase):
        context.refuse(start.place, "a first age of ageing error that is estimated or varies")
    if not 0 <= start.value < oldest or max(abs(lines[at].value) for at in (2, 5)) * oldest > 500:
        raise start.place.error("expected a first age below the oldest, and modest curvatures")
    return {"first_age": start.value} | {
        name: context.parameter(line)
        for name, line in zip(AGEING_CURVE, lines, strict=True)
        if line.value or not name.endswith("curvature")
    }
