"""Length compositions and ages at length, as the model's own tables.

Young fish grow much within a year, so each part of the year is a sample of its own.
"""

import numpy as np
import pandas as pd

from depm.common.files.tables import member_name
from stockmodel.records.composition import length_class, sample_numbers
from stockmodel.records.findings import Findings

SUBSEASONS = 12  # So that the model has the fish's lengths at the start of every month.
_TIME = ["year", "month", "averaged"]


def timed(found: Findings, fish: pd.DataFrame) -> pd.DataFrame:
    """One fleet's fish, with the `month` of their part of the year, and their length `edge` in cm.

    That month is the one whose start is nearest to the mean time of capture in all years.
    """
    options = found.settings.lengths
    captured = (fish["date"].dt.day_of_year - 0.5) * 12 / 365.25
    captured = captured.fillna(fish["month"] - 0.5)
    part = (fish["month"] - 1) // options.months_per_sample
    month = (1 + captured.groupby(part).transform("mean").round()).clip(upper=12)
    return fish.assign(
        sample=sample_numbers(fish),
        month=month.reindex(fish.index).fillna(7).astype(int),
        averaged=part.isna(),
        edge=(length_class(fish, options.bin_width_mm) / 10).round(9),
    )


def length_table(found: Findings, fish: pd.DataFrame) -> pd.DataFrame:
    """Every class from the smallest to the largest has a column, and there are at least two."""
    options = found.settings.lengths
    width = options.bin_width_mm / 10
    steps = (fish["edge"] / width).round().astype(int).rename("step")
    counts = fish.groupby([*_TIME, steps]).size().unstack(fill_value=0)
    every = range(steps.min(), max(steps.max(), steps.min() + 1) + 1)
    table = counts.reindex(columns=every, fill_value=0)
    table.columns = pd.Index([member_name("length", step * width) for step in every])
    sizes = fish.groupby(_TIME)["sample"].agg(fish="size", samples="nunique")
    return pd.concat(
        [sizes[options.sample_size].rename("sample_size"), table], axis=1
    ).reset_index()


def age_at_length_table(found: Findings, fish: pd.DataFrame, plus_group: int) -> pd.DataFrame:
    """The sample size of a length class is the number of its fish that were aged."""
    ages = fish["age_class"].clip(0, plus_group).astype(int).rename("age")
    classes = fish["edge"].rename("length_from")
    counts = fish.groupby([*_TIME, classes, ages]).size().unstack(fill_value=0)
    table = counts.reindex(columns=range(plus_group + 1), fill_value=0).add_prefix("age_")
    table.insert(0, "sample_size", counts.sum(axis=1))
    table = table.reset_index()
    ends = np.round(table["length_from"] + found.settings.lengths.bin_width_mm / 10, 9)
    table.insert(len(_TIME) + 1, "length_to", ends)
    return table
