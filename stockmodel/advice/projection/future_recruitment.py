"""Future recruitment and mass mortality. Each array is [year, replicate]."""

import numpy as np

from stockmodel.advice.projection.step import Chance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.starting_state import Origin
from stockmodel.advice.stock.year_ranges import resampled_years
from stockmodel.problem import Problem


def random_chance(
    problem: Problem, origin: Origin, future: Future, years: int, seed: int
) -> Chance:
    """One seed gives the same recruitment whatever the mortality, and however many the years."""
    size = years, len(origin.sigma)
    recruiting, dying = np.random.default_rng(seed).spawn(2)
    multiplier, recruits = np.ones(size), np.zeros(size)
    if future.recruitment == "curve":
        normal = recruiting.standard_normal(size)
        sigma = _sigma(origin, future)
        # A drawn last year is already lowered to keep its mean, as the years ahead are here.
        last = np.log(origin.multipliers[:, -1]) + sigma**2 / 2
        known = _known_deviations(problem, origin, future, years, last)
        multiplier = np.exp(known + _noise(origin, future, normal) - sigma**2 / 2)
    else:
        pool = resampled_years(problem, future)
        chosen = np.arange(size[1]), pool[(recruiting.random(size) * len(pool)).astype(int)]
        if future.recruitment == "deviations":
            multiplier = origin.multipliers[chosen]
        else:
            recruits = origin.recruits[chosen]
    added, first_age = np.zeros(size), np.zeros(size)
    if event := future.mass_mortality:
        added = -np.log1p(-event.kills) * (dying.random(size) < event.chance)
        first_age += event.first_age
    return Chance(multiplier, recruits, added, first_age)


def average_chance(problem: Problem, origin: Origin, future: Future, nudges: np.ndarray) -> Chance:
    """Mean recruitment and no mass mortality. `nudges` are small standard normal deviations."""
    zeros = np.zeros(nudges.shape)
    if future.recruitment == "curve":
        return Chance(np.exp(_noise(origin, future, nudges)), zeros, zeros, zeros)
    past = origin.multipliers if future.recruitment == "deviations" else origin.recruits
    past = past[:, resampled_years(problem, future)]
    expected = past.mean(axis=1) + nudges * past.std(axis=1)
    if future.recruitment == "deviations":
        return Chance(expected, zeros, zeros, zeros)
    return Chance(zeros + 1, expected, zeros, zeros)


def expected_chance(problem: Problem, origin: Origin, future: Future, nudges: np.ndarray) -> Chance:
    """As `average_chance`, with the deviations and bias adjustment that the model states."""
    chance = average_chance(problem, origin, future, nudges)
    if future.recruitment != "curve" or _ignores_deviations(problem):
        return chance
    settings, years = problem.model.settings, len(nudges)
    bias = settings.recruitment.bias_adjustment
    adjusted = bias.maximum * (np.arange(years)[:, None] < bias.years_after)
    if settings.forecast and settings.forecast.recruitment.base == "mean":
        adjusted = 0 * adjusted
    logs = _known_deviations(problem, origin, future, years, origin.last_deviation)
    logs = logs - adjusted * origin.sigma**2 / 2
    return chance._replace(multiplier=chance.multiplier * np.exp(logs))


def _ignores_deviations(problem: Problem) -> bool:
    forecast = problem.model.settings.forecast
    return forecast is not None and forecast.deviations == "ignored"


def _sigma(origin: Origin, future: Future) -> np.ndarray | float:
    return origin.sigma if future.sigma is None else future.sigma


def _memory(origin: Origin, future: Future) -> np.ndarray | float:
    return origin.autocorrelation if future.autocorrelation is None else future.autocorrelation


def _known_deviations(
    problem: Problem, origin: Origin, future: Future, years: int, last: np.ndarray
) -> np.ndarray:
    """Those that the model fixes, or else what remains of the `last` year's."""
    stated = problem.model.settings.recruitment.deviations
    if _ignores_deviations(problem):
        return np.zeros((years, 1))
    fixed = stated.fixed_after if stated else []
    if any(fixed) or (fixed and future.autocorrelation is None):
        return np.pad(fixed, (0, years))[:years, None]
    return last * np.power(_memory(origin, future), np.arange(1, years + 1)[:, None])


def _noise(origin: Origin, future: Future, normal: np.ndarray) -> np.ndarray:
    """x = ρ·(last year's x) + σ·√(1 − ρ²)·normal, from zero."""
    memory = _memory(origin, future)
    noise = normal * _sigma(origin, future) * np.sqrt(1 - memory**2)
    for year in range(1, len(noise) if np.any(memory) else 0):
        noise[year] += memory * noise[year - 1]
    return noise
