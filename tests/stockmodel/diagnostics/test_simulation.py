"""Simulated data have the means and variances that their likelihoods state."""

from dataclasses import replace

import numpy as np
import pytest

from stockmodel.problem import build_problem
from stockmodel.problem.simulation import (
    simulate_composition,
    simulate_index,
    simulate_observations,
    simulate_recruitment,
)
from tests.stockmodel.ss3.comparing import evaluate_model

DRAWS = 3000


def index_draws(fit, values=None, error="lognormal", **changes):
    problem, generator = fit.problem.with_values(values or {}), np.random.default_rng(1)
    shape = replace(problem.shape.indices[0], error=error)
    data, found = problem.data.indices[0]._replace(**changes), fit.outputs.evaluation.indices[0]
    draws = [simulate_index(shape, data, found, problem.values, generator) for _ in range(DRAWS)]
    return np.array([each.observed[0] for each in draws]), found.expected[0]


@pytest.mark.parametrize(
    ("error", "mean", "sd"),
    [
        ("lognormal", 0, 0.15),
        ("lognormal_mean", -0.01125, 0.15),
        ("student_t", 0, 0.15 * 1.25**0.5),
    ],
)
def test_index_errors_on_logs(small, error, mean, sd):
    draws, expected = index_draws(small, error=error, degrees_of_freedom=10)
    assert np.log(draws / expected).mean() == pytest.approx(mean, abs=0.003)
    assert np.log(draws / expected).std() == pytest.approx(sd, rel=0.02)


def test_normal_index_errors(small):
    draws, expected = index_draws(small, error="normal")
    assert (draws - expected).std() == pytest.approx(0.15, rel=0.02)


def test_correlated_index_errors(small):
    correlation = 0.6 + 0.4 * np.eye(16)
    values = {"fleets.survey.index.independent_se": 0.1}
    draws, _ = index_draws(small, values, correlation=correlation)
    expected = 0.15**2 * correlation + 0.1**2 * np.eye(16)
    np.testing.assert_allclose(np.cov(np.log(draws.T)), expected, atol=0.003)


@pytest.mark.parametrize(("likelihood", "size"), [("multinomial", 150), ("dirichlet_linear", 30)])
def test_age_samples_vary_as_their_effective_size_says(small, likelihood, size):
    shape = replace(small.problem.shape.compositions[0], likelihood=likelihood)
    data, found = small.problem.data.compositions[0], small.outputs.evaluation.compositions[0]
    found = found._replace(effective_size=np.full_like(found.effective_size, size))
    generator = np.random.default_rng(1)
    draws = np.array(
        [simulate_composition(shape, data, found, generator).observed for _ in range(500)]
    )
    scaled = (draws - found.expected) / np.sqrt(found.expected * (1 - found.expected) / size)
    assert np.abs(scaled.mean(axis=0)).max() < 0.2
    assert scaled.std() == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("size", [0.4, 1.0])
def test_a_lone_fish_follows_the_expected_shares_under_a_dirichlet(small, size):
    shape = replace(small.problem.shape.compositions[0], likelihood="dirichlet_linear")
    data, found = small.problem.data.compositions[0], small.outputs.evaluation.compositions[0]
    data = data._replace(sample_size=np.full_like(data.sample_size, size))
    found = found._replace(effective_size=data.sample_size * (1 + 3 * size) / (4 * size))
    generator = np.random.default_rng(1)
    draws = [simulate_composition(shape, data, found, generator).observed for _ in range(300)]
    np.testing.assert_allclose(np.mean(draws, (0, 1, 2)), found.expected.mean((0, 1)), atol=0.02)


def test_where_f_is_a_parameter_the_catch_is_that_of_the_simulated_stock(small):
    key, generator = "fleets.trawl.catch", np.random.default_rng(1)
    table = small.model.tables[key].assign(log_se=0.01)
    table["start_f"] = np.where(table["year"] > 2004, 0.3, np.nan)
    initial = [{"catch": 1.0, "log_se": 0.01, "f": 0.1}]
    model = small.model.with_table(key, table).with_changes({f"{key}.initial": initial})
    truth = evaluate_model(model)
    recorded, history = truth.problem.data.catch, truth.outputs.evaluation.history
    catch = simulate_observations(truth.problem, truth.outputs.evaluation, generator).data.catch
    np.testing.assert_array_equal(catch.observed[:4], recorded.observed[:4])
    np.testing.assert_allclose(catch.observed[4:], history.years.catch[4:], rtol=0.04)
    np.testing.assert_allclose(catch.initial, history.initial.catch, rtol=0.04)


def test_late_random_effects_keep_their_whole_variance_whatever_the_late_weight(small):
    deviations = {"random": True, "years": [2001, 2012], "late_weight": 25}
    problem = build_problem(small.model.with_changes({"recruitment.deviations": deviations}))
    generator, slots = np.random.default_rng(1), problem.roles == "recruitment_deviation"
    draws = [simulate_recruitment(problem, generator) for _ in range(300)]
    assert np.std([each.values[slots][-4:] for each in draws]) == pytest.approx(0.5, rel=0.1)
    assert np.all(draws[0].data.recruitment.bias_adjustment == 1)


def test_new_recruitment_has_the_stated_spread_and_memory(small):
    problem = small.problem.with_values({"recruitment.autocorrelation": 0.5})
    generator, slots = np.random.default_rng(1), problem.roles == "recruitment_deviation"
    draws = np.array([simulate_recruitment(problem, generator).values[slots] for _ in range(2000)])
    assert draws.std() == pytest.approx(0.5, rel=0.03)
    assert np.mean(draws[:, 1:] * draws[:, :-1]) / 0.25 == pytest.approx(0.5, abs=0.03)
    assert np.all(simulate_recruitment(problem, generator).data.recruitment.bias_adjustment == 1)
