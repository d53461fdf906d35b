"""Compositions by length, age and size, and ageing error."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from depm.common.files.tables import member_name
from stockmodel.spec.sample_tables import axis_of, bins_of
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import Line, fixed, is_copy_of, parameter
from stockmodel.ss3.writing.sheet import Sheet
from stockmodel.ss3.writing.timing import error_or_share, observations

PARTITIONS = {"all": 0, "discarded": 1, "retained": 2}
LENGTHS, AGES = ("lengths", "discard_lengths", "retained_lengths"), ("ages", "ages_at_length")
_SEXES = {"combined": 0, "female": 1, "male": 2, "both": 3}
_LIKELIHOODS = {"multinomial": 0, "dirichlet_linear": 1, "dirichlet_saturating": 2}
_OPTIONS = (
    "tail_compression added_constant combined_sex_bins merged_bins likelihood parameter least_n"
)
_UNUSED_OPTIONS = (-1, 1e-7, 0, 0, 0, 0, 1)
_LENGTH_CODE, _AGE_CODE, _SIZE_CODE = 4, 5, 6
_CURVE = ("young_bias", "old_bias", "bias_curvature", "young_sd", "old_sd", "sd_curvature")
_NO_ERROR = 0.001  # Years. SS3 needs an SD, and this one moves no fish.


def sections(w: Writing, kinds: Sequence[str]) -> list[tuple[str, Any]]:
    return [(name, x) for name, fleet in w.fleets.items() for kind in kinds if (x := fleet[kind])]


def _own_bins(w: Writing, section: Any) -> list[float]:
    return bins_of(w.model.tables[section.key], axis_of(section.stated))


def shared_bins(w: Writing, bins: dict[str, list[float]], remedy: str) -> list[float]:
    first = next(iter(bins.values()), [])
    for key in (key for key, own in bins.items() if own != first):
        w.refuse(key, f"SS3 has one set of bins for all fleets; {remedy}")
    return first


def _options(w: Writing, section: Any) -> tuple:
    likelihood, number = w.code(section, "likelihood", _LIKELIHOODS), 0
    if likelihood:
        theta = section.log_theta
        keys = [each.key for each in w.dispersions]
        if (holder := theta.stated.added_to) and is_copy_of(theta.stated, holder):
            theta.pass_over()
            theta = w.tracked(holder)
        if theta.key not in keys:
            w.dispersions.append(theta)
        number = [each.key for each in w.dispersions].index(theta.key) + 1
    elif section.stated.log_theta and not section.stated.log_theta.estimate:
        section.pass_over("log_theta")
    tail = -1 if section.tail_proportion is None else section.tail_proportion
    merging = section.combined_sex_bins, section.merged_oldest_bins
    return tail, section.added_proportion, *merging, likelihood, number, section.minimum_sample_size


def _samples(
    w: Writing, name: str, section: Any, bins: list[float], multiplier: float, **usual: Any
) -> Iterator[tuple[dict, list]]:
    """Each row, and its sample size and counts. SS3 goes on to apply `multiplier` to the sizes."""
    axis, own = axis_of(section.stated), section.sample_size_multiplier
    families = f"{axis}_", f"male_{axis}_"
    usual |= {"sex": "combined", "partition": section.partition}
    table = observations(w, name, section, ("sample_size",), families, **usual)
    first, males = (
        table.reindex(
            columns=[member_name(prefix[:-1], edge) for edge in bins], fill_value=0
        ).to_numpy(float)
        for prefix in families
    )
    for row, counts, male in zip(table.to_dict("records"), first, males, strict=True):
        size, sex = row["sample_size"], row["sex"] if w.sexes == 2 else "combined"
        if own != multiplier:
            size = max(own * size, section.minimum_sample_size) / multiplier
        if w.sexes == 2:
            pairs = {"both": (counts, male), "male": (0 * counts, counts)}
            counts = np.concatenate(pairs.get(sex, (counts, 0 * counts)))
        row["codes"] = _SEXES[sex], PARTITIONS[row["partition"]]
        if not pd.isna(row["share"]):
            yield row, [row["share"], *(counts if counts.any() else counts + 1)]
        elif counts.any() and row["sample_size"] > 0:
            yield row, [error_or_share(row, size), *counts]


def _weighted(w: Writing, own: list[tuple[str, Any]], code: int) -> dict[str, float]:
    """The multiplier of sample sizes that SS3 applies for each fleet."""
    multipliers: dict[str, set[float]] = {}
    for name, section in own:
        w.weigh(section.key, code, w.number(name), section.weight)
        table, stated = w.model.tables[section.key], section.sample_size_multiplier
        is_raised = (stated * table["sample_size"] < section.minimum_sample_size).any()
        # For lengths, SS3 has no least size with a Dirichlet, and multiplies periods' weights.
        is_apart = code == _LENGTH_CODE and (
            "period" in table or (is_raised and section.likelihood != "multinomial")
        )
        multipliers.setdefault(name, set()).update({stated, -1.0} if is_apart else {stated})
    applied = {name: each.pop() if len(each) == 1 else 1.0 for name, each in multipliers.items()}
    w.adjustments |= {(code, w.number(name)): x for name, x in applied.items() if x != 1}
    return applied


def write_lengths(w: Writing, sheet: Sheet, population: list[float]) -> None:
    own = sections(w, LENGTHS)
    edges = {section.key: section.bins or _own_bins(w, section) for _, section in own}
    bins = w.data_length_bins = shared_bins(w, edges, "use size_frequencies") or _taper_bins(
        w, population
    )
    options: dict[tuple[int, int], tuple] = {}
    for name, section in own:
        parts = w.model.tables[section.key].get("partition", [section.partition])
        stated = _options(w, section)
        for part in set(parts):
            if options.setdefault((w.number(name), PARTITIONS[part]), stated) != stated:
                w.refuse(section.key, "SS3 has one set of settings for each partition of a fleet")
    by_fleet = {fleet: stated for (fleet, _), stated in reversed(options.items())}
    is_uniform = all(stated == by_fleet[fleet] for (fleet, _), stated in options.items())
    sheet.value(
        bool(bins) * (2 - is_uniform), "Lengths: 0 none; settings 1 by fleet, 2 by partition"
    )
    if not bins:
        return
    rows = [(at, by_fleet.get(at, _UNUSED_OPTIONS)) for at in range(1, w.fleet_count + 1)]
    if is_uniform:
        sheet.comment(_OPTIONS)
        for _, stated in rows:
            sheet.row(*stated)
    else:
        listed = [(-at, 0, *x) for at, x in rows] + [(*key, *x) for key, x in options.items()]
        sheet.listing(f"fleet partition {_OPTIONS}", listed, 9)
    sheet.value(len(bins), "Number of length bins in the data")
    sheet.row(*bins)
    multipliers = _weighted(w, own, _LENGTH_CODE)
    samples = (x for name, y in own for x in _samples(w, name, y, bins, multipliers[name]))
    listed = [(*row["opening"], *row["codes"], *counts) for row, counts in samples]
    sheet.listing(
        "year month fleet sex partition n, then each bin", listed, 6 + w.sexes * len(bins)
    )


def _taper_bins(w: Writing, population: list[float]) -> list[float]:
    """SS3's double normal tapers below the data's first bin, so `starts_at` needs such bins."""
    curves = (fleet.size_selectivity for fleet in w.model.settings.fleets.values())
    starts = [
        x.parameters["starts_at"].value
        for x in curves
        if x and x.form == "double_normal" and "starts_at" in x.parameters
    ]
    return population[int(np.searchsorted(population, starts[0])) - 1 :] if starts else []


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
    stated = {section.key: _own_bins(w, section) for _, section in own}
    ages = {int(x) for _, y in sections(w, ["size_at_age"]) for x in w.model.tables[y.key]["age"]}
    bins = ageing.bins or shared_bins(w, stated, "set ageing.bins") or sorted(ages)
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
    sheet.comment(_OPTIONS)
    options: dict[int, tuple] = {}
    for name, section in own:
        if options.setdefault(w.number(name), chosen := _options(w, section)) != chosen:
            w.refuse(section.key, "SS3 needs the same settings as for the fleet's ages")
    for number in range(1, w.fleet_count + 1):
        sheet.row(*options.get(number, _UNUSED_OPTIONS))
    sheet.value(1, "A range of lengths is given by the numbers of the population's bins")
    multipliers, rows = _weighted(w, own, _AGE_CODE), []
    for name, section in own:
        usual = {"ageing_error": section.ageing_error, "length_from": None, "length_to": None}
        for row, counts in _samples(w, name, section, bins, multipliers[name], **usual):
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
    found = [parameter(w, curve[x]) if curve[x] else fixed(0, f"{curve.key}.{x}") for x in _CURVE]
    for line in (found[2], found[5]):
        if line.estimates and line.value == 0:
            line.value = 1e-6  # SS3 never uses a curvature that starts at 0.
    return [fixed(curve.first_age, f"{curve.key}.first_age"), *found]


def size_frequency_sheet(w: Writing) -> Sheet:
    """Each of a fleet's tables is a method of its own."""
    sheet = Sheet()
    own = [(name, x) for name, fleet in w.fleets.items() for x in fleet.size_frequencies.values()]
    options = [_options(w, section) for _, section in own]
    if has_dirichlet := any(each[4] for each in options):
        sheet.value(-1, "Size frequencies that name their likelihoods follow")
    sheet.value(len(own), "Number of size frequency methods")
    if not own:
        return sheet
    bins = [section.bins or _own_bins(w, section) for _, section in own]
    rows = []
    for method, ((name, section), edges, stated) in enumerate(
        zip(own, bins, options, strict=True), start=1
    ):
        w.weigh(section.key, _SIZE_CODE, w.number(name), section.weight, method)
        if stated[0] >= 0 or any(stated[2:4]):
            w.refuse(section.key, "SS3 cannot merge the bins or the sexes of size frequencies")
        samples = _samples(w, name, section, edges, 1.0)
        rows.append([(method, *row["opening"], *row["codes"], *counts) for row, counts in samples])
    sheet.row(*map(len, bins), note="Number of bins")
    sheet.row(*(1 + (x.counts == "numbers") for _, x in own), note="Units: 1 biomass; 2 numbers")
    sheet.row(*(1 if x.by == "weight" else 3 for _, x in own), note="Bins are in: 1 kg; 3 cm")
    sheet.row(*(each[1] for each in options), note="Added constant")
    sheet.row(*map(len, rows), note="Number of samples")
    for column, note in ((4, "Likelihood"), (5, "Dirichlet parameter")) * has_dirichlet:
        sheet.row(*(each[column] for each in options), note=note)
    for (_, section), (first, *others) in zip(own, bins, strict=True):
        note = "Lower edges. A negative first one takes in smaller fish"
        sheet.row(first if section.omit_smaller else -first, *others, note=note)
    sheet.comment("method year month fleet sex partition n, then each bin")
    for row in (row for method_rows in rows for row in method_rows):
        sheet.row(*row)
    return sheet
