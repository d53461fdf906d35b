"""The adult table: one row a fish."""

import numpy as np
import pandas as pd

from depm.adults.follicles import follicle_classes
from depm.common.errors import warn
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    optional_column,
    read_table,
    row_error,
    without_rows,
)
from depm.survey_names import DIVISIONS, YEAR_COLUMNS, with_year

_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}
_UNSEXED = ("i", "immature", "j", "juvenile", "u", "unknown", "unsexed", "indeterminate")
_COLUMNS = (
    *YEAR_COLUMNS,
    Column("sample", "text", aliases=("haul",)),
    Column("sex", "text", allow_blank=True),
    Column("weight", allow_blank=True, above=0, maximum=1e6, unit="g"),
    optional_column("mature", "boolean"),
    optional_column("gonad_weight", minimum=0, unit="g", aliases=("ovary_weight",)),
    optional_column("gonad_free_weight", above=0, unit="g", aliases=("ovary_free_weight",)),
    optional_column("follicles", "text", aliases=("pof",)),
    optional_column("hydrated", "boolean"),
    optional_column("spawning", "boolean"),
    Column("random", "boolean", required=False),
    optional_column("batch_fecundity", above=0),
)
_NUMBERED = (
    optional_column("oocytes", minimum=0),
    optional_column("subsample_weight", above=0, unit="g"),
)


def read_fish(source: Source) -> pd.DataFrame:
    """The mature fish, with year, sample, female, weight (g) and whether it was taken at random.

    Females also have gonad_free_weight, examined, each follicle class and batch_fecundity. Where
    no gonad was weighed, gonad_free_weight is the whole weight.
    """
    table = with_year(read_table(source, _COLUMNS, numbered=_NUMBERED))
    if "year" not in table:
        raise missing_error(table, "year")
    table["sex"] = _sexes(table)
    table = table[table["sex"].notna()]
    if "mature" in table:
        table = without_rows(table, table["mature"].isna(), "mature is blank")
        table = table[table["mature"].astype(bool)]
    table = without_rows(table, table["weight"].isna(), "weight is blank for a mature fish")
    if table.empty:
        raise row_error(table, None, "has no mature fish of known sex")
    numbers = table.reindex(columns=["gonad_weight", "gonad_free_weight"]).astype(float)
    free = numbers["gonad_free_weight"].fillna(table["weight"] - numbers["gonad_weight"])
    table = table.assign(gonad_free_weight=free)
    cause = "the gonads, or the fish without them, weigh more than the fish"
    table = without_rows(table, (free <= 0) | (free > table["weight"]), cause)
    table = _with_batch_fecundity(table)
    free = table["gonad_free_weight"] if free.notna().any() else table["weight"]
    table = table.assign(gonad_free_weight=free.where(table["sex"] == "F"))
    unsized = table["batch_fecundity"].notna() & table["gonad_free_weight"].isna()
    table = without_rows(table, unsized, "a batch fecundity needs a female with her gonad_weight")
    kept = ["year", *DIVISIONS, "sample", "weight", "gonad_free_weight", "batch_fecundity"]
    female = table["sex"] == "F"
    return table[[name for name in kept if name in table]].assign(
        female=female, random=table.get("random", True), **follicle_classes(table, female)
    )


def _sexes(table: pd.DataFrame) -> pd.Series:
    written = table["sex"].fillna("unknown").astype(str).str.casefold()
    for row in table.index[~written.isin([*_SEXES, *_UNSEXED])]:
        cause = f"sex {table['sex'][row]!r} is not F, M, immature or unknown; for codes, set, say, "
        raise row_error(table, row, cause + 'recode = { sex = { 1 = "M", 2 = "F" } }')
    if blank := table["sex"].isna().sum():
        warn(f"{blank} fish have no sex and are left out", file=table.attrs.get("file"))
    return written.map(_SEXES)


def _with_batch_fecundity(table: pd.DataFrame) -> pd.DataFrame:
    """The gravimetric method: the subsamples' mean oocytes per gram, times the ovaries' weight."""
    given = table.reindex(columns=["batch_fecundity"])["batch_fecundity"].astype(float)
    families = tuple(f"{family.name}_" for family in _NUMBERED)
    numbers = sorted({name.rpartition("_")[2] for name in table if name.startswith(families)})
    if not numbers:
        return table.assign(batch_fecundity=given)
    counts, weights = (
        table.reindex(columns=[family + number for number in numbers]).to_numpy(float)
        for family in families
    )
    for row in table.index[(np.isfinite(counts) & np.isnan(weights)).any(axis=1)]:
        raise row_error(table, row, "each count of oocytes needs its subsample_weight")
    per_gram = pd.DataFrame(counts / weights, table.index).mean(axis=1)
    batch = per_gram * (table["weight"] - table["gonad_free_weight"])
    unusable = given.isna() & per_gram.notna() & ~(batch > 0)
    table = table.assign(batch_fecundity=given.fillna(batch))
    return without_rows(
        table, unusable, "subsamples need some oocytes, and a female's gonad_weight"
    )
