import json

import numpy as np
import pandas as pd
import pytest

from stockmodel.records.audit import CannotFit
from stockmodel.records.growth import GrowthFit, fit_growth, length_at_age
from stockmodel.records.maturity import MaturityFit, fit_maturity, maturity_at_age, season_year


def test_growth_of_chilean_sardine_matches_r(run, shared):
    file = json.dumps(str(shared / "samples/chilean_sardine_length_at_age.csv"))
    growth = run(f"growth.bootstrap = 0\nsamples = {file}").summary["growth"]
    free, fixed = growth["free_t0"], growth["fixed_t0"]
    names = ("asymptotic_length_mm", "k", "t0")
    assert [free[n] for n in names] == pytest.approx([172.965, 0.79127, -0.25809], rel=5e-5)
    assert [fixed[n] for n in names] == pytest.approx([156.565, 1.26165, 0], rel=5e-5)
    assert fixed["delta_aic"] == pytest.approx(38.86, abs=0.005)
    assert free["chosen"] and free["fish"] == 196


def test_weight_maturity_and_gonads_match_r(example):
    """R's nls, glm with MASS::dose.p, and mean, on the females of the simulated samples."""
    weight, ogive = (example.summary[topic]["female"] for topic in ("weight_at_length", "maturity"))
    assert weight["coefficient_kg_cm"] == pytest.approx(5.031984e-6, rel=1e-5)
    assert weight["exponent"] == pytest.approx(3.257184, rel=1e-6)
    found = [ogive[name] for name in ("l50_mm", "l50_se", "l95_mm", "l95_se")]
    assert found == pytest.approx([141.755020, 0.824040, 163.025350, 1.318870], rel=1e-5)
    february = example.tables["gsi"].query("sex == 'female' and month == 2").iloc[0]
    assert [february["gsi"], february["gsi_se"]] == pytest.approx([5.8197752, 0.1108194])


def test_simulated_biology_is_recovered(example, generator):
    truth, summary = generator["TRUTH"], example.summary
    growth = summary["growth"]["free_t0"]
    for name in ("asymptotic_length_mm", "k", "t0"):
        se = (growth[f"{name}_upper"] - growth[f"{name}_lower"]) / 3.92
        assert growth[name] == pytest.approx(truth["growth"][name], abs=3 * se)
    assert growth["cv"] == pytest.approx(truth["growth"]["cv"], rel=0.07)
    for sex in ("female", "male"):
        ogive, weight = summary["maturity"][sex], summary["weight_at_length"][sex]
        for name, value in zip(("l50", "l95"), truth["l50_l95_mm"][sex], strict=True):
            assert ogive[f"{name}_mm"] == pytest.approx(value, abs=3 * ogive[f"{name}_se"])
        exponent = truth["weight_kg_cm"][sex][1]
        assert weight["exponent"] == pytest.approx(exponent, abs=3 * weight["exponent_se"])
    assert summary["fraction_female"] == pytest.approx(truth["fraction_female"], abs=0.025)


@pytest.mark.parametrize("truth", [(60, 3.0, -0.05), (180, 0.6, -0.5), (2500, 0.04, -2.0)])
def test_growth_is_found_at_any_scale(truth):
    age = np.linspace(0.1, 3, 40) / truth[1]
    fit = fit_growth(age, length_at_age(np.array(truth), age), None, 30)
    assert fit.parameters == pytest.approx(truth, rel=1e-6)


def test_bootstrap_intervals_match_the_normal_approximation(run):
    from scipy.optimize import curve_fit

    rng = np.random.default_rng(2)
    age = rng.uniform(0.5, 8, 600)
    length = 180 * (1 - np.exp(-0.6 * (age + 0.5))) + rng.normal(0, 6, len(age))
    fit = run(samples=pd.DataFrame({"age_years": age, "length_mm": length})).tables["growth"]
    _, covariance = curve_fit(lambda t, *p: length_at_age(np.array(p), t), age, length, (180, 1, 0))
    width = fit["k_upper"][0] - fit["k_lower"][0]
    assert width == pytest.approx(3.92 * np.sqrt(covariance[1, 1]), rel=0.15)


@pytest.mark.parametrize(
    ("age", "length", "message"),
    [
        (np.arange(4.0), np.arange(4.0), "too few fish: 4, where at least 30"),
        (np.tile([1.0, 2], 20), np.tile([90.0, 120], 20), "too few different ages"),
        (np.arange(40.0), 50 + np.arange(40.0), "does not level off"),
        (np.arange(5.0, 45), 200 - 200 * np.exp(-np.arange(5.0, 45)), "hardly changes"),
        (np.arange(40.0), 200 - np.arange(40.0), "does not level off"),
    ],
)
def test_growth_says_why_it_cannot_be_fitted(age, length, message):
    with pytest.raises(CannotFit, match=message):
        fit_growth(age, length, None, 30)


@pytest.mark.parametrize(
    ("mature", "message"),
    [
        (np.arange(40) > 0, "too few immature fish: 1"),
        (np.arange(40) > 20, "do not overlap"),
        (np.arange(40) % 2 == 0, "does not clearly rise"),
    ],
)
def test_maturity_says_why_it_cannot_be_fitted(mature, message):
    with pytest.raises(CannotFit, match=message):
        fit_maturity(100.0 + np.arange(40), mature, 30)


def test_december_belongs_to_the_season_that_ends_next_year():
    year, month = pd.Series([2019, 2020, 2020]), pd.Series([12, 1, 11])
    assert season_year(year, month, [11, 12, 1]).tolist() == [2020, 2020, 2021]
    assert season_year(year, month, [11, 12]).tolist() == [2019, 2020, 2020]


def test_without_spread_maturity_at_age_is_the_ogive_at_mean_length():
    growth = GrowthFit(100, 200, np.log(2), 0, 0, 0, 0)  # 100 mm at age 1 and 150 mm at age 2.
    ogive = MaturityFit(100, 100, 0, 0, 0, 150, 0, 0, 0)
    assert maturity_at_age(ogive, growth, np.arange(3.0)) == pytest.approx([0, 0.5, 0.95])
