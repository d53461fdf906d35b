"""From surveys to years. Places add up, and times are averaged, or weighted by their days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.results import listed
from depm.survey.season import days_of_periods, period_names, read_periods
from depm.survey.settings import SurveySettings
from depm.survey.stations import PLACES, TIMES
from depm.survey_names import joined_names


def _in_regions(surveys: pd.DataFrame) -> list[pd.DataFrame]:
    by = [name for name in ("year", "region") if name in surveys]
    return [rows for _, rows in surveys.groupby(by, sort=False)]


def daily_weights(surveys: pd.DataFrame, settings: SurveySettings, *, quiet: bool) -> pd.Series:
    """Each survey's weight in its year's figure for one day. `surveys` has `daily_eggs`."""
    combine, weights, repeated = settings.surveys.combine, [], []
    for rows in _in_regions(surveys):
        time = joined_names(rows, TIMES)
        totals = rows["daily_eggs"].groupby(time).sum()
        repeated += [rows["year"].iloc[0]] * (len(totals) > 1)
        if combine == "peak":
            weights.append(1.0 * (time == totals.idxmax()))
        else:
            weights.append(pd.Series(1.0 if combine == "sum" else 1 / len(totals), rows.index))
    if repeated and combine is None and not quiet:
        warn(
            f"There are several surveys or periods in {listed(dict.fromkeys(repeated))}, and the "
            'year takes their mean. Set surveys.combine to "mean" if each covers the whole stock, '
            '"peak" to use the one with most eggs, or "sum" if they cover different areas.'
        )
    return pd.concat(weights)


def annual_days(
    surveys: pd.DataFrame, stations: pd.DataFrame, settings: SurveySettings
) -> pd.Series:
    assert settings.annual is not None
    periods = read_periods(settings.annual, stations)
    days = []
    for rows in _in_regions(surveys):
        # Named surveys in one period are repeats of it, unless they are to be added up.
        repeats = joined_names(rows, TIMES).groupby(period_names(rows)).transform("nunique")
        shares = 1 if settings.surveys.combine == "sum" else 1 / repeats
        days.append(days_of_periods(rows, periods, settings.annual) * shares)
    return pd.concat(days)


def warn_of_missing_places(surveys: pd.DataFrame, settings: SurveySettings) -> None:
    """A place that was not sampled adds nothing, which would pass for a fall in the stock."""
    place = joined_names(surveys, PLACES)
    within = [] if settings.surveys.combine == "sum" else [n for n in TIMES if n in surveys]
    region = joined_names(surveys, ["region"])
    gaps = [
        f"{each} in {year}"
        for year, found in place.groupby(surveys["year"])
        for each in sorted(set(place) - set(found))
    ]
    for (year, _), rows in surveys.groupby([surveys["year"], region]) if within else ():
        for time, found in place[rows.index].groupby(joined_names(rows, within)):
            gaps += [
                f"{each} in {year} ({time})" for each in sorted(set(place[rows.index]) - set(found))
            ]
    if gaps:
        warn(f"There are no stations for {listed(gaps)}. The totals count no eggs there.")
    if settings.surveys.combine == "sum" and settings.annual is None:
        counts = joined_names(surveys, TIMES).groupby(surveys["year"]).nunique()
        if len(fewer := counts.index[counts < counts.max()]):
            warn(
                f"Fewer surveys are added up in {listed(fewer)} than the {counts.max()} of another "
                "year. Check that they cover the whole stock."
            )


def totalling(
    surveys: pd.DataFrame, weight: str, by: Sequence[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The groups of surveys that add up to something, and their weights, [group, survey]."""
    groups = surveys[list(by)][surveys[weight] > 0].drop_duplicates().reset_index(drop=True)
    member = (groups.to_numpy()[:, None] == surveys[list(by)].to_numpy()).all(axis=2)
    return groups, member * surveys[weight].to_numpy()
