"""Screening raw records: impossible, repeated and wrongly scaled values go no further."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.limits import check_limit
from depm.common.results import listed
from stockmodel.records.audit import Audit
from stockmodel.records.catch_checks import is_total, overlap_warnings
from stockmodel.records.reading import WHOLE_AREA
from stockmodel.records.settings import Screening

EVERYTHING = "everything"
_WHOLE_AREA_NAMES = (WHOLE_AREA, "all zones", "total", "totals", "grand total")
_REPEATED = "repeats an earlier record number of its year"
_MISSING_CODES = (99, 999)
# How far from the median a value may lie. The likely slips are factors of 10 and of 1,000.
_CATCH_FACTOR = 200
_LENGTH_FACTOR = 7
_OTOLITH_FACTOR = 50
_CONDITION_FACTOR = 4
_BATCH_REASON = "its year's lengths are far from the rest; check units (screening.length_range_mm)"
# 100·g/cm³ is near 1 for most fish, and a wrong unit moves it a thousandfold.
_POSSIBLE_CONDITION = (0.02, 20)


def unify_zones(tables: Sequence[pd.DataFrame], stated: Sequence[str]) -> list[pd.DataFrame]:
    """Spell each zone one way in all tables: as listed in the settings, or as first seen."""
    spelling = dict.fromkeys(_WHOLE_AREA_NAMES, WHOLE_AREA)
    spelling |= {zone.casefold(): zone for zone in stated}
    unified = []
    for table in tables:
        seen = table["zone"].value_counts().index
        names = {zone: spelling.setdefault(zone.casefold(), zone) for zone in seen}
        unified.append(table.assign(zone=table["zone"].map(names)))
    return unified


def screen_logbooks(table: pd.DataFrame, limits: Screening, audit: Audit) -> pd.DataFrame:
    catch = table["catch_t"]
    largest = limits.maximum_catch_t or _CATCH_FACTOR * catch[catch > 0].median()
    _check_catch_scale(table, largest)
    faults = {
        "no date": table["date"].isna(),
        "no vessel": table["vessel"].isna(),
        "no zone": table["zone"].isna(),
        **_catch_faults(table),
        f"catch above {largest:,.6g} t (screening.maximum_catch_t)": catch > largest,
    }
    table = _in_scope(audit.keep(table, EVERYTHING, faults), limits, audit)
    _warn_of_twins(table, ["date", "vessel", "zone", "sets", "catch_t"], audit)
    wrong = (table["sets"] < 0) | ((table["sets"] == 0) & (table["catch_t"] > 0))
    return _blank(table, "sets", wrong, "sets are negative, or zero with a catch", audit)


def screen_landings(table: pd.DataFrame, limits: Screening, audit: Audit) -> pd.DataFrame:
    faults = {"no date or year": table["year"].isna(), **_catch_faults(table)}
    table = _in_scope(audit.keep(table, EVERYTHING, faults), limits, audit)
    table = audit.keep(table, EVERYTHING, {"the total of other rows": is_total(table)}, "method")
    _warn_of_twins(table, ["date", "year", "month", "zone", "catch_t"], audit)
    audit.warnings += overlap_warnings(table)
    return table


def lost_catches(table: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    """The year and catch of the rows that were left out for a fault, other than a true repeat.

    A row that repeats only a record number may be another catch, as when each vessel has its own.
    """
    rows = audit.rows()
    is_lost = (rows["kind"] == "fault") & (rows["left_out_of"] == EVERYTHING)
    if not is_lost.any():
        return table[:0]
    is_twin = table.duplicated(["year", "record", "date", "zone", "catch_t"])
    lost = table.assign(is_twin=is_twin).merge(rows.loc[is_lost, ["file", "row", "reason"]])
    return lost.loc[~(lost["is_twin"] & (lost["reason"] == _REPEATED)), ["year", "catch_t"]]


def screen_samples(table: pd.DataFrame, limits: Screening, audit: Audit) -> pd.DataFrame:
    """One row a fish, with `sex` female, male or blank, and `commercial` true or false."""
    identity = ["year", "date", "zone", "sample", "fish"]
    faults = {
        "repeats an earlier fish of its sample": table["fish"].notna() & table.duplicated(identity),
        "no count": table["count"].isna(),
    }
    _check_scale(table)
    table = _in_scope(audit.keep(table, EVERYTHING, faults), limits, audit)
    table = _screen_measurements(table, limits, audit)
    sexes = {code.casefold(): "female" for code in limits.female_codes}
    sexes |= {code.casefold(): "male" for code in limits.male_codes}
    sex = _folded(table["sex"]).map(sexes)
    source = _folded(table["source"])
    commercial = source.isna() | source.isin([code.casefold() for code in limits.commercial_codes])
    if len(unknown := table["sex"][sex.isna()].dropna()) and sex.nunique() < 2:
        audit.warn(
            f"{'Only one' if sex.nunique() else 'No'} sex is recognised, and the other codes are "
            f"{listed(unknown.unique())}. Set screening.female_codes and screening.male_codes."
        )
    if len(table) and not commercial.any():
        audit.warn("No sample's source is commercial. Set screening.commercial_codes.")
    table = table.assign(sex=sex, commercial=commercial)
    check_limit("rows", table["count"].sum())
    return table.loc[table.index.repeat(table["count"].astype(int))].reset_index(drop=True)


def _folded(codes: pd.Series) -> pd.Series:
    return codes.map(str.casefold, na_action="ignore")


def _catch_faults(table: pd.DataFrame) -> dict[str, pd.Series]:
    identified = table.loc[table["record"].notna(), ["year", "record"]]
    repeated = identified.duplicated().reindex(table.index, fill_value=False)
    return {
        "no catch (write 0 for none)": table["catch_t"].isna(),
        "negative catch": table["catch_t"] < 0,
        _REPEATED: repeated,
    }


def _in_scope(table: pd.DataFrame, limits: Screening, audit: Audit) -> pd.DataFrame:
    if limits.zones:
        unknown = table["zone"].notna() & ~table["zone"].isin([*limits.zones, WHOLE_AREA])
        table = audit.keep(table, EVERYTHING, {"zone is not in screening.zones": unknown})
    outside = {
        "before screening.first_year": table["year"] < (limits.first_year or -np.inf),
        "after screening.last_year": table["year"] > (limits.last_year or np.inf),
    }
    return audit.keep(table, EVERYTHING, outside, "method")


def _warn_of_twins(table: pd.DataFrame, columns: list[str], audit: Audit) -> None:
    """Two sets can land the same catch, so rows without a record number are kept."""
    unnumbered = table[table["record"].isna() & (table["catch_t"] > 0)]
    twins = unnumbered[unnumbered.duplicated(columns)]
    if len(twins):
        audit.warn(
            f"Rows identical to an earlier one were kept: {len(twins):,}, the first at "
            f"{twins['file'].iloc[0]}, row {twins['row'].iloc[0]}. Check that they were not "
            "entered twice, or add a `record` column."
        )


def _blank(
    table: pd.DataFrame, column: str, wrong: pd.Series, reason: str, audit: Audit
) -> pd.DataFrame:
    """Drop one value of a row and keep the rest."""
    audit.record(table[wrong], f"uses of {column}", reason)
    return table.assign(**{column: table[column].mask(wrong)})


def _condition(table: pd.DataFrame) -> pd.Series:
    """Fulton's condition factor, 100·g/cm³."""
    measured = (table["weight_g"] > 0) & (table["length_mm"] > 0)
    return (1e5 * table["weight_g"] / table["length_mm"] ** 3).where(measured)


