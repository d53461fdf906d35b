"""Development keys, and mappings between schemes of stages. Both are tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.settings import suggest
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    optional_column,
    read_table,
    row_error,
)
from depm.eggs.cohorts import DAY
from depm.eggs.options import is_shipped
from depm.eggs.stage_names import stage_label

UNIVERSAL = "universal"
_DATA = Path(__file__).parent / "data"
_HATCH = "hatch"
# Ages from the field can fall a little: in the 2009 key, by 0.1 h.
_SAMPLING_ERROR_HOURS = 1.0
_BAND = ["temperature_min", "temperature_max"]
_KEY_COLUMNS = (
    Column("stage", "text"),
    optional_column("age_hours", minimum=0, maximum=100 * DAY, unit="hours"),
    optional_column("duration_hours", above=0, maximum=100 * DAY, unit="hours"),
    *(optional_column(name, unit="degC") for name in _BAND),
    optional_column("day", "integer", minimum=1, maximum=100),
    optional_column("scheme", "text"),
)


@dataclass(frozen=True)
class Key:
    """`bands` (°C) is [band, 2]; `age` (h, NaN if unknown), `end` (h) and `day` are [band, stage].

    Days count from 0. `hatch` (h) is [band]. Where the key gives neither that nor durations, it is
    the end of the last stage's day.
    """

    table: pd.DataFrame
    scheme: str | None
    stages: list[str]
    bands: np.ndarray
    age: np.ndarray
    end: np.ndarray
    day: np.ndarray
    hatch: np.ndarray

    def band_of(self, temperature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each temperature's nearest band, and whether it lies in that band.

        An edge between two bands belongs to the warmer, unless that has no upper limit.
        """
        low, high = self.bands.T
        outside = np.maximum(np.maximum(low - temperature[:, None], temperature[:, None] - high), 0)
        preferred = np.argsort(np.where(np.isinf(high), np.inf, -low), kind="stable")
        band = preferred[outside[:, preferred].argmin(axis=1)]
        return band, outside.min(axis=1) == 0

    def describe_bands(self) -> str:
        def describe(low: float, high: float) -> str:
            if np.isinf(low):
                return f"up to {high:g}"
            return f"from {low:g}" if np.isinf(high) else f"{low:g}–{high:g}"

        return ", ".join(describe(*band) for band in self.bands) + " °C"


def shipped_table(source: Source, folder: str, what: str) -> Source:
    """The file of a table that comes with the package, if `source` is a bare name."""
    if not isinstance(source, str) or not is_shipped(source):
        return source
    known = {path.stem: path for path in sorted((_DATA / folder).glob("*.csv"))}
    if source not in known:
        hint = suggest(source, known) or f"; name a file, or one of {', '.join(known)}"
        raise InputError(f"unknown {what} {source!r}{hint}")
    return known[source]


def read_key(source: Source) -> Key:
    """A key by its name, or from a table of stage, age_hours and, optionally, temperature bands."""
    table = read_table(shipped_table(source, "keys", "development key"), _KEY_COLUMNS)
    table["stage"] = table["stage"].map(stage_label)
    for name, default in zip((*_BAND, "day"), (-np.inf, np.inf, np.nan), strict=True):
        table[name] = table[name].astype(float).fillna(default) if name in table else default
    if "duration_hours" in table:
        for row in table.index[table["duration_hours"].isna() & (table["stage"] != _HATCH)]:
            raise row_error(table, row, "duration_hours is blank")
        table["end"] = table.groupby(_BAND)["duration_hours"].cumsum()
        middle = table["end"] - table["duration_hours"] / 2
        table["age_hours"] = table.get("age_hours", middle).fillna(middle)
    elif "age_hours" not in table:
        raise missing_error(table, "age_hours", " (or 'duration_hours')")
    table["day"] = table["day"].fillna(table["age_hours"] // DAY + 1)
    for row in table.index[table["day"].isna()]:
        raise row_error(table, row, "age_hours is blank, and no day is given in its place")
    for row in table.index[table.duplicated([*_BAND, "stage"])]:
        raise row_error(table, row, f"repeats stage {table['stage'][row]} in its band")
    stages = [stage for stage in table["stage"].unique() if stage != _HATCH]
    if not stages:
        raise row_error(table, None, "has no stages")
    if all(stage.isdecimal() for stage in stages):
        stages.sort(key=int)
    groups = table.groupby(_BAND)
    bands = np.array(list(groups.groups), float)
    if (bands[:, 0] >= bands[:, 1]).any() or (bands[1:, 0] < bands[:-1, 1]).any():
        raise row_error(table, None, "its temperature bands overlap, or run from high to low")
    parts = zip(*(_band(table, rows, stages) for _, rows in groups), strict=True)
    schemes = table["scheme"].dropna() if "scheme" in table else pd.Series()
    scheme = str(schemes.iloc[0]) if len(schemes) else None
    return Key(table, scheme, stages, bands, *map(np.array, parts))


def _band(
    table: pd.DataFrame, rows: pd.DataFrame, stages: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    by_stage = rows.set_index("stage")
    for stage in (stage for stage in stages if stage not in by_stage.index):
        raise row_error(table, rows.index[0], f"this band lacks stage {stage}, which others have")
    age, day = by_stage.loc[stages, ["age_hours", "day"]].to_numpy(float).T
    hatch = by_stage["age_hours"].get(_HATCH, np.nan)
    if (age > hatch).any():
        raise row_error(table, rows.index[0], "in this band a stage is older than hatching")
    known = by_stage.loc[stages, "age_hours"].dropna()
    if len(early := known.index[known.diff() < -_SAMPLING_ERROR_HOURS]):
        cause = f"stage {early[0]} is younger than the stage before it"
        warn(cause, file=table.attrs.get("file"), row=rows.index[rows["stage"] == early[0]][0])
    if "end" in rows:
        end = by_stage.loc[stages, "end"].to_numpy(float)
        if (np.diff(end) <= 0).any():
            raise row_error(table, rows.index[0], "stages with durations must be listed in order")
        return age, end, day - 1, end[-1] if np.isnan(hatch) else hatch
    day_end = DAY * day.max()
    filled = _filled(age, day_end if np.isnan(hatch) else hatch)
    last_end = hatch
    if np.isnan(hatch):
        hatch, last_end = (
            day_end,
            filled[-1] + (np.diff(filled)[-1] / 2 if len(age) > 1 else age[0]),
        )
    return age, stage_ends(filled[None], np.array([last_end]))[0], day - 1, hatch


def stage_ends(age: np.ndarray, hatch: np.ndarray) -> np.ndarray:
    """The age (h) at which each stage ends. `age` is [row, stage], and `hatch` is [row].

    Where the ages can all be the middles of stages that run from zero to hatching, they are taken
    as such. Otherwise one stage gives way to the next halfway between their ages.
    """
    signs = (-1.0) ** np.arange(age.shape[1])
    about_middles = 2 * signs * (signs * age).cumsum(axis=1)
    are_middles = (np.diff(about_middles, prepend=0) > 0).all(axis=1)
    are_middles &= np.abs(about_middles[:, -1] - hatch) <= 0.01 * hatch
    inner = np.where(are_middles[:, None], about_middles[:, :-1], (age[:, 1:] + age[:, :-1]) / 2)
    return np.column_stack([inner, hatch])


def _filled(age: np.ndarray, hatch: float) -> np.ndarray:
    """Stages without an age are spaced evenly between those with one."""
    known = np.flatnonzero(np.isfinite(age))
    return np.interp(np.arange(len(age)), [-1, *known, len(age)], [0, *age[known], hatch])
