"""The year, month and fleet that open each row of observations."""

from typing import Any

import pandas as pd

from stockmodel.ss3.reading.timing import EXACT_MONTH
from stockmodel.ss3.writing.context import Writing

COLUMNS = ("year", "month", "averaged", "used", "sample", "period", "period_weight")


def samples_the_season(w: Writing, name: str) -> bool:
    """Whether a fleet has data that cover a whole season, which only SS3's fisheries can."""
    fleet = w.model.settings.fleets[name]
    return fleet.catch is not None or any(
        w.model.tables[f"fleets.{name}.{key}"].get("averaged", pd.Series([x.averaged])).any()
        for key, x in fleet.observed.items()
    )


def observations(
    w: Writing,
    name: str,
    section: Any,
    columns: tuple[str, ...],
    families: tuple[str, ...] = (),
    **usual: Any,
) -> pd.DataFrame:
    """A section's rows, with `opening` for SS3's first three columns. `usual` fills in the others.

    `share` is not NaN in a row that only lends its expected value to a period. SS3 takes that
    weight in place of the row's error or sample size.
    """
    section.pass_over("table")
    table = w.table(section.key, (*COLUMNS, *columns, *usual), families)
    averaged = w.fleets[name].catch is not None if section.averaged is None else section.averaged
    usual |= {"month": section.month, "averaged": averaged, "used": True, "sample": ""}
    usual |= {"period": "", "period_weight": 1.0}
    table = table.assign(**{key: value for key, value in usual.items() if key not in table})
    table = table.reset_index(drop=True).fillna({"period": "", "period_weight": 1.0})
    months = table["month"] + EXACT_MONTH * (
        ~table["averaged"].astype(bool) & samples_the_season(w, name)
    )
    shares, position = pd.Series(float("nan"), table.index), table.index.to_series().astype(float)
    for _, rows in table[table["period"] != ""].groupby("period"):
        rows = rows.sort_values(["year", "month"])
        held = rows["period_weight"][rows["used"]]
        others = rows.index[~rows["used"]]
        shares[others] = rows["period_weight"][others] / (held.sum() or 1)
        months[rows.index[[0, -1]]] *= -1 if len(rows) > 1 else 1
        position[rows.index] = rows.index.min() + pd.RangeIndex(len(rows)).to_numpy() / len(rows)
    fleets = table["used"].map({True: 1, False: -1}) * w.number(name)
    openings = list(zip(table["year"], months, fleets, strict=True))
    table = table.assign(opening=pd.Series(openings, table.index, object), share=shares)
    return table.loc[position.sort_values().index]


def error_or_share(row: Any, error: float) -> float:
    return error if pd.isna(row["share"]) else row["share"]
