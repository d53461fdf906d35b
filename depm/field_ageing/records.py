"""The staged eggs of a survey's tables, as arrays."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depm.common.errors import InputError
from depm.common.files.tables import missing_error, row_error
from depm.eggs.counts import UNSTAGED, counted_stations
from depm.eggs.densities import TOW_COLUMNS, read_tows
from depm.eggs.stage_names import stage_label
from depm.field_ageing.settings import FieldAgeing

_MOST_STAGES = 50


@dataclass(frozen=True)
class Records:
    """`hours` (local time) and `temperature` are [station], and NaN where not recorded."""

    stages: list[str]
    hours: NDArray
    temperature: NDArray
    counts: NDArray  # [station, stage]

    def where(self, chosen: NDArray) -> "Records":
        return Records(
            self.stages, self.hours[chosen], self.temperature[chosen], self.counts[chosen]
        )


def read_records(settings: FieldAgeing, file: Path | str) -> Records:
    """Volumes are not read: the ages depend on which stages a tow caught, not on their density."""
    stations, counts = counted_stations(settings.tables.eggs, _read_stations(settings))
    staged = counts[(counts["stage"] != UNSTAGED) & (counts["count"] > 0)]
    if staged.empty:
        raise row_error(counts, None, "has no staged eggs")
    stages = _stage_order(staged, settings, file)
    stage = pd.Index(stages).get_indexer(staged["stage"])
    for row, label in staged["stage"][stage < 0].items():
        raise row_error(counts, row, f"unknown stage {label!r}; the stages are {', '.join(stages)}")
    by_stage = np.zeros((len(stations), len(stages)))
    by_stage[staged["position"], stage] = staged["count"]
    hours, temperature = stations.reindex(columns=["time", "temperature"]).to_numpy(float).T
    return Records(stages, hours, temperature, by_stage)


def _read_stations(settings: FieldAgeing) -> pd.DataFrame:
    table = read_tows(settings.tables.stations, TOW_COLUMNS, year=0, divisions=None)
    if "time" not in table:
        raise missing_error(table, "time", ", the local time of each tow")
    if "temperature" not in table and np.isfinite([band.limits for band in settings.bands]).any():
        raise missing_error(table, "temperature", ", which the bands need")
    return table


def _stage_order(staged: pd.DataFrame, settings: FieldAgeing, file: Path | str) -> list[str]:
    if settings.stages is not None:
        stages = list(dict.fromkeys(stage_label(stage) for stage in settings.stages))
    else:
        found = {label: re.fullmatch(r"(\d+)([a-c]?)", label) for label in staged["stage"].unique()}
        places = {label: (int(parts[1]), parts[2]) for label, parts in found.items() if parts}
        for label in found.keys() - places.keys():
            cause = f"stage {label!r} is not numbered: list all stages in order as `stages`"
            raise InputError(cause, file=file)
        stages = sorted(places, key=places.__getitem__)
    if not 3 <= len(stages) <= _MOST_STAGES:
        raise InputError(f"a key needs 3 to {_MOST_STAGES} stages, not {len(stages)}", file=file)
    return stages
