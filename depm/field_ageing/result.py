"""A key estimated from field data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depm.common.results import Result
from depm.field_ageing.combined import BandKey
from depm.field_ageing.settings import Band
from depm.field_ageing.spawning_time import BIN_HOURS, SpawningTime

_KEY_COLUMNS = ["temperature_min", "temperature_max", "stage", "age_hours"]


def clock_text(hour: float) -> str:
    """A time of day as HH:MM."""
    hours, minutes = divmod(round(hour * 60) % (24 * 60), 60)
    return f"{hours:02}:{minutes:02}"


@dataclass(frozen=True, kw_only=True)
class KeyResult(Result):
    """`key` is the table that `depm estimate` takes, and `ages` shows both methods."""

    title = "Egg ages from field data"
    reported_by = "depm.report.field_ageing"
    stages: list[str]
    spawning_hour: float
    spawning: SpawningTime | None
    bands: Sequence[tuple[Band, BandKey, NDArray]]  # with the tows that have each stage

    @property
    def ages(self) -> pd.DataFrame:
        return pd.concat([self.band_ages(*band) for band in self.bands], ignore_index=True)

    @property
    def key(self) -> pd.DataFrame:
        return self.ages[_KEY_COLUMNS]

    def band_ages(self, band: Band, key: BandKey, tows: NDArray) -> pd.DataFrame:
        """One band's rows of `ages`."""
        methods = np.where(key.from_kernel, "kernel", "multinomial")
        return pd.DataFrame(
            {
                "temperature_min": np.nan if band.temperature_min is None else band.temperature_min,
                "temperature_max": np.nan if band.temperature_max is None else band.temperature_max,
                "stage": [*self.stages, "hatch"],
                "age_hours": [*key.age_hours, key.hatch_hours],
                "method": [*methods, "given" if band.hatch_hours else "extrapolated"],
                "kernel_hours": [*key.kernel_hours, np.nan],
                "multinomial_hours": [*key.multinomial_hours, np.nan],
                "sd_hours": [*(density.sd_hours for density in key.densities), np.nan],
                "youngest_hours": [*(density.age_hours[0] for density in key.densities), np.nan],
                "tows": pd.array([*tows, None], "Int64"),
            }
        ).round(2)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"key.csv": self.key, "stage_ages.csv": self.ages}
        if self.spawning is not None:
            starts = BIN_HOURS * np.arange(len(self.spawning.records))
            histogram = {"from_hour": starts, "records": self.spawning.records}
            tables["spawning_times.csv"] = pd.DataFrame(histogram)
        return tables

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "spawning_time": clock_text(self.spawning_hour),
            "spawning_hour": self.spawning_hour,
            "key": self.key.to_dict("records"),
        }
        if self.spawning is not None:
            figures = vars(self.spawning) | {"records": self.spawning.records.sum()}
            summary["estimated_spawning"] = figures
        return summary

    def describe(self) -> str:
        table = self.key.dropna(axis=1, how="all").to_string(index=False, na_rep="")
        return f"Spawning time: {clock_text(self.spawning_hour)}\n{table}"
