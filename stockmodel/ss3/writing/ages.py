"""Compositions by age, and ageing error."""

from typing import Any

import numpy as np

from stockmodel.ss3.codes import AGEING_CURVE
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import Line, fixed, parameter
from stockmodel.ss3.writing.samples import (
    AGES,
    OPTIONS,
    UNUSED_OPTIONS,
    options_of,
    own_bins,
    rows_of,
    sections,
    weighted,
)
from stockmodel.ss3.writing.sheet import Sheet

_NO_ERROR = 0.001  # Years. SS3 needs an SD, and this one moves no fish.


def error_names(w: Writing) -> list[str | None]:
    """The ageing errors in SS3's order. None stands for ages that are read without error."""
    names: list[str | None] = [*w.model.settings.ageing.errors]
    for _, section in sections(w, (*AGES, "size_at_age")):
        if "ageing_error" not in w.model.tables[section.key] and section.ageing_error is None:
            return [*names, None]
    return names


def write_ages(w: Writing, sheet: Sheet, population: list[float]) -> list[float]:
    """Gives the age bins."""
    own, ageing = sections(w, AGES), w.settings.ageing
    stated = {section.key: own_bins(w, section) for _, section in own}
    ages = {int(x) for _, y in sections(w, ["size_at_age"]) for x in w.model.tables[y.key]["age"]}
    bins: list = ageing.bins or next(iter(stated.values()), sorted(ages))
    for key in (key for key, each in stated.items() if each != bins and not ageing.bins):
        w.refuse(key, "SS3 has one set of age bins for all fleets; set ageing.bins")
    sheet.heading("Ages")
    sheet.value(len(bins) * bool(own or ages), "Number of age bins")
    if not (own or ages):
        ageing.pass_over()
        return []
    sheet.row(*bins)
    errors = error_names(w)
    sheet.value(len(errors), "Number of ageing errors, each a row of mean ages and one of SDs")
    for each in errors:
        _write_error(w, sheet, each and ageing.errors[each])
    sheet.comment(OPTIONS)
    options: dict[int, tuple] = {}
    for name, section in own:
        if options.setdefault(w.number(name), chosen := options_of(w, section)) != chosen:
            w.refuse(section.key, "SS3 needs the same settings as for the fleet's ages")
    for number in range(1, w.fleet_count + 1):
        sheet.row(*options.get(number, UNUSED_OPTIONS))
    sheet.value(1, "A range of lengths is given by the numbers of the population's bins")
    multipliers, rows = weighted(w, own, weighting.AGES), []
    for name, section in own:
        usual = {"ageing_error": section.ageing_error, "length_from": None, "length_to": None}
        for row, counts in rows_of(w, name, section, bins, multipliers[name], **usual):
            error, lengths = (
                errors.index(row["ageing_error"]) + 1,
                _bins_of_range(w, section, row, population),
            )
            rows.append((*row["opening"], *row["codes"], error, *lengths, *counts))
    columns = "year month fleet sex partition ageing_error first_bin last_bin n, then each age"
    sheet.listing(columns, rows, 9 + w.sexes * len(bins))
    return bins


def _bins_of_range(w: Writing, section: Any, row: dict, edges: list[float]) -> tuple[int, int]:
    if (start := row["length_from"]) is None:
        return -1, -1
    width = section.length_width
    ends = [start, start + width if row["length_to"] is None else row["length_to"]]
    bounds = np.array([*edges, 2 * edges[-1] - edges[-2]])
    ends = np.clip(ends, bounds[0], bounds[-1])
    first, after = np.abs(bounds[:, None] - ends).argmin(axis=0)
    if not np.allclose(bounds[[first, after]], ends, atol=2e-3):
        w.refuse(
            section.key, "SS3 needs ranges of length that are whole bins of growth.length_bins"
        )
    return int(first) + 1, int(after)


def _write_error(w: Writing, sheet: Sheet, error: Any) -> None:
    ages = w.plus_age + 1
    means, sds = np.arange(ages) + 0.5, _NO_ERROR if error is None else error.sd
    if sds is None:
        if w.ageing_curve:
            w.refuse(error.key, "SS3 has only one ageing error that is a curve")
        w.ageing_curve, sds = error, [-1] * ages
    else:
        sds = np.maximum(np.broadcast_to(sds, ages), _NO_ERROR)
    sheet.row(*((error and error.mean) or means), note=error.key if error else "No error")
    sheet.row(*sds)


def ageing_lines(w: Writing) -> list[Line]:
    if (curve := w.ageing_curve) is None:
        return []
    found = [
        parameter(w, curve[x]) if curve[x] else fixed(0, f"{curve.key}.{x}") for x in AGEING_CURVE
    ]
    for line in (found[2], found[5]):
        if line.estimates and line.value == 0:
            line.value = 1e-6  # SS3 never uses a curvature that starts at 0.
    return [fixed(curve.first_age, f"{curve.key}.first_age"), *found]
