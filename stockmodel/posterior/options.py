"""The sampler's settings."""

from dataclasses import dataclass

from depm.common.errors import InputError
from depm.common.limits import check_limit

_RANGES = {"chains": (1, 1_000), "draws": (10, 1e9), "warmup": (20, 100_000), "depth": (1, 15)}


@dataclass(frozen=True, kw_only=True)
class SamplerOptions:
    """`draws` and `warmup` are for each chain. A draw takes up to 2^`depth` steps."""

    chains: int = 4
    draws: int = 1000
    warmup: int = 500
    target_acceptance: float = 0.95
    depth: int = 10

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if not least <= (value := getattr(self, name)) <= most:
                limit = f"at least {least}" if value < least else f"at most {most:,.0f}"
                raise InputError(f"{name} should be {limit}, not {value:,}")
        check_limit("posterior draws", self.chains * self.draws)
        if not 0 < self.target_acceptance < 1:
            raise InputError(
                f"the target acceptance should be between 0 and 1, not {self.target_acceptance:g}"
            )
