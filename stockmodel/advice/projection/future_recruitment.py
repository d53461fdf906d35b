"""Future recruitment and mass mortality. Each array is [year, replicate]."""

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.projection.step import Luck
from stockmodel.advice.reference_years import year_weights
from stockmodel.advice.settings import Future
from stockmodel.advice.starting_state import Origin
from stockmodel.problem import Problem


def check_future(problem: Problem, future: Future) -> None:
    """Refuse settings that do not suit the model."""
    _resampled_years(problem, future)
    event, oldest = future.mass_mortality, problem.shape.ages - 1
    if event and event.first_age > oldest:
        cause = f"mass_mortality.first_age: is beyond the plus age, {oldest}"
        raise InputError(cause, file=problem.model.source)


def random_luck(problem: Problem, origin: Origin, future: Future, years: int, seed: int) -> Luck:
    """One seed gives the same recruitment whatever the mortality, and however many the years."""
    size = years, len(origin.sigma)
    recruiting, dying = np.random.default_rng(seed).spawn(2)
    multiplier, recruits = np.ones(size), np.zeros(size)
    if future.recruitment == "curve":
        normal = recruiting.standard_normal(size)
        multiplier = np.exp(_log_multipliers(origin, future, normal, keep_mean=True))
    else:
        pool = _resampled_years(problem, future)
        chosen = np.arange(size[1]), pool[(recruiting.random(size) * len(pool)).astype(int)]
        if future.recruitment == "deviations":
            multiplier = origin.multipliers[chosen]
        else:
            recruits = origin.recruits[chosen]
    added, first_age = np.zeros(size), np.zeros(size)
    if event := future.mass_mortality:
        added = -np.log1p(-event.kills) * (dying.random(size) < event.chance)
        first_age += event.first_age
    return Luck(multiplier, recruits, added, first_age)


def average_luck(problem: Problem, origin: Origin, future: Future, nudges: np.ndarray) -> Luck:
    """Mean recruitment and no mass mortality. `nudges` are small standard normal deviations."""
    zeros = np.zeros(nudges.shape)
    if future.recruitment == "curve":
        logs = _log_multipliers(origin, future, nudges, keep_mean=False)
        return Luck(np.exp(logs), zeros, zeros, zeros)
    past = origin.multipliers if future.recruitment == "deviations" else origin.recruits
    past = past[:, _resampled_years(problem, future)]
    expected = past.mean(axis=1) + nudges * past.std(axis=1)
    if future.recruitment == "deviations":
        return Luck(expected, zeros, zeros, zeros)
    return Luck(zeros + 1, expected, zeros, zeros)


def _resampled_years(problem: Problem, future: Future) -> np.ndarray:
    """Positions; by default, of the years that have a main deviation, or else of all."""
    if future.recruitment_years:
        weights = year_weights(problem, "future.recruitment_years", future.recruitment_years)
        return np.flatnonzero(weights)
    main = problem.data.recruitment.penalised[-problem.shape.years :] > 0
    return np.flatnonzero(main | ~main.any())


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
