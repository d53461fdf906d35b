"""The Laplace approximation, against TMB and against an integral that can be worked out."""

import json

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import stockmodel
from stockmodel.problem import build_problem
from tests.stockmodel.fitting.random_cases import SELECTIVITY, changes

RANDOM = {"recruitment.deviations.random": True}
SIGMA = "recruitment.sigma"
MEMORY = "recruitment.autocorrelation"


@pytest.fixture(scope="module")
def fit(sardine):
    return stockmodel.fit(sardine.with_changes(RANDOM | {f"{SIGMA}.estimate": True}))


def estimate(fit, name):
    return fit.parameters.set_index("parameter").loc[name, ["value", "se"]].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "base_a",
        "base_b",
        "base_d",
        pytest.param("base_c", marks=pytest.mark.slow),
        pytest.param("adjusted_e", marks=pytest.mark.slow),
    ],
)
def test_a_fit_is_tmbs(sardine, shared, name):
    case = json.loads((shared / "random-effects/expected.json").read_text())["cases"][name]
    fit = stockmodel.fit(sardine.with_changes(changes(name, case)))
    assert fit.converged
    summary, series = fit.summary(), fit.timeseries
    assert summary["random_effects"] == case["random_effects"]
    assert summary["marginal_objective"] == pytest.approx(case["marginal_nll"], abs=1e-4)
    for ours, theirs, tolerance in (
        ("spawning_biomass", "spawning_biomass", 1e-4),
        ("spawning_biomass_se", "spawning_biomass_se", 3e-3),
        ("recruitment_deviation_se", "deviations_se", 3e-3),
    ):
        np.testing.assert_allclose(series[ours], case[theirs][:26], rtol=tolerance)
    names = {
        "log_r0": "recruitment.log_r0",
        "sigma": SIGMA,
        "rho": MEMORY,
        "sigma_selectivity": f"{SELECTIVITY}.deviations.sd.0",
    }
    for key in (key for key in names if case.get(f"{key}_se")):
        assert estimate(fit, names[key]) == pytest.approx([case[key], case[f"{key}_se"]], rel=5e-3)
    if "selectivity_se" in case:
        errors = fit.parameters["se"][fit.problem.roles == "selectivity"]
        np.testing.assert_allclose(errors, case["selectivity_se"], rtol=0.01)


def test_the_summary_gives_the_marginal_objective_and_aic(fit):
    summary = fit.summary()
    assert summary["marginal_objective"] == pytest.approx(4.44289, abs=1e-4)  # TMB's.
    assert (summary["fixed_effects"], summary["random_effects"]) == (8, 26)
    assert summary["aic"] == pytest.approx(2 * 4.44289 + 16, abs=1e-3)
    assert fit.tables()["likelihood"]["value"].sum() == pytest.approx(4.44289, abs=1e-4)


def test_a_penalised_fit_has_no_marginal_objective(sardine_fit):
    assert "marginal_objective" not in sardine_fit.summary()
    assert "laplace" not in sardine_fit.objective


def test_with_no_data_the_random_effects_integrate_to_one(fit):
    problem = fit.problem
    data = problem.data
    problem = problem.with_estimated(np.array(problem.names)[~problem.random], False).with_data(
        indices=tuple(each._replace(weight=0.0) for each in data.indices),
        compositions=tuple(each._replace(weight=0.0) for each in data.compositions),
        weights=data.weights._replace(ballpark=0 * data.weights.ballpark),
    )
    blind = stockmodel.fit(problem.with_values({"recruitment.log_r0": 19.0}))
    assert blind.summary()["marginal_objective"] == pytest.approx(0, abs=1e-5)
    assert blind.timeseries["recruitment_deviation_se"].to_numpy() == pytest.approx(
        estimate(fit, SIGMA)[0], rel=1e-4
    )


