"""The years that a model's tables cover."""

from collections.abc import Mapping

import pandas as pd

MOST_YEARS = 10  # A row further beyond the catches is more likely a mistyped year.


def last_catch_year(tables: Mapping[str, pd.DataFrame], first_year: int) -> int:
    catches = (table for key, table in tables.items() if key.endswith(".catch"))
    return max(int(table["year"].to_numpy().max(initial=first_year)) for table in catches)


def observed_years(tables: Mapping[str, pd.DataFrame], *, used: bool = True) -> set[int]:
    """The years in which some fleet has an observation other than its catch."""
    years: set[int] = set()
    for key, table in tables.items():
        if key.startswith("fleets.") and not key.endswith(".catch") and "year" in table:
            chosen = table["used"].to_numpy(bool) if "used" in table and used else slice(None)
            years.update(table["year"].to_numpy()[chosen].astype(int).tolist())
    return years


def last_year_with_data(tables: Mapping[str, pd.DataFrame], first_year: int) -> int:
    last = last_catch_year(tables, first_year)
    return max([last, *(year for year in observed_years(tables) if year <= last + MOST_YEARS)])
