"""Ages from otoliths: zone counts, otolith weight, and the error that the model should expect."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockmodel.records.audit import CannotFit, require_fish
from stockmodel.records.settings import DayOfYear


def decimal_age(
    zone_count: pd.Series, captured: pd.Series, birth: DayOfYear, formation: DayOfYear
) -> pd.Series:
    """Age in years: zones + days since the last zone formed / 365 + birth-to-formation time.

    A fish caught on the formation date has not yet formed that year's zone. The last term has
    three decimals, as published (0.334 from 1 March to 1 July).
    """

    def formed_in(year: pd.Series) -> pd.Series:
        parts = {"year": year, "month": formation.month, "day": formation.day}
        return pd.to_datetime(pd.DataFrame(parts))

    year = captured.dt.year
    last = formed_in(year - (captured <= formed_in(year)).astype(int))
    offset = round((formation.fraction - birth.fraction) % 1, 3)
    return zone_count + (captured - last).dt.days / 365 + offset


def readability_table(otoliths: pd.DataFrame) -> pd.DataFrame:
    """Otoliths of each readability score in each year."""
    scores = otoliths["readability"].astype(int)
    counts = otoliths.groupby(["year", scores]).size().unstack(fill_value=0).stack()
    shares = counts / counts.groupby("year").transform("sum")
    return pd.DataFrame({"otoliths": counts, "proportion": shares}).reset_index()


@dataclass(frozen=True)
class OtolithFit:
    """age (years) = intercept + slope·otolith weight (mg), by least squares."""

    fish: int
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    residual_sd: float
    r_squared: float
    mean_age: float

    def age(self, weight_mg: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * weight_mg


def fit_otolith_weight(weight_mg: np.ndarray, age: np.ndarray, minimum: int) -> OtolithFit:
    from scipy.stats import linregress

    require_fish(len(age), minimum)
    line = linregress(weight_mg, age) if np.ptp(weight_mg) > 0 else None
    if line is None or not line.slope > 2 * line.stderr:
        raise CannotFit("age does not clearly rise with otolith weight")
    residuals = age - line.intercept - line.slope * weight_mg
    return OtolithFit(
        fish=len(age),
        intercept=float(line.intercept),
        intercept_se=float(line.intercept_stderr),
        slope=float(line.slope),
        slope_se=float(line.stderr),
        residual_sd=float(np.sqrt(residuals @ residuals / (len(age) - 2))),
        r_squared=float(line.rvalue**2),
        mean_age=float(age.mean()),
    )


def time_since_birthday(fish: pd.DataFrame, birth_offset: float) -> pd.Series:
    """Years from this year's birthday to capture; negative before it, blank without a month."""
    in_year = ((fish["date"].dt.day_of_year - 1) / 365).fillna((fish["month"] - 0.5) / 12)
    return in_year - birth_offset


def year_class_age(age: pd.Series, since_birthday: pd.Series) -> pd.Series:
    """The model's age, year of capture minus year of birth, whatever the month of capture."""
    return np.floor(age - since_birthday + 0.5)


def ageing_error(
    fit: OtolithFit, max_age: int, *, shrinkage: bool, since_birthday: float
) -> pd.DataFrame:
    """Mean and SD of the assigned age at each true age, on a scale where class a is [a, a + 1).

    Plainly, these are a + ½ and the regression's residual SD. But a regression pulls its
    predictions towards the mean age: given the true age, they move only R² a year and scatter by
    R·SD. `shrinkage` describes that. `since_birthday` is the aged fish's mean.
    """
    ages = np.arange(max_age + 1)
    mean, sd = ages + 0.5, fit.residual_sd
    if shrinkage:
        mean = mean + (1 - fit.r_squared) * (fit.mean_age - since_birthday - ages)
        sd *= np.sqrt(fit.r_squared)
    return pd.DataFrame({"age": ages, "mean": mean, "sd": sd})
