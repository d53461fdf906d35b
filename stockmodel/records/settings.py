"""The settings file of `stockmodel prepare`."""

import datetime
from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field

from depm.common.files.settings import FilePath, Settings, as_list
from depm.common.files.tables import TableSource
from depm.common.limits import LIMITS
from stockmodel.spec.biology import Calendar

Month = Annotated[int, Field(ge=1, le=12)]
Positive = Annotated[float, Field(gt=0)]


RecordFiles = Annotated[tuple[TableSource, ...], pydantic.BeforeValidator(as_list)]


class DayOfYear(Settings):
    month: Month
    day: int = Field(default=1, ge=1, le=31)

    @pydantic.model_validator(mode="after")
    def _exists(self) -> Self:
        self._date()
        return self

    def _date(self) -> datetime.date:
        return datetime.date(2001, self.month, self.day)  # Not a leap year: it must recur.

    @property
    def fraction(self) -> float:
        """Years since 1 January."""
        return (self._date().timetuple().tm_yday - 1) / 365


class Screening(Settings):
    """What counts as a usable record. A limit that is not given comes from the median."""

    first_year: int | None = None
    last_year: int | None = None
    zones: tuple[str, ...] = ()
    maximum_age: float | None = Field(default=None, gt=0, le=LIMITS["ages"])
    length_range_mm: tuple[Positive, Positive] | None = None
    maximum_catch_t: Positive | None = None
    female_codes: tuple[str, ...] = ("f", "female")
    male_codes: tuple[str, ...] = ("m", "male")
    commercial_codes: tuple[str, ...] = ("commercial", "fishery")

    @pydantic.model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.length_range_mm and self.length_range_mm[0] >= self.length_range_mm[1]:
            raise ValueError("length_range_mm is [shortest, longest]")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year")
        if {c.casefold() for c in self.female_codes} & {c.casefold() for c in self.male_codes}:
            raise ValueError("female_codes and male_codes share a code")
        return self


class Effort(Settings):
    each_row_is_a_set: bool = False


class Lengths(Settings):
    bin_width_mm: float = Field(default=10, ge=0.1)
    months_per_sample: Literal[1, 2, 3, 4, 6, 12] = 3
    sample_size: Literal["fish", "samples"] = "fish"


class Ageing(Settings):
    birth_date: DayOfYear | None = None
    zone_formation_date: DayOfYear | None = None
    readable: tuple[int, ...] = (1, 2)
    fit_zero_counts: bool = False
    method: Literal["otolith_weight", "read"] | None = None
    age_class: Literal["year_class", "last_birthday"] = "year_class"
    plus_group: int | None = Field(default=None, ge=2, le=LIMITS["ages"])
    correct_shrinkage: bool = False
    sample_size: Literal["fish", "samples"] = "fish"

    @property
    def birth_offset(self) -> float:
        """Years from the nearest 1 January, when the model's fish are born, to the birth date."""
        fraction = self.birth_date.fraction if self.birth_date else 0.0
        return fraction - 1 if fraction > 0.5 else fraction


class Growth(Settings):
    bootstrap: int = Field(default=1000, ge=0, le=LIMITS["replicates"])
    curve: Literal["best", "free_t0", "fixed_t0"] = "best"
    fixed_t0: float = 0.0


class Maturity(Settings):
    spawning_months: tuple[Month, ...] = ()
    first_mature_stage: int = 2
    zones: tuple[str, ...] = ()
    year: Literal["season", "calendar"] = "season"
    model_form: Literal["by_age", "logistic_length"] = "by_age"


class ModelOptions(Settings):
    template: FilePath | None = None
    single_fleet: str | None = Field(default=None, min_length=1)
    compositions: Literal["ages", "lengths"] = "ages"


class ModelFrame(Settings):
    """The keys of a model's template that the biology depends on."""

    model_config = pydantic.ConfigDict(extra="ignore")

    plus_age: int | None = Field(default=None, ge=2, le=LIMITS["ages"])
    sexes: Literal[1, 2] | None = None
    calendar: Calendar = Field(default_factory=Calendar)

    @pydantic.model_validator(mode="after")
    def _is_yearly(self) -> Self:
        if len(self.calendar.season_months) > 1:
            raise ValueError("calendar.season_months: catches are prepared by year, not by season")
        return self

    @property
    def spawning_time(self) -> float:
        """Years from 1 January."""
        return (self.calendar.spawning_month - 1) / 12

    @property
    def growth_start(self) -> float:
        """Years from 1 January at age 0 to the age 0 of the model's growth curve."""
        month = self.calendar.settlement_month or self.calendar.spawning_month
        return (month - 1) / 12 + self.calendar.settlement_age


class PrepareSettings(Settings):
    format_version: Literal[1] = 1
    name: str = "Fishery records"
    simulated: bool = False
    seed: int = Field(default=1, ge=0)
    minimum_fish: int = Field(default=30, ge=5)
    logbooks: RecordFiles = ()
    landings: RecordFiles = ()
    samples: RecordFiles = ()
    screening: Screening = Field(default_factory=Screening)
    effort: Effort = Field(default_factory=Effort)
    lengths: Lengths = Field(default_factory=Lengths)
    ageing: Ageing = Field(default_factory=Ageing)
    growth: Growth = Field(default_factory=Growth)
    maturity: Maturity = Field(default_factory=Maturity)
    model: ModelOptions = Field(default_factory=ModelOptions)

    @pydantic.model_validator(mode="after")
    def _has_records(self) -> Self:
        if not (self.logbooks or self.landings or self.samples):
            raise ValueError("names no records; give logbooks, landings or samples")
        return self
