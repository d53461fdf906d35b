"""The sampler's coordinates: one unbounded number for each estimated parameter."""

from typing import Any, NamedTuple

import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.problem import Problem


class Space(NamedTuple):
    """A bounded value is lower + width × logistic(position).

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

    def to_values(self, position: Array, numpy: Any = np) -> tuple[Array, Array]:
        """Values, [..., parameter], and ln |d values / d position| but for a constant."""
        spread = position @ self.placement
        log_above, log_below = -numpy.logaddexp(0, -spread), -numpy.logaddexp(0, spread)
        within = self.lower + self.width * numpy.exp(log_above)
        values = self.fixed + numpy.where(self.bounded > 0, within, spread)
        return values, numpy.sum(self.bounded * (log_above + log_below), axis=-1)

    def to_position(self, values: np.ndarray, margin: float = 1e-3) -> np.ndarray:
        """[..., free]. `margin` is the share of its range by which a value is kept off a bound."""
        share = np.clip((values - self.lower) / self.width, margin, 1 - margin)
        return np.where(self.bounded > 0, np.log(share / (1 - share)), values) @ self.placement.T

    def with_zero_sum(self, values: Array) -> Array:
        """The values as the engine uses them."""
        total = (self.centred * values).sum(axis=-1, keepdims=True)
        return values - self.centred * total / (self.centred.sum() + 1e-300)
