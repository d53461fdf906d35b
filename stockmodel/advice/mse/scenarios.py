"""The futures that an evaluation tries: the stock's, the survey's and the fishery's."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from depm.common.files.settings import Settings
from depm.common.lognormal import log_sd_of
from depm.common.numbers import percent
from stockmodel.advice.amounts import Years
from stockmodel.advice.settings import Future

Cv = Annotated[float, Field(ge=0, le=5)]


class Survey(Settings):
    """An estimate of biomass B every `every` years, with lognormal error.

    Its mean is `bias` times B, or times B0·(B/B0)^`power` where B0 is unfished. `cv` is the error
    that changes from year to year, by default that of the model's latest survey. `shared_cv` is a
    further error that all years have in common. `length_sd` is the error of a mean length (mm).
    """

    every: Years = 1
    cv: Cv | None = None
    bias: float = Field(default=1.0, gt=0)
    autocorrelation: float = Field(default=0.0, gt=-1, lt=1)
    shared_cv: Cv = 0.0
    power: float = Field(default=1.0, gt=0, le=5)
    length_sd: float = Field(default=0.0, ge=0)

    def changed_by(self, *others: "Survey") -> "Survey":
        keys = [other.model_dump(exclude_unset=True) for other in others]
        return self.model_copy(update={key: value for each in keys for key, value in each.items()})


class Regimes(Settings):
    """Recruitment is multiplied by one of `multipliers`, which lasts for its `years` on average.

    A regime that ends gives way to any other with equal chance. `start` is the first year's,
    counted from 1. By default it is drawn by the share of time that each regime takes.
    """

    multipliers: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        min_length=2, max_length=20
    )
    years: tuple[Annotated[float, Field(ge=1)], ...]
    start: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _matches(self) -> Self:
        if len(self.years) != len(self.multipliers):
            raise ValueError("needs one of `years` for each of `multipliers`")
        if (self.start or 1) > len(self.years):
            raise ValueError(f"start: there are only {len(self.years)} regimes")
        return self

    def draw(self, years: int, count: int, generator: np.random.Generator) -> np.ndarray:
        """The multiplier of each [year, replicate]."""
        lengths, kinds = np.array(self.years), len(self.years)
        regime = generator.choice(kinds, count, p=lengths / lengths.sum())
        if self.start:
            regime[:] = self.start - 1
        path = np.empty((years, count), int)
        for year in range(years):
            path[year] = regime
            ends = generator.random(count) < 1 / lengths[regime]
            regime = (regime + ends * generator.integers(1, kinds, count)) % kinds
        return np.array(self.multipliers)[path]


class Implementation(Settings):
    """The catch is the TACC times a lognormal factor with a mean of `ratio`.

    If it is not `reported`, managers and the assessment take the TACC for the catch.
    """

    ratio: float = Field(default=1.0, ge=0, le=100)
    cv: Cv = 0.0
    reported: bool = True

    def factors(self, normal: np.ndarray) -> np.ndarray:
        log_sd = log_sd_of(self.cv)
        return self.ratio * np.exp(log_sd * normal - log_sd**2 / 2)


class Scenario(Future):
    """`survey` changes that of every procedure, key by key."""

    regimes: Regimes | None = None
    implementation: Implementation = Field(default_factory=Implementation)
    survey: Survey = Field(default_factory=Survey)

    def describe_additions(self) -> str:
        """What it assumes beyond a projection's future."""
        texts, taken = [], self.implementation
        if self.regimes:
            pairs = zip(self.regimes.multipliers, self.regimes.years, strict=True)
            listed = ", and ".join(f"by {times:g} for {years:g} years" for times, years in pairs)
            texts.append(f"Regimes multiply recruitment in turn: {listed}, on average.")
        if (taken.ratio, taken.cv) != (1, 0):
            texts.append(
                f"The catch averages {percent(taken.ratio)} of the TACC, with a CV of {taken.cv:g}"
                + ("." if taken.reported else ", and the difference is not reported.")
            )
        if changes := self.survey.model_dump(exclude_unset=True):
            listed = ", ".join(f"{key} = {value}" for key, value in changes.items())
            texts.append(f"Every survey has {listed}.")
        return " ".join(texts)
