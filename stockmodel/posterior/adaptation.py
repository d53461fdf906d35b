"""Warm-up: its windows, and the metric that each window's draws suggest."""

import numpy as np

_FIRST_WINDOW = 15
_ENOUGH_DRAWS = 10  # For each parameter.
_SHRINKAGE = 5  # Draws' worth of weight on the metric so far.


def windows(warmup: int) -> list[int]:
    """Lengths that double. The metric changes after each but the last, which settles the step."""
    last = max(warmup // 5, 10)
    left, length, lengths = warmup - last, _FIRST_WINDOW, []
    while left >= 3 * length:
        lengths.append(length)
        left, length = left - length, 2 * length
    return [*lengths, left, last]


def updated_root(root: np.ndarray, positions: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """A root of the next inverse mass matrix, from a window's [chain, draw, free].

    For a normal posterior, the covariance of the draws and the inverse covariance of their
    gradients are the same matrix. Their geometric mean gives it from far fewer draws than either.
    It suits the steepest parts of other posteriors and is slow to cross the flat ones, so the
    covariance takes over once there are enough draws.
    """
    spread = _covariance(positions @ np.linalg.inv(root).T)
    if positions[..., 0].size >= _ENOUGH_DRAWS * len(root):
        return root @ _power(spread, 0.5)
    steepness = _covariance(gradients @ root)
    half, inverse_half = _power(steepness, 0.5), _power(steepness, -0.5)
    return root @ inverse_half @ _power(half @ spread @ half, 0.25)


def _covariance(draws: np.ndarray) -> np.ndarray:
    """Within chains, and shrunk toward the identity."""
    centred = (draws - draws.mean(axis=1, keepdims=True)).reshape(-1, draws.shape[-1])
    squares = centred.T @ centred + _SHRINKAGE * np.eye(draws.shape[-1])
    return squares / (len(centred) + _SHRINKAGE)


def _power(matrix: np.ndarray, power: float) -> np.ndarray:
    sizes, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(sizes, 1e-14 * sizes[-1]) ** power) @ axes.T


def fresh_tuner(log_step: float) -> np.ndarray:
    """Dual averaging that starts from a step size, and leans toward somewhat longer ones."""
    return np.array([log_step, log_step, 1, 0, log_step + np.log(2)])
