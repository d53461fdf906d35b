"""What an evaluation file may hold."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import FilePath, Settings, suggest
from depm.common.limits import LIMITS
from stockmodel.advice.amounts import Amount, Amounts, Positive, Replicates, Share, Years
from stockmodel.advice.mse.scenarios import Cv, Scenario, Survey
from stockmodel.advice.projection.replicates import COMBINED
from stockmodel.advice.settings import StrategyChoice
from stockmodel.advice.strategies.settings import SpawningArea
from stockmodel.spec.parameters import Range

MOST_CASES = 1000
MOST_LEVELS = 20
ALL_YEARS = "All years"
STRATEGY_LEVELS = ("limit", "target")
# Those of Smith and others (2011, 2015), which the 2017 report judges the sardine against.
_USUAL_DEPLETIONS = (0.2, 0.5, 0.75)


class Level(Settings):
    """A total spawning biomass in `tonnes`, or a share of unfished spawning biomass."""

    tonnes: Positive | None = None
    depletion: float | None = Field(default=None, gt=0, le=2)

    @model_validator(mode="after")
    def _has_one_unit(self) -> Self:
        if (self.tonnes is None) == (self.depletion is None):
            raise ValueError("needs exactly one of `tonnes` and `depletion`")
        return self


class ModelVariant(Settings):
    """A model with changes as an experiment's runs state them. By default the file's `model`."""

    file: FilePath | None = None
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")


class OperatingModel(ModelVariant):
    weight: float = Field(default=1.0, gt=0)
    posterior: FilePath | None = None


class Tuning(Settings):
    """Find the value of a strategy's key, within `range`, that just meets the risk.

    The search starts from `points` evenly spaced values, which also draw the trade-off.
    """

    parameter: str = Field(min_length=1)
    range: tuple[float, float]
    points: int = Field(default=6, ge=2, le=50)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise ValueError("range: should be [lowest, highest]")
        return self


class Procedure(StrategyChoice):
    """A strategy, and how it learns of the stock. `survey` changes the file's, key by key.

    The rule is given the survey's own estimate, the biomass that a spawning `area` implies, or
    the estimate of the `assessment` model, refitted every `assess_every` years. Without a
    `strategy` file, `set` holds the whole strategy.
    """

    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    estimate: Literal["survey", "area", "assessment"] = "survey"
    assess_every: Years = 1
    assessment: ModelVariant | None = None
    survey: Survey = Field(default_factory=Survey)
    lag: Years | None = None
    tune: Tuning | None = None

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        if self.estimate != "assessment" and (self.assess_every != 1 or self.assessment):
            raise ValueError('assess_every and assessment need estimate = "assessment"')
        if self.estimate == "area" and {"cv", "power"} & self.survey.model_fields_set:
            raise ValueError('with estimate = "area", the history gives survey.cv and survey.power')
        return self


class SurveyDesign(Settings):
    """`set` changes the simulation file. With `area_only`, eggs are not counted, only found."""

    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    every: Years = 1
    estimator: str | None = None
    adult_cv: Cv | None = None
    area_only: bool = False


class SurveyValue(Settings):
    """Each of `designs` is simulated `surveys` times at each total spawning `biomass` (t).

    `adult_cv` is the error that the adult parameters add. The first design is the present one.
    """

    simulation: FilePath | None = None
    estimator: str = "quasi-mu"
    surveys: int = Field(default=300, ge=20, le=LIMITS["replicates"])
    biomass: tuple[Positive, ...] = Field(min_length=1, max_length=20)
    adult_cv: Cv = 0.0
    correct_bias: bool = True
    spawning_area: SpawningArea | None = None
    designs: dict[Annotated[str, Field(min_length=1)], SurveyDesign] = Field(min_length=1)


class EvaluationFile(Settings):
    """Every procedure is run in every scenario, on every operating model.

    An estimate first sets the TACC `lag` years later. `catch` (t) lists those already set.
    `age_sample_size` is the number of fish in a simulated age sample, by default as many as the
    model counts its latest sample for. A procedure passes if its risk of type `risk_type`, of
    being below `risk_level` in the span `risk_span`, is under `risk`. Without `fit`, the models
    keep the parameters that they state, or those of `par`.
    """

    format_version: Literal[1] = 1
    name: str = "Management strategy evaluation"
    model: FilePath
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    posterior: FilePath | None = None
    models: dict[str, OperatingModel] = Field(default_factory=dict)
    draw_parameters: bool = True
    fit: bool = True
    par: FilePath | None = None
    years: Years = 50
    replicates: Replicates = 1000
    lag: Years = 1
    catch: Amounts = ()
    previous_tacc: Amount | None = None
    limit_depletion: Share = 0.2
    risk: Share = 0.1
    risk_type: Literal[1, 2, 3] = 2
    risk_level: str | None = None
    risk_span: str = ALL_YEARS
    levels: dict[str, Level] = Field(default_factory=dict, max_length=MOST_LEVELS)
    spans: dict[str, Range] = Field(default_factory=dict, max_length=MOST_LEVELS)
    index: str | None = None
    age_sample_size: int | None = Field(default=None, ge=1, le=1_000_000)
    survey: Survey = Field(default_factory=Survey)
    procedures: dict[str, Procedure] = Field(min_length=1)
    scenarios: dict[str, Scenario] = Field(
        default_factory=lambda: {"Base": Scenario()}, min_length=1
    )
    survey_value: SurveyValue | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        procedures = len(self.survey_value.designs) if self.survey_value else len(self.procedures)
        if procedures * len(self.scenarios) * max(len(self.models), 1) > MOST_CASES:
            raise ValueError(f"procedures × scenarios × models may be at most {MOST_CASES:,}")
        for key, name, known in (
            ("risk_level", self.deciding_level, [*self.all_levels, *STRATEGY_LEVELS]),
            ("risk_span", self.risk_span, [ALL_YEARS, *self.spans]),
        ):
            if name not in known:
                hint = suggest(name, known) or f"; there are {', '.join(known)}"
                raise ValueError(f"{key}: there is no {name!r}{hint}")
        for key, taken in (("levels", STRATEGY_LEVELS), ("spans", [ALL_YEARS])):
            for name in set(getattr(self, key)) & set(taken):
                raise ValueError(f"{key}: the name {name!r} is taken; choose another")
        if COMBINED in self.models:
            raise ValueError(f"models: the name {COMBINED!r} is kept for the whole set")
        posteriors = [self.posterior, *(each.posterior for each in self.models.values())]
        if any(posteriors) and not self.draw_parameters:
            raise ValueError("a posterior has no use with draw_parameters = false")
        if not self.fit and any(each.estimate == "assessment" for each in self.procedures.values()):
            raise ValueError('estimate = "assessment" needs fit = true')
        if self.posterior and self.models:
            raise ValueError("posterior: with [models], give each model its own")
        if self.survey_value and [bool(p.tune) for p in self.procedures.values()] != [True]:
            raise ValueError("survey_value needs exactly one procedure, which has `tune`")
        return self

    @property
    def all_levels(self) -> dict[str, Level]:
        """Those that are the same for every strategy."""
        shares = sorted({*_USUAL_DEPLETIONS, self.limit_depletion})
        return {_level_name(share): Level(depletion=share) for share in shares} | self.levels

    @property
    def deciding_level(self) -> str:
        return self.risk_level or _level_name(self.limit_depletion)

    def survey_of(self, procedure: Procedure, scenario: Scenario | None = None) -> Survey:
        return self.survey.changed_by(procedure.survey, *([scenario.survey] if scenario else []))


def _level_name(depletion: float) -> str:
    return f"B{100 * depletion:g}"
