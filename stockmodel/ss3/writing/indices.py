"""Abundance indices and their catchability."""

from typing import Any

import numpy as np

from stockmodel.ss3.codes import INDEX_ERRORS, INDEX_UNITS
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing import lines
from stockmodel.ss3.writing.context import Writing, fleet_of
from stockmodel.ss3.writing.lines import SCALE, Line, fixed, parameter
from stockmodel.ss3.writing.sheet import Sheet
from stockmodel.ss3.writing.timing import error_or_share, observations

_UNITS = INDEX_UNITS | {"total_spawning_biomass": INDEX_UNITS["spawning_biomass"]}
_ERRORS = INDEX_ERRORS | {"student_t": 2}
_KEEPS_PHASES = 2


def write_indices(w: Writing, sheet: Sheet) -> None:
    sheet.heading("Indices")
    sheet.comment(
        "Units: 0 numbers; 1 biomass; 2 effort; 30 spawning biomass; 31-36 see the manual"
    )
    sheet.comment("Error: -1 normal; 0 lognormal; 1 lognormal about the mean; more, Student's t")
    sheet.comment("fleet units error report_se")
    rows = []
    for name, fleet in w.fleets.items():
        index, units, error = fleet.index, 1, 0
        if index:
            units, error = w.code(index, "measures", _UNITS), w.code(index, "error", _ERRORS)
            error = degrees_of_freedom(w, index, 2) if index.error == "student_t" else error
            index.pass_over("degrees_of_freedom")
            rows += _rows(w, sheet, name, index) if index.measures in _UNITS else []
        sheet.row(w.number(name), units, error, 0, note=w.names[name])
    for number in range(len(w.fleets), w.fleet_count):
        sheet.row(number + 1, 1, 0, 0)
    sheet.comment("A negative fleet leaves a row out. 1000 added to a month makes it an exact time")
    sheet.listing("year month fleet value se", rows, 5)


def degrees_of_freedom(w: Writing, section: Any, least: int) -> int:
    freedom = section.degrees_of_freedom
    if freedom < least or freedom % 1:
        w.refuse(f"{section.key}.degrees_of_freedom", f"SS3 needs a whole number from {least}")
    return freedom


def _rows(w: Writing, sheet: Sheet, name: str, index: Any) -> list[tuple]:
    table = observations(w, name, index, ("value", "log_se"), ("correlation_",))
    if index.correlated is not False and any(each.startswith("correlation_") for each in table):
        cause = "SS3 cannot correlate an index's errors between years; set correlated = false"
        w.refuse(f"{index.key}.correlated", f"{cause} to export it without")
    w.weigh(index.key, weighting.INDEX, w.number(name), index.weight)
    errors, added = table["log_se"], index.added_se
    if independent := w.setting(index.independent_se):
        extra = w.setting(index.extra_se, 0.0)
        errors, added = np.hypot(errors + added + extra, independent) - extra, 0.0
    if added:
        w.adjustments[weighting.ADDED_INDEX_SE, w.number(name)] = added
    if index.measures == "total_spawning_biomass" and (fraction := w.settings.fraction_female):
        if (share := w.constant(fraction.stated)) is None or index.power or index.offset:
            cause = "SS3's index is of females, and cannot be converted if fraction_female is "
            w.refuse(f"{index.key}.measures", f"{cause}estimated or there is a power or an offset")
        share = share or 1.0
        sheet.comment(f"{w.names[name]} is given as females: {share:g} of the index of both sexes")
        table = table.assign(value=table["value"] * share)
        errors = errors * share if index.error == "normal" else errors
    records = zip(table.to_dict("records"), errors, strict=True)
    return [(*row["opening"], row["value"], error_or_share(row, se)) for row, se in records]


def write_catchability(w: Writing, sheet: Sheet) -> None:
    setups, found = [], []
    for name, fleet in w.fleets.items():
        if (index := fleet.index) and w.model.tables[index.key]["year"].isin(w.years).any():
            link, setting, own = _catchability(w, index)
            own += [lines.scalar(index.extra_se)] if index.extra_se else []
            kind = w.code(
                index, "catchability", {"parameter": 0, "analytic": 1, "analytic_mean": 2}
            )
            setups.append(
                (w.number(name), link, setting, bool(index.extra_se), kind == 2, kind > 0)
            )
            found += own
        elif index:
            index.pass_over()
    sheet.heading("Catchability. Link: 1 simple; 2, 4 mirrored; 3 power; 5 offset; 6 both")
    sheet.listing("fleet link link_info extra_se bias_adjusted analytic", setups, 6)
    lines.write_lines(w, sheet, "Q_parm", found)


def _catchability(w: Writing, index: Any) -> tuple[int, int, list[Line]]:
    """The link, its setting and the lines. With normal errors SS3's is not on the log scale."""
    stated = index.linear_catchability or index.log_catchability
    if index.error == "normal" and not index.linear_catchability:
        return _with_curvature(w, index, fixed(np.exp(w.setting(stated)), stated.key))
    target = stated.stated.added_to or ""
    if (
        fleet_of(target) not in w.fleets
        or target.rpartition(".")[2] != stated.key.rpartition(".")[2]
    ):
        return _with_curvature(w, index, parameter(w, stated, SCALE))
    offset = parameter(w, stated, SCALE, ("added_to", target))
    if offset.extra:
        w.refuse(stated.key, "SS3 cannot vary a mirrored catchability in time")
    base, other = fixed(0, f"{stated.key}: mirrored"), w.number(fleet_of(target))
    return (
        (2, other, [base])
        if lines.is_copy_of(stated.stated, target)
        else (4, other, [base, offset])
    )


def _with_curvature(w: Writing, index: Any, base: Line) -> tuple[int, int, list[Line]]:
    if index.measures == "depletion" and base.estimates:
        w.refuse(base.label, "SS3 cannot estimate the catchability of an index of depletion")
    link = {(0, 0): 1, (0, 1): 3, (1, 0): 5, (1, 1): 6}[bool(index.offset), bool(index.power)]
    others = [lines.scalar(each) for each in (index.offset, index.power) if each]
    return link, _KEEPS_PHASES * (index.measures == "depletion"), [base, *others]
