"""How many days of the spawning season each survey stands for, in annual egg production."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import Column, missing_error, optional_column, read_table, row_error
from depm.common.results import listed
from depm.survey.settings import AnnualSettings

_SEASON = "season"
_DAY = pd.Timedelta(days=1)
_COLUMNS = (
    Column("year", "integer", required=False),
    Column("region", "text", required=False),
    Column("period", "text", aliases=("survey",)),
    optional_column("start", "date"),
    optional_column("end", "date"),
    optional_column("days", above=0, maximum=366),
)


def read_periods(options: AnnualSettings, stations: pd.DataFrame) -> pd.DataFrame:
    """year, period, start and end, and perhaps region and days: the user's, or from tow dates."""
    if options.periods is not None:
        return read_table(options.periods, _COLUMNS, unique=["year", "region", "period"])
    if "date" not in stations or stations["date"].isna().any():
        raise missing_error(stations, "date", " (for every station), or else give annual.periods")
    named = stations.assign(period=period_names(stations))
    groups = named.groupby([name for name in ("year", "region", "period") if name in named])
    return groups["date"].agg(start="min", end="max").reset_index()


def period_names(table: pd.DataFrame) -> pd.Series:
    return table.get("period", table.get("survey_name", pd.Series("1", table.index)))


def days_of_periods(
    surveys: pd.DataFrame, periods: pd.DataFrame, options: AnnualSettings
) -> pd.Series:
    """The days for each of `surveys`, which are those of one year and region."""
    year, names = int(surveys["year"].iloc[0]), period_names(surveys)
    for key in (key for key in ("year", "region") if key in periods and key in surveys):
        periods = periods[periods[key] == surveys[key].iloc[0]]
    for row in periods.index[periods["period"].duplicated()]:
        cause = f"period {periods['period'][row]} comes twice for {year}; choose rows with `where`"
        raise row_error(periods, row, cause)
    table = periods.reindex(columns=["period", "start", "end", "days"]).set_index("period")
    if lacking := [name for name in names.unique() if name not in table.index]:
        raise row_error(periods, None, f"has no row for period {listed(lacking)} of {year}")
    sampled = table.loc[names.unique()]
    if sampled["days"].notna().all():
        if len(missed := table["days"].dropna().index.difference([*sampled.index, _SEASON])):
            region = f" in {surveys['region'].iloc[0]}" if "region" in surveys else ""
            warn(
                f"There are no stations for period {listed(missed)} of {year}{region}, so its days "
                "count no eggs. To interpolate them, give each period a start and an end."
            )
        return names.map(sampled["days"])
    if not (sampled["start"] <= sampled["end"]).all():
        cause = f"every period of {year} needs a start and an end that is no earlier, or else days"
        raise row_error(periods, None, cause)
    sampled = sampled.sort_values("start")
    first, last = _season(table, sampled, options, year)
    start = ((sampled["start"] - first) / _DAY).to_numpy(float)
    end = ((sampled["end"] - first) / _DAY).to_numpy(float) + 1
    length = (last - first) / _DAY + 1
    if start[0] < 0 or end.max() > length:
        season = f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
        dates = f"{sampled['start'].min():%Y-%m-%d} to {sampled['end'].max():%Y-%m-%d}"
        raise InputError(f"the periods run from {dates}, beyond the spawning season of {season}")
    if (np.diff(start) <= 0).any() or (np.diff(end) <= 0).any():
        raise InputError(f"a period of {year} lies within another; give annual.periods")
    if (start[1:] < end[:-1]).any():
        warn(
            f"Periods overlap in {year}. The days that two have in common are halved between them."
        )
    return names.map(dict(zip(sampled.index, season_weights(start, end, length), strict=True)))


def season_weights(start: np.ndarray, end: np.ndarray, length: float) -> np.ndarray:
    """[period]: its own days, and its share of the gaps. Times are days into the season.

    Production in a gap lies on the straight line between the middles of the periods either side,
    and is zero at each end of the season.
    """
    middles = np.r_[0, (start + end) / 2, length]
    gap_start, gap_end = np.r_[0, end], np.r_[start, length]
    days = gap_end - gap_start
    to_later = np.where(
        days > 0, ((gap_start + gap_end) / 2 - middles[:-1]) / np.diff(middles), 0.5
    )
    return end - start + (days * to_later)[:-1] + (days * (1 - to_later))[1:]


def _season(
    table: pd.DataFrame, sampled: pd.DataFrame, options: AnnualSettings, year: int
) -> tuple[pd.Timestamp, pd.Timestamp]:
    if _SEASON in table.index and table.loc[_SEASON, ["start", "end"]].notna().all():
        return table["start"][_SEASON], table["end"][_SEASON]
    if options.first_day is None or options.last_day is None:
        raise InputError(
            f"the spawning season of {year} needs annual.first_day and annual.last_day, or a row "
            f"of annual.periods whose period is {_SEASON!r}"
        )
    # The season is the one that holds the middle of the sampling, so it may span New Year.
    middle = sampled["start"].min() + (sampled["end"].max() - sampled["start"].min()) / 2
    first = pd.Timestamp(f"{middle.year}-{options.first_day}")
    first -= pd.DateOffset(years=int(first > middle))
    last_year = first.year + (options.last_day < options.first_day)
    return first, pd.Timestamp(f"{last_year}-{options.last_day}")
