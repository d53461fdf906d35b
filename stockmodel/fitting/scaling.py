"""The optimiser's coordinates, in which nothing is bounded.

A bounded value is midpoint + half range × sin(angle). An optimum on a bound is then an ordinary
minimum at a finite point, which a logit would push to infinity.
"""

from typing import Any, NamedTuple

import numpy as np

from stockmodel.engine.arrays import Array


class Scaling(NamedTuple):
    """Each is [parameter]. Near the midpoint, a unit step moves a value by at most 1."""

    midpoint: Array
    half_range: Array
    turn: Array  # Radians for a unit step; 0 if unbounded.

    @classmethod
    def between(cls, lower: np.ndarray, upper: np.ndarray) -> "Scaling":
        bounded = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
        lower, upper = np.where(bounded, lower, -1), np.where(bounded, upper, 1)
        half_range = (upper - lower) / 2
        return cls((upper + lower) / 2, half_range, bounded / np.maximum(half_range, 1))

    def to_values(self, point: Array, numpy: Any = np) -> Array:
        bounded = self.midpoint + self.half_range * numpy.sin(self.turn * point)
        return numpy.where(self.turn > 0, bounded, point)

    def slope(self, point: np.ndarray) -> np.ndarray:
        """The change in each value for a unit step."""
        return np.where(self.turn > 0, self.half_range * self.turn * np.cos(self.turn * point), 1)

    def to_point(self, values: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """`margin` keeps a start off the bounds, where its gradient would be zero."""
        sine = np.clip((values - self.midpoint) / self.half_range, margin - 1, 1 - margin)
        bounded = self.turn > 0
        return np.where(bounded, np.arcsin(sine) / np.where(bounded, self.turn, 1), values)
