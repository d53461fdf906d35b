"""Rows that are far out of line with their own series, as a slip of unit would make them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from stockmodel.spec import Model

_LEAST_FACTOR = 8.0
_USUAL_CHANGES = 6.0  # How many times the series' usual yearly change, on a log scale.
_CERTAIN_FACTOR = 200.0  # Out of line in all but the wildest series.
_MINOR_CATCH = 0.05  # Of all fleets' usual catch.
_RECENT_YEARS = 3
_LARGE_LOG_SE = 3.0
_MOST_FOR_A_TABLE = 3
_SERIES_KEYS = ("season", "month", "kind", "fleet", "sex", "sample")
_VALUES = {"catch": "catch", "index": "value"}


class Slip(NamedTuple):
    """`position` counts along the series. With `onward`, the later rows follow this one."""

    position: int
    factor: float
    onward: bool = False


def find_slips(values: np.ndarray) -> list[Slip]:
    """In positive values by year: a lone spike or dip, a last row that jumps, or a vast step."""
    changes = np.diff(np.log(values))
    if len(changes) < 3:
        return []
    sizes = np.abs(changes)
    usual = 1.48 * np.median(sizes)
    certain = max(np.log(_CERTAIN_FACTOR), 3 * usual)
    large = sizes > min(max(np.log(_LEAST_FACTOR), _USUAL_CHANGES * usual), certain)
    slips, explained = [], set()
    for at in np.flatnonzero(large).tolist():
        if at in explained:
            continue
        factor, is_last = float(np.exp(changes[at])), at == len(changes) - 1
        returns = not is_last and abs(changes[at] + changes[at + 1]) < sizes[at] / 3
        if returns or is_last:
            slips.append(Slip(at + 1, factor))
            explained.add(at + 1)
        elif at == 0 and factor < 1:  # A fishery may well begin small, but not large.
            slips.append(Slip(0, 1 / factor))
        elif sizes[at] > certain and at > 0:
            slips.append(Slip(at + 1, factor, onward=True))
    return slips


def slip_warnings(model: Model) -> Iterator[str]:
    """Each names the file and row."""
    catches = [table for key, table in model.tables.items() if key.endswith(".catch")]
    totals = pd.concat([each[["year", "catch"]] for each in catches]).groupby("year")["catch"].sum()
    for key, table in model.tables.items():
        if "year" not in table:
            continue
        rows = table[table["year"].isin(model.years)]
        rows = rows[rows["used"]] if "used" in rows else rows
        found = [*_out_of_line(model, key, rows, totals), *_large_errors(model, key, rows)]
        for row, cause in found[:_MOST_FOR_A_TABLE]:
            yield str(InputError(cause, file=_file_name(table), row=int(row)))


def _file_name(table: pd.DataFrame) -> str | None:
    """Without its folder, since a warning is kept in results that travel."""
    return getattr(file := table.attrs.get("file"), "name", file)


def _is_normal_index(model: Model, key: str) -> bool:
    fleet, _, kind = key.removeprefix("fleets.").rpartition(".")
    index = model.settings.fleets[fleet].index if kind == "index" else None
    return index is not None and index.error == "normal"


def _out_of_line(
    model: Model, key: str, rows: pd.DataFrame, totals: pd.Series
) -> Iterator[tuple[int, str]]:
    fleet, _, kind = key.removeprefix("fleets.").rpartition(".")
    if kind == "index" and "age" in rows:  # Year classes differ too much to judge one age.
        total = rows.groupby("year")["value"].transform("sum").to_numpy()
        rows = rows.assign(value=total).drop_duplicates("year")
    if key == "weight_at_age":
        values, name = rows.filter(like="age_").mean(axis=1), "mean weight"
    elif kind in _VALUES and not _is_normal_index(model, key):
        values, name = rows[_VALUES[kind]], f"{fleet} {kind}"
    else:
        return
    keys = [each for each in _SERIES_KEYS if each in rows]
    rows = rows[["year", *keys]].assign(value=values)[values > 0].sort_values("year", kind="stable")
    for _, series in rows.groupby(keys, dropna=False) if keys else [(None, rows)]:
        years, amounts = series["year"].to_numpy(int), series["value"].to_numpy(float)
        for at, factor, onward in find_slips(amounts):
            other = at - 1 if at else 1
            if kind == "catch" and _is_ordinary(totals, years[at], amounts[[at, other]], factor):
                continue
            ended = at == len(years) - 1 and years[at] < model.years[-1] - _RECENT_YEARS
            if kind == "catch" and ended and max(factor, 1 / factor) < _CERTAIN_FACTOR:
                continue  # A fleet's last year is often odd.
            size = f"{factor:,.0f} times" if factor > 1 else f"1/{1 / factor:,.0f} of"
            yield (
                series.index[at],
                f"the {name} of {years[at]}, {amounts[at]:,.6g}, is {size} that of {years[other]}"
                f"{', and later years follow it' * onward}. Check its unit.",
            )


def _is_ordinary(totals: pd.Series, year: int, catches: np.ndarray, factor: float) -> bool:
    """Whether a jump in catch is that of a minor fleet, or the start of a lasting closure."""
    before, after = totals.loc[year - 4 : year - 1], totals.loc[year : year + 3]
    if catches.max() < _MINOR_CATCH * pd.concat([before, after]).median():
        return True
    lasting = len(after) == 4 and after.max() < before.mean() / 4
    return bool(factor < 1 and lasting and after.mean() > before.mean() / _CERTAIN_FACTOR)


def _large_errors(model: Model, key: str, rows: pd.DataFrame) -> Iterator[tuple[int, str]]:
    if key.endswith((".index", ".catch")) and "log_se" in rows and not _is_normal_index(model, key):
        for row, error in rows["log_se"][rows["log_se"] > _LARGE_LOG_SE].head(1).items():
            cause = f"a log standard error of {error:g} leaves the row almost no weight"
            yield row, f"{cause}. If it is a percentage, write {error / 100:g}."
