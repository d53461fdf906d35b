"""Retention and discard mortality."""

from stockmodel.ss3.reading.data_records import BYCATCH
from stockmodel.ss3.reading.parameters import Line
from stockmodel.ss3.reading.selectivity import Selectivity
from stockmodel.ss3.translation.context import Context, Document

_LANDS_NONE, _DOMED = 3, 4
_RETENTION_KEYS = (
    *("inflection", "width", "asymptote", "male_offset"),
    *("descending_inflection", "descending_width", "descending_male_offset"),
)
_MORTALITY_KEYS = ("inflection", "width", "rate", "male_offset")


def discarding(context: Context, fleet: int) -> Document:
    """A fleet's `retention` and `discard_mortality`, where it has them."""
    by_age, owner = context.control.selectivity[fleet], context.data.fleets[fleet]
    assert by_age.size is not None
    source, by = (by_age, "age") if by_age.discards else (by_age.size, "length")
    original = _original(context, source, by)
    if by == "age" and by_age.size.pattern and not context.files.weights:
        context.refuse(source.place, f"retention by age beside size selectivity ({owner.name})")
    if by == "age" and original.discards == _DOMED:
        context.refuse(source.place, f"domed retention by age, which SS3 ignores ({owner.name})")
    if not original.discards or (
        original.discards == _LANDS_NONE and by == "length" and context.files.weights
    ):
        return {"retention": {"form": "all"}} if owner.kind == BYCATCH else {}
    if original.discards == _LANDS_NONE:
        return {"retention": {"form": "none"}}
    if source.discards < 0:
        mirror = {"same_as": context.names[-source.discards - 1]}
        # A fleet that mirrors retention by length kills all its discards in SS3.
        shares_mortality = by == "age" and original.mortality_lines
        return {"retention": mirror} | ({"discard_mortality": mirror} if shares_mortality else {})
    document = {"retention": {"by": by, **_named(context, _RETENTION_KEYS, source.retention_lines)}}
    if source.mortality_lines:
        document["discard_mortality"] = _named(context, _MORTALITY_KEYS, source.mortality_lines)
    return document


def _original(context: Context, source: Selectivity, by: str) -> Selectivity:
    while source.discards < 0:
        source = context.control.selectivity[-source.discards - 1]
        source = source.size if source.size and by == "length" else source
    return source


def _named(context: Context, keys: tuple[str, ...], lines: list[Line]) -> Document:
    def matters(key: str, line: Line) -> bool:
        is_zero = line.value == 0 and context.is_plain(line)
        return not (key.endswith("male_offset") and (is_zero or context.data.sexes == 1))

    pairs = zip(keys, lines, strict=False)
    named = {key: context.parameter(line) for key, line in pairs if matters(key, line)}
    for key, parameter in named.items():
        if key.endswith("width") and parameter["value"] == 0:  # A step.
            parameter["value"] = 1e-9
    return named
