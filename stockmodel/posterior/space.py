"""The sampler's coordinates: one unbounded number for each estimated parameter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.problem import Problem


class Space(NamedTuple):
    """A bounded value is lower + width × Φ(position), so a uniform prior is a standard normal.

    Deviations that sum to zero are not transformed, since that would bend their constraint. The
    density enforces their bounds. Each array is [parameter], except `placement`.
    """

    placement: Array  # [free, parameter]: 1 where a position belongs.
    fixed: Array  # Zero where estimated.
    bounded: Array
    lower: Array
    width: Array
    centred: Array

    @classmethod
    def of(cls, problem: Problem) -> "Space":
        centred = np.zeros(len(problem.values))
        centred[problem.roles == "recruitment_deviation"] = problem.data.recruitment.centred
        width = problem.upper - problem.lower
        free = problem.estimated & (width > 0)
        bounded = free & np.isfinite(width) & (centred == 0)
        return cls(
            np.eye(len(free))[free],
            np.where(free, 0, problem.values),
            1.0 * bounded,
            np.where(bounded, problem.lower, 0),
            np.where(bounded, width, 1),
            centred,
        )

    def to_values(self, position: Array, cdf: Callable[[Array], Array] | None = None) -> Array:
        """[..., parameter]. Compiled code passes its own normal distribution function."""
        if cdf is None:
            from scipy.special import ndtr

            cdf = ndtr
        spread = position @ self.placement
        within = self.lower + self.width * cdf(spread)
        return self.fixed + self.bounded * within + (1 - self.bounded) * spread

    def log_jacobian(self, position: Array) -> Array:
        """ln |d values / d position|, but for a constant."""
        return -0.5 * (self.bounded * (position @ self.placement) ** 2).sum(axis=-1)

    def to_position(self, values: np.ndarray, margin: float = 1e-3) -> np.ndarray:
        """[..., free]. `margin` is the share of its range by which a value is kept off a bound."""
        from scipy.special import ndtri

        share = np.clip((values - self.lower) / self.width, margin, 1 - margin)
        return np.where(self.bounded > 0, ndtri(share), values) @ self.placement.T

    def with_zero_sum(self, values: Array) -> Array:
        """The values as the engine uses them."""
        total = (self.centred * values).sum(axis=-1, keepdims=True)
        return values - self.centred * total / (self.centred.sum() + 1e-300)
