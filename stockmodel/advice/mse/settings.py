"""What an evaluation file may hold."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import FilePath, Settings
from stockmodel.advice.settings import Amounts, Future, Replicates, Share, StrategyChoice, Years
from stockmodel.advice.strategies.rules import Amount

MOST_CASES = 100


class Survey(Settings):
    """An estimate of total spawning biomass every `every` years, with lognormal error.

    Its mean is `bias` times the truth. Without a `cv`, that of the model's latest survey serves.
    """

    every: Years = 1
    cv: float | None = Field(default=None, ge=0, le=5)
    bias: float = Field(default=1.0, gt=0)


class Procedure(StrategyChoice):
    """A strategy, and how it learns of the stock. `survey` changes the file's, key by key.

    The rule is given the survey's own estimate, or that of the model refitted every
    `assess_every` years.
    """

    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    estimate: Literal["survey", "assessment"] = "survey"
    assess_every: Years = 1
    survey: Survey = Field(default_factory=Survey)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.strategy is None:
            raise ValueError("needs a `strategy` file")
        if self.estimate == "survey" and self.assess_every != 1:
            raise ValueError('assess_every needs estimate = "assessment"')
        return self


class EvaluationFile(Settings):
    """Every procedure is run in every scenario.

    An estimate first sets the TACC `lag` years later. `catch` (t) lists those already set.
    `age_sample_size` is the number of fish in a simulated age sample, by default as many as the
    model counts its latest sample for.
    """

    format_version: Literal[1] = 1
    name: str = "Management strategy evaluation"
    model: FilePath
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    posterior: FilePath | None = None
    years: Years = 50
    replicates: Replicates = 1000
    lag: Years = 1
    catch: Amounts = ()
    previous_tacc: Amount | None = None
    limit_depletion: Share = 0.2
    risk: Share = 0.1
    index: str | None = None
    age_sample_size: int | None = Field(default=None, ge=1, le=1_000_000)
    survey: Survey = Field(default_factory=Survey)
    procedures: dict[str, Procedure] = Field(min_length=1)
    scenarios: dict[str, Future] = Field(default_factory=lambda: {"Base": Future()}, min_length=1)

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        if len(self.procedures) * len(self.scenarios) > MOST_CASES:
            raise ValueError(f"procedures times scenarios may be at most {MOST_CASES}")
        return self

    def survey_of(self, procedure: Procedure) -> Survey:
        return self.survey.model_copy(update=procedure.survey.model_dump(exclude_unset=True))
