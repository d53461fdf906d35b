"""The series that environmental links use."""

from math import sqrt

from stockmodel.ss3.reading.folder import Files
from stockmodel.ss3.reading.problems import Place

_STANDARDISE = -1


def environmental_series(files: Files, variable: int, used_at: Place) -> dict[int, float]:
    """A row with a negative year centres the series, and one with -1 also scales it."""
    rows, calendar = files.data.environment.get(variable, []), files.data.calendar
    years = range(calendar.first_year - 1, calendar.last_year + files.forecast.years + 1)
    kept = [(year, value) for year, value in rows if year in years]
    if not kept:
        raise used_at.error(f"expected the data file to give environmental variable {variable}")
    numbers, marks = [value for _, value in kept], {year for year, _ in rows if year < 0}
    mean, scale = sum(numbers) / len(numbers) if marks else 0.0, 1.0
    if _STANDARDISE in marks:
        if len(numbers) == 1 or not any(numbers):
            raise used_at.error(f"expected environmental variable {variable} to vary, to scale it")
        # Not quite the sample's standard deviation, but it is what SS3 divides by.
        scale = sqrt(sum(each**2 for each in numbers) / (len(numbers) - 1) - mean**2)
    return {year: (value - mean) / scale for year, value in kept}
