"""One descent to an optimum, which neither gives up in a long valley nor lingers on a kink."""

import numpy as np

from stockmodel.fitting.quasi_newton import Minimum
from stockmodel.fitting.surface import Surface

GRADIENT_LIMIT = 1e-4
_TOLERANCE = 1e-6
_STRETCHES = 4
_LONGEST_VALLEY = 80  # Stretches.
_LEAST_PROGRESS = 1e-6


def is_flat(found: Minimum) -> bool:
    return bool(np.isfinite(found.value) and np.abs(found.gradient).max() < GRADIENT_LIMIT)


def followed(surface: Surface, found: Minimum) -> Minimum:
    """Go on down a narrow, bent valley, as a hard-fished stock has, for as long as it falls."""
    if is_flat(found) or found.evaluations < _stretch(surface):
        return found
    return _in_stretches(surface, found.point, found.inverse_hessian, _LONGEST_VALLEY)


def _stretch(surface: Surface) -> int:
    return 125 + 3 * int(surface.free.sum())


def descend(surface: Surface, start: np.ndarray, curvature: np.ndarray | None = None) -> Minimum:
    found = _in_stretches(surface, start, curvature, _STRETCHES)
    if np.isfinite(found.value) and not is_flat(found):  # Its curvature may have gone stale.
        return _in_stretches(surface, found.point, None, _STRETCHES)
    return found


def _in_stretches(
    surface: Surface, point: np.ndarray, curvature: np.ndarray | None, count: int
) -> Minimum:
    """One descent, which ends early if it stalls, as it does on the kink where F meets its cap."""
    most, before = _stretch(surface), None
    for _ in range(count):
        found = surface.descend(
            point, tolerance=_TOLERANCE, most_evaluations=most, inverse_hessian=curvature
        )
        if found.evaluations < most or (before is not None and _has_stalled(before, found)):
            break
        before, point, curvature = found, found.point, found.inverse_hessian
    return found


def _has_stalled(before: Minimum, after: Minimum) -> bool:
    flatter = np.abs(after.gradient).max() < 0.1 * np.abs(before.gradient).max()
    return not (flatter or after.value < before.value - _LEAST_PROGRESS)
