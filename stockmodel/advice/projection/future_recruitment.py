"""Future recruitment and mass mortality. Each array is [year, replicate]."""

import numpy as np

from stockmodel.advice.projection.step import Chance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.reference_years import resampled_years
from stockmodel.advice.stock.starting_state import Origin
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
        multiplier = np.exp(_log_multipliers(origin, future, normal, keep_mean=True))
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
        logs = _log_multipliers(origin, future, nudges, keep_mean=False)
        return Chance(np.exp(logs), zeros, zeros, zeros)
    past = origin.multipliers if future.recruitment == "deviations" else origin.recruits
    past = past[:, resampled_years(problem, future)]
    expected = past.mean(axis=1) + nudges * past.std(axis=1)
    if future.recruitment == "deviations":
        return Chance(expected, zeros, zeros, zeros)
    return Chance(zeros + 1, expected, zeros, zeros)


def _log_multipliers(
    origin: Origin, future: Future, normal: np.ndarray, *, keep_mean: bool
) -> np.ndarray:
    """x = c + ρ·(last year's x − c) + σ·√(1 − ρ²)·normal, from the model's last year.

    c is −σ²/2 to keep the mean, and otherwise 0. A drawn last year is already lowered in that way.
    """
    sigma = origin.sigma if future.sigma is None else future.sigma
    memory = origin.autocorrelation if future.autocorrelation is None else future.autocorrelation
    centre = -np.square(sigma) / 2 if keep_mean else 0.0
    deviations = normal * sigma * np.sqrt(1 - memory**2)
    if np.any(memory):
        last = np.log(origin.multipliers[:, -1]) - centre
        for year in range(len(deviations)):
            last = deviations[year] = deviations[year] + memory * last
    return centre + deviations
