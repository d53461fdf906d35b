"""The assessment inside the closed loop."""

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.mse.assessment import Assessor, first_optimum
from stockmodel.advice.mse.extension import extend
from stockmodel.advice.mse.observing import Observer, Truth, matching_sources
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.plans import chance_in
from stockmodel.advice.projection.step import advance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies.settings import Indicator
from stockmodel.compiling import compilation_count
from stockmodel.problem import build_problem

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
    values, data = extension.values_from(draws.values[0]), extension.data_for(stock.sampled)
    observer = Observer(extension, Truth(extension.problem, values, data), 500, (1,))
    assessor = Assessor(extension, first_optimum(extension), observer)
    counts = []
    for year in range(REFIT_YEARS):
        step = advance(
            sardine.problem.shape, draws.origin.future, state, chance_in(chance, year), [3e4]
        )
        state = step.state
        observer.observe(step, 0, 1.0)
        assert assessor.assess(Indicator()).indicator == pytest.approx(
            step.outcome.total_spawning_biomass[0], rel=0.01
        )
        counts.append(compilation_count())
    assert len(set(counts)) == 1
    assert observer.data.compositions[0].used[0, -REFIT_YEARS:].all()


def test_the_assessment_example(root):
    result = evaluate(root, {})
    assert result.refits.tolist() == [0, 3 * (REFIT_YEARS - 1)] and not result.failed_refits.any()
    assert not np.array_equal(*result.measures)


def test_a_rule_in_f_follows_the_assessment_and_not_the_truth(root):
    """With precise data, the right model holds F near its target, and a wrong M does not."""
    rule = {"set": {"rule": {"kind": "constant_f", "f": {"spr": 0.6}}}}
    procedures = {
        "Truth": rule | {"survey": {"cv": 0}},
        "Right": rule | {"estimate": "assessment"},
        "High M": rule | {"estimate": "assessment", "assessment": {"set": {"M": 0.8}}},
    }
    changes = {"procedures": procedures, "survey.cv": 0.02, "age_sample_size": 2000}
    changes |= {"scenarios.Calm.sigma": 0.05, "draw_parameters": False, "replicates": 2}
    truth, right, wrong = evaluate(root, changes | {"catch": 40_000}).performance["mean_catch"]
    assert right == pytest.approx(truth, rel=0.08) and wrong > 1.2 * right


def test_an_assessment_must_fit_data_that_the_operating_model_can_give(sardine):
    blind = build_problem(sardine.model.with_changes({"fleets.commercial.ages": None}))
    with pytest.raises(InputError, match="fits the commercial ages, which the operating model"):
        matching_sources(extend(sardine.problem, 2, 0, 0.3), extend(blind, 2, 0, 0.3).problem)
