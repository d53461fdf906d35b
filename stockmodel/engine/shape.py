"""A model's shape: all that its compiled code depends on. Everything else is `ModelData`.

Parameters live in one vector, and a slot is a position in it. Positions of years count from 0, the
year before the first, where they index a parameter's yearly values.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class TrendShape:
    first_slot: int  # End, midpoint and width.
    scale: str
    first_year: int
    years: int | None = None  # That it takes to reach its end; by default, all.


@dataclass(frozen=True)
class DeviationShape:
    first_slot: int
    years: tuple[int, int]
    sd_slot: int
    autocorrelation_slot: int | None
    effect: str
    penalty: str
    hold_last: bool


@dataclass(frozen=True)
class CovariateShape:
    series: tuple[float, ...]  # From the year before the first.
    effect: str
    slope_slot: int
    centre_slot: int | None


@dataclass(frozen=True)
class ParameterShape:
    """The slots of its blocks follow its own. `bounds` is kept only if its variation uses them."""

    slot: int
    blocks: tuple[tuple[int, int], ...] = ()
    block_effect: str = "replace"
    trend: TrendShape | None = None
    deviations: DeviationShape | None = None
    bounds: tuple[float, float] = (0.0, 0.0)
    relative_to: "ParameterShape | None" = None
    added_to: "ParameterShape | None" = None
    covariate: CovariateShape | None = None


Named = tuple[tuple[str, ParameterShape], ...]


@dataclass(frozen=True)
class CalendarShape:
    """Times are in years, and seasons count from 0."""

    durations: tuple[float, ...]
    subseasons: int
    spawning_season: int
    spawning_delay: float  # From the start of its season.
    settlement_season: int
    settlement_delay: float
    settlement_age: int
    settlement_lag: int  # Calendar years from spawning.
    last_season_tail: bool = False

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum((0.0, *self.durations[:-1]))

    @property
    def settlement_time(self) -> float:
        return float(self.starts[self.settlement_season]) + self.settlement_delay

    @property
    def subseason_starts(self) -> np.ndarray:
        """[season, subseason], from the start of the year."""
        fractions = np.arange(self.subseasons) / self.subseasons
        return self.starts[:, None] + np.outer(self.durations, fractions)

    def subseason(self, season: int, delay: float) -> int:
        return min(
            int(delay / self.durations[season] * self.subseasons + 1e-6), self.subseasons - 1
        )


@dataclass(frozen=True)
class GrowthShape:
    parameters: tuple[Named, ...]  # By sex.
    young_age: float
    old_age: float | None
    spread: str
    added_sd: float
    length_bins: tuple[float, ...]
    plus_group: str
    plus_group_decay: float


@dataclass(frozen=True)
class MaturityShape:
    form: str
    first_age: int
    fecundity_form: str
    parameters: Named


@dataclass(frozen=True)
class MortalityShape:
    form: str
    ages: tuple[float, ...]
    rates: tuple[tuple[ParameterShape, ...], ...]  # By sex; one entry serves both.


@dataclass(frozen=True)
class RecruitmentShape:
    curve: str
    log_r0: ParameterShape
    steepness: ParameterShape
    regime: ParameterShape
    sigma_slot: int
    autocorrelation_slot: int | None
    initial_from_curve: bool
    first_deviation_slot: int
    early_years: int  # Deviations before the first year.
    late_base: str | None = None
    unfished_years: tuple[int, ...] = ()  # From 0: those whose biology resets unfished biomass.


@dataclass(frozen=True)
class CurveShape:
    form: str
    parameters: Named
    ages: tuple[int, int]
    scale: ParameterShape | None
    outside: float = 0.0


@dataclass(frozen=True)
class AgeYearShape:
    """Deviations by year and age. Their slots run by year, then age."""

    first_slot: int
    years: tuple[int, int]
    ages: tuple[int, int]
    sd_slots: tuple[int, ...]  # By age.
    year_correlation: float
    age_correlation: float
    before: str
    after: str
    observed_years: int
    correlation_slots: tuple[int, int] | None = None  # Year and age, if they are random effects.


@dataclass(frozen=True)
class SelectivityShape:
    curves: tuple[CurveShape, ...]  # By sex; one entry serves both.
    deviations: AgeYearShape | None
    sex_ratio: tuple[int, Named] | None = None  # The sex that is offset from the other.


@dataclass(frozen=True)
class Timing:
    """When the observations of one layer are made. A layer holds at most one a year."""

    season: int
    subseason: int
    averaged: bool


@dataclass(frozen=True)
class IndexShape:
    fleet: int
    layers: tuple[Timing, ...]
    measures: str
    error: str
    correlated: bool
    catchability: str
    log_catchability: ParameterShape
    power: ParameterShape | None
    offset: ParameterShape | None
    extra_se_slot: int
    independent_se_slot: int
    linear_catchability: ParameterShape | None = None
    latest_spawning: bool = False
    mid_season_weights: bool = False


@dataclass(frozen=True)
class AgesShape:
    fleet: int
    layers: tuple[Timing, ...]
    by_sex: bool
    likelihood: str
    log_theta: ParameterShape | None


@dataclass(frozen=True)
class ModelShape:
    """Fleets count from 0 in the model's order. `fisheries` lists those with a catch."""

    years: int
    ages: int
    sexes: int
    calendar: CalendarShape
    fraction_female_slot: int | None
    growth: GrowthShape | None
    maturity: MaturityShape | None
    growth_is_estimated: bool
    mortality: MortalityShape
    recruitment: RecruitmentShape
    selectivity: tuple[SelectivityShape, ...]
    fisheries: tuple[int, ...]
    catch_in_numbers: tuple[bool, ...]
    tuning_steps: int | None
    initial_f_slots: tuple[tuple[int, int, int], ...]  # Season, fishery, slot.
    indices: tuple[IndexShape, ...]
    compositions: tuple[AgesShape, ...]
    deviating: tuple[DeviationShape, ...]
    prior_forms: tuple[str, ...]
    has_ballpark: bool
    summary_age: int
    f_measure: str
    f_ages: tuple[int, int]
    # By fishery: its first. They run by year, then season.
    log_f_slots: tuple[int | None, ...] = ()

    @property
    def seasons(self) -> int:
        return len(self.calendar.durations)

    @property
    def sexes_differ(self) -> bool:
        """Whether natural mortality or selectivity may differ between the sexes."""
        by_size = self.mortality.form.startswith("lorenzen")
        selected = any(len(fleet.curves) > 1 or fleet.sex_ratio for fleet in self.selectivity)
        return by_size or selected or len(self.mortality.rates) > 1

    @cached_property
    def _text(self) -> str:
        return repr(self)

    # A shape is looked up at every call of compiled code, so it is walked only once.
    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelShape) and self._text == other._text
