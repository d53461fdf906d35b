"""The adult table: one row a fish."""

import re

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.tables import Column, Source, optional_column, read_table, row_error

DAYS = ("day-0", "day-1", "day-2")
_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}
_UNSEXED = ("i", "immature", "j", "juvenile", "u", "unknown", "unsexed", "indeterminate")
_FOLLICLES = {"none": "none", "no": "none", "hydrated": DAYS[0], "h": DAYS[0], "older": "none"}
_COLUMNS = (
    Column("year", "integer", aliases=("survey",)),
    Column("sample", "text", aliases=("haul",)),
    Column("sex", "text", allow_blank=True),
    Column("weight", allow_blank=True, above=0, maximum=1e6, unit="g"),
    optional_column("mature", "boolean"),
    optional_column("gonad_weight", minimum=0, unit="g", aliases=("ovary_weight",)),
    optional_column("gonad_free_weight", above=0, unit="g", aliases=("ovary_free_weight",)),
    optional_column("follicles", "text", aliases=("pof",)),
    optional_column("hydrated", "boolean"),
    optional_column("batch_fecundity", above=0),
)
_NUMBERED = (
    optional_column("oocytes", minimum=0),
    optional_column("subsample_weight", above=0, unit="g"),
)


def read_fish(source: Source) -> pd.DataFrame:
    """The mature fish, with year, sample, female and weight (g).

    Females also have gonad_free_weight, examined, each of DAYS and batch_fecundity.
    """
    table = read_table(source, _COLUMNS, numbered=_NUMBERED)
    sex = _sexes(table)
    mature = table["mature"].fillna(False).astype(bool) if "mature" in table else True
    if "mature" in table and (unknown := table["mature"].isna() & sex.notna()).any():
        raise row_error(table, unknown.idxmax(), "mature is blank")
    table = table[sex.notna() & mature]
    if table.empty:
        raise row_error(table, None, "has no mature fish of known sex")
    for row in table.index[table["weight"].isna()]:
        raise row_error(table, row, "weight is blank for a mature fish")
    female = sex[table.index] == "F"
    fish = table[["year", "sample", "weight"]].assign(female=female)
    numbers = table.reindex(columns=["gonad_weight", "gonad_free_weight"]).astype(float)
    free = numbers["gonad_free_weight"].fillna(table["weight"] - numbers["gonad_weight"])
    for row in table.index[(free <= 0) | (free > table["weight"])]:
        raise row_error(
            table, row, "the gonads, or the fish without them, weigh more than the fish"
        )
    fish["gonad_free_weight"] = free.where(female)
    fish = fish.assign(**_follicle_classes(table, female))
    fish["batch_fecundity"] = _batch_fecundity(table, table["weight"] - free)
    for row in fish.index[fish["batch_fecundity"].notna() & fish["gonad_free_weight"].isna()]:
        raise row_error(table, row, "a batch fecundity needs a female with her gonad_weight")
    return fish


def _sexes(table: pd.DataFrame) -> pd.Series:
    written = table["sex"].fillna("unknown").astype(str).str.casefold()
    for row in table.index[~written.isin([*_SEXES, *_UNSEXED])]:
        raise row_error(table, row, f"sex {table['sex'][row]!r} is not F, M, immature or unknown")
    if blank := table["sex"].isna().sum():
        warn(f"{blank} fish have no sex and are left out", file=table.attrs.get("file"))
    return written.map(_SEXES)


def _follicle_class(text: str) -> str | None:
    day = re.fullmatch(r"(?:pof|day|d)?[\s_-]*([012])(?:\.0)?", text.casefold())
    return DAYS[int(day[1])] if day else _FOLLICLES.get(text.casefold())


def _follicle_classes(table: pd.DataFrame, female: pd.Series) -> dict[str, pd.Series]:
    """Hydrated females count with day 0. A blank means that the ovary was not examined."""
    written = table.reindex(columns=["follicles"])["follicles"].where(female)
    classes = written.map({text: _follicle_class(text) for text in written.dropna().unique()})
    for row in table.index[written.notna() & classes.isna()]:
        raise row_error(table, row, f"follicles {written[row]!r} is not none, hydrated, 0, 1 or 2")
    found = {day: classes == day for day in DAYS}
    if classes.notna().any() and not (classes == "none").any():
        remedy = "write none for an ovary without follicles"
        for row in table.index[female & written.isna()]:
            cause = "follicles is blank, which means not examined, and no female has 'none'"
            raise row_error(table, row, f"{cause}; {remedy}")
        cause = "every female counts as spawning, since follicles 0 means day 0 and not absent"
        warn(f"{cause}; {remedy}", file=table.attrs.get("file"))
    if "hydrated" in table and classes.notna().any():
        found[DAYS[0]] |= table["hydrated"].fillna(False).astype(bool) & female
    return {"examined": written.notna() | found[DAYS[0]], **found}


def _batch_fecundity(table: pd.DataFrame, ovary_weight: pd.Series) -> pd.Series:
    """The gravimetric method: the subsamples' mean oocytes per gram, times the ovaries' weight."""
    given = table.reindex(columns=["batch_fecundity"])["batch_fecundity"].astype(float)
    families = tuple(f"{family.name}_" for family in _NUMBERED)
    numbers = sorted({name.rpartition("_")[2] for name in table if name.startswith(families)})
    if not numbers:
        return given
    counts, weights = (
        table.reindex(columns=[family + number for number in numbers]).to_numpy(float)
        for family in families
    )
    for row in table.index[(np.isnan(counts) != np.isnan(weights)).any(axis=1)]:
        raise row_error(
            table, row, "each count of oocytes needs its subsample_weight, and the reverse"
        )
    per_gram = pd.DataFrame(counts / weights, table.index).mean(axis=1)
    for row in table.index[given.isna() & per_gram.notna() & ~(per_gram * ovary_weight > 0)]:
        raise row_error(table, row, "subsamples need some oocytes, and a female's gonad_weight")
    return given.fillna(per_gram * ovary_weight)
