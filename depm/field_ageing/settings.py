"""The settings of `depm ageing`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import Settings
from depm.common.files.tables import TableSource
from depm.eggs.options import ClockTime, NamedTable

_Hours = Annotated[float, Field(gt=0, le=2400)]


class Tables(Settings):
    stations: TableSource
    eggs: TableSource


class Spawning(Settings):
    """A known `time`, or a `key` whose ages for the first `stages` stages will give it."""

    time: ClockTime | None = None
    key: NamedTable | None = None
    stages: int = Field(3, ge=1)
    peak: Literal["mean", "histogram"] = "mean"

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if self.time is None and self.key is None:
            raise ValueError(
                "give the time of spawning, or a key with the ages of the first stages: "
                "the times of the tows alone cannot tell earlier spawning from older eggs"
            )
        return self


class Method(Settings):
    """`kernel_stages` is how many of the first stages take their kernel mode."""

    weights: Literal["cohorts", "eggs"] = "cohorts"
    kernel_stages: int = Field(2, ge=1)
    bandwidth_hours: float | None = Field(None, ge=0.05, le=6)
    hatch_sd_hours: float | None = Field(None, ge=0.1, le=48)


class Band(Settings):
    """A range of temperature (°C), open where a limit is left out.

    `youngest_hours` gives, by stage, the start of the 24 hours in which its ages lie.
    """

    temperature_min: float | None = None
    temperature_max: float | None = None
    hatch_hours: _Hours | None = None
    youngest_hours: dict[str, Annotated[float, Field(ge=-24, le=2400)]] = Field(
        default_factory=dict
    )

    @property
    def limits(self) -> tuple[float, float]:
        low, high = self.temperature_min, self.temperature_max
        return -float("inf") if low is None else low, float("inf") if high is None else high

    @property
    def label(self) -> str:
        low, high = self.temperature_min, self.temperature_max
        if low is None:
            return "all temperatures" if high is None else f"up to {high:g} °C"
        return f"from {low:g} °C" if high is None else f"{low:g}–{high:g} °C"


class FieldAgeing(Settings):
    """`stages` lists the stages in order of development, if their names do not sort that way."""

    format_version: Literal[1] = 1
    simulated: bool = False
    tables: Tables
    stages: tuple[str | int, ...] | None = Field(None, max_length=50)
    spawning: Spawning
    method: Method = Field(default_factory=Method)
    bands: tuple[Band, ...] = Field((Band(),), min_length=1, max_length=50)

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        limits = [band.limits for band in self.bands]
        if any(low >= high for low, high in limits) or any(
            cooler[1] > warmer[0] for cooler, warmer in pairwise(limits)
        ):
            raise ValueError("bands must run from cool to warm, without overlapping")
        return self
