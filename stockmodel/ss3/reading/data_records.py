"""What a data file holds, in either layout. Fleets and seasons count from 0."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.timing import Calendar, Timing
from stockmodel.ss3.reading.values import Row

FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4


@dataclass
class CompositionOptions:
    tail_compression: float = -1.0
    added_constant: float = 0.0
    combined_sex_bins: int = 0
    compressed_bins: int = 0
    likelihood: int = 0
    dispersion_number: int = 0
    smallest_sample: float = 1.0


class DiscardSettings(NamedTuple):
    units: int
    error: int


@dataclass
class Fleet:
    """`timing` is negative where samples stand for the catch of the whole season."""

    name: str
    kind: int
    timing: float
    catch_units: int
    place: Place
    has_catch_multiplier: bool = False
    area: int = 1  # From 1, and 0 for all.
    bycatch: Row | None = None
    index_units: int = 1
    index_error: int = 0
    index_place: Place | None = None
    ages: CompositionOptions = field(default_factory=CompositionOptions)
    # By partition. One that the file gives no settings has its empty tails compressed.
    lengths: list[CompositionOptions] = field(
        default_factory=lambda: [CompositionOptions(0.0, smallest_sample=0.001)] * 3
    )
    discards: DiscardSettings | None = None


class Catch(NamedTuple):
    amount: float
    se: float


@dataclass(frozen=True)
class Observation:
    timing: Timing
    fleet: int
    used: bool
    place: Place
    marks_period: bool  # It opens or closes a super-period.


@dataclass(frozen=True)
class ValueObservation(Observation):
    value: float
    se: float


@dataclass(frozen=True)
class MeanSizeObservation(ValueObservation):
    """Its `se` is a coefficient of variation."""

    partition: int
    is_weight: bool


@dataclass(frozen=True)
class CompositionObservation(Observation):
    """`counts` holds the females' bins, then the males' in a model with two sexes."""

    sex: int
    partition: int
    sample_size: float
    counts: list[float]
    ageing_error: int = 0
    lengths: tuple[float, float] | None = None  # In cm, if only those fish were aged.


@dataclass(frozen=True)
class SizeAtAgeObservation(Observation):
    partition: int
    ageing_error: int
    is_weight: bool
    period_weight: float
    means: list[float]
    fish: list[float]


@dataclass
class SizeMethod:
    """One kind of size frequency. Its `edges` are in kg or cm."""

    edges: list[float]
    by_weight: bool
    in_biomass: bool
    omits_smaller: bool
    options: CompositionOptions
    observations: list[CompositionObservation] = field(default_factory=list)


class AgeingError(NamedTuple):
    means: list[float]
    sds: list[float]
    place: Place


@dataclass
class Data:
    """`catches` is keyed by (year, season, fleet); the year before the first is the equilibrium."""

    old_layout: bool
    calendar: Calendar
    spawning_month: float
    sex_code: int
    oldest_age: int
    areas: int
    fleets: list[Fleet]
    catches: dict[tuple[int, int, int], Catch] = field(default_factory=dict)
    indices: list[ValueObservation] = field(default_factory=list)
    length_bins: list[float] = field(default_factory=list)
    data_length_bins: list[float] = field(default_factory=list)
    age_bins: list[float] = field(default_factory=list)
    ageing_errors: list[AgeingError] = field(default_factory=list)
    ages: list[CompositionObservation] = field(default_factory=list)
    lengths: list[CompositionObservation] = field(default_factory=list)
    discards: list[ValueObservation] = field(default_factory=list)
    mean_sizes: list[MeanSizeObservation] = field(default_factory=list)
    mean_size_freedom: float = 0.0
    sizes_at_age: list[SizeAtAgeObservation] = field(default_factory=list)
    size_methods: list[SizeMethod] = field(default_factory=list)
    # The likelihood code of each set of dispersion parameters, in order of their numbers.
    dispersions: list[int] = field(default_factory=list)
    # Each environmental variable's rows, as (year, value), under its number.
    environment: dict[int, list[tuple[int, float]]] = field(default_factory=dict)
    tag_groups: int = 0
    # The years with an index, length or age observation, whether used or not.
    observed_years: set[int] = field(default_factory=set)

    @property
    def sexes(self) -> int:
        return abs(self.sex_code)

    @property
    def observations(self) -> list[Observation]:
        """In the order of the file."""
        frequencies = (each for method in self.size_methods for each in method.observations)
        before_ages = [*self.indices, *self.discards, *self.mean_sizes, *self.lengths]
        return [*before_ages, *self.ages, *self.sizes_at_age, *frequencies]

    def fleet_in(self, row: Row, column: int) -> int:
        """The fleet whose number, from 1, stands in a column."""
        return row.integer(column, "a fleet's number", 1, len(self.fleets)) - 1

    def has_index(self, fleet: int) -> bool:
        return any(observation.fleet == fleet for observation in self.indices)

    def add_catch(self, year: int, season: int, fleet: int, amount: float, se: float) -> None:
        """Records for the same time and fleet add up, as in SS3."""
        earlier = self.catches.get((year, season, fleet), Catch(0.0, se))
        self.catches[year, season, fleet] = Catch(earlier.amount + amount, se)
