"""Compositions by length, and size frequencies."""

import numpy as np

from stockmodel.ss3.codes import LENGTH_SECTIONS, PARTITIONS
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.samples import (
    OPTIONS,
    UNUSED_OPTIONS,
    Owned,
    options_of,
    own_bins,
    rows_of,
    sections,
    weighted,
)
from stockmodel.ss3.writing.sheet import Sheet


def _length_sections(w: Writing) -> tuple[list[float], list[Owned], list[Owned]]:
    """SS3's one set of length bins, the sections that have it, and those that have another.

    The last become size frequencies. Those cannot merge bins, so a section that does has priority.
    """
    own = sections(w, LENGTH_SECTIONS)
    edges = {x.key: x.bins or own_bins(w, x) for _, x in own if not x.omit_smaller}
    merging = (
        x.key
        for _, x in own
        if x.tail_proportion is not None or x.merged_oldest_bins or x.combined_sex_bins
    )
    bins = edges.get(next(merging, ""), next(iter(edges.values()), []))
    shared = [each for each in own if edges.get(each[1].key) == bins]
    return bins, shared, [each for each in own if edges.get(each[1].key) != bins]


def write_lengths(w: Writing, sheet: Sheet, population: list[float]) -> None:
    bins, own, _ = _length_sections(w)
    bins = w.data_length_bins = bins or _taper_bins(w, population)
    options: dict[tuple[int, int], tuple] = {}
    for name, section in own:
        parts = w.model.tables[section.key].get("partition", [section.partition])
        stated = options_of(w, section)
        for part in set(parts):
            if options.setdefault((w.number(name), PARTITIONS[part]), stated) != stated:
                w.refuse(section.key, "SS3 has one set of settings for each partition of a fleet")
    by_fleet = {fleet: stated for (fleet, _), stated in reversed(options.items())}
    by_fleet |= {w.number(name): UNUSED_OPTIONS for name, x in own if x.borrowed_constant}
    is_uniform = all(stated == by_fleet[fleet] for (fleet, _), stated in options.items())
    sheet.value(
        bool(bins) * (2 - is_uniform), "Lengths: 0 none; settings 1 by fleet, 2 by partition"
    )
    if not bins:
        return
    rows = [(at, by_fleet.get(at, UNUSED_OPTIONS)) for at in range(1, w.fleet_count + 1)]
    if is_uniform:
        sheet.comment(OPTIONS)
        for _, stated in rows:
            sheet.row(*stated)
    else:
        listed = [(-at, 0, *x) for at, x in rows] + [(*key, *x) for key, x in options.items()]
        sheet.listing(f"fleet partition {OPTIONS}", listed, 9)
    sheet.value(len(bins), "Number of length bins in the data")
    sheet.row(*bins)
    multipliers = weighted(w, own, weighting.LENGTHS)
    samples = (x for name, y in own for x in rows_of(w, name, y, bins, multipliers[name]))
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


def size_frequency_sheet(w: Writing) -> Sheet:
    """Each of a fleet's tables is a method of its own."""
    sheet = Sheet()
    own = [(name, x) for name, fleet in w.fleets.items() for x in fleet.size_frequencies.values()]
    units = [(1 + (x.counts == "numbers"), 1 if x.by == "weight" else 3) for _, x in own]
    own += _length_sections(w)[2]
    units += [(2, 3)] * (len(own) - len(units))
    options = [options_of(w, section) for _, section in own]
    if has_dirichlet := any(each[4] for each in options):
        sheet.value(-1, "Size frequencies that name their likelihoods follow")
    sheet.value(len(own), "Number of size frequency methods")
    if not own:
        return sheet
    bins = [section.bins or own_bins(w, section) for _, section in own]
    rows = []
    for method, ((name, section), edges, stated) in enumerate(
        zip(own, bins, options, strict=True), start=1
    ):
        w.weigh(section.key, weighting.SIZE_FREQUENCIES, w.number(name), section.weight, method)
        if stated[0] >= 0 or any(stated[2:4]):
            w.refuse(section.key, "SS3 merges bins only in lengths that have its one set of bins")
        samples = rows_of(w, name, section, edges, 1.0)
        rows.append([(method, *row["opening"], *row["codes"], *counts) for row, counts in samples])
    sheet.row(*map(len, bins), note="Number of bins")
    sheet.row(*(each[0] for each in units), note="Units: 1 biomass; 2 numbers")
    sheet.row(*(each[1] for each in units), note="Bins are in: 1 kg; 3 cm")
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
