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
class Settlement:
    season: int
    delay: float  # From the start of its season.
    age: int
    lag: int  # Calendar years from spawning.


@dataclass(frozen=True)
class CalendarShape:
    """Times are in years, and seasons count from 0. The switches copy Stock Synthesis."""

    durations: tuple[float, ...]
    subseasons: int
    spawning_season: int
    spawning_delay: float  # From the start of its season.
    settlements: tuple[Settlement, ...]
    last_season_tail: bool = False
    moves_as_next_season: bool = False
    earlier_spawning_lost: bool = False

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum((0.0, *self.durations[:-1]))

    def time_of(self, settlement: Settlement) -> float:
        return float(self.starts[settlement.season]) + settlement.delay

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
    form: str = "von_bertalanffy"
    multiplier_ages: tuple[int, ...] = ()
    multipliers_act_on: str = "older"
    changes: tuple[int, ...] = ()  # The years, from 0, in which a parameter of length changes.
    plus_group_follows: str = "stock"
    spread_of_last_settlement: bool = False

    @property
    def midpoints(self) -> np.ndarray:
        edges = np.array(self.length_bins)
        return edges + 0.5 * np.append(np.diff(edges), edges[-1] - edges[-2])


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
    table: tuple[tuple[float, ...], ...] = ()  # [year][age], which the rate multiplies.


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
    power: ParameterShape | None = None
    from_unfished: bool = False  # Early and main deviations are from R0, not from the curve.
    penalised_sum: bool = False


@dataclass(frozen=True)
class CurveShape:
    form: str
    parameters: Named
    ages: tuple[float, float]  # Or lengths.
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
class DiscardShape:
    by_length: bool
    lands: bool
    retention: Named
    mortality: Named  # Empty if all discards die.


@dataclass(frozen=True)
class RouteShape:
    origin: int
    destination: int
    seasons: tuple[int, ...]
    young: ParameterShape
    old: ParameterShape
    ages: tuple[float, float]
    first_age: int


@dataclass(frozen=True)
class SelectivityShape:
    """By age. `size` is another of these, by length."""

    curves: tuple[CurveShape, ...]  # By sex; one entry serves both.
    deviations: AgeYearShape | None
    sex_ratio: tuple[int, Named] | None = None  # The sex that is offset from the other.
    windows: tuple[tuple[float, float, float], ...] = ()  # First, last, and the factor outside.
    size: "SelectivityShape | None" = None
    discards: DiscardShape | None = None


@dataclass(frozen=True)
class Timing:
    """When the observations of one layer are made. A layer holds at most one a year."""

    season: int
    subseason: int
    averaged: bool
    partition: str = "all"


@dataclass(frozen=True)
class ByAgeShape:
    """The ages of an index of numbers at age. Its parameters have an entry for each, or none."""

    ages: tuple[int, ...]
    plus_group: bool
    log_catchability: tuple[ParameterShape, ...]
    se_slots: tuple[int, ...]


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
    by_age: ByAgeShape | None = None


@dataclass(frozen=True)
class Sampling:
    """Each view of a fleet's fish has a layer for each of its cells, such as ranges of length.

    The arrays of the samples leave out the first `skipped` years, which have none.
    """

    fleet: int
    views: tuple[Timing, ...]
    cells: int = 1
    skipped: int = 0

    @property
    def layers(self) -> tuple[Timing, ...]:
        return tuple(view for view in self.views for _ in range(self.cells))


@dataclass(frozen=True)
class AgeingShape:
    """An ageing error whose bias and sd follow curves."""

    first_age: float
    parameters: Named
    bins: tuple[int, ...]


@dataclass(frozen=True)
class SizeBins:
    edges: tuple[float, ...]  # Lower ones, in cm or kg.
    by_weight: bool = False
    biomass: bool = False
    omit_smaller: bool = False
    stepwise: bool = False
    drops_first_split: bool = False


@dataclass(frozen=True)
class CompositionShape:
    """Its bins are of age, unless it has `size_bins`."""

    kind: str
    sampling: Sampling
    by_sex: bool
    likelihood: str
    parameters: Named  # Of the likelihood.
    ranges: tuple[tuple[float, float], ...] = ()  # Of length, in cm: one for each cell.
    ageing: tuple[AgeingShape, ...] = ()
    size_bins: SizeBins | None = None


@dataclass(frozen=True)
class MeasurementShape:
    """Its cells run by measure and then, for size at age, by sex and age."""

    kind: str
    sampling: Sampling
    measures: tuple[str, ...]
    error: str
    sexes: tuple[str, ...] = ()
    ageing: tuple[AgeingShape, ...] = ()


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
    compositions: tuple[CompositionShape, ...]
    deviating: tuple[DeviationShape, ...]
    prior_forms: tuple[str, ...]
    has_ballpark: bool
    summary_age: int
    f_measure: str
    f_ages: tuple[int, int]
    # By fishery: its first. They run by year, then season.
    log_f_slots: tuple[int | None, ...] = ()
    yearly_log_f: tuple[ParameterShape | None, ...] = ()  # By fishery, in place of those.
    measurements: tuple[MeasurementShape, ...] = ()
    pope: float | None = None  # The largest harvest rate, with Pope's approximation.
    bycatch: tuple[bool, ...] = ()  # By fishery.
    catch_multipliers: tuple[ParameterShape | None, ...] = ()  # By fishery.
    catch_ignores_size: bool = False
    areas: int = 1
    fleet_areas: tuple[tuple[int, ...], ...] = ()
    # By area, then settlement: the terms of the log share, or None where nothing settles.
    recruit_shares: tuple[tuple[ParameterShape, ...] | None, ...] = ()
    routes: tuple[RouteShape, ...] = ()

    @property
    def morphs(self) -> int:
        return len(self.calendar.settlements) * self.sexes

    @property
    def groups(self) -> int:
        return self.areas * self.morphs

    def areas_of(self, fleet: int) -> tuple[int, ...]:
        return self.fleet_areas[fleet] if self.areas > 1 else (0,)

    @property
    def seasons(self) -> int:
        return len(self.calendar.durations)

    @property
    def sexes_differ(self) -> bool:
        """Whether natural mortality or selectivity may differ between the groups."""
        if self.groups > self.sexes or any(each.size or each.discards for each in self.selectivity):
            return True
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
