"""Taking one year's TACC: as dead catch or as landings, and within a zone's cap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockmodel.advice.projection.step import DEAD, LANDED, Chance, Step, advance
from stockmodel.advice.projection.zones import Zone
from stockmodel.advice.stock.regimes import Regime
from stockmodel.advice.strategies import Strategy
from stockmodel.engine.dynamics import State
from stockmodel.engine.shape import ModelShape

_MOST_GUESSES = 20
_TOLERANCE = 1e-6
_TINY = 1e-100


class Taken(NamedTuple):
    """Each array is [replicate].

    `dead` is the dead catch (t) that was sought. `catch` and `zone_catch` were taken, and are
    counted as the TACC is. `length` is the mean of the zone's latest catch (mm).
    """

    step: Step
    dead: np.ndarray
    catch: np.ndarray
    zone_catch: np.ndarray
    is_capped: np.ndarray
    length: np.ndarray


def _under_quota(regime: Regime) -> np.ndarray:
    """[replicate, fishery]. A bycatch fleet with an F of its own fishes on top of the TACC."""
    return regime.counted * ~regime.bycatch_f.any(axis=1)


def quota_catch(step: Step, regime: Regime, strategy: Strategy) -> np.ndarray:
    """The tonnes of a step that count against the TACC, [replicate]."""
    taken = step.taken[:, LANDED if strategy.counts == "landings" else DEAD]
    return (taken.sum(axis=1) * _under_quota(regime)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Fishery:
    """The fleets keep their usual shares, except that what a cap forbids is taken elsewhere."""

    shape: ModelShape
    strategy: Strategy
    zone: Zone | None = None

    def take(
        self,
        regime: Regime,
        state: State,
        chance: Chance,
        tacc: np.ndarray,
        length: np.ndarray | float = np.nan,
        overrun: np.ndarray | float = 1.0,
    ) -> Taken:
        """`length` is last year's mean in the zone. `overrun` multiplies the catch everywhere."""
        basis = LANDED if self.strategy.counts == "landings" and regime.conditions.landed else DEAD
        if self.zone is None and basis == DEAD:
            step, nothing = (
                advance(self.shape, regime, state, chance, tacc * overrun),
                np.nan * tacc,
            )
            return Taken(
                step, tacc * overrun, quota_catch(step, regime, self.strategy), *[nothing] * 3
            )
        inside = self.zone.inside if self.zone else np.zeros(len(self.shape.fisheries))
        parts = np.array([inside, 1 - inside])[:, None] * _under_quota(regime)[:, None, None]
        usual = parts * regime.catch_shares[:, None]  # [replicate, part, season, fishery]
        share = usual.sum(axis=(2, 3))
        # A part that is not usually fished is shared evenly, in the seasons that are.
        seasons = regime.catch_shares.sum(axis=-1, keepdims=True)[:, None]
        usual = np.where(share[..., None, None] > 1e-12, usual, parts * seasons)
        usual /= usual.sum(axis=(2, 3), keepdims=True) + _TINY
        preferred = tacc * share[:, 0] / share.sum(axis=1)
        in_zone = self._allowed(preferred, length) if self.zone else preferred
        wanted = np.stack([in_zone * overrun, (tacc - in_zone) * overrun], 1) * usual.any(
            axis=(2, 3)
        )
        dead = wanted
        for _ in range(_MOST_GUESSES):
            catches, total = (usual * dead[..., None, None]).sum(axis=1), dead.sum(axis=1)
            shared = regime._replace(catch_shares=catches / (total[:, None, None] + _TINY))
            step = advance(self.shape, shared, state, chance, total)
            killed, got = (
                (parts * step.taken[:, None, at]).sum(axis=(2, 3)) for at in (DEAD, basis)
            )
            dead, tried = wanted * (killed + _TINY) / (got + _TINY), dead
            if np.allclose(dead, tried, rtol=_TOLERANCE, atol=0):
                break
        if self.zone is None:
            return Taken(step, total, got.sum(axis=1), *[np.nan * tacc] * 3)
        found = self.zone.mean_length(step.year, regime.conditions)
        is_capped = in_zone < preferred * (1 - _TOLERANCE)
        latest = np.where(np.isnan(found), length, found)
        return Taken(step, total, got.sum(axis=1), got[:, 0], is_capped, latest)

    def _allowed(self, preferred: np.ndarray, length: np.ndarray | float) -> np.ndarray:
        """Until the zone has had a catch to measure, its lowest band applies."""
        assert self.strategy.zone_cap is not None
        lowest = np.nextafter(self.strategy.zone_cap.bands[0].above, np.inf)
        return self.strategy.zone_catch(preferred, np.where(np.isnan(length), lowest, length))
