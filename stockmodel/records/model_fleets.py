"""Catches and compositions as the model's own tables, with a fleet for each zone."""

from typing import Any

import pandas as pd

from depm.common.files.output import safe_name
from stockmodel.records import model_lengths
from stockmodel.records.audit import year_ranges
from stockmodel.records.findings import Findings
from stockmodel.records.model_biology import AGEING_ERROR
from stockmodel.records.reading import WHOLE_AREA

_ONLY_FLEET = "commercial"


def fleet_inputs(found: Findings) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The fleets' sections of a model file, and their tables, with those that it leaves unused."""
    catch, single = found.tables.get("catch_by_zone"), found.settings.model.single_fleet
    if catch is not None and (catch["zone"] == WHOLE_AREA).all():
        single = single or _ONLY_FLEET
    catches = {} if catch is None else _catch_tables(found, _with_fleet(catch, single))
    by_length = found.settings.model.compositions == "lengths"

    def given(rows: pd.DataFrame | None, what: str | None) -> pd.DataFrame | None:
        """Of the fleets and years that have a catch. Others are reported as `what`."""
        if rows is None:
            return None
        rows = _with_fleet(rows.astype({"year": int}), single)
        return _with_a_catch(found, rows, catches, what) if catches else rows

    ages = given(found.tables.get("ages_by_zone"), None if by_length else "ages")
    measured = given(found.points.get("measured"), "lengths" if by_length else None)
    made = {
        "catch": catches,
        "ages": {} if ages is None else _age_tables(found, ages),
        **_length_tables(found, measured),
    }
    fitted = ("catch", "lengths", "ages_at_length") if by_length else ("catch", "ages")
    fleets: dict[str, Any] = {}
    tables = {}
    for kind, by_fleet in made.items():
        for fleet, table in by_fleet.items():
            name = f"{safe_name(fleet)}_{kind}.csv"
            tables[name] = table
            if kind in fitted:
                section = fleets.setdefault(fleet, {})[kind] = {"table": name}
                if kind.startswith("ages") and found.otolith:
                    section["ageing_error"] = AGEING_ERROR
    if made[fitted[-1]] and not found.otolith:
        found.audit.warn(
            "The ages are as read, so their error is not estimated. Set it in the model."
        )
    document: dict[str, Any] = {"format_version": 1}
    if catch is not None and catches:
        document["first_year"] = int(catch["year"].min())
    if by_length and made["lengths"]:
        document["calendar"] = {"subseasons": model_lengths.SUBSEASONS}
    elif by_length:
        found.audit.warn('model.compositions is "lengths", but no length from the catch is usable.')
    return (document | {"fleets": fleets} if fleets else {}), tables


def _length_tables(
    found: Findings, measured: pd.DataFrame | None
) -> dict[str, dict[str, pd.DataFrame]]:
    lengths, aged, ages = {}, {}, found.points.get("aged")
    for fleet, rows in () if measured is None else measured.groupby("fleet"):
        fish = model_lengths.timed(found, rows)
        lengths[str(fleet)] = model_lengths.length_table(found, fish)
        if ages is not None and len(own := fish.join(ages["age_class"], how="inner")):
            oldest = int(found.tables["ages_by_zone"]["age"].max())
            aged[str(fleet)] = model_lengths.age_at_length_table(found, own, oldest)
    return {"lengths": lengths, "ages_at_length": aged}


def _with_fleet(table: pd.DataFrame, single: str | None) -> pd.DataFrame:
    return table.assign(fleet=single or table["zone"])


def _catch_tables(found: Findings, catch: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if years := year_ranges(catch.loc[catch["fleet"] == WHOLE_AREA, "year"]):
        found.not_fitted["catch by fleet"] = (
            f"landings in {years} have no zone and no logbooks to share them by; give their "
            "zones, or set model.single_fleet or screening.first_year"
        )
        return {}
    wide = catch.groupby(["year", "fleet"])["catch_t"].sum().unstack(fill_value=0.0)
    span = pd.RangeIndex(wide.index.min(), wide.index.max() + 1, name="year")
    if years := year_ranges(span.difference(wide.index)):
        found.audit.warn(f"There is no record of catch in {years}. The model is given zero.")
    wide = wide.reindex(span, fill_value=0.0).round(6)
    return {fleet: wide[fleet].rename("catch").reset_index() for fleet in wide}


def _with_a_catch(
    found: Findings, rows: pd.DataFrame, catches: dict[str, pd.DataFrame], what: str | None
) -> pd.DataFrame:
    fished = {
        (f, year) for f, table in catches.items() for year in table["year"][table["catch"] > 0]
    }
    known = pd.MultiIndex.from_frame(rows[["fleet", "year"]]).isin(fished)
    for fleet, years in rows[~known].groupby("fleet")["year"] if what else ():
        found.audit.warn(
            f"The {what} of zone {fleet!r} in {year_ranges(years)} are not given to the model, "
            "because no catch is recorded there then."
            + " Give the samples a zone, or set model.single_fleet."
            * (fleet == WHOLE_AREA)
        )
    return rows[known]


def _age_tables(found: Findings, ages: pd.DataFrame) -> dict[str, pd.DataFrame]:
    tables = {}
    for fleet, rows in ages.groupby("fleet"):
        table = rows.groupby(["year", "age"])["count"].sum().unstack().add_prefix("age_")
        cells = rows.drop_duplicates(["year", "zone"]).groupby("year")
        table.insert(0, "sample_size", cells[found.settings.ageing.sample_size].sum())
        tables[str(fleet)] = table.reset_index()
    return tables
