"""The arrays that a model's compiled code takes as arguments. Changing them compiles nothing.

Masks are 0 or 1. Observations are laid out [layer, year], and `used` marks those that count.
"""

from typing import NamedTuple

from stockmodel.engine.arrays import Array


class PriorData(NamedTuple):
    """Each is [parameter], except `present`, which is [form, parameter]."""

    present: Array
    mean: Array
    sd: Array
    lower: Array
    upper: Array
    softly_bounded: Array
    always_softly_bounded: Array = 0.0  # Even while fixed.


class CatchData(NamedTuple):
    observed: Array  # [year, season, fishery]; tonnes or thousands.
    log_se: Array
    weight: Array  # [fishery]
    initial: Array  # [season, fishery]
    initial_log_se: Array
    initial_weight: Array  # [fishery]
    maximum_f: Array
    has_f: Array | None = None  # [year, season, fishery]: where F is a parameter.

    @property
    def required(self) -> Array:
        """The catch that the stock must supply. Where F is a parameter, catch is only fitted."""
        return self.observed if self.has_f is None else self.observed * (1 - self.has_f)


class RecruitmentData(NamedTuple):
    """Each is [early years + years]."""

    penalised: Array  # Early and main deviations.
    centred: Array  # Those that sum to zero.
    late: Array
    bias_adjustment: Array
    years_after: Array = 0.0  # One number: later years that the ln σ term counts.
    fixed_after: Array | None = None  # [years after the model]
    late_multiplier: Array = 1.0  # One number.
    averaged: Array | None = None  # [years]: the weights of mean recruitment.
    random: Array | None = None  # Those that are random effects; their density is the penalty.


class ObservedWeights(NamedTuple):
    """In kg."""

    start: Array  # [year, season, sex, age]
    fleet: Array  # [year, season, fleet, sex, age]
    spawning: Array  # [year, age]; maturity times fecundity.
    before_spawning: Array | None = None  # [year, 2, age]: the shares of M and of F.


class Periods(NamedTuple):
    """Times whose expectations are averaged, to match one observation of them all."""

    label: Array  # [layer, year]; 0 outside any period.
    share: Array  # [layer, year], of its period's mean.
    labels: Array  # [period]


class IndexData(NamedTuple):
    observed: Array
    log_se: Array
    used: Array
    delay: Array  # Years from the start of the season.
    correlation: Array | None  # [layer × year, layer × year]
    degrees_of_freedom: Array
    weight: Array
    periods: Periods | None = None


class Readings(NamedTuple):
    """Ageing error. An axis of years has length 1 if they all have the same."""

    listed: Array  # [view, year, true age, bin]; zero where the error follows a curve.
    on_curve: Array | None = None  # [curve, view, year]


class CompositionData(NamedTuple):
    """Bins run through the females' and then the males', if the data are by sex."""

    observed: Array  # [layer, year, bin]; proportions as the likelihood sees them.
    sample_size: Array
    used: Array
    delay: Array  # [view, year]
    readings: Readings | None
    kept: Array  # [layer, year, bin]; the bins left after merging.
    added_proportion: Array
    weight: Array
    # [layer, year, 3]: whether females count, whether males do, and in how many bins as females.
    sexes: Array | None = None
    tails: Array | None = None  # [layer, year, sex, 2]: the first and last bins that stay.
    periods: Periods | None = None
    constant: Array | None = None  # [layer, year], added to the terms.


class MeasurementData(NamedTuple):
    observed: Array
    se: Array  # For size at age, as a multiple of the sd among fish of that age.
    used: Array
    delay: Array  # [view, year]
    degrees_of_freedom: Array
    weight: Array
    readings: Readings | None = None
    periods: Periods | None = None
    fixed_expected: Array | None = None  # [2, layer, year]: whether one is given, and its value.


class Weights(NamedTuple):
    """Multipliers on the parts of the objective that belong to no fleet."""

    recruitment: Array
    late_recruitment: Array
    initial_regime: Array
    priors: Array
    priors_on_fixed: Array
    deviations: Array
    log_sd_terms: Array
    ballpark: Array  # [year]
    ballpark_f: Array


class ModelData(NamedTuple):
    estimated: Array  # [parameter]
    priors: PriorData
    catch: CatchData
    recruitment: RecruitmentData
    observed_weights: ObservedWeights | None
    maturity: Array  # [age] or [length bin], for the forms that list it.
    indices: tuple[IndexData, ...]
    compositions: tuple[CompositionData, ...]
    weights: Weights
    measurements: tuple[MeasurementData, ...] = ()
