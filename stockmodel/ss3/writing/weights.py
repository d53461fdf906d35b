"""The file of empirical weight at age, wtatage.ss."""

from itertools import product

import pandas as pd

from stockmodel.ss3.reading.weights import FECUNDITY, MID_SEASON, START_OF_SEASON
from stockmodel.ss3.writing.context import Writing
from stockmodel.ss3.writing.sheet import Sheet

_KINDS = {"spawning": FECUNDITY, "middle": MID_SEASON, "start": START_OF_SEASON}


def write_weights(w: Writing, sheet: Sheet) -> None:
    """SS3 gets a row for everything. What the table leaves out comes from the nearest it has."""
    section, ages = w.settings.weight_at_age, [f"age_{age}" for age in range(w.plus_age + 1)]
    section.pass_over("table")
    w.table(section.key, ("kind", "fleet", "year", "season", "sex"), ("age_",))
    years = range(w.years[0], w.years[-1] + w.forecast_years + 1)
    seasons, sexes = range(1, w.seasons + 1), range(1, w.sexes + 1)
    given: dict[tuple, tuple] = {}
    for row in w.model.tables[section.key].to_dict("records"):
        code = w.number(row["fleet"]) if row["kind"] == "fleet" else _KINDS[row["kind"]]
        year, season = row.get("year"), row.get("season")
        own = {"female": [1], "male": [2]}.get(row.get("sex"), sexes)
        times = years if pd.isna(year) else [year], seasons if pd.isna(season) else [season]
        given |= dict.fromkeys(product([code], *times, own), tuple(row.get(age, 0) for age in ages))
    rows = []
    codes = range(FECUNDITY, w.fleet_count + 1)
    for code, year, season, sex in product(codes, years, seasons, sexes):
        stand_ins = [code] if code == FECUNDITY else [code, MID_SEASON, START_OF_SEASON]
        cells = product(stand_ins, range(year, years[0] - 1, -1), [season], [sex])
        weights = next((given[cell] for cell in cells if cell in given), (0,) * len(ages))
        is_male_fecundity = code == FECUNDITY and sex == 2
        rows.append(
            (year, season, sex, 1, 1, code, *([0] * len(ages) if is_male_fecundity else weights))
        )
    sheet.value(w.plus_age, "The oldest age")
    sheet.comment("Fleet: -2 spawning output; -1 mid-season; 0 start of the season. Weights in kg")
    columns = "year season sex growth_pattern birth_season fleet, then each age from 0"
    sheet.listing(columns, rows, 6 + len(ages))
