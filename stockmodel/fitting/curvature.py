"""The curvature at an optimum, by differences of the exact gradient.

No fixed step serves every model. Where a stock was fished hard for many years, a change of a
millionth in R0 can decide whether it survives, and the optimum lies in a narrow, bent valley. So
each step is shortened until the gradient is straight over it. Unless the result is then plainly
accurate, it is measured again along the axes that it has found, until two rounds agree.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Gradients = Callable[[np.ndarray], np.ndarray]

LONGEST_STEP = 1e-5  # In the optimiser's coordinates.
_STEP_SHARE = 1e-3  # Of a standard error.
_SHORTEST_STEP = 1e-13
_LEAST_CURVATURE = 1e-8  # Differences of the gradient resolve none smaller.
_LARGEST_BEND = 1e-2  # The error of a difference is about the square of its bend.
_PLAINLY_ACCURATE = 1e-3  # Of a variance, by an estimate that errs on the high side.
_AGREEMENT = 2e-2
_MOST_ROUNDS = 10


class Curvature(NamedTuple):
    """The inverse Hessian is root·rootᵀ, unless there are `flat` directions or it is unsettled."""

    root: np.ndarray  # [free, axis]: the principal axes, each one standard error long.
    flat: np.ndarray  # [free, direction]: unit vectors along which the objective does not rise.
    settled: bool = True


class _Differences(NamedTuple):
    """[axis, axis stepped along]: of the gradient, for a step of one axis's length."""

    slopes: np.ndarray
    bends: np.ndarray
    steps: np.ndarray  # [axis], as shares of its length.


def curvature_at(gradients: Gradients, point: np.ndarray) -> Curvature:
    """`gradients` takes rows of points, and gives the gradient at each."""
    size = len(point)
    directions, lengths, earlier = np.eye(size), np.ones(size), None
    if not size:
        return Curvature(directions, directions)
    centre = gradients(point[None])[0]
    for _ in range(_MOST_ROUNDS):
        axes = directions * lengths
        found = _differences(gradients, point, centre, axes, lengths)
        undefined = ~np.isfinite(found.bends).all(axis=0)
        if undefined.any():
            return Curvature(axes, directions[:, undefined])
        hessian = _symmetric(found.slopes, found.steps / lengths)
        curvatures, turns = np.linalg.eigh(hessian)
        sizes = np.linalg.norm(axes @ turns, axis=0)
        flat = curvatures < _LEAST_CURVATURE * sizes**2
        whitening = turns / np.sqrt(np.maximum(np.abs(curvatures), _LEAST_CURVATURE * sizes**2))
        root = axes @ whitening
        settled = _error(found, whitening[:, ~flat]) < _PLAINLY_ACCURATE and not (
            flat.any() and earlier is None and _error(found, whitening) > 1
        )
        directions, lengths = _principal_axes(root)
        result = Curvature(directions * lengths, (axes @ turns / sizes)[:, flat])
        if settled or (earlier is not None and _agree(earlier, result)):
            return result
        earlier, lengths = result, np.minimum(lengths, 1)
    return result._replace(settled=False)


def _differences(
    gradients: Gradients,
    point: np.ndarray,
    centre: np.ndarray,
    axes: np.ndarray,
    lengths: np.ndarray,
) -> _Differences:
    size = len(point)
    slopes, bends = np.full((2, size, size), np.nan)
    steps = np.minimum(_STEP_SHARE, LONGEST_STEP / lengths)
    trial, least, chosen = steps.copy(), np.full(size, np.inf), np.arange(size)
    while len(chosen):
        offsets = (axes[:, chosen] * trial[chosen]).T
        up, down = np.split(gradients(point + np.vstack([offsets, -offsets])) - centre, 2)
        with np.errstate(all="ignore"):
            slope, bend = (axes.T @ each.T / (2 * trial[chosen]) for each in (up - down, up + down))
            share = np.linalg.norm(bend, axis=0) / np.maximum(np.linalg.norm(slope, axis=0), 1)
        share = np.nan_to_num(share, nan=np.inf, posinf=np.inf)
        better = share < least[chosen]
        kept = chosen[better]
        slopes[:, kept], bends[:, kept] = slope[:, better], bend[:, better]
        steps[kept], least[kept] = trial[kept], share[better]
        # A step far too long is as bent as one a little too long. Otherwise, if a shorter step
        # is no straighter, what remains is rounding.
        chosen = chosen[np.where(better, share > _LARGEST_BEND, least[chosen] > 0.3)]
        trial[chosen] *= np.maximum(0.3 * _LARGEST_BEND / least[chosen], 0.03)
        chosen = chosen[trial[chosen] * lengths[chosen] > _SHORTEST_STEP]
    return _Differences(slopes, bends, steps)


def _symmetric(slopes: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Each term was measured twice. Rounding spoils it least along the shorter axis."""
    weights = precision**2
    return (slopes * weights + (slopes * weights).T) / (weights + weights[:, None])


def _error(found: _Differences, whitening: np.ndarray) -> float:
    """About the largest relative error of a variance, from bent steps or from rounding."""
    bends = np.sum((whitening.T @ found.bends) ** 2, axis=0)
    truncation = bends * np.sum(whitening**2, axis=1)
    asymmetry = whitening.T @ (found.slopes - found.slopes.T) @ whitening
    return float(max(truncation.max(), np.abs(asymmetry).max(initial=0) / 10))


def _principal_axes(root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their signs are fixed, so that a seed gives the same draws on every machine."""
    directions, lengths, _ = np.linalg.svd(root)
    largest = directions[np.abs(directions).argmax(axis=0), np.arange(len(root))]
    return directions * np.sign(largest), lengths


def _agree(first: Curvature, second: Curvature) -> bool:
    if first.flat.size or second.flat.size:
        return first.flat.shape == second.flat.shape and _similar(
            *(np.linalg.norm(each.root, axis=0).clip(max=1) for each in (first, second))
        )
    ratios = np.linalg.svd(np.linalg.solve(first.root, second.root), compute_uv=False)
    return _similar(ratios, np.ones(1))


def _similar(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first / second - 1).max() < _AGREEMENT)
