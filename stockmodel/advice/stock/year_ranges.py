"""Ranges of the model's years, as weights on them."""

import numpy as np

from depm.common.errors import InputError
from depm.common.numbers import year_span
from stockmodel.advice.settings import Future
from stockmodel.problem import Problem


def year_weights(problem: Problem, key: str, years: tuple[int, int] | None) -> np.ndarray:
    """[year]: equal weights on a range of years, by default the last year alone."""
    known = problem.years
    first, last = years or (known[-1], known[-1])
    if first < known[0] or last > known[-1]:
        cause = f"{key}: should lie within the model's years, {known[0]} to {known[-1]}"
        raise InputError(cause, file=problem.model.source)
    inside = (first <= known) & (known <= last)
    return inside / inside.sum()


def span(problem: Problem, weights: np.ndarray) -> str:
    years = problem.years[0] + np.flatnonzero(weights)
    return year_span(years[0], years[-1])


def resampled_years(problem: Problem, future: Future) -> np.ndarray:
    """Positions; by default, of the years that have a main deviation, or else of all.

    The default leaves out year classes that settle after the model, as no data can have seen them.
    """
    if future.recruitment_years:
        weights = year_weights(problem, "future.recruitment_years", future.recruitment_years)
        return np.flatnonzero(weights)
    years = np.flatnonzero(main_years(problem))
    settled = years + min(each.lag for each in problem.shape.calendar.settlements)
    return years[settled < problem.shape.years] if settled[0] < problem.shape.years else years


def main_years(problem: Problem) -> np.ndarray:
    main = problem.data.recruitment.penalised[-problem.shape.years :] > 0
    return main | ~main.any()
