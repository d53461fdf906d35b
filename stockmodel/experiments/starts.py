"""Scattered starting values."""

import numpy as np

from stockmodel.problem import Problem

DEFAULT_SPREAD = 0.25
_UNBOUNDED_RANGE = 8.0
# Without bounds these are scattered by a factor, since a change of sign would be meaningless.
_KEEP_THEIR_SIGN = ("mortality", "growth", "recruitment", "fishing", "error")


def draw_start(
    problem: Problem, generator: np.random.Generator, spread: float = DEFAULT_SPREAD
) -> np.ndarray:
    """[parameter], with every estimated one drawn afresh.

    A parameter is uniform within `spread` times the range of its bounds on each side of its value,
    so a spread of 1 is uniform between the bounds. Recruitment deviations are normal about zero
    with the model's sigma, and other deviations are standard normal; a spread below the default
    moves them only part of the way there.
    """
    values, lower, upper, roles = problem.values, problem.lower, problem.upper, problem.roles
    bounded = np.isfinite(upper - lower)
    reach = spread * np.where(bounded, upper - lower, _UNBOUNDED_RANGE)
    low, high = np.maximum(values - reach, lower), np.minimum(values + reach, upper)
    uniform = generator.random(len(values))
    by_factor = ~bounded & np.isin(roles, _KEEP_THEIR_SIGN) & (values != 0)
    factor = np.exp(2 * spread * (2 * uniform - 1))
    drawn = np.where(by_factor, values * factor, low + uniform * (high - low))

    recruitment = roles == "recruitment_deviation"
    sd = np.where(recruitment, values[problem.shape.recruitment.sigma_slot], 1.0)
    step = min(spread / DEFAULT_SPREAD, 1) * (generator.normal(0, sd) - values)
    drawn = np.where(recruitment | (roles == "deviation"), values + step, drawn)
    return np.where(problem.estimated, np.clip(drawn, lower, upper), values)
