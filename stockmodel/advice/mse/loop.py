"""The closed loop: the stock is fished, surveyed and assessed, and the rule sets the next TACC."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockmodel.advice.mse.assessment import Assessor
from stockmodel.advice.projection.plans import Paths, chance_in, gather
from stockmodel.advice.projection.step import Chance, advance
from stockmodel.advice.stock.fitted import Draws
from stockmodel.advice.strategies import Strategy
from stockmodel.engine.shape import ModelShape


@dataclass(frozen=True, eq=False)
class Management:
    """A procedure, ready to run. Years count from 0, the first after the model.

    `known` holds the real estimates (t) by year, from which the loop starts.
    """

    strategy: Strategy
    lag: int
    catches: tuple[float, ...]
    previous_tacc: float
    known: dict[int, float]
    survey_years: frozenset[int]
    log_sd: float
    bias: float
    assessment_years: frozenset[int] | None  # None if the survey drives the rule.


class Run(NamedTuple):
    paths: Paths
    refits: int  # For each replicate.
    failed_refits: np.ndarray  # [replicate]


def run_loop(
    shape: ModelShape,
    draws: Draws,
    chance: Chance,
    survey_noise: np.ndarray,
    management: Management,
    assessors: list[Assessor],
) -> Run:
    """`survey_noise` is standard normal, [year, replicate].

    The TACC is held until a new estimate arrives, and so also after a refit that fails.
    """
    years, count = survey_noise.shape
    log_sd, lag = management.log_sd, management.lag
    errors = management.bias * np.exp(log_sd * survey_noise - log_sd**2 / 2)
    estimates = {year: np.full(count, value) for year, value in management.known.items()}
    estimates[-lag] = estimates[max((y for y in estimates if y <= -lag), default=min(estimates))]
    state, tacc = draws.origin.state, np.full(count, management.previous_tacc)
    outcomes, intended, refits, failed = [], [], 0, np.zeros(count, int)
    waiting = np.full(count, np.nan)
    for year in range(years):
        waiting = estimates.pop(year - lag, waiting)
        if year < len(management.catches):
            tacc = np.full(count, management.catches[year])
        else:
            tacc = np.where(np.isnan(waiting), tacc, management.strategy.tacc(waiting, tacc))
            waiting = np.full(count, np.nan)
        step = advance(shape, draws.origin.future, state, chance_in(chance, year), tacc)
        state, surveyed = step.state, year in management.survey_years
        outcomes.append(step.outcome)
        intended.append(tacc)
        if management.assessment_years is None:
            if surveyed:
                estimates[year] = step.outcome.total_spawning_biomass * errors[year]
            continue
        for row, assessor in enumerate(assessors):
            assessor.observe(step, row, errors[year, row] if surveyed else None)
        if year in management.assessment_years and year + lag < years:
            estimates[year] = np.array([assessor.estimate() for assessor in assessors])
            refits, failed = refits + 1, failed + np.isnan(estimates[year])
    return Run(gather(outcomes, intended), refits, failed)
