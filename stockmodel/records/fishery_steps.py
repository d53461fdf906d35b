"""From screened records to the tables of the fishery: effort, catch, lengths and sexes."""

import pandas as pd

from depm.common.errors import InputError
from depm.common.results import listed
from stockmodel.records import composition
from stockmodel.records.audit import year_ranges
from stockmodel.records.catch_checks import catch_warnings, unfinished_year_warnings, whole_parts
from stockmodel.records.findings import Findings
from stockmodel.records.logbooks import catch_by_zone, compare_catches, effort_tables
from stockmodel.records.reading import WHOLE_AREA

# Landings and logbooks may differ by these factors before a warning, and before a refusal.
_NOTABLE_GAP = 1.5
_UNIT_GAP = 500


def analyse_catches(found: Findings, logbooks: pd.DataFrame, landings: pd.DataFrame) -> None:
    if len(logbooks):
        if found.settings.effort.each_row_is_a_set:
            logbooks = logbooks.fillna({"sets": 1})
        elif logbooks["sets"].isna().all():
            found.audit.warn(
                "The logbooks give no sets, so there is no catch per set. Add a `sets` column, "
                "or set effort.each_row_is_a_set."
            )
        found.tables |= effort_tables(logbooks)
    if len(logbooks) and len(landings):
        _compare(found, logbooks, landings)
    if len(logbooks) or len(landings):
        found.tables["catch_by_zone"] = catch_by_zone(logbooks, landings)
        _check_catch(found, logbooks, landings)


def _check_catch(found: Findings, logbooks: pd.DataFrame, landings: pd.DataFrame) -> None:
    """Logbooks give the catch only of years without landings."""
    landed, logged = (found.faulty_catches[name] for name in ("landings", "logbooks"))
    lost = pd.concat([landed, logged[~logged["year"].isin(landings["year"])]])
    catch = found.tables["catch_by_zone"]
    if years := year_ranges(catch.loc[catch["basis"] == "logbooks", "year"]):
        found.audit.warn(f"No landings in {years}: the catch is the logbooks' estimate.")
    found.audit.warnings += catch_warnings(catch, lost[lost["year"].isin(catch["year"])])
    found.audit.warnings += unfinished_year_warnings(logbooks, landings)


def _compare(found: Findings, logbooks: pd.DataFrame, landings: pd.DataFrame) -> None:
    yearly = found.tables["landings_by_year"] = compare_catches(logbooks, landings, ["year"])
    for name in (name for name, is_whole in whole_parts(landings).items() if not is_whole.any()):
        label = "year_zone" if name == "zone" else name
        found.tables[f"landings_by_{label}"] = compare_catches(logbooks, landings, ["year", name])
    if (zones := found.tables.get("landings_by_year_zone")) is not None:
        unlanded = zones["landed_t"].isna() & zones["year"].isin(landings["year"])
        for zone, rows in zones[unlanded & (zones["zone"] != WHOLE_AREA)].groupby("zone"):
            found.audit.warn(
                f"Zone {zone!r} in {year_ranges(rows['year'])} has logbooks but no landings, "
                "although other zones have. Its catch is taken as zero."
            )
    ratio = yearly["landed_per_logbook"].where(yearly["landed_t"] > 0)
    gap = ratio.where(ratio > 1, 1 / ratio)
    for year in yearly[gap > _UNIT_GAP].itertuples():
        rows = landings[landings["year"] == year.year]
        raise InputError(
            f"in {year.year:.0f} the landings are {year.landed_t:,.6g} t and the logbooks "
            f"{year.logbook_t:,.6g} t; check the units of both, and that neither is incomplete",
            file=rows["file"].iloc[0],
            row=int(rows["row"].iloc[0]),
        )
    if years := year_ranges(yearly.loc[gap > _NOTABLE_GAP, "year"]):
        found.audit.warn(
            f"Landings and logbooks differ by a factor of over {_NOTABLE_GAP} in {years}. "
            "Check that both are complete."
        )


def from_the_catch(found: Findings, fish: pd.DataFrame, analysis: str) -> pd.DataFrame:
    """Commercial fish with a year and a zone."""
    others = fish["source"][~fish["commercial"]].unique()
    reason = f"not commercial: {listed(others)} (screening.commercial_codes)"
    fish = found.audit.keep(fish, analysis, {reason: ~fish["commercial"]}, "method")
    unplaced = {"no date or year": fish["year"].isna(), "no zone": fish["zone"].isna()}
    return found.audit.keep(fish, analysis, unplaced)


def analyse_catch_samples(found: Findings, fish: pd.DataFrame) -> None:
    if fish["year"].isna().all():
        found.audit.warn("The samples have no dates or years, so nothing is given by year.")
        return
    fish = from_the_catch(found, fish, "catch composition")
    if fish["length_mm"].notna().any():
        rules = {"no usable length": fish["length_mm"].isna()}
        measured = found.audit.keep(fish, "lengths", rules, "method")
        found.points["measured"] = measured[measured["year"].notna()]
        width = found.settings.lengths.bin_width_mm
        found.tables["length_frequencies"] = composition.length_frequencies(measured, width)
        found.tables["mean_length"] = composition.mean_lengths(measured)
        latest = found.latest_lengths()
        for row in latest[latest["fish"] < found.settings.minimum_fish].itertuples():
            found.audit.warn(
                f"The mean length of zone {row.zone!r} in {row.year:.0f} rests on {row.fish} fish, "
                "too few to set a cap on the catch."
            )
    if fish["sex"].notna().any():
        rules = {"not coded female or male": fish["sex"].isna()}
        sexed = found.audit.keep(fish, "sex ratio", rules, "method")
        yearly = found.tables["sex_ratio"] = composition.sex_ratios(sexed, ["year"])
        found.tables["sex_ratio_by_zone"] = composition.sex_ratios(sexed, ["year", "zone"])
        found.fraction_female = found.attempt(
            "fraction female", composition.fraction_female, yearly
        )
