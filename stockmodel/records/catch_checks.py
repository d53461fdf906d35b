"""Warnings that the catch which the model gets may be too low, or counted twice."""

from collections.abc import Iterator

import pandas as pd

from stockmodel.records.audit import year_ranges
from stockmodel.records.reading import WHOLE_AREA

_ROUNDING = 0.005  # How far a total may be from the sum of its parts.
_JUMP = 50  # A year's catch over the next largest. A slip of unit is 1,000.
_LATE_SHARE = 0.1  # Of earlier years' catch, taken in the months that the last year lacks.


def catch_warnings(catch: pd.DataFrame, faulty: pd.DataFrame) -> Iterator[str]:
    """`catch` is by year and zone, and lacks the `faulty` records."""
    if len(faulty):
        tonnes = faulty["catch_t"].clip(lower=0).sum()
        yield (
            f"The catch of {year_ranges(faulty['year'])} lacks the rows left out for a fault: "
            f"{len(faulty):,}" + (f", which hold {tonnes:,.6g} t." if tonnes else ".")
        )
    yield from _absent_zones(catch)
    yield from _jump(catch.groupby("year")["catch_t"].sum())


def _absent_zones(catch: pd.DataFrame) -> Iterator[str]:
    zoned = catch[catch["zone"] != WHOLE_AREA]
    for zone, years in zoned.groupby("zone")["year"]:
        later = zoned["year"][(zoned["year"] > years.min()) & ~zoned["year"].isin(years)]
        if len(later):
            yield f"Zone {zone!r} has no record in {year_ranges(later)}, so its catch there is 0."


def _jump(yearly: pd.Series) -> Iterator[str]:
    largest = yearly[yearly > 0].nlargest(2)
    if len(largest) == 2 and largest.iloc[0] > _JUMP * largest.iloc[1]:
        yield (
            f"The catch of {largest.index[0]:.0f}, {largest.iloc[0]:,.0f} t, is over {_JUMP} times "
            "that of any other year. Check its units."
        )


def unfinished_year_warnings(logbooks: pd.DataFrame, landings: pd.DataFrame) -> Iterator[str]:
    """The last year's catch is that of its landings, if it has any."""
    records = pd.concat([each[["year", "month", "catch_t"]] for each in (logbooks, landings)])
    year = records["year"].max()
    source = landings if (landings["year"] == year).any() else logbooks
    months = source["month"][source["year"] == year]
    earlier = records[(records["year"] < year) & records["month"].notna()]
    late = earlier["catch_t"][earlier["month"] > months.max()].sum()
    if months.notna().all() and late > _LATE_SHARE * earlier["catch_t"].sum():
        yield (
            f"The records of {year:.0f} end in month {months.max():.0f}, after which "
            f"earlier years took {late / earlier['catch_t'].sum():.0%} of their catch. The model "
            "takes the year as whole. If it is not, set screening.last_year."
        )


def overlap_warnings(landings: pd.DataFrame) -> Iterator[str]:
    """Landings are added up, so a revised figure or a subtotal would be counted twice."""
    totals = landings[landings["date"].isna() & landings["record"].isna()]
    files = totals.groupby(["year", "month", "zone"], dropna=False)["file"].transform("nunique")
    if years := year_ranges(totals["year"][files > 1]):
        yield (
            f"More than one file has landings for {years}, and they are added up. If one revises "
            "another, remove the old rows."
        )
    for name, is_whole in whole_parts(landings).items():
        if years := year_ranges(set(landings["year"][is_whole]) & set(landings["year"][~is_whole])):
            yield (
                f"Landings with and without a {name} are added up in {years}. Remove any row that "
                "is a total of others."
            )


def whole_parts(landings: pd.DataFrame) -> dict[str, pd.Series]:
    """Whether each row is for no one zone, and for no one month."""
    zone = landings["zone"]
    return {"zone": zone.isna() | (zone == WHOLE_AREA), "month": landings["month"].isna()}


def is_total(landings: pd.DataFrame) -> pd.Series:
    """Rows without a zone, a month or both, whose catch is the sum of the rows that have them."""
    whole, catch = whole_parts(landings), landings["catch_t"]
    found = pd.Series(False, index=landings.index)
    for lacking in (["zone"], ["month"], ["zone", "month"]):
        flags = pd.concat([whole[name] for name in lacking], axis="columns")
        keys = [landings[name] for name in ("year", *whole) if name not in lacking]
        parts = catch.mask(flags.any(axis="columns")).groupby(keys, dropna=False).transform("sum")
        found |= flags.all(axis="columns") & ((catch - parts).abs() < _ROUNDING * parts)
    return found
