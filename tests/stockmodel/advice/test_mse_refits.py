"""The assessment inside the closed loop."""

import numpy as np
import pytest

import stockmodel
from stockmodel.advice.mse.assessment import Assessor, first_optimum
from stockmodel.advice.mse.extension import extend
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.plans import chance_in
from stockmodel.advice.projection.step import advance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.compiling import compilation_count

REFIT_YEARS = 6


def evaluate(root, changes):
    sizes = {"replicates": 3, "years": REFIT_YEARS}
    return stockmodel.evaluate_strategies(root / "runs/mse-assessment.toml", sizes | changes)


def test_the_extended_model_is_the_original_until_data_arrive(sardine):
    optimum = first_optimum(extend(sardine.problem, REFIT_YEARS, 0, 0.3))
    assert optimum.converged
    assert optimum.objective == pytest.approx(sardine.objective["total"], abs=1e-6)


def test_a_refit_to_precise_surveys_finds_the_true_biomass(sardine):
    stock, extension = (
        prepare_stock(sardine, Future()),
        extend(sardine.problem, REFIT_YEARS, 0, 0.01),
    )
    draws = stock.draw(1, np.random.default_rng(3))
    chance, state = (
        random_chance(sardine.problem, draws.origin, stock.future, 6, 4),
        draws.origin.state,
    )
    truth = draws.values[0], extension.data_for(stock.sampled)
    assessor = Assessor(extension, first_optimum(extension), *truth, 500, (1,))
    counts = []
    for year in range(REFIT_YEARS):
        step = advance(
            sardine.problem.shape, draws.origin.future, state, chance_in(chance, year), [3e4]
        )
        state = step.state
        assessor.observe(step, 0, 1.0)
        assert assessor.estimate() == pytest.approx(
            step.outcome.total_spawning_biomass[0], rel=0.01
        )
        counts.append(compilation_count())
    assert len(set(counts)) == 1
    assert assessor.data.compositions[0].used[0, -REFIT_YEARS:].all()


def test_the_assessment_example(root):
    result = evaluate(root, {})
    assert result.refits.tolist() == [0, 3 * (REFIT_YEARS - 1)] and not result.failed_refits.any()
    assert not np.array_equal(*result.measures)
