"""A stock that is fitted to lengths and discards, and all that follows from its fit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockmodel
from stockmodel.advice.mse.extension import extend
from stockmodel.diagnostics.variants import peeled, without_source
from stockmodel.posterior.derived import (
    likelihood_terms,
    observation_table,
    pointwise_log_likelihood,
)
from stockmodel.problem.sources import data_sources
from tests.stockmodel.samples.measured_stock import DISCARD_SE, TRUTH, write_stock

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measured")
    biomass = write_stock(folder)
    return stockmodel.fit(stockmodel.load(folder / "model.toml")), biomass


@pytest.fixture
def fit(stock):
    return stock[0]


def test_growth_selectivity_and_retention_are_recovered(stock):
    fit, biomass = stock
    assert fit.converged
    found = fit.parameters.set_index("parameter").loc[list(TRUTH)]
    assert ((found["value"] - pd.Series(TRUTH)).abs() < 3 * found["se"]).all()
    assert (found["se"] < 0.04 * found["value"]).all()
    np.testing.assert_allclose(fit.timeseries["spawning_biomass"], biomass, rtol=0.1)


def test_the_checks_cover_every_kind_of_data(fit, tmp_path):
    found = stockmodel.diagnose(fit, peels=2, replicates=20)
    outcomes = {verdict.check: verdict.outcome for verdict in found.verdicts}
    for source in data_sources(fit.problem):
        assert outcomes[f"Size of residuals, {source}"] == "passed"
        assert outcomes[f"Refit without {source}"] == "passed"
    assert outcomes["Runs test, trawl mean length"] == outcomes["Self-test, bias"] == "passed"
    found.save(tmp_path)
    assert (tmp_path / "figures/diagnostics_size_residuals.png").exists()
    assert set(pd.read_csv(tmp_path / "size_residuals.csv")["partition"]) == {
        "retained",
        "discarded",
    }


def test_a_peel_drops_the_last_years_of_every_kind(fit):
    problem = peeled(fit.problem, 3)
    last = {each.kind: each.used_rows(problem).year.max() for each in data_sources(problem)}
    assert last.pop("size_at_age") == 2010 - 2001
    assert set(last.values()) == {2013 - 2001} and len(last) == 5


def test_growth_is_held_once_nothing_informs_it(fit):
    problem, rate = fit.problem, fit.problem.slot("growth.rate")
    for source in data_sources(problem):
        if source.kind not in ("index", "discards"):
            assert problem.estimated[rate]
            problem = without_source(problem, source)
    assert not problem.estimated[rate]
    assert problem.estimated[problem.slot("fleets.trawl.retention.inflection")]


def test_francis_weights_undo_overstated_sample_sizes(fit):
    key = "fleets.trawl.lengths"
    table = fit.model.tables[key]
    model = fit.model.with_table(key, table.assign(sample_size=10 * table["sample_size"]))
    result = stockmodel.run_experiment({"runs": [{"name": "Francis", "tune": "francis"}]}, model)
    fleet = result.fits["Francis"].model.settings.fleets["trawl"]
    assert 0.05 < fleet.lengths.sample_size_multiplier < 0.25
    assert 0.3 < fleet.ages_at_length.sample_size_multiplier < 5


def test_the_posterior_has_each_observations_density(fit):
    problem, tables = fit.problem, fit.tables()
    densities = pointwise_log_likelihood(problem, likelihood_terms(fit.outputs.evaluation))
    kinds, discards = observation_table(problem)["kind"], tables["discard_fit"]
    by_hand = stats.lognorm.logpdf(discards["observed"], DISCARD_SE, scale=discards["expected"])
    assert densities[kinds == "discards"] == pytest.approx(by_hand)
    samples = tables["length_fit"].groupby("sample")
    by_hand = [
        stats.multinomial.logpmf(np.rint(200 * seen), 200, expected)
        for seen, expected in (rows[["observed", "expected"]].to_numpy().T for _, rows in samples)
    ]
    assert densities[kinds == "lengths"] == pytest.approx(np.array(by_hand), abs=0.01)


def test_a_strategy_is_tested_on_new_samples_of_every_kind(fit, tmp_path):
    continued = extend(fit.problem, 2, 0, 0.2).continued
    assert all(layers.any() for layers in continued.values()) and len(continued) == 6
    stockmodel.save_model(fit.model, tmp_path / "model")
    (tmp_path / "mse.toml").write_text(MSE)
    (tmp_path / "rule.toml").write_text(RULE)
    case = stockmodel.mse(tmp_path / "mse.toml").performance.iloc[0]
    assert case["refits"] > 0 and case["failed_refits"] == 0


def test_the_report_draws_every_kind(fit, tmp_path):
    fit.save(tmp_path)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert figures >= {
        *("lengths_pooled", "mean_length", "length_residuals", "growth_over_aged_fish"),
        *("mean_age_at_length", "size_at_age", "mean_body_size", "discard_fit"),
    }
    lengths = pd.read_csv(tmp_path / "length_fit.csv")
    assert lengths.groupby("sample")["expected"].sum().to_numpy() == pytest.approx(1)


MSE = """
model = "model/model.toml"
years = 4
replicates = 6
survey.cv = 0.15
procedures.Assessed = { strategy = "rule.toml", estimate = "assessment" }
"""
RULE = """
format_version = 1
name = "Constant rate"

[rule]
kind = "constant_rate"
rate = 0.1

[reference_points]
limit = 500
target = 1000
maximum_exploitation_rate = 0.25
"""
