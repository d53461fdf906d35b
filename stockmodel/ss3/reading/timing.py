"""SS3's calendar: where in the year an observation falls."""

from dataclasses import dataclass
from itertools import accumulate

from stockmodel.ss3.reading.values import Row

EXACT_MONTH = 1000
_MOST_FORECAST_YEARS = 50


@dataclass(frozen=True)
class Timing:
    """Seasons and subseasons count from 0. `month` is None for a sample of the season's catch."""

    year: int
    season: int
    subseason: int
    month: float | None


@dataclass(frozen=True)
class Calendar:
    first_year: int
    last_year: int
    season_months: list[float]
    subseasons: int

    @property
    def seasons(self) -> int:
        return len(self.season_months)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    def month_at(self, season: int, fraction: float = 0.0) -> float:
        """The month, from 1, that is `fraction` of the way through a season."""
        return 1 + sum(self.season_months[:season]) + fraction * self.season_months[season]

    def locate(self, month: float) -> tuple[int, int]:
        """The season and subseason that hold a month."""
        steps = [months / self.subseasons for months in self.season_months]
        ends = list(accumulate(step for step in steps for _ in range(self.subseasons)))
        passed = sum(end <= month - 1 + 1e-8 for end in ends[:-1])
        return divmod(passed, self.subseasons)

    def year_of(self, row: Row) -> int | None:
        """The year that starts a row, or None if SS3 passes over the row."""
        year = row.integer(0, "a year", high=self.last_year + _MOST_FORECAST_YEARS)
        return year if year >= self.first_year else None

    def timing_by_month(self, row: Row, year: int, whole_season: bool) -> Timing:
        """From the 3.30 layout, where 1000 added to the month gives a fishery an exact time."""
        month = abs(row[1])
        if month >= EXACT_MONTH:
            month, whole_season = month - EXACT_MONTH, False
        if month >= 13:
            raise row.unexpected(1, "a month (a number from 1 to 12.99)")
        season, subseason = self.locate(month)
        if whole_season:
            return Timing(year, season, self.subseasons // 2, None)
        return Timing(year, season, subseason, max(month, 1.0))

    def timing_by_season(self, row: Row, year: int, fraction: float) -> Timing:
        """From the 3.24 layout, where each fleet has one time within the season."""
        if abs(row[1]) not in range(1, self.seasons + 1):
            raise row.unexpected(1, f"a season (a whole number from 1 to {self.seasons})")
        season = int(abs(row[1])) - 1
        month = None if fraction < 0 else self.month_at(season, min(fraction, 1 - 1e-7))
        return Timing(year, season, self.subseasons // 2, month)
