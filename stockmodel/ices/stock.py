"""A folder's tables, brought to the same years and ages."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from stockmodel.ices.folder import find_files
from stockmodel.ices.lowestoft import Survey, read_by_age, read_surveys
from stockmodel.ices.weight_units import check_weight_units

_SHARES = ("maturity", "F before spawning", "M before spawning")
_HEAVIEST = 1_000  # kg


@dataclass(frozen=True)
class Stock:
    """Each table is years by ages. Catches are NaN where missing, and end with the last one."""

    years: range
    ages: range
    catch: pd.DataFrame
    biology: dict[str, pd.DataFrame]  # By the kinds of `folder.KINDS`.
    surveys: list[Survey]
    files: dict[str, Path]
    notes: list[str]


def read_stock(folder: Path, plus_age: int | None = None) -> Stock:
    files, notes = find_files(folder), list[str]()
    catch = read_by_age(files["catch numbers"])
    catch = catch.where(catch > 0)
    if catch.isna().all(axis=None):
        raise InputError("has no catch above zero", file=files["catch numbers"])
    catch = catch.loc[catch.first_valid_index() : catch.last_valid_index()]
    youngest, oldest = catch.columns[[0, -1]].tolist()
    plus_age = oldest if plus_age is None else plus_age
    if not 0 <= youngest <= plus_age - 2 or plus_age > oldest:
        cause = f"has ages {youngest} to {oldest}, and the plus age is {plus_age}"
        cause += "; a model needs at least three of these ages, from 0 on"
        raise InputError(cause, file=files["catch numbers"])
    ages = range(youngest, plus_age + 1)
    surveys = _surveys(files["surveys"], ages, catch, notes)
    last_year = max(catch.index[-1], *(survey.values.index[-1] for survey in surveys))
    years = range(catch.index[0], last_year + 1)
    biology = {
        kind: _with_plus_group(_biology(kind, path, years, catch.columns, notes), catch, plus_age)
        for kind, path in files.items()
        if kind not in ("catch numbers", "surveys")
    }
    catch = _summed_from(catch, plus_age)
    notes += check_weight_units(catch, biology, files)
    for kind in _SHARES:
        if kind not in biology:
            notes.append(f"There is no file of {kind}, so that share is taken as 0.")
            biology[kind] = pd.DataFrame(0.0, years, ages)
    return Stock(years, ages, catch, biology, surveys, files, notes)


def _summed_from(numbers: pd.DataFrame, plus_age: int) -> pd.DataFrame:
    summed = numbers.loc[:, :plus_age].copy()
    if numbers.columns[-1] > plus_age:
        summed[plus_age] = numbers.loc[:, plus_age:].sum(axis=1, min_count=1)
    return summed


def _with_plus_group(table: pd.DataFrame, catch: pd.DataFrame, plus_age: int) -> pd.DataFrame:
    """Older ages are averaged by their catch numbers. A year with none takes the plus age's."""
    older = table.loc[:, plus_age:]
    if older.shape[1] == 1:
        return table
    numbers = catch.loc[:, plus_age:].reindex(table.index).ffill(limit_area="outside").fillna(0)
    merged = table.loc[:, :plus_age].copy()
    mean = (older * numbers).sum(axis=1) / numbers.sum(axis=1)
    merged[plus_age] = mean.fillna(table[plus_age])
    return merged


def _biology(kind: str, path: Path, years: range, ages: pd.Index, notes: list[str]) -> pd.DataFrame:
    table = read_by_age(path)
    if absent := [age for age in ages if age not in table]:
        raise InputError(f"has no age {absent[0]}, which the catch has", file=path)
    table = table[ages].where(table >= 0)
    if kind.endswith("weights"):  # A zero stands for no sample, unless the age never has a weight.
        table = table.where((table > 0) | ~(table > 0).any())
    _check_range(kind, table, path)
    stated = table.reindex(years)
    if stated.isna().all().any():
        age = stated.isna().all().idxmax()
        raise InputError(f"has no value at age {age} from {years[0]} to {years[-1]}", file=path)
    gaps = stated.index[stated.isna().any(axis=1)].tolist()
    if gaps and (kind != "catch weights" or gaps != [years[-1]]):
        listed = ", ".join(map(str, gaps)) if len(gaps) <= 6 else f"{len(gaps)} years"
        notes.append(
            f"{path.name} lacks values in {listed}. Each takes that of the year before, or else "
            "of the year after."
        )
    return stated.ffill().bfill()


def _check_range(kind: str, table: pd.DataFrame, path: Path) -> None:
    wrong, rule = table > _HEAVIEST, "weights should be in kg"
    if kind in _SHARES:
        wrong, rule = table > 1, "it should be a share, from 0 to 1"
    elif kind == "natural mortality":
        wrong, rule = table == 0, "it should be above zero"
    for row, column in np.argwhere(wrong.to_numpy())[:1]:
        place = f"{table.index[row]} at age {table.columns[column]}"
        raise InputError(f"has {table.iat[row, column]:g} for {place}; {rule}", file=path)


def _surveys(path: Path, ages: range, catch: pd.DataFrame, notes: list[str]) -> list[Survey]:
    surveys: dict[str, Survey] = {}
    first_year, oldest = catch.index[0], catch.columns[-1]
    for name, time, values in read_surveys(path):
        if values.columns[0] >= 0:
            if values.columns[0] < ages[0]:
                notes.append(f"{name} is left out below age {ages[0]}, where the catch starts.")
            if ages[-1] <= values.columns[-1] < oldest:
                notes.append(
                    f"{name} ends at age {values.columns[-1]}, but is fitted to the whole plus "
                    f"group, ages {ages[-1]} to {oldest}. Unless its last age holds the older fish "
                    "too, choose a plus age above it."
                )
            values = (
                _summed_from(values.loc[:, ages[0] :], ages[-1])
                if values.columns[-1] >= ages[0]
                else values.iloc[:, :0]
            )
        if values.index[0] < first_year:
            notes.append(f"{name} is left out before {first_year}, the year of the first catch.")
        values = values.loc[first_year:].dropna(how="all").dropna(axis=1, how="all")
        if values.empty:
            notes.append(f"{name} has no values to fit, and is left out.")
            continue
        plain = stem = re.sub(r"[\W_]+", "_", name).strip("_")[:40] or "survey"
        taken, number = {"fishery", *map(str.lower, surveys)}, 1
        while plain.lower() in taken:
            plain = f"{stem}_{(number := number + 1)}"
        surveys[plain] = Survey(plain, time, values)
    if not surveys:
        raise InputError("has no survey with values, so nothing shows the stock's trend", file=path)
    return list(surveys.values())
