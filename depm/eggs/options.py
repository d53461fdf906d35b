"""The choices in turning tows into densities, and stages into ages."""

import datetime
import re
from typing import Annotated, Any, Literal

import pydantic

from depm.common.files.settings import Settings
from depm.common.files.tables import TableSource


def _clock_hours(value: Any) -> Any:
    if isinstance(value, datetime.time):
        return value.hour + value.minute / 60 + value.second / 3600
    if isinstance(value, str):
        if not (parts := re.fullmatch(r"(\d{1,2}):([0-5]\d)", value.strip())):
            raise ValueError(f'{value!r} is not a time; write it as "02:30"')
        return int(parts[1]) + int(parts[2]) / 60
    return value


ClockTime = Annotated[float, pydantic.BeforeValidator(_clock_hours), pydantic.Field(ge=0, le=24)]


def _name_or_table(value: Any, handler: Any) -> Any:
    is_name = isinstance(value, str) and not re.search(r"[./\\]", value)
    return value if is_name or hasattr(value, "iloc") else handler(value)


# The name of a table that comes with the package, or the user's own.
NamedTable = Annotated[
    TableSource,
    pydantic.WrapValidator(_name_or_table),
    pydantic.PlainSerializer(lambda value: str(getattr(value, "file", value)), return_type=str),
]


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

    @pydantic.model_validator(mode="after")
    def _one_net_size(self) -> "TowOptions":
        if self.net_diameter is not None and self.net_area is not None:
            raise ValueError("give net_diameter or net_area, not both")
        return self


class AgeingOptions(Settings):
    """`stages` maps the egg table's stages to the key's; without it they are the same."""

    key: NamedTable
    stages: NamedTable | None = None
    method: Literal["key", "nearest-night", "day-class", "fixed-day-class", "modal-stage"] = "key"
    spawning_time: ClockTime | None = None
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
        if self.method not in ("key", "modal-stage") and self.spawning_time is None:
            raise ValueError(f"the {self.method} method needs a spawning_time")
        return self
