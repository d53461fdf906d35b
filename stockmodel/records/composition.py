"""What the catch is made of: lengths, sexes and ages, by year and zone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockmodel.records.audit import CannotFit, require_fish
from stockmodel.records.ratios import ratio_of_totals

_CELL = ["year", "zone"]


def sample_numbers(fish: pd.DataFrame) -> pd.Series:
    """A number for each sample. Without a `sample` column, a day's fish in a zone are one."""
    return fish.groupby([*_CELL, "month", "date", "sample"], dropna=False).ngroup()


def length_class(fish: pd.DataFrame, width_mm: float) -> pd.Series:
    """The lower edge of each fish's class, in mm."""
    return (np.floor((fish["length_mm"] / width_mm).round(9)) * width_mm).round(9)


def length_frequencies(fish: pd.DataFrame, width_mm: float) -> pd.DataFrame:
    """Fish in each length class, which is named by its lower edge."""
    counts = (
        fish.assign(length_mm=length_class(fish, width_mm)).groupby([*_CELL, "length_mm"]).size()
    )
    shares = counts / counts.groupby(_CELL).transform("sum")
    return pd.DataFrame({"fish": counts, "proportion": shares}).reset_index()


def mean_lengths(fish: pd.DataFrame) -> pd.DataFrame:
    """Mean length with two errors: fish taken as independent, and samples taken as independent.

    Fish of one school are alike, so the second is usually the larger and the more honest.
    """
    table = fish.groupby(_CELL)["length_mm"].agg(
        fish="size", mean_length_mm="mean", sd_mm="std", se_mm="sem"
    )
    groups = fish.assign(sample=sample_numbers(fish)).groupby([*_CELL, "sample"])
    samples = groups["length_mm"].agg(total="sum", fish="size").reset_index()
    table.insert(1, "samples", samples.groupby(_CELL).size())
    table["se_between_samples_mm"] = ratio_of_totals(samples, _CELL, "total", "fish")["se"]
    return table.reset_index()


def sex_ratios(fish: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The share of females, its exact 95% interval and the exact two-sided test of one half."""
    from scipy.special import bdtr, betaincinv

    sexes = fish.assign(females=fish["sex"] == "female", males=fish["sex"] == "male")
    table = sexes.groupby(list(by))[["females", "males"]].sum().reset_index()
    females, males = table["females"].to_numpy(), table["males"].to_numpy()
    return table.assign(
        sex_ratio=females / (females + males),
        lower=np.where(females > 0, betaincinv(females, males + 1, 0.025), 0.0),
        upper=np.where(males > 0, betaincinv(females + 1, males, 0.975), 1.0),
        p_value=np.minimum(1, 2 * bdtr(np.minimum(females, males), females + males, 0.5)),
    )


def fraction_female(ratios: pd.DataFrame, minimum: int) -> float:
    """Females among all the sexed fish of a table from `sex_ratios`."""
    females, males = int(ratios["females"].sum()), int(ratios["males"].sum())
    require_fish(females + males, minimum)
    if not (females and males):
        raise CannotFit("all the fish are of one sex")
    return females / (females + males)


def age_compositions(fish: pd.DataFrame, plus_group: int) -> pd.DataFrame:
    """Fish in each `age_class` from 0 to the plus group, with the cell's fish and samples."""
    ages = fish["age_class"].clip(0, plus_group).astype(int).rename("age")
    counts = fish.groupby([*_CELL, ages]).size().unstack("age", fill_value=0)
    counts = counts.reindex(columns=range(plus_group + 1), fill_value=0)
    sizes = fish.assign(sample=sample_numbers(fish)).groupby(_CELL)["sample"]
    table = counts.stack().rename("count").reset_index()
    table = table.join(sizes.agg(fish="size", samples="nunique"), on=_CELL)
    return table.assign(proportion=table["count"] / table["fish"])
