"""What the future holds, and what the advice is asked."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import FilePath, Settings
from depm.common.limits import LIMITS
from stockmodel.advice import strategies
from stockmodel.advice.amounts import Amount, Amounts, Replicates, Share, Years
from stockmodel.advice.strategies.settings import StatusClasses
from stockmodel.spec.forecast import Allocation, Cap
from stockmodel.spec.parameters import Range

MOST_OPTIONS = 100


class MassMortality(Settings):
    """In any year, with `chance`, an event `kills` that share of the fish of `first_age` or more.

    It acts through the year on top of other mortality, as an added M of −ln(1 − kills).
    """

    chance: float = Field(ge=0, le=1)
    kills: float = Field(ge=0, lt=1)
    first_age: int = Field(default=0, ge=0)


class Future(Settings):
    """Recruitment, mortality and fishing after the model's last year.

    `recruitment` is lognormal about the `curve`, or resamples the `deviations` from the curve or
    the `recruits` of `recruitment_years`. Other ranges of years are averaged, and default to the
    last year. `conditions = "reference"` takes all that the reference points assume instead.
    `catch_shares`, `allocations` and `caps` share a catch in tonnes among the fisheries.
    """

    recruitment: Literal["curve", "deviations", "recruits"] = "curve"
    recruitment_years: Range | None = None
    sigma: float | None = Field(default=None, ge=0, le=5)
    autocorrelation: float | None = Field(default=None, gt=-1, lt=1)
    mass_mortality: MassMortality | None = None
    conditions: Literal["recent", "reference"] = "recent"
    biology_years: Range | None = None
    mortality_years: Range | None = None
    selectivity_years: Range | None = None
    allocation_years: Range | None = None
    catch_shares: dict[str, Amounts] = Field(default_factory=dict)
    allocations: list[Allocation] = Field(default_factory=list)
    caps: list[Cap] = Field(default_factory=list)

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        if self.recruitment == "curve" and self.recruitment_years:
            raise ValueError('recruitment_years needs recruitment = "deviations" or "recruits"')
        if self.recruitment != "curve" and (self.sigma, self.autocorrelation) != (None, None):
            raise ValueError('sigma and autocorrelation need recruitment = "curve"')
        if any(isinstance(each.share, dict) for each in self.allocations):
            raise ValueError("allocations: only those of the model's [forecast] may change by year")
        years = self.biology_years, self.mortality_years, self.selectivity_years
        if self.conditions == "reference" and (any(years) or self.allocation_years):
            raise ValueError('conditions = "reference" takes its years from the reference points')
        return self


class StrategyChoice(Settings):
    """A strategy file, and one of its tiers if it has them."""

    strategy: FilePath | None = None
    tier: int | str | None = None

    def load_strategy(self) -> strategies.Strategy | None:
        """A tier alone chooses from the shipped strategy."""
        if self.strategy is None and self.tier is None:
            return None
        return strategies.load_strategy(self.strategy, self.tier)


class AdviceSettings(StrategyChoice):
    """Catches are in tonnes. `catch` lists those already set, from the first year after the model.

    Each of `options` is then taken for `years` years. `risk` is the accepted chance of falling
    below the limit, which is the strategy's, or else `limit_depletion` of the unfished biomass.
    """

    gulf_length: float | None = Field(default=None, gt=0)
    previous_tacc: Amount | None = None
    environmental: bool = False
    status_classes: StatusClasses = "plain"
    index: str | None = None
    catch: Amounts = Field(default=(), max_length=LIMITS["years"])
    options: Amounts = Field(default=(), max_length=MOST_OPTIONS)
    years: Years = 3
    risk: Share = 0.1
    limit_depletion: Share = 0.2
    replicates: Replicates = 1000
    model_weights: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    posterior: FilePath | None = None
    future: Future = Field(default_factory=Future)
