"""Minimising the marginal objective, and the covariance at its optimum.

One evaluation costs three gradients for each random effect, so the search takes Newton steps. The
curvature of objective(θ, û(θ)) is cheap, and is measured at every step. That of ½ ln det H is
measured only now and then, and only for the variances. In between it is learnt from the steps.
"""

import numpy as np

from stockmodel.fitting.curvature import Curvature
from stockmodel.fitting.laplace import Laplace, Marginal, positive_definite
from stockmodel.fitting.quasi_newton import Minimum
from stockmodel.fitting.surface import Surface

_TOLERANCE = 7e-5
_LEAST_GAIN = 1e-8
_LONGEST_STEP = 1.0
_OTHERS_ROOM = 3.0  # How much further than a variance any other parameter may step.
# Where H turns singular the slope grows without limit, and the value only creeps down.
_BROKEN_DOWN, _PATIENCE = 300.0, 12
_MOST_EVALUATIONS = 150
_STEPS_TO_REMEASURE = 6
_FAR = 0.05
_ROUNDING = 1e-4  # Of the marginal objective, which rests on differences.
_STEP_SHARE = 1e-3  # Of a standard error.
_LEAST_CURVATURE = 1e-8


def minimise_marginal(
    surface: Surface, start: np.ndarray, covariance: np.ndarray | None = None
) -> Minimum:
    """`covariance` is the `inverse_hessian` of an earlier result, for a similar problem."""
    laplace = Laplace(surface)
    best = laplace.at(start, _recalled_root(laplace, covariance))
    if best is None:
        return Minimum(start, np.inf, np.full(len(start), np.inf), np.eye(len(start)), 0)
    is_variance = surface.problem.roles[laplace.fixed] == "error"
    curvature = _recalled_curvature(laplace, covariance)
    if curvature is None:
        curvature = _hessian(laplace, best, is_variance)
    reach, stalled, values = _LONGEST_STEP / 2, 0, []
    room = np.where(is_variance, 1, _OTHERS_ROOM)
    for count in range(1, _MOST_EVALUATIONS if len(laplace.fixed) else 0):
        if count % _STEPS_TO_REMEASURE == 0 and np.abs(best.gradient).max() > _FAR:
            curvature = _hessian(laplace, best, is_variance)
        curvature = positive_definite(curvature)
        step = room * _step(curvature * np.outer(room, room), room * best.gradient, reach)
        steepest = np.abs(best.gradient).max()
        flat = steepest < _TOLERANCE
        if (flat and -step @ best.gradient < 2 * _LEAST_GAIN) or stalled > (0 if flat else 7):
            break
        values.append(best.value)
        if steepest > _BROKEN_DOWN and count > _PATIENCE and values[-_PATIENCE] < best.value + 1:
            break
        trial = laplace.at(best.point + step @ best.paths, best.root)
        if trial is None or not _improves(trial, best, step):
            reach, stalled = 0.3 * np.abs(step / room).max(), stalled + 1
            continue
        curvature += (trial.profile_curvature - best.profile_curvature) * np.outer(
            ~is_variance, ~is_variance
        )
        curvature = _updated(positive_definite(curvature), step, trial.gradient - best.gradient)
        best, reach, stalled = trial, min(2 * reach, _LONGEST_STEP), 0
    gradient = np.zeros(len(start))
    gradient[laplace.fixed] = best.gradient
    sizes, axes = np.linalg.eigh(positive_definite(curvature))
    root = _joint_root(laplace, best, axes / np.sqrt(sizes))
    return Minimum(best.point, best.value, gradient, root @ root.T + np.diag(~surface.free), 0)


def marginal_curvature(surface: Surface, point: np.ndarray) -> Curvature:
    """The covariance of all the estimates at the optimum, as a root.

    The root's first axes are the error of the random effects given the fixed ones. The others are
    the error of the fixed effects, which the mode follows.
    """
    laplace = Laplace(surface)
    at = laplace.at(point)
    if at is None:
        blamed = 1.0 * surface.problem.random[surface.free, None]
        return Curvature(blamed, blamed)
    hessian = _hessian(laplace, at, np.ones(len(laplace.fixed), bool))
    sizes, axes = np.linalg.eigh(np.nan_to_num(hessian))
    flat = np.zeros((len(point), int(np.sum(sizes < _LEAST_CURVATURE))))
    flat[laplace.fixed] = axes[:, sizes < _LEAST_CURVATURE]
    root = _joint_root(laplace, at, axes / np.sqrt(np.maximum(sizes, _LEAST_CURVATURE)))
    return Curvature(root[surface.free], flat[surface.free])


def _hessian(laplace: Laplace, at: Marginal, measured: np.ndarray) -> np.ndarray:
    """[fixed, fixed], with the curvature of the determinant among the `measured` ones only."""
    hessian = at.profile_curvature.copy()
    if measured.any():
        steps = _STEP_SHARE / np.sqrt(np.maximum(np.abs(np.diag(hessian)), 0.1))[measured]
        part = laplace.determinant_curvature(at, steps[:, None] * at.paths[measured])
        hessian[np.ix_(measured, measured)] += part / np.outer(steps, steps)
    return hessian


def _joint_root(laplace: Laplace, at: Marginal, fixed_root: np.ndarray) -> np.ndarray:
    """[parameter, axis]"""
    given_fixed = np.zeros((len(at.point), len(at.root)))
    given_fixed[laplace.random] = at.root
    return np.hstack([given_fixed, at.paths.T @ fixed_root])


def _recalled_root(laplace: Laplace, covariance: np.ndarray | None) -> np.ndarray | None:
    if covariance is None:
        return None
    hessian = np.linalg.inv(covariance)[np.ix_(laplace.random, laplace.random)]
    return np.triu(np.linalg.inv(np.linalg.cholesky(positive_definite(hessian))).T)


def _recalled_curvature(laplace: Laplace, covariance: np.ndarray | None) -> np.ndarray | None:
    """None unless all the fixed effects were estimated then. Others have a variance of just 1."""
    if covariance is None or (np.diag(covariance)[laplace.fixed] == 1).any():
        return None
    others = np.flatnonzero(~laplace.surface.problem.random)
    among = np.searchsorted(others, laplace.fixed)
    return np.linalg.inv(covariance[np.ix_(others, others)])[np.ix_(among, among)]


def _step(curvature: np.ndarray, gradient: np.ndarray, reach: float) -> np.ndarray:
    """Newton's, damped until no parameter moves further than `reach`."""
    sizes, axes = np.linalg.eigh(curvature)
    damping = 0.0
    while np.abs(step := -axes @ (gradient @ axes / (sizes + damping))).max() > reach:
        damping = max(1.5 * damping, 1e-6)
    return step


def _improves(trial: Marginal, best: Marginal, step: np.ndarray) -> bool:
    """Close to the optimum the value changes by less than its rounding, but the slope tells."""
    if abs(trial.value - best.value) > _ROUNDING:
        return trial.value < best.value
    return bool((trial.gradient + best.gradient) @ step < 0)


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The BFGS update, with Powell's damping to keep it positive definite."""
    image = curvature @ step
    expected, found = step @ image, step @ change
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change = share * change + (1 - share) * image
    return (
        curvature - np.outer(image, image) / expected + np.outer(change, change) / (step @ change)
    )