def _check_catch_scale(table: pd.DataFrame, largest: float) -> None:
    """Refuse a year in kg, whose smallest catches would otherwise pass as tonnes."""
    caught = table[table["catch_t"] > 0]
    batches = caught.groupby(["file", "year"], observed=True)["catch_t"]
    wrong = caught[(batches.transform("median") > largest) & (batches.transform("size") > 2)]
    if len(wrong):
        first = wrong.iloc[0]
        raise InputError(
            f"most catches of {first['year']:.0f} are above {largest:,.6g} t; check their units, "
            "or raise screening.maximum_catch_t",
            file=first["file"],
            row=int(first["row"]),
        )


def _check_scale(table: pd.DataFrame) -> None:
    """Refuse a file whose units are stated wrongly as a whole."""
    low, high = _POSSIBLE_CONDITION
    for file, fish in table[_condition(table).notna()].groupby("file", observed=True):
        if not low < _condition(fish).median() < high:
            raise InputError(
                f"a typical fish is {fish['length_mm'].median():,.6g} mm long and weighs "
                f"{fish['weight_g'].median():,.6g} g, which cannot be; check the units of length "
                "and weight",
                file=str(file),
            )


def _far(values: pd.Series, factor: float) -> pd.Series:
    median = values.dropna().median()
    return (values > median * factor) | (values < median / factor)


def _far_as_a_batch(table: pd.DataFrame, median: float) -> pd.Series:
    """A file's whole year, so that the largest of its lengths in cm do not pass as small fish."""
    lengths = table.groupby(["file", "year"], observed=True, dropna=False)["length_mm"]
    ratio = lengths.transform("median") / median
    return table["length_mm"].notna() & ((ratio > _LENGTH_FACTOR) | (ratio < 1 / _LENGTH_FACTOR))


def _screen_measurements(table: pd.DataFrame, limits: Screening, audit: Audit) -> pd.DataFrame:
    for column in ("length_mm", "weight_g", "otolith_weight_mg"):
        table = _blank(table, column, table[column] <= 0, "zero or negative", audit)
    for column in ("gonad_weight_g", "age_years", "zone_count", "stage", "readability"):
        table = _blank(table, column, table[column] < 0, "negative", audit)
    for column in ("age_years", "zone_count", "stage"):
        coded = table[column].isin(_MISSING_CODES)
        wrong = coded & ~(table[column].mask(coded) > _MISSING_CODES[0] / 2).any()
        table = _blank(table, column, wrong, "99 or 999, taken for a missing value", audit)
    median = table["length_mm"].dropna().median()
    low, high = limits.length_range_mm or (median / _LENGTH_FACTOR, median * _LENGTH_FACTOR)
    if not limits.length_range_mm:
        wrong = _far_as_a_batch(table, median)
        table = _blank(table, "length_mm", wrong, _BATCH_REASON, audit)
    wrong = (table["length_mm"] < low) | (table["length_mm"] > high)
    reason = f"outside {low:.4g} to {high:.4g} mm (screening.length_range_mm)"
    table = _blank(table, "length_mm", wrong, reason, audit)
    wrong = _far(_condition(table), _CONDITION_FACTOR)
    for column in ("length_mm", "weight_g"):
        table = _blank(table, column, wrong, "length and weight disagree; check units", audit)
    wrong = table["gonad_weight_g"] >= table["weight_g"]
    table = _blank(table, "gonad_weight_g", wrong, "as heavy as the whole fish", audit)
    wrong = _far(table["otolith_weight_mg"], _OTOLITH_FACTOR)
    reason = f"over {_OTOLITH_FACTOR} times above or below the median; check units"
    return _blank(table, "otolith_weight_mg", wrong, reason, audit)