def autoregressive(size, memory):
    return memory ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def test_the_densities_are_those_of_correlated_normal_variables(sardine):
    from stockmodel.engine import random_effects

    yearly = {"years": [2000, 2005], "sd": 0.3, "autocorrelation": -0.4, "random": True}
    surface = {"years": [2000, 2003], "ages": [1, 3], "sd": 0.2, "random": True}
    surface |= {"year_correlation": 0.7, "age_correlation": 0.3}
    stated = {f"{SELECTIVITY}.peak.deviations": yearly, f"{SELECTIVITY}.deviations": surface}
    problem = build_problem(sardine.with_changes(RANDOM | stated | {MEMORY: 0.6}))
    values = problem.values + problem.random * np.random.default_rng(0).normal(
        size=len(problem.names)
    )
    shape, slots = problem.shape, [each.slots.ravel() for each in problem.random_sets]
    ours = (
        random_effects.recruitment_density(shape, values, values[slots[0]], np.ones(26)),
        random_effects.yearly_density(shape.deviating[0], values),
        random_effects.age_year_density(shape.selectivity[0].deviations, values),
    )
    covariances = (
        0.8**2 * autoregressive(26, 0.6),
        autoregressive(6, -0.4),
        np.kron(autoregressive(4, 0.7), autoregressive(3, 0.3)),
    )
    for found, at, covariance in zip(ours, slots, covariances, strict=True):
        density = multivariate_normal(cov=covariance).logpdf(values[at])
        assert found == pytest.approx(-density - len(at) / 2 * np.log(2 * np.pi))


def test_a_variance_that_goes_to_zero_is_reported(fit):
    """The data are made exactly those of a stock without deviations."""
    problem = fit.problem.with_values(np.where(fit.problem.random, 0, fit.problem.values))
    problem = problem.with_values({SIGMA: 0.01, "recruitment.log_r0": 16.6})
    steady = stockmodel.evaluate(problem).outputs.evaluation
    (index,), (ages,) = problem.data.indices, problem.data.compositions
    problem = problem.with_data(
        indices=(index._replace(observed=steady.indices[0].expected),),
        compositions=(ages._replace(observed=steady.compositions[0].expected),),
    )
    found = stockmodel.fit(problem.with_values({SIGMA: 0.5}))
    assert found.converged
    assert any(text.startswith(f"A variance went to zero: {SIGMA}") for text in found.warnings)
    assert not any("variance" in text for text in fit.warnings)


def test_a_profile_of_sigma_is_of_the_marginal_objective(fit):
    (profile,) = stockmodel.run_profiles(fit, {SIGMA: [0.3, 0.8, 1.5]}).profiles
    objectives = profile.table["objective"].to_numpy()
    assert 4.4428 < objectives[1] < 4.525  # TMB with σ free, and with σ and selectivity fixed.
    assert not profile.warnings()
    assert objectives[[0, 2]].min() > objectives[1] + 2
    assert profile.components.sum(axis=1).to_numpy() == pytest.approx(objectives)


def test_a_peel_is_the_fit_without_its_last_data(fit):
    from stockmodel.diagnostics.variants import peeled

    model = fit.model
    for key in ("fleets.depm.index", "fleets.commercial.ages"):
        table = model.tables[key]
        model = model.with_table(key, table.assign(used=table["year"] <= 2014))
    fits = [stockmodel.fit(each, standard_errors=False) for each in (model, peeled(fit.problem, 3))]
    assert fits[0].objective["total"] == pytest.approx(fits[1].objective["total"], abs=1e-4)


def test_the_future_draws_sigma_and_keeps_mean_recruitment(fit):
    from stockmodel.advice.settings import Future
    from stockmodel.advice.stock.fitted import prepare_stock

    origin = prepare_stock(fit, Future()).draw(3000, np.random.default_rng(0)).origin
    assert [origin.sigma.mean(), origin.sigma.std()] == pytest.approx(
        estimate(fit, SIGMA), rel=0.08
    )
    # Nothing is known of the last year class, so on average it is what the curve gives.
    assert origin.multipliers[:, -1].mean() == pytest.approx(1, abs=0.06)


def test_a_saved_fit_opens_whole(fit, tmp_path):
    fit.save(tmp_path, report=False)
    again = stockmodel.load_fit(tmp_path)
    assert again.summary()["aic"] == pytest.approx(fit.summary()["aic"])
    np.testing.assert_allclose(again.timeseries, fit.timeseries, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"recruitment.deviations.estimate": False}, "random: needs estimate = true"),
        ({MEMORY: 1.0}, "should be between -1 and 1"),
        (
            {
                f"{SELECTIVITY}.deviations": {
                    "years": [2000, 2003],
                    "ages": [1, 3],
                    "sd": 0.2,
                    "age_correlation": {"estimate": True},
                }
            },
            "can be estimated only with random = true",
        ),
    ],
)
def test_what_cannot_be_random_is_refused(sardine, stated, cause):
    with pytest.raises(stockmodel.InputError, match=cause):
        build_problem(sardine.with_changes(RANDOM | stated))
