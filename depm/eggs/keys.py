"""Development keys, and mappings between schemes of stages. Both are tables."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.reading.headers import ROMAN
from depm.common.files.settings import suggest
from depm.common.files.tables import Column, Source, optional_column, read_table, row_error
from depm.eggs.cohorts import DAY

UNIVERSAL = "universal"
_DATA = Path(__file__).parent / "data"
_HATCH = "hatch"
# Ages from the field can fall a little: in the 2009 key, by 0.1 h.
_SAMPLING_ERROR_HOURS = 1.0
_BAND = ["temperature_min", "temperature_max"]
_KEY_COLUMNS = (
    Column("stage", "text"),
    Column("age_hours", allow_blank=True, minimum=0, maximum=100 * DAY, unit="hours"),
    *(optional_column(name, unit="degC") for name in _BAND),
    optional_column("day", "integer", minimum=1, maximum=100),
    optional_column("scheme", "text"),
)


def stage_label(text: object) -> str:
    """One spelling for a stage: "Stage IA", "1A" and "1a" are the same."""
    label = re.sub(r"^stage|[\s_]+|\.0+$", "", str(text).strip().casefold())
    parts = re.fullmatch(r"(?:(\d{1,9})|([ivx]+))([a-c]?)", label)
    if not parts:
        return label
    return f"{int(parts[1]) if parts[1] else ROMAN.get(parts[2], parts[2])}{parts[3]}"


@dataclass(frozen=True)
class Key:
    """`bands` (°C) is [band, 2]; `age` (h, NaN if unknown) and `day` (from 0) are [band, stage].

    `hatch` (h) is [band]. Where the key gives none, it is the end of the last stage's day.
    """

    table: pd.DataFrame
    scheme: str | None
    stages: list[str]
    bands: np.ndarray
    age: np.ndarray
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


def _resolve(source: Source, folder: str, what: str) -> Source:
    if not isinstance(source, str) or re.search(r"[./\\]", source):
        return source
    known = {path.stem: path for path in sorted((_DATA / folder).glob("*.csv"))}
    if source not in known:
        hint = suggest(source, known) or f"; name a file, or one of {', '.join(known)}"
        raise InputError(f"unknown {what} {source!r}{hint}")
    return known[source]


def read_key(source: Source) -> Key:
    """A key by its name, or from a table of stage, age_hours and, optionally, temperature bands."""
    table = read_table(_resolve(source, "keys", "development key"), _KEY_COLUMNS)
    table["stage"] = table["stage"].map(stage_label)
    for name, default in zip((*_BAND, "day"), (-np.inf, np.inf, np.nan), strict=True):
        table[name] = table[name].astype(float).fillna(default) if name in table else default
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
    age, day, hatch = zip(*(_band(table, rows, stages) for _, rows in groups), strict=True)
    schemes = table["scheme"].dropna() if "scheme" in table else pd.Series()
    scheme = str(schemes.iloc[0]) if len(schemes) else None
    return Key(table, scheme, stages, bands, np.array(age), np.array(day), np.array(hatch))


def _band(
    table: pd.DataFrame, rows: pd.DataFrame, stages: list[str]
) -> tuple[np.ndarray, np.ndarray, float]:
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
    return age, day - 1, DAY * day.max() if np.isnan(hatch) else hatch


def stage_shares(key: Key, mapping: Source | None) -> pd.DataFrame:
    """[egg table's stage, key's stage]: how the eggs of each stage are shared out."""
    name = mapping if isinstance(mapping, str) else None
    if mapping is None or (name and name in (key.scheme, UNIVERSAL if not key.scheme else None)):
        return pd.DataFrame(np.eye(len(key.stages)), key.stages, key.stages)
    source = mapping if name == UNIVERSAL else _resolve(mapping, "stages", "scheme of stages")
    if (
        name
        and (name == UNIVERSAL or source is not mapping)
        and key.scheme not in (None, UNIVERSAL)
    ):
        raise InputError(
            f"the key is for {key.scheme} stages; {name} stages cannot be mapped to it"
        )
    columns = [Column("stage", "text"), Column("key_stage", "text")]
    table = read_table(source, [*columns, Column("parts", required=False, above=0)])
    table[["stage", "key_stage"]] = table[["stage", "key_stage"]].map(stage_label)
    for row in table.index[~table["key_stage"].isin(key.stages)]:
        raise row_error(table, row, f"the key has no stage {table['key_stage'][row]}")
    table["parts"] = table.get("parts", 1.0)
    parts = table.pivot_table(
        "parts", "stage", "key_stage", aggfunc="sum", fill_value=0, sort=False
    )
    return parts.reindex(columns=key.stages, fill_value=0).div(parts.sum(axis=1), axis=0)
