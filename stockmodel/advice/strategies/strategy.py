"""A harvest strategy, ready to apply to floats, NumPy arrays or JAX arrays."""

import math
from dataclasses import dataclass
from pathlib import Path

from stockmodel.advice.strategies.calibration import AreaCalibration
from stockmodel.advice.strategies.rules import RULES, Array, array_namespace, limit_change, look_up
from stockmodel.advice.strategies.settings import ChangeLimit, ReferencePoints, Rule, ZoneCap


@dataclass(frozen=True)
class Strategy:
    """One rule with its limits. It is hashable, so it can be a static argument of `jax.jit`.

    `calibration` is set when the indicator is spawning area. `sources` are the files read.
    """

    name: str
    rule: Rule
    tier: str | None = None
    note: str = ""
    maximum_tacc: float | None = None
    change_limit: ChangeLimit | None = None
    zone_cap: ZoneCap | None = None
    reference_points: ReferencePoints | None = None
    calibration: AreaCalibration | None = None
    sources: tuple[Path, ...] = ()

    @property
    def title(self) -> str:
        return self.name + (f", tier {self.tier}" if self.tier else "")

    def tacc(self, biomass: Array, previous_tacc: Array = math.nan) -> Array:
        """The TACC (t) at a total spawning biomass (t, both sexes).

        The rule comes first, then the limit on change, then the maximum. A biomass of NaN gives
        NaN, so that a failed estimate is not mistaken for a closure.
        """
        xp = array_namespace(biomass, previous_tacc)
        biomass = xp.maximum(xp.asarray(biomass), 0.0)
        tacc = RULES[self.rule.kind].function(xp, biomass, **self.rule.arguments)
        if self.change_limit is not None:
            tacc = limit_change(xp, tacc, xp.asarray(previous_tacc), **dict(self.change_limit))
        if self.maximum_tacc is not None:
            tacc = xp.minimum(tacc, self.maximum_tacc)
        return xp.where(xp.isnan(biomass), xp.nan, tacc)[()]

    def zone_catch(self, tacc: Array, mean_length: Array) -> Array:
        """The part of the TACC (t) that the capped zone may take, at a mean length in mm."""
        if self.zone_cap is None:
            return tacc
        xp = array_namespace(tacc, mean_length)
        bands, mean_length = self.zone_cap.bands, xp.asarray(mean_length)
        cap = look_up(xp, mean_length, bands, [band.cap for band in bands])
        return xp.where(xp.isnan(mean_length), xp.nan, xp.minimum(tacc, cap))[()]

    @property
    def area_reference_points(self) -> dict[str, float]:
        """The reference points as spawning areas (km²), if area is the indicator."""
        if self.calibration is None or self.reference_points is None:
            return {}
        levels = self.reference_points.levels
        return {name: level / self.calibration.density for name, level in levels.items()}
