"""Catches and age compositions as the model's own tables, with a fleet for each zone."""

from typing import Any

import pandas as pd

from depm.common.files.output import safe_name
from stockmodel.records.audit import year_ranges
from stockmodel.records.findings import Findings
from stockmodel.records.model_biology import AGEING_ERROR
from stockmodel.records.records import WHOLE_AREA

_ONLY_FLEET = "commercial"


def fleet_inputs(found: Findings) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The fleets' sections of a model file, and the tables that they name."""
    catch, ages = found.tables.get("catch_by_zone"), found.tables.get("ages_by_zone")
    single = found.settings.model.single_fleet
    if catch is not None and (catch["zone"] == WHOLE_AREA).all():
        single = single or _ONLY_FLEET
    catches = {} if catch is None else _catch_tables(found, _with_fleet(catch, single))
    compositions = {}
    if ages is not None:
        ages = _with_fleet(ages, single)
        compositions = _age_tables(found, _with_a_catch(found, ages, catches) if catches else ages)
    fleets: dict[str, Any] = {}
    tables = {}
    for kind, by_fleet in {"catch": catches, "ages": compositions}.items():
        for fleet, table in by_fleet.items():
            name = f"{safe_name(fleet)}_{kind}.csv"
            section = fleets.setdefault(fleet, {})[kind] = {"table": name}
            if kind == "ages" and found.otolith:
                section["ageing_error"] = AGEING_ERROR
            tables[name] = table
    if compositions and not found.otolith:
        found.audit.warn(
            "The ages are as read, so their error is not estimated. Set it in the model."
        )
    document: dict[str, Any] = {"format_version": 1}
    if catch is not None and catches:
        document["first_year"] = int(catch["year"].min())
    return (document | {"fleets": fleets} if fleets else {}), tables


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
    found: Findings, ages: pd.DataFrame, catches: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    fished = {
        (f, year) for f, table in catches.items() for year in table["year"][table["catch"] > 0]
    }
    known = pd.MultiIndex.from_frame(ages[["fleet", "year"]]).isin(fished)
    for fleet, years in ages[~known].groupby("fleet")["year"]:
        found.audit.warn(
            f"The ages of zone {fleet!r} in {year_ranges(years)} are not given to the model, "
            "because no catch is recorded there then."
            + " Give the samples a zone, or set model.single_fleet."
            * (fleet == WHOLE_AREA)
        )
    return ages[known]


def _age_tables(found: Findings, ages: pd.DataFrame) -> dict[str, pd.DataFrame]:
    tables = {}
    for fleet, rows in ages.groupby("fleet"):
        table = rows.groupby(["year", "age"])["count"].sum().unstack().add_prefix("age_")
        cells = rows.drop_duplicates(["year", "zone"]).groupby("year")
        table.insert(0, "sample_size", cells[found.settings.ageing.sample_size].sum())
        tables[str(fleet)] = table.reset_index()
    return tables
