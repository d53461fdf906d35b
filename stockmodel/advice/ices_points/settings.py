"""What a file for ICES's reference points may hold."""

from typing import Literal, Self

from pydantic import Field, model_validator

from depm.common.files.settings import FilePath, Settings
from stockmodel.advice.amounts import Amount, Amounts, Positive, Years
from stockmodel.advice.settings import MOST_OPTIONS, Future
from stockmodel.spec.parameters import Range


class PointsSettings(Settings):
    """Biomass is total spawning biomass (t).

    `sigma` is the log standard error that separates Bpa from Blim. The F that is realised is the
    advised one times exp(e), where e = `f_phi`·(last year's e) + `f_cv`·(a standard normal). The
    defaults for those two are ICES's. `catch` (t) lists the intermediate years' catches.
    """

    format_version: Literal[1] = 1
    blim: Positive | Literal["breakpoint", "lowest"] = "breakpoint"
    recruitment_years: Range | None = None
    sigma: float | None = Field(default=None, ge=0, le=2)
    btrigger: Positive | None = None
    curve: Literal["model", "segmented"] = "model"
    f_cv: float = Field(default=0.212, ge=0, le=2)
    f_phi: float = Field(default=0.423, gt=-1, lt=1)
    biomass_cv: float = Field(default=0.0, ge=0, le=2)
    f_measure: Literal["apical", "reported"] | None = None
    replicates: int = Field(default=200, ge=1, le=5000)
    settling_years: Years | None = None
    years: Years = 50
    draw_parameters: bool = True
    posterior: FilePath | None = None
    future: Future = Field(default_factory=Future)
    catch: Amounts = Field(default=(), max_length=10)
    intermediate_years: int | None = Field(default=None, ge=0, le=10)
    previous_tacc: Amount | None = None
    options: Amounts = Field(default=(), max_length=MOST_OPTIONS)

    @model_validator(mode="after")
    def _uses_every_key(self) -> Self:
        if self.catch and self.intermediate_years not in (None, len(self.catch)):
            raise ValueError("catch: needs one value for each of the intermediate_years")
        if self.curve == "segmented" and self.future.recruitment != "curve":
            raise ValueError('curve = "segmented" needs future.recruitment = "curve"')
        if self.posterior and not self.draw_parameters:
            raise ValueError("a posterior has no use with draw_parameters = false")
        return self
