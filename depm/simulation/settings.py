"""A simulation file: a base design, the designs that vary it, and how surveys are analysed."""

from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from depm.common.files.settings import Settings, suggest
from depm.common.limits import LIMITS
from depm.eggs.options import NamedTable
from depm.production.models import MODELS
from depm.simulation.scenario import Design


class Estimation(Settings):
    """`models` are fitted to each station's cohorts, and `binned_models` to their means by age."""

    models: tuple[str, ...] = ("log-linear", "exponential", "quasi-mu")
    binned_models: tuple[str, ...] = ("log-linear", "exponential")
    bin_hours: float = Field(2.0, ge=0.25, le=24)
    stations: Literal["positive", "all"] = "positive"
    ageing: Literal["nearest-night", "key"] = "nearest-night"
    youngest_hours: float | None = Field(None, ge=0)
    oldest_hours: float | None = Field(None, gt=0)
    assumed_z: float | None = Field(None, ge=0, le=20)
    target_cv: float = Field(0.2, ge=0.001, le=10)

    @field_validator("models", "binned_models")
    @classmethod
    def _known_models(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        known = [*MODELS, "gam-age"]  # The simulated ocean has no covariates for the others.
        for name in names:
            if name not in known:
                hint = suggest(name, known) or f"; the models are {', '.join(known)}"
                raise ValueError(f"{name!r} cannot be fitted to simulated surveys{hint}")
        return tuple(dict.fromkeys(names))

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if not self.models and not self.binned_models:
            raise ValueError("name at least one of models and binned_models")
        for name in {"mean-density", "gam-age"} & set(self.binned_models):
            raise ValueError(f"{name} cannot be fitted to age bins, so it belongs in models")
        if "mean-density" in self.models and self.assumed_z is None:
            raise ValueError("mean-density needs assumed_z")
        return self


class KeyChoice(Settings):
    """The key by which eggs both develop and are aged, and the water's temperature (°C)."""

    key: NamedTable = Field("sardine-2018", validate_default=True)  # type: ignore[assignment]
    temperature: float = Field(20.0, ge=-2, le=40)


class NamedDesign(Design):
    name: str = Field(min_length=1, max_length=80)


class Simulation(Design):
    """Each entry of `designs` is the base design with the keys that it changes."""

    format_version: Literal[1] = 1
    surveys: int = Field(1000, ge=1, le=LIMITS["replicates"])
    seed: int = Field(1, ge=0)
    development: KeyChoice = Field(default_factory=KeyChoice)
    estimation: Estimation = Field(default_factory=Estimation)
    designs: tuple[NamedDesign, ...] = Field((), max_length=200)

    @field_validator("designs", mode="before")
    @classmethod
    def _inherit(cls, designs: Any, info: ValidationInfo) -> Any:
        if any(part not in info.data for part in Design.model_fields):
            return ()  # The base's own error is reported once, not again for each design.
        if not isinstance(designs, list | tuple):
            return designs
        base = {
            part: info.data[part].model_dump(exclude_unset=True) for part in Design.model_fields
        }
        return [
            {"name": f"design {number}"} | _merged(base, design)
            if isinstance(design, dict)
            else design
            for number, design in enumerate(designs, start=1)
        ]

    @field_validator("designs")
    @classmethod
    def _distinct_names(cls, designs: tuple[NamedDesign, ...]) -> tuple[NamedDesign, ...]:
        names = [design.name for design in designs]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two designs are called {repeated[0]!r}")
        return designs

    def named_designs(self) -> tuple[NamedDesign, ...]:
        """The designs to run: those listed, or else the base alone."""
        parts = {part: getattr(self, part) for part in Design.model_fields}
        return self.designs or (NamedDesign(name="base", **parts),)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: base[key] | value if key in base and isinstance(value, dict) else value
        for key, value in changes.items()
    }
