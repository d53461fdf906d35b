"""The index file: a yearly series with its errors and their correlation between years.

Columns: `year`; `biomass` (t, both sexes) or `value` (other units); `cv` or `log_se`, with
log_se = √ln(1 + cv²); and optionally `correlation_<year>`, the correlation of the log errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm.common.files.tables import (
    Column,
    TableSource,
    missing_error,
    optional_column,
    read_table,
    row_error,
)
from depm.common.lognormal import log_sd_of

# A larger CV is a percentage, or says nothing.
LARGEST_CV = 5
_LARGEST_LOG_SE = 10
_COLUMNS = (
    Column("year", "integer"),
    Column("biomass", required=False, above=0, unit="t"),
    Column("value", required=False, above=0),
    optional_column("cv", above=0, maximum=LARGEST_CV, fraction=True),
    optional_column("log_se", above=0),
)
_CORRELATION = Column("correlation", required=False, minimum=-1, maximum=1)
# What rounding to two decimals can do to a correlation or to the gap between cv and log_se.
_ROUNDING = 0.01


@dataclass(frozen=True)
class Index:
    """`table` has year, value and log_se by file row; `correlation` is [row, row]."""

    table: pd.DataFrame
    correlation: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        """Covariance of the log errors, [row, row]. Singular when all years share one error."""
        log_se = self.table["log_se"].to_numpy()
        return self.correlation * np.outer(log_se, log_se)


def read_index(
    source: Path | str | TableSource | pd.DataFrame,
    extra: Sequence[Column] = (),
    unique: Sequence[str] = ("year",),
) -> Index:
    """Read and check an index file, keeping the `extra` columns."""
    table = read_table(source, [*_COLUMNS, *extra], unique=unique, numbered=[_CORRELATION])
    series = table.assign(value=_values(table), log_se=_log_errors(table))
    kept = ["year", "value", "log_se", *(column.name for column in extra if column.name in table)]
    return Index(series[kept], _correlation(table))


def index_table(
    years: ArrayLike, values: ArrayLike, relative_covariance: np.ndarray, name: str = "biomass"
) -> pd.DataFrame:
    """Lay out an index file. `relative_covariance` is [year, year], with cv² on its diagonal."""
    cv = np.sqrt(np.diag(relative_covariance))
    scale = np.where(cv > 0, cv, 1.0)
    correlation = np.clip(relative_covariance / np.outer(scale, scale), -1, 1).round(10)
    np.fill_diagonal(correlation, 1.0)
    columns = {"year": years, name: values, "cv": cv, "log_se": log_sd_of(cv)}
    for year, column in zip(np.asarray(years), correlation.T, strict=True):
        columns[f"correlation_{year}"] = column
    return pd.DataFrame({key: np.asarray(column) for key, column in columns.items()})


def _values(table: pd.DataFrame) -> pd.Series:
    if "biomass" in table and "value" in table:
        raise row_error(table, None, "has both a 'biomass' and a 'value' column; keep one")
    if "biomass" not in table and "value" not in table:
        raise missing_error(table, "biomass", " (or 'value', for other units)")
    return table["biomass" if "biomass" in table else "value"]


def _log_errors(table: pd.DataFrame) -> pd.Series:
    if "cv" not in table and "log_se" not in table:
        raise missing_error(table, "cv", " (or 'log_se')")
    errors = table.reindex(columns=["cv", "log_se"]).astype(float)
    from_cv = log_sd_of(errors["cv"])
    for row in table.index[(from_cv - errors["log_se"]).abs() > _ROUNDING]:
        raise row_error(
            table,
            row,
            f"cv {errors['cv'][row]:g} means a log_se of {from_cv[row]:.4g}, "
            f"not {errors['log_se'][row]:g}; correct one or remove its column",
        )
    log_se = errors["log_se"].fillna(from_cv)
    # A table that marks its rows as used or not may come from a program that silences rows so.
    for row in table.index[(log_se > _LARGEST_LOG_SE) & ("used" not in table)]:
        cause = f"log_se is {log_se[row]:g}, which says nothing about the stock"
        raise row_error(table, row, f"{cause}; if it is a percentage, write {log_se[row] / 100:g}")
    for row in table.index[log_se.isna()]:
        raise row_error(table, row, "the standard error (cv or log_se) is blank")
    return log_se


def _correlation(table: pd.DataFrame) -> np.ndarray:
    if not any(name.startswith("correlation_") for name in table):
        return np.eye(len(table))
    for row in table.index[table["year"].duplicated()]:
        raise row_error(table, row, "correlation columns need one row a year, and this repeats one")
    names = [f"correlation_{year}" for year in table["year"]]
    for row, name in zip(table.index, names, strict=True):
        if name not in table:
            raise row_error(table, row, f"missing column '{name}', which other years have")
        if abs(table[name][row] - 1) > 1e-6:
            raise row_error(table, row, f"{name} is the year with itself and must be 1")
    matrix = table[names].to_numpy(float)
    for first, second in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise row_error(
            table,
            table.index[first],
            f"{names[second]} is {matrix[first, second]:g}, but row {table.index[second]} gives "
            f"{matrix[second, first]:g} for the same two years",
        )
    return _without_rounding_damage(table, (matrix + matrix.T) / 2)


def _without_rounding_damage(table: pd.DataFrame, matrix: np.ndarray) -> np.ndarray:
    """Rounding can push a nearly singular correlation matrix just below semi-definite."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] > -1e-12:
        return matrix
    if values[0] < -_ROUNDING * np.sqrt(len(matrix)):
        raise row_error(
            table, None, "the correlations contradict each other (not positive semi-definite)"
        )
    repaired = (vectors * np.maximum(values, 0)) @ vectors.T
    scale = np.sqrt(np.diag(repaired))
    return repaired / np.outer(scale, scale)
