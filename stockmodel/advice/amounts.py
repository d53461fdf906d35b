"""The kinds of number that the advice's settings accept."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from depm.common.limits import LIMITS

Amount = Annotated[float, Field(ge=0, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Rate = Annotated[float, Field(ge=0, le=1, strict=True)]
Share = Annotated[float, Field(gt=0, lt=1)]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


Amounts = Annotated[tuple[Amount, ...], BeforeValidator(_as_list)]
Years = Annotated[int, Field(ge=1, le=LIMITS["years"])]
Replicates = Annotated[int, Field(ge=2, le=LIMITS["replicates"])]
