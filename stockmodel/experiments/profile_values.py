"""The values over which a parameter is profiled when none are given."""

import numpy as np

from stockmodel.experiments import names
from stockmodel.experiments.standard import has_steepness
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem

_STANDARD_ERRORS = 3.5
_STEEPNESS_RANGE = (0.3, 0.99)
_ON_A_LOG_SCALE = ("scale", "catchability", "recruitment_deviation", "deviation")


def held_slots(problem: Problem, key: str) -> list[int]:
    held = names.scaled_with_mortality(problem.model) if key == names.MULTIPLIER else [key]
    return [problem.slot(name) for name in held]


def current_value(problem: Problem, key: str) -> float:
    return 1.0 if key == names.MULTIPLIER else float(problem.values[problem.slot(key)])


def default_values(base: Fit, key: str, points: int) -> np.ndarray:
    """Evenly spaced, except that the nearest is moved onto the base fit's own value."""
    value = current_value(base.problem, key)
    low, high = default_range(base, key)
    values = np.linspace(low, high, points)
    decimals = 1 - int(np.floor(np.log10(values[1] - values[0])))
    values[1:-1] = np.round(values[1:-1], decimals)
    values[np.abs(values - value).argmin()] = value
    return np.unique(values)


def default_range(base: Fit, key: str) -> tuple[float, float]:
    """3.5 standard errors on each side of an estimate, or half of a fixed value."""
    problem, value = base.problem, current_value(base.problem, key)
    if key == names.MULTIPLIER:
        return 0.5, 1.5
    if key == names.STEEPNESS and has_steepness(problem):
        return min(_STEEPNESS_RANGE[0], value), max(_STEEPNESS_RANGE[1], value)
    slot = problem.slot(key)
    lower, upper = problem.lower[slot], problem.upper[slot]
    reach = 1.0 if problem.roles[slot] in _ON_A_LOG_SCALE else abs(value) / 2 or 0.5
    if not problem.estimated[slot] and (
        key == names.single_mortality(base.model) or lower == upper
    ):
        lower, upper = -np.inf, np.inf
    elif problem.estimated[slot]:
        reach = _reach_of_estimate(base, slot, reach)
    if problem.roles[slot] in ("error", "fishing") and "log_theta" not in key and value >= 0:
        lower = max(lower, value / 10)
    return max(value - reach, lower), min(value + reach, upper)


def _reach_of_estimate(base: Fit, slot: int, fallback: float) -> float:
    problem = base.problem
    if problem.names[slot] in base.checks.at_bounds:
        return (problem.upper[slot] - problem.lower[slot]) / 2
    if base.uncertainty is None:
        return fallback
    reach = _STANDARD_ERRORS * base.uncertainty.standard_errors(lambda values: values[[slot]])[0]
    is_rate = problem.names[slot] == names.single_mortality(base.model)
    return float(min(reach, 0.9 * problem.values[slot]) if is_rate else reach)
