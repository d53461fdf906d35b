"""Discards, mean body size and mean size at age."""

from typing import Any

import numpy as np
import pandas as pd

from stockmodel.ss3.codes import DISCARD_ERRORS, PARTITIONS
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing.ages import error_names
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.indices import degrees_of_freedom
from stockmodel.ss3.writing.samples import sections
from stockmodel.ss3.writing.sheet import Sheet
from stockmodel.ss3.writing.timing import error_or_share, observations

_DISCARD_ERRORS = DISCARD_ERRORS | {"student_t": 1}
_AS_NORMAL = 1e7  # Degrees of freedom.


def _with_errors(w: Writing, name: str, section: Any, **usual: Any) -> pd.DataFrame:
    """With the whole of each standard error in `se`, but for the section's `added_se`."""
    table = observations(w, name, section, ("value", "fixed_expected"), se=0.0, cv=0.0, **usual)
    section.pass_over("degrees_of_freedom")
    scale = 1 if section.error == "lognormal" else table["value"]
    return table.assign(se=table["se"] + (table["cv"] + section.added_cv) * scale)


def write_discards(w: Writing, sheet: Sheet) -> None:
    own, rows = sections(w, ["discards"]), []
    sheet.heading("Discards and mean body size")
    sheet.value(len(own), "Number of fleets with discard data")
    for name, section in own:
        number, error = w.number(name), w.code(section, "error", _DISCARD_ERRORS)
        error = degrees_of_freedom(w, section, 1) if error > 0 else error
        of_catch = w.fleets[name].catch.units if w.fleets[name].catch else "biomass"
        units = {"numbers": 3, of_catch: 1, f"{of_catch}_fraction": 2}
        note = "Fleet; units: 1 the catch's, 2 a fraction, 3 numbers; error"
        sheet.row(number, w.code(section, "measures", units), error, note=note)
        w.weigh(section.key, weighting.DISCARDS, number, section.weight)
        w.adjustments |= (
            {(weighting.ADDED_DISCARD_SE, number): section.added_se} if section.added_se else {}
        )
        for row in _with_errors(w, name, section, fixed_expected=0.0).to_dict("records"):
            stated = row["se"] if error in (-1, -2) else row["se"] / (row["value"] or 1)
            rows.append((*row["opening"], row["value"], error_or_share(row, stated)))
    if own:
        sheet.listing("year month fleet discards error", rows, 5)


def write_mean_sizes(w: Writing, sheet: Sheet) -> None:
    own, rows, freedoms = sections(w, ["mean_size"]), [], []
    sheet.value(bool(own), "Whether there are data on mean body size")
    for name, section in own:
        is_t = w.code(section, "error", {"normal": 0, "student_t": 1})
        freedoms.append(section.degrees_of_freedom if is_t else _AS_NORMAL)
        if freedoms[-1] != freedoms[0]:
            w.refuse(f"{section.key}.degrees_of_freedom", "SS3 has one number for all fleets")
        w.weigh(section.key, weighting.MEAN_SIZE, w.number(name), section.weight)
        table = _with_errors(
            w, name, section, partition=section.partition, measures=section.measures
        )
        if (table["period"] != "").any():
            w.refuse(f"{section.key}.table", "SS3's mean sizes have no periods")
        for row in table.to_dict("records"):
            codes = PARTITIONS[row["partition"]], 1 + (row["measures"] == "weight")
            rows.append(
                (
                    *row["opening"],
                    *codes,
                    row["value"],
                    (row["se"] + section.added_se) / row["value"],
                )
            )
    if own:
        sheet.value(freedoms[0], "Degrees of freedom of its Student's t")
        sheet.listing("year month fleet partition 1=length,2=weight value cv", rows, 7)


def write_sizes_at_age(w: Writing, sheet: Sheet, bins: list[float]) -> None:
    own, rows, errors = sections(w, ["size_at_age"]), [], error_names(w)
    sheet.value(bool(own), "Whether there are data on mean size at age")
    for name, section in own:
        w.weigh(section.key, weighting.SIZE_AT_AGE, w.number(name), section.weight)
        if (multiplier := section.sample_size_multiplier) != 1:
            w.adjustments[weighting.SIZE_AT_AGE_MULTIPLIER, w.number(name)] = multiplier
        usual = {key: section[key] for key in ("partition", "measures", "ageing_error")}
        table = observations(
            w, name, section, ("age", "value", "sample_size"), sex="combined", **usual
        )
        if w.sexes == 2 and (table["sex"] == "combined").any():
            w.refuse(f"{section.key}.table", "with two sexes, SS3 needs the size at age of each")
        samples: dict[tuple, np.ndarray] = {}
        for row in table.to_dict("records"):
            error = (errors.index(row["ageing_error"]) + 1) * (
                -1 if row["measures"] == "weight" else 1
            )
            codes = 3 * (w.sexes == 2), PARTITIONS[row["partition"]], error, error_or_share(row, 1)
            cells = samples.setdefault(
                (*row["opening"], *codes, row["sample"]), np.zeros((2, w.sexes, len(bins)))
            )
            sex = int(row["sex"] == "male" and w.sexes == 2)
            cells[:, sex, bins.index(row["age"])] = row["value"], row["sample_size"]
        rows += [(*key[:-1], *cells.ravel()) for key, cells in samples.items()]
    if own:
        columns = "year month fleet sex partition ageing_error(negative: weights) period_weight"
        sheet.listing(
            f"{columns}, then the means and the numbers of fish", rows, 7 + 2 * w.sexes * len(bins)
        )
