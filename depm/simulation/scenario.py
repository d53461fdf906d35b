"""The settings of one survey design. Defaults are Tables 6 and 7 of Ward and others (2018)."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import Settings
from depm.eggs.options import ClockTime

_Diffusivity = Annotated[float, Field(ge=0, allow_inf_nan=True)]
_Cv = Annotated[float, Field(ge=0, le=5)]

# Length (m) and mouth area (m²) of each kind of tow.
_TOWS = {"vertical": (0.0, 0.14), "oblique": (2000.0, math.pi * 0.1**2)}


class Spawning(Settings):
    """How many eggs are released, where and when. `p0` is eggs/m²/day, `mortality` per day."""

    p0: float = Field(100.0, ge=1e-6, le=1e6)
    mortality: float = Field(0.58, ge=0, le=20)
    station_cv: _Cv = 0.25
    source_cv: _Cv = 0.5
    clumping: float = Field(1.0, ge=0.001, le=1)
    clump_radius_m: float | None = Field(None, ge=0, le=1e6)
    source_radius_m: float = Field(0.0, ge=0, le=1e5)
    peak_hour: ClockTime = 2.0
    time_sd_hours: float = Field(1.0, ge=0, le=6)
    depth_m: float = Field(65.0, ge=0)


class Adults(Settings):
    """The fish of one spawning source."""

    group_weight_kg: float = Field(3000.0, ge=0.001, le=1e7)
    female_weight_g: float = Field(59.42, ge=0.01, le=1e6)
    sex_ratio: float = Field(0.53, ge=0.001, le=1)
    batch_fecundity: float = Field(17525.0, ge=1, le=1e8)
    spawning_fraction: float = Field(0.14, ge=0.001, le=1)

    @property
    def eggs_per_gram(self) -> float:
        """Daily eggs per gram of adults of both sexes: R·F·S/W."""
        return self.sex_ratio * self.batch_fecundity * self.spawning_fraction / self.female_weight_g

    @property
    def eggs_per_source(self) -> float:
        return 1000 * self.group_weight_kg * self.eggs_per_gram


class Ocean(Settings):
    """The water column. Diffusivities are m²/s, and may be `inf`."""

    depth_m: float = Field(70.0, ge=1, le=11_000)
    horizontal_diffusion: _Diffusivity = 0.5
    vertical_diffusion: _Diffusivity = 2e-4
    rise_m_per_day: float = Field(46.67, ge=0, le=1e4)

    @property
    def well_mixed(self) -> bool:
        """Whether each source's eggs spread over the whole ocean at once."""
        return math.isinf(self.horizontal_diffusion)


class Tow(Settings):
    """The net's path from the floor to the surface. The method sets what is not given."""

    method: Literal["vertical", "oblique"] = "vertical"
    length_m: float | None = Field(None, ge=0, le=1e5)
    mouth_area_m2: float | None = Field(None, ge=1e-4, le=100)
    counting: Literal["rounded", "poisson"] = "rounded"

    @model_validator(mode="after")
    def _vertical_has_no_length(self) -> Self:
        if self.method == "vertical" and self.length_m:
            raise ValueError('a tow with a length_m needs method = "oblique"')
        return self

    @property
    def length(self) -> float:
        """Distance (m) that the ship travels during the tow."""
        return _TOWS[self.method][0] if self.length_m is None else self.length_m

    @property
    def mouth_area(self) -> float:
        """Area (m²) of the net's mouth."""
        return self.mouth_area_m2 or _TOWS[self.method][1]


class Schedule(Settings):
    """The cruise. Each travel time is uniform within its spread either side of its mean."""

    transects: int = Field(22, ge=1)
    stations_per_transect: int = Field(14, ge=1)
    start_hour: ClockTime = 8.0
    station_hours: float = Field(1.0, gt=0, le=240)
    station_spread_hours: float = Field(0.2, ge=0)
    transit_hours: float = Field(9.0, gt=0, le=240)
    transit_spread_hours: float = Field(1.0, ge=0)
    station_area_km2: float = Field(400.0, ge=0.01, le=1e5)

    @model_validator(mode="after")
    def _time_runs_forward(self) -> Self:
        for leg in ("station", "transit"):
            if getattr(self, f"{leg}_spread_hours") > getattr(self, f"{leg}_hours"):
                raise ValueError(f"{leg}_spread_hours cannot be more than {leg}_hours")
        if self.stations < 3:
            raise ValueError("a survey needs at least three stations")
        return self

    @property
    def stations(self) -> int:
        return self.transects * self.stations_per_transect


class Design(Settings):
    """One ocean, and one way to survey it."""

    spawning: Spawning = Field(default_factory=Spawning)
    adults: Adults = Field(default_factory=Adults)
    ocean: Ocean = Field(default_factory=Ocean)
    tow: Tow = Field(default_factory=Tow)
    schedule: Schedule = Field(default_factory=Schedule)

    @model_validator(mode="after")
    def _eggs_can_be_caught(self) -> Self:
        if self.spawning.depth_m > self.ocean.depth_m:
            raise ValueError("spawning.depth_m is below the floor, ocean.depth_m")
        if self.ocean.horizontal_diffusion < 1e-6 and self.spawning.source_radius_m < 0.1:
            raise ValueError(
                "eggs from a point that never spread cannot be caught: "
                "give ocean.horizontal_diffusion or spawning.source_radius_m"
            )
        return self

    @property
    def volume_m3(self) -> float:
        """Water filtered by one tow."""
        return self.tow.mouth_area * math.hypot(self.tow.length, self.ocean.depth_m)

    @property
    def sampled_area_m2(self) -> float:
        """The sea surface that one tow stands for: volume over depth."""
        return self.volume_m3 / self.ocean.depth_m
