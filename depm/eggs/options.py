"""The choices in turning tows into densities, and stages into ages."""

import datetime
import re
from typing import Annotated, Any, Literal

import numpy as np
import pydantic

from depm.common.files.settings import Settings
from depm.common.files.tables import TableSource
from depm.eggs.formulas import evaluate
from depm.eggs.stage_names import stage_label


def _clock_hours(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, str):
        if not (parts := re.fullmatch(r"(\d{1,2}):([0-5]\d)", value.strip())):
            raise ValueError(f'{value!r} is not a time; write it as "02:30"')
        return int(parts[1]) + int(parts[2]) / 60
    return value


ClockTime = Annotated[float, pydantic.BeforeValidator(_clock_hours), pydantic.Field(ge=0, le=24)]


def is_shipped(value: Any) -> bool:
    """Whether a table is given by a bare name, as those that come with the package are."""
    return isinstance(value, str) and not re.search(r"[./\\]", value)


def _name_or_table(value: Any, handler: Any) -> Any:
    return value if is_shipped(value) or hasattr(value, "iloc") else handler(value)


# The name of a table that comes with the package, or the user's own.
NamedTable = Annotated[
    TableSource,
    pydantic.WrapValidator(_name_or_table),
    pydantic.PlainSerializer(lambda value: str(getattr(value, "file", value)), return_type=str),
]
Stages = Annotated[
    tuple[Annotated[str, pydantic.BeforeValidator(stage_label)], ...],
    pydantic.Field(min_length=1, max_length=100),
]
Method = Literal[
    "automatic", "key", "nearest-night", "day-class", "fixed-day-class", "modal-stage", "stages"
]
EggUnit = Literal["count", "per-m2", "per-10m2", "per-m3", "per-100m3", "per-1000m3"]


class TowOptions(Settings):
    """`net_diameter` (m) or `net_area` (m²) is of one net; a sample is the catch of all `nets`."""

    net_diameter: float | None = pydantic.Field(None, gt=0, le=10)
    net_area: float | None = pydantic.Field(None, gt=0, le=100)
    nets: int | None = pydantic.Field(None, ge=1)
    metres_per_unit: (
        pydantic.PositiveFloat | tuple[pydantic.PositiveFloat, pydantic.PositiveFloat] | None
    ) = None
    meter_tolerance: float = pydantic.Field(0.05, gt=0, le=1)
    temperature_neighbours: int = pydantic.Field(2, ge=1)
    egg_unit: EggUnit = "count"

    @pydantic.model_validator(mode="after")
    def _one_net_size(self) -> "TowOptions":
        if self.net_diameter is not None and self.net_area is not None:
            raise ValueError("give net_diameter or net_area, not both")
        return self


class Curve(Settings):
    """Hours as formulas of temperature T (°C): each stage's `age`, its `end` or its `duration`.

    `terms` names further numbers that the formulas use, with one value for each stage.
    """

    stages: Stages
    age: str | None = None
    end: str | None = None
    duration: str | None = None
    hatch: str | None = None
    terms: dict[str, tuple[float, ...]] = pydantic.Field(default_factory=dict)

    @pydantic.model_validator(mode="after")
    def _complete(self) -> "Curve":
        if [self.age, self.end, self.duration].count(None) != 2:
            raise ValueError("give one of age, end and duration")
        if self.age is not None and self.hatch is None:
            raise ValueError("age needs hatch, the formula for the age at hatching")
        if len(set(self.stages)) < len(self.stages):
            raise ValueError("stages has a stage twice")
        for name, values in self.terms.items():
            if name == "T" or len(values) != len(self.stages):
                raise ValueError(f"terms.{name} needs one value for each stage, and T is taken")
        self.hours(np.array([15.0]))
        return self

    def hours(self, temperature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The formula, [station, stage], and `hatch`, [station], with the last stage's terms."""
        names = {"T": temperature[:, None]} | {k: np.array(v) for k, v in self.terms.items()}
        shape = (len(temperature), len(self.stages))
        hours, hatch = (
            np.broadcast_to(evaluate(formula, names), shape)
            for formula in (self.age or self.end or self.duration or "", self.hatch or "0")
        )
        return hours, hatch[:, -1]


class AgeingOptions(Settings):
    """`stages` maps the egg table's stages to the key's; without it they are the same."""

    key: NamedTable | None = None
    curve: Curve | None = None
    stages: NamedTable | None = None
    method: Method = "key"
    spawning_time: ClockTime | None = None
    use_stages: Stages | None = None
    margin_hours: float = pydantic.Field(0.0, ge=0, le=12)
    drop_first_stage: bool = False
    drop_last_stage: bool = False
    youngest_hours: float | None = pydantic.Field(None, ge=0)
    oldest_hours: float | None = pydantic.Field(None, gt=0)
    outside_key: Literal["refuse", "nearest-band", "q10"] = "refuse"
    q10: float | None = pydantic.Field(None, ge=1, le=20)

    @pydantic.model_validator(mode="after")
    def _complete(self) -> "AgeingOptions":
        if (self.outside_key == "q10") != (self.q10 is not None):
            raise ValueError('outside_key = "q10" and a value of q10 go together')
        if (self.key is None) == (self.curve is None):
            raise ValueError("give either key or curve")
        if self.use_stages and self.method not in ("automatic", "stages"):
            raise ValueError('use_stages needs method = "stages"')
        if self.method.endswith(("night", "day-class")) and self.spawning_time is None:
            raise ValueError(f"the {self.method} method needs a spawning_time")
        return self
