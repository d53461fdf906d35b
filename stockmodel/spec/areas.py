"""Settings for areas, the settlement of recruits in them, and movement between them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from depm.common.files.settings import Settings
from stockmodel.spec.biology import Month
from stockmodel.spec.parameters import Bounds, Parameter


def _equal_shares(value: Any) -> Any:
    return dict.fromkeys(map(str, value), 0.0) if isinstance(value, list) else value


class Area(Settings):
    """An area's recruits are in proportion to exp(`log_share`)."""

    log_share: Parameter | None = None
    has_recruits: bool = True


class Settlement(Settings):
    """One of the times at which recruits settle, in proportion to exp(`log_share`).

    `areas` lists where, each with a further log share; by default, all that have recruits.
    """

    month: Month
    age: int = Field(default=0, ge=0)
    log_share: Parameter | None = None
    areas: Annotated[dict[str, Parameter], BeforeValidator(_equal_shares)] | None = None


class Route(Settings):
    """Movement at the end of each of `seasons`; by default, of all.

    `log_odds` is the log of movers over stayers, per year. With `old_log_odds`, it changes to that
    along a straight line between the two `ages`. Fish below `first_age` stay.
    """

    origin: str
    destination: str
    seasons: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)
    log_odds: Parameter
    old_log_odds: Parameter | None = None
    ages: Bounds | None = None
    first_age: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.old_log_odds is None) != (self.ages is None):
            raise ValueError("give both old_log_odds and ages, or neither")
        return self
