"""The run that fits the 2020 pooled index, and an assessment that starts from the survey."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import depm
import stockmodel
from stockmodel.assessment.settings import read_assessment
from stockmodel.assessment.survey import model_with_survey
from stockmodel.commands import main
from stockmodel.problem import build_problem

INDEPENDENT = "fleets.depm.index.independent_se"
ONLY_ADVICE = {
    "sensitivity": {"experiments": [], "profiles": []},
    "diagnostics": {"checks": [], "jitter": 0},
    "advice.replicates": 200,
}


@pytest.fixture(scope="module")
def pooled(root):
    return stockmodel.fit(stockmodel.load(root / "runs/pooled-2020.toml"))


@pytest.fixture(scope="module")
def from_survey(root):
    return {
        "model": str(root / "runs/pooled-2020.toml"),
        "depm.source": str(root / "inputs/depm_parameters_yearly.csv"),
        "depm.pooled": str(root / "inputs/depm_parameters_pooled.csv"),
    }


def normal_term(fit, table):
    """The multivariate normal's negative log density, without its constant."""
    correlation = table[[f"correlation_{year}" for year in table["year"]]].to_numpy()
    independent = fit.parameters.set_index("parameter")["value"][INDEPENDENT]
    covariance = correlation * np.outer(table["log_se"], table["log_se"])
    covariance += independent**2 * np.eye(len(table))
    expected = fit.timeseries.set_index("year")["total_spawning_biomass"][table["year"]]
    density = multivariate_normal(np.log(expected), covariance).logpdf(np.log(table["biomass"]))
    return -density - 0.5 * len(table) * np.log(2 * np.pi)


def test_the_pooled_run_converges_and_states_its_provisional_catch(pooled):
    assert pooled.converged
    assert pooled.parameters.set_index("parameter")["estimated"][INDEPENDENT]
    assert INDEPENDENT not in pooled.checks.at_bounds
    assert "catch of 2018–2020 is not yet known" in pooled.warnings[0]


def test_the_prior_follows_from_the_published_parameters(pooled, root):
    yearly = depm.estimate_index(root / "inputs/depm_parameters_yearly.csv").index
    index = pd.read_csv(root / "inputs/depm_index_2020_pooled.csv")
    scatter = np.log(yearly["biomass"] / index["biomass"]).var()
    variance = scatter - np.mean(yearly["log_se"] ** 2)
    prior = pooled.model.settings.fleets["depm"].index.independent_se.prior
    assert prior.mean == pytest.approx(0.5 * np.log(variance), abs=0.01)
    assert prior.sd == pytest.approx(scatter / variance / np.sqrt(2 * 18), abs=0.01)


def test_an_independent_error_that_vanishes_is_pointed_out(pooled):
    free = stockmodel.fit(pooled.model.with_changes({f"{INDEPENDENT}.prior.sd": 100}))
    assert "following the index's noise" in free.warnings[-1]
    assert not pooled.checks.warnings


def test_shared_error_alone_is_refused(root, from_survey):
    with pytest.raises(stockmodel.InputError, match="independent_se"):
        stockmodel.assess(None, from_survey | {"model": str(root / "runs/base.toml")})


def test_the_correlated_likelihood_is_the_multivariate_normal(pooled, root):
    table = pd.read_csv(root / "inputs/depm_index_2020_pooled.csv")
    assert pooled.objective["index"] == pytest.approx(normal_term(pooled, table), abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_it_is_so_for_any_covariance(pooled, root, seed):
    generator = np.random.default_rng(seed)
    table = pd.read_csv(root / "inputs/depm_index_2020_pooled.csv").drop(columns="cv")
    table[list(table.filter(like="correlation_"))] = np.corrcoef(generator.normal(size=(19, 25)))
    table["log_se"] = generator.uniform(0.05, 0.5, 19)
    problem = build_problem(pooled.model.with_table("fleets.depm.index", table))
    result = stockmodel.evaluate(problem.with_values(pooled.problem.values))
    assert result.objective["index"] == pytest.approx(normal_term(result, table), abs=1e-7)


def test_an_assessment_from_the_survey_is_the_pooled_run(pooled, root, from_survey, tmp_path):
    result = stockmodel.assess(None, from_survey | ONLY_ADVICE)
    assert result.fit.objective["total"] == pytest.approx(pooled.objective["total"], abs=1e-5)
    index = pd.read_csv(root / "inputs/depm_index_2020_pooled.csv").set_index("year")
    quota = result.advice.quotas["survey"]
    assert quota.advice.total_spawning_biomass == pytest.approx(index["biomass"][2020])
    names = [path.name for path in result.inputs]
    assert "depm_parameters_pooled.csv" in names
    assert "depm_index_2020_pooled.csv" not in names
    result.save(tmp_path / "out", report=False)
    written = pd.read_csv(tmp_path / "out/depm/index.csv")
    np.testing.assert_allclose(written["biomass"], index["biomass"])


def test_a_less_certain_survey_makes_the_biomass_less_certain(pooled, root, from_survey, tmp_path):
    table = pd.read_csv(from_survey["depm.pooled"])
    table[list(table.filter(like="_sd"))] *= 3
    table.to_csv(tmp_path / "pooled.csv", index=False)
    file = root / "runs/assessment.toml"
    settings = read_assessment(file, from_survey | {"depm.pooled": str(tmp_path / "pooled.csv")})
    wider = stockmodel.fit(model_with_survey(settings, file)[0])
    errors = [fit.timeseries["total_spawning_biomass_se"].iloc[-1] for fit in (pooled, wider)]
    assert errors[1] > 1.2 * errors[0]


def test_the_model_needs_no_index_table_of_its_own(from_survey, tmp_path):
    assert main(["example", str(tmp_path)]) == 0
    base = tmp_path / "runs/base.toml"
    base.write_text(base.read_text().replace('table = "../inputs/depm_index.csv"', ""))
    model, _ = model_with_survey(read_assessment(base, from_survey | {"model": str(base)}), base)
    assert len(model.tables["fleets.depm.index"]) == 19
    assert all(path.exists() for path in model.files)


def test_the_survey_must_have_an_index_to_replace(from_survey):
    with pytest.raises(stockmodel.InputError, match=r"depm\.fleet.*did you mean 'depm'"):
        stockmodel.assess(None, from_survey | {"depm.fleet": "depn"})
