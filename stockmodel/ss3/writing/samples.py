"""What compositions of every kind share: their settings, rows and weights."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from depm.common.files.tables import member_name
from stockmodel.spec.sample_tables import axis_of, bins_of
from stockmodel.ss3.codes import LIKELIHOODS, PARTITIONS, SEXES
from stockmodel.ss3.reading import weighting
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.lines import is_copy_of
from stockmodel.ss3.writing.timing import error_or_share, observations

AGES = ("ages", "ages_at_length")
OPTIONS = (
    "tail_compression added_constant combined_sex_bins merged_bins likelihood parameter least_n"
)
UNUSED_OPTIONS = (-1, 1e-7, 0, 0, 0, 0, 1)


Owned = tuple[str, Any]  # A fleet's name, and one of its sections.


def sections(w: Writing, kinds: Sequence[str]) -> list[Owned]:
    return [(name, x) for name, fleet in w.fleets.items() for kind in kinds if (x := fleet[kind])]


def own_bins(w: Writing, section: Any) -> list[float]:
    return bins_of(w.model.tables[section.key], axis_of(section.stated))


def options_of(w: Writing, section: Any) -> tuple:
    likelihood, number = w.code(section, "likelihood", LIKELIHOODS), 0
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


def rows_of(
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
        if own != multiplier or 0 < own * size < section.minimum_sample_size:
            size = max(own * size, section.minimum_sample_size) / multiplier
        if w.sexes == 2:
            pairs = {"both": (counts, male), "male": (0 * counts, counts)}
            counts = np.concatenate(pairs.get(sex, (counts, 0 * counts)))
        row["codes"] = SEXES[sex], PARTITIONS[row["partition"]]
        if not pd.isna(row["share"]):
            yield row, [row["share"], *(counts if counts.any() else counts + 1)]
        elif counts.any() and row["sample_size"] > 0:
            yield row, [error_or_share(row, size), *counts]


def weighted(w: Writing, own: list[Owned], code: int) -> dict[str, float]:
    """The multiplier of sample sizes that SS3 applies for each fleet."""
    multipliers: dict[str, set[float]] = {}
    for name, section in own:
        w.weigh(section.key, code, w.number(name), section.weight)
        # For lengths, SS3 would multiply the weights in a period too.
        is_apart = code == weighting.LENGTHS and "period" in w.model.tables[section.key]
        stated = section.sample_size_multiplier
        multipliers.setdefault(name, set()).update({stated, 1.0} if is_apart else {stated})
    applied = {name: each.pop() if len(each) == 1 else 1.0 for name, each in multipliers.items()}
    w.adjustments |= {(code, w.number(name)): x for name, x in applied.items() if x != 1}
    return applied
