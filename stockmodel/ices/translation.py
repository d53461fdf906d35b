"""The model that an ICES folder starts as. The files hold only data, so all else is a default."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import validate_settings
from stockmodel.ices.lowestoft import Survey
from stockmodel.ices.stock import Stock, read_stock
from stockmodel.spec import Model
from stockmodel.spec.settings import ModelSettings
from stockmodel.spec.tables import read_section, table_sections

Document = dict[str, Any]

_FISHERY = "fishery"
_START_F = 0.3
_SE_BOUNDS = (0.05, 3.0)  # Below this, F would follow the errors of the catch.
_LEAST_FOR_OWN_SE = 10  # Observations.
_SD_PRIOR = 0.7  # On logs: 95% of it lies within a factor of four of the starting value.


def read_ices(
    folder: Path | str, *, plus_age: int | None = None, f_ages: tuple[int, int] | None = None
) -> Model:
    """Read a folder of Lowestoft files, with numbers in thousands and weights in kg.

    `plus_age` gathers the older ages into a plus group. `f_ages` are those of mean F.
    """
    folder = Path(folder)
    stock = read_stock(folder, plus_age)
    notes = [*stock.notes, *_standing_notes(stock)]
    if f_ages is None:
        f_ages = _usual_f_ages(stock.ages)
        notes.append(
            f"The files do not say which ages mean F covers. It is set to {f_ages[0]} to "
            f"{f_ages[1]}; change reporting.f_ages to the working group's."
        )
    elif not stock.ages[0] <= f_ages[0] <= f_ages[1] <= stock.ages[-1]:
        cause = f"the ages of mean F should run upward, within {stock.ages[0]} to {stock.ages[-1]}"
        raise InputError(cause, file=folder)
    numbers = _rough_numbers(stock)
    fleets = {survey.name: _survey(survey, stock, numbers) for survey in stock.surveys}
    document = {
        "name": folder.resolve().name or "Model",
        "notes": notes,
        "first_year": stock.years[0],
        "last_year": stock.years[-1],
        "plus_age": stock.ages[-1],
        "calendar": {"settlement_age": stock.ages[0]},
        "weight_at_age": {},
        "maturity": {"form": "table"},
        "natural_mortality": {"form": "table"},
        "before_spawning": {"fishing": {}, "natural": {}},
        "recruitment": _recruitment(stock, numbers),
        "fleets": {_FISHERY: _fishery(stock, f_ages), **fleets},
        "reporting": {"summary_age": stock.ages[0], "f_measure": "mean_of_ages", "f_ages": f_ages},
    }
    if not any(stock.biology[f"{rate} before spawning"].any(axis=None) for rate in "FM"):
        del document["before_spawning"]
    settings, frames = validate_settings(ModelSettings, document, file=folder), _tables(stock)
    tables = {
        key: read_section(key, section, frames[key], list(settings.fleets))
        for key, section in table_sections(settings)
    }
    return Model(settings, tables, folder, tuple(stock.files.values()))


def _standing_notes(stock: Stock) -> list[str]:
    notes = [
        "Numbers are taken to be in thousands and weights in kg. The catch includes any discards.",
        "Steepness is 1, so recruitment does not depend on the stock. Estimate or set "
        "recruitment.steepness before you rely on MSY or on long projections.",
    ]
    if stock.ages[0]:
        notes.append(
            f"Recruits are counted at age {stock.ages[0]}, and listed by their year of spawning."
        )
    for survey in stock.surveys:
        if survey.values.columns[0] < 0:
            notes.append(f"{survey.name} has no ages, and is taken to measure spawning biomass.")
    return notes


def _usual_f_ages(ages: range) -> tuple[int, int]:
    """Up to five of the ages that are neither newly recruited nor near the plus group."""
    first = min(max(ages[0] + 1, 2), ages[-1] - 1)
    return first, max(first, min(first + 4, ages[-1] - 2))


def _rough_numbers(stock: Stock) -> pd.Series:
    """Typical numbers at each age if F were `_START_F`, for starting values."""
    catch = np.exp(np.log(stock.catch).mean()).ffill().bfill()
    z = stock.biology["natural mortality"].mean() + _START_F
    survival = np.exp(z - z.cumsum())
    recruits = catch * z / (_START_F * (1 - np.exp(-z))) / survival
    return recruits.iloc[:-1].max() * survival


def _free(value: float, bounds: tuple[float, float] | None = None) -> Document:
    return {"value": round(float(value), 2), "estimate": True, "bounds": bounds}


def _sd(value: float, bounds: tuple[float, float] | None = None) -> Document:
    """With a weak prior. A short series cannot tell noise in F from error in the catch, and
    without one it often puts either at zero, which makes the intervals too narrow.
    """
    prior = {"form": "lognormal", "mean": round(float(np.log(value)), 2), "sd": _SD_PRIOR}
    return _free(value, bounds) | {"prior": prior}


def _correlation(value: float) -> Document:
    """Its prior is proportional to 1 − ρ², which only keeps it from ±1."""
    return _free(value, (-1, 1)) | {"prior": {"form": "symmetric_beta", "sd": 1}}


def _recruitment(stock: Stock, numbers: pd.Series) -> Document:
    first_year = stock.years[0]
    return {
        "log_r0": _free(np.log(numbers.iloc[0])),
        "steepness": 1,
        "sigma": _free(0.6),
        "autocorrelation": _free(0.3),
        "deviations": {
            "random": True,
            "early_years": (first_year - stock.ages[-1], first_year - 1),
        },
    }


def _fishery(stock: Stock, f_ages: tuple[int, int]) -> Document:
    """F is a random walk. Selectivity has a mean at each age, and drifts about it."""
    years, ages, catch = stock.years, stock.ages, stock.catch
    caught = [age for age in ages[:-1] if catch[age].notna().any()]
    walk = {"years": (years[1], years[-1]), "sd": _free(0.15), "effect": "random_walk"}
    return {
        "catch": {
            "weight": 0,
            "yearly_log_f": _free(np.log(_START_F)) | {"deviations": walk | {"random": True}},
            "initial": [{"f": _free(_START_F, (0, 3))}],
            "initial_weight": 0,
        },
        "selectivity": {
            "form": "random_walk",
            "ages": (ages[0], ages[-1]),
            "first_reference_age": f_ages[0],
            "last_reference_age": f_ages[1],
            **{f"age_{age}": _free(0) for age in caught[1:] or ages[1:2]},
            "deviations": {
                "years": (years[0], years[-1]),
                "ages": (ages[0], ages[-1]),
                "sd": [_sd(0.4) for _ in ages[: min(3, len(ages) - 1)]],
                "year_correlation": _correlation(0.8),
                "age_correlation": _correlation(0.5),
                "after": "nearest",
                "random": True,
            },
        },
        "index": {"measures": "catch_at_age", "log_se_by_age": _errors(catch, apart=2)},
    }


def _survey(survey: Survey, stock: Stock, numbers: pd.Series) -> Document:
    values, month = survey.values, min(round(1 + 12 * survey.time, 6), 12.999999)
    typical = np.log(values).mean()
    if values.columns[0] < 0:
        mature = (stock.biology["maturity"] * stock.biology["stock weights"]).mean()
        index: Document = {
            "measures": "spawning_biomass",
            "log_catchability": _free(typical.iloc[0] - np.log(numbers @ mature)),
            "extra_se": _free(0.3, (0, _SE_BOUNDS[1])),
        }
        return {"index": index | {"month": month}}
    # With a catchability of its own, the plus group could be of any size.
    own = [age for age in values if age < stock.ages[-1]] or list(values)
    index = {
        "measures": "numbers_at_age",
        "month": month,
        "log_catchability_by_age": {
            f"age_{age}": _free(typical[age] - np.log(numbers[age])) for age in own
        },
        "log_se_by_age": _errors(values, apart=1),
    }
    return {"index": index}


def _errors(values: pd.DataFrame, apart: int) -> Document:
    """One for each of the `apart` youngest ages that has enough data, and one for the rest."""
    counts = values.notna().sum()
    counts, starts = counts[counts > 0], list[int]()
    for age in counts.index[: apart + 1]:
        before = counts.loc[starts[-1] : age - 1].sum() if starts else 0
        if not starts or min(before, counts.loc[age:].sum()) >= _LEAST_FOR_OWN_SE:
            starts.append(age)
    return {f"age_{age}": _sd(0.3, _SE_BOUNDS) for age in starts}


def _tables(stock: Stock) -> dict[str, pd.DataFrame]:
    biology, catch = stock.biology, stock.catch
    tonnes = (catch * biology["catch weights"]).sum(axis=1, min_count=1).dropna().round(3)
    kinds = {"start": "stock weights", "middle": "catch weights"}
    weights = [_by_year(biology[name]).assign(kind=kind) for kind, name in kinds.items()]
    tables = {
        "weight_at_age": pd.concat(weights, ignore_index=True),
        "maturity": _by_year(biology["maturity"]),
        "natural_mortality": _by_year(biology["natural mortality"]),
        "before_spawning.fishing": _by_year(biology["F before spawning"]),
        "before_spawning.natural": _by_year(biology["M before spawning"]),
        f"fleets.{_FISHERY}.catch": tonnes.rename_axis("year").reset_index(name="catch"),
        f"fleets.{_FISHERY}.index": _by_year(catch.dropna(how="all").dropna(axis=1, how="all")),
    }
    for name, _, values in stock.surveys:
        table = _by_year(values)
        if values.columns[0] < 0:
            table = table.set_axis(["year", "value"], axis=1).assign(log_se=_SE_BOUNDS[0])
        tables[f"fleets.{name}.index"] = table
    return tables


def _by_year(table: pd.DataFrame) -> pd.DataFrame:
    return table.add_prefix("age_").rename_axis("year").reset_index()
