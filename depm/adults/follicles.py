"""Which females count as spawning: by their post-ovulatory follicles, or as recorded."""

import re

import numpy as np
import pandas as pd

from depm.adults.options import DAYS, AdultOptions
from depm.common.errors import warn
from depm.common.files.tables import row_error
from depm.common.results import listed

_WORDS = {"none": "none", "no": "none", "hydrated": DAYS[0], "h": DAYS[0], "older": "none"}
# Day classes are said to differ when one is this many times another, and chance is no explanation.
_UNEVEN = 1.5
_CHANCE = 0.001


def _follicle_class(text: str) -> str | None:
    day = re.fullmatch(r"(?:pof|day|d)?[\s_-]*(?:([012])(?:\.0)?|[3-9]\+?)", text.casefold())
    if not day:
        return _WORDS.get(text.casefold())
    return DAYS[int(day[1])] if day[1] else "none"


def follicle_classes(table: pd.DataFrame, female: pd.Series) -> dict[str, pd.Series]:
    """Hydrated females count with day 0. A blank means that the ovary was not examined."""
    written = table.reindex(columns=["follicles"])["follicles"].where(female)
    classes = written.map({text: _follicle_class(text) for text in written.dropna().unique()})
    for row in table.index[written.notna() & classes.isna()]:
        cause = f"follicles {written[row]!r} is not none, hydrated, older, or a day from 0"
        raise row_error(table, row, f"{cause}; `recode` can translate your codes")
    found: dict[str, pd.Series] = {day: classes == day for day in DAYS}
    if classes.isna().all() and "spawning" in table:
        spawning = table["spawning"].fillna(False).astype(bool) & female
        return {"examined": table["spawning"].notna() & female, "spawning": spawning, **found}
    if classes.notna().any() and not (classes == "none").any():
        remedy = "write none for an ovary without follicles"
        for row in table.index[female & written.isna()]:
            cause = "follicles is blank, which means not examined, and no female has 'none'"
            raise row_error(table, row, f"{cause}; {remedy}")
        cause = "every female counts as spawning, since follicles 0 means day 0 and not absent"
        warn(f"{cause}; {remedy}", file=table.attrs.get("file"))
    if "hydrated" in table and classes.notna().any():
        found[DAYS[0]] |= table["hydrated"].fillna(False).astype(bool) & female
        found["only_hydrated"] = found[DAYS[0]] & written.isna()
    return {"examined": written.notna() | found[DAYS[0]], **found}


def spawning_terms(fish: pd.DataFrame, options: AdultOptions) -> tuple[pd.Series, pd.Series]:
    """What each fish adds to the numerator of S, and to its denominator."""
    spawning = fish["spawning"] if "spawning" in fish else fish[list(options.days)].mean(axis=1)
    examined = fish["examined"]
    if options.day_0 == "replaced" and "spawning" not in fish:
        others = ~fish[DAYS[0]]
        spawning, examined = spawning * others, (examined + spawning) * others
    if options.weight_spawning_by == "examined":
        return spawning, examined
    females, sample_examined = (
        (each * fish["random"]).groupby([fish["year"], fish["sample"]]).transform("sum")
        for each in (1.0 * fish["female"], 1.0 * examined)
    )
    raising = females / sample_examined.where(sample_examined > 0, 1)
    return spawning * raising, examined * raising


def warn_of_unexamined(fish: pd.DataFrame, options: AdultOptions) -> None:
    """Hydrated females are known at sight, so they outweigh the others if those are subsampled."""
    unexamined = (fish["female"] & ~fish["examined"]).sum() / max(fish["female"].sum(), 1)
    if (
        fish.get("only_hydrated", np.zeros(1)).any()
        and options.day_0 == "counted"
        and unexamined > 0.1
    ):
        warn(
            f"Every hydrated female counts as examined, but {unexamined:.0%} of the females were "
            'not examined, so day 0 weighs too much in S. Set adults.day_0 = "replaced".'
        )


def warn_of_uneven_days(fish: pd.DataFrame, options: AdultOptions) -> None:
    """Each day's spawners should be as many, but trawls often catch too many of day 0."""
    from scipy.special import chdtrc

    if len(options.days) < 2:
        return
    counts = fish[fish["random"]].groupby("year")[list(options.days)].sum()
    if len(counts) > 1:
        counts.loc["all years"] = counts.sum()
    mean = counts.mean(axis=1)
    statistic = (counts.sub(mean, axis=0) ** 2).sum(axis=1) / np.maximum(mean, 1e-9)
    uneven = chdtrc(len(options.days) - 1, statistic) < _CHANCE
    if len(odd := counts[uneven & (counts.max(axis=1) > _UNEVEN * counts.min(axis=1))]):
        found = ", ".join(f"{count:,} in {day}" for day, count in odd.iloc[-1].items())
        advice = "Choose the classes that you trust with adults.follicles"
        if DAYS[0] in options.days:
            advice = 'Day 0 is often caught too readily: try adults.follicles = ["day-1", "day-2"]'
        warn(
            f"The follicle day classes should hold equal numbers of females, but they differ in "
            f"{listed(odd.index)} ({odd.index[-1]}: {found}). S is their mean. {advice}."
        )
