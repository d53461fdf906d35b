"""The values over which a parameter is profiled when none are given."""

import numpy as np

from stockmodel.experiments.profile_curve import Profile
from stockmodel.experiments.standard import has_steepness
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem, names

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


def widened(problem: Problem, profile: Profile, values: np.ndarray) -> np.ndarray:
    """An estimate's values, with more on any side where its interval is open short of a bound."""
    if not profile.estimated or profile.key in (names.MULTIPLIER, names.STEEPNESS):
        return values
    slot, converged = problem.slot(profile.key), profile.table["converged"].to_numpy()
    steps = np.ptp(values) * np.array([0.125, 0.25, 0.5])
    sides = {"lower_95": (0, -steps), "upper_95": (-1, steps)}
    more = [
        values[end] + step
        for limit, (end, step) in sides.items()
        if converged[end] and np.isnan(profile.findings[limit])
    ]
    everything = np.hstack([values, *more])
    return np.unique(np.clip(everything, _least(problem, slot), problem.upper[slot]))


def _least(problem: Problem, slot: int) -> float:
    """The lower bound, or a tenth of the value for what cannot be negative."""
    name, value = problem.names[slot], problem.values[slot]
    is_rate = name == names.single_mortality(problem.model)
    is_signed = name.endswith(("log_theta", "autocorrelation")) or ".log_theta." in name
    is_size = problem.roles[slot] in ("error", "fishing") and not is_signed
    lower = problem.lower[slot] if problem.estimated[slot] or not is_rate else -np.inf
    return max(lower, value / 10) if (is_rate or is_size) and value >= 0 else lower


def default_range(base: Fit, key: str) -> tuple[float, float]:
    """3.5 standard errors on each side of an estimate, or half of a fixed value."""
    problem, value = base.problem, current_value(base.problem, key)
    if key == names.MULTIPLIER:
        return 0.5, 1.5
    slot = problem.slot(key)
    if key == names.STEEPNESS and has_steepness(problem):
        low, high = _STEEPNESS_RANGE
        if problem.estimated[slot]:  # A prior may be undefined beyond the bounds.
            low, high = np.clip(_STEEPNESS_RANGE, problem.lower[slot], problem.upper[slot])
        return min(low, value), max(high, value)
    lower, upper = _least(problem, slot), problem.upper[slot]
    reach = 1.0 if problem.roles[slot] in _ON_A_LOG_SCALE else abs(value) / 2 or 0.5
    if key in base.checks.at_bounds:
        reach = (upper - lower) / 2
    elif problem.estimated[slot] and base.uncertainty:
        reach = _STANDARD_ERRORS * base.uncertainty.standard_errors(lambda each: each[[slot]])[0]
    elif problem.lower[slot] == upper:
        lower, upper = -np.inf, np.inf
    elif not problem.estimated[slot] and key == names.single_mortality(base.model):
        upper = np.inf
    return max(value - reach, lower), min(value + reach, upper)
