"""Catch, effort and catch rates from logbooks, and catches set against the landings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockmodel.records.ratios import ratio_of_totals
from stockmodel.records.reading import WHOLE_AREA

GROUPINGS = {
    "year": ["year"],
    "year_zone": ["year", "zone"],
    "month": ["year", "month"],
    "month_zone": ["year", "month", "zone"],
}


def effort_tables(logbooks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Catch (t), effort and catch rates for each of GROUPINGS.

    A boat-night is one vessel on one date, and is the sampling unit of both standard errors. One
    spent in two zones counts in each zone, and once in the totals. Catch per set uses only the
    rows that give their sets.
    """
    rows = pd.DataFrame(
        {
            "year": logbooks["year"].astype(int),
            "month": logbooks["month"].astype(int),
            "zone": logbooks["zone"].astype("category"),
            "night": logbooks.groupby(["date", "vessel"], sort=False).ngroup(),
            "catch_t": logbooks["catch_t"],
            "sets": logbooks["sets"],
            "catch_of_sets": logbooks["catch_t"].where(logbooks["sets"].notna()),
        }
    )
    by_zone, overall = _nights(rows, ["zone"]), _nights(rows, [])
    return {
        f"effort_by_{name}": _catch_rates(by_zone if "zone" in by else overall, by)
        for name, by in GROUPINGS.items()
    }


def _nights(rows: pd.DataFrame, within: list[str]) -> pd.DataFrame:
    groups = rows.groupby(["year", "month", *within, "night"], observed=True, sort=False)
    totals = groups[["catch_t", "sets", "catch_of_sets"]].sum(min_count=1)
    return totals.reset_index().assign(nights=1)


def _catch_rates(nights: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    table = nights.groupby(list(by), observed=True)[["catch_t", "nights", "sets"]].sum(min_count=1)
    rates = {
        "night": ratio_of_totals(nights, by, "catch_t", "nights"),
        "set": ratio_of_totals(nights[nights["sets"] > 0], by, "catch_of_sets", "sets"),
    }
    for unit, rate in rates.items():
        table[f"cpue_t_per_{unit}"] = rate["ratio"].reindex(table.index)
        table[f"cpue_t_per_{unit}_se"] = rate["se"].reindex(table.index)
    return table.reset_index()


def compare_catches(logbooks: pd.DataFrame, landings: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Logbook and landed catch (t) side by side; blank where one of them has no record."""
    totals = {
        "logbook_t": logbooks.groupby(by)["catch_t"].sum(),
        "landed_t": landings.groupby(by)["catch_t"].sum(),
    }
    table = pd.DataFrame(totals).sort_index().reset_index()
    return table.assign(
        difference_t=table["landed_t"] - table["logbook_t"],
        landed_per_logbook=table["landed_t"] / table["logbook_t"].where(table["logbook_t"] > 0),
    )


def catch_by_zone(logbooks: pd.DataFrame, landings: pd.DataFrame) -> pd.DataFrame:
    """The best catch (t) by year and zone, with its `basis`.

    Landings are weighed, so they come first. Those without a zone are shared out as the year's
    logbook catch is; with nothing to share them by, they stay in WHOLE_AREA.
    """
    logged = logbooks.groupby(["year", "zone"])["catch_t"].sum()
    landed = landings.fillna({"zone": WHOLE_AREA}).groupby(["year", "zone"])["catch_t"].sum()
    years = np.union1d(logbooks["year"].unique(), landings["year"].unique())
    parts = [_year_catch(_of_year(logged, y), _of_year(landed, y)).assign(year=y) for y in years]
    return pd.concat(parts, ignore_index=True)[["year", "zone", "catch_t", "basis"]]


def _of_year(totals: pd.Series, year: float) -> pd.Series:
    return totals[totals.index.get_level_values("year") == year].droplevel("year")


def _year_catch(logged: pd.Series, landed: pd.Series) -> pd.DataFrame:
    if landed.empty:
        catch, basis = logged, "logbooks"
    elif WHOLE_AREA in landed and logged.sum() > 0:
        shares = logged / logged.sum()
        catch = landed.drop(WHOLE_AREA).add(landed[WHOLE_AREA] * shares, fill_value=0)
        basis = "landings, shared by logbooks"
    else:
        catch, basis = landed, "landings"
    return pd.DataFrame({"zone": catch.index, "catch_t": np.asarray(catch), "basis": basis})
