from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import depm
from depm.production.models import MODELS, fit_model
from depm.production.negative_binomial import _polygammas
from depm.resampling import resample_counts

HERE = Path(__file__).parent
COHORTS = pd.read_csv(HERE / "patchy_cohorts.csv", comment="#")
AGE, DENSITY, ONE_EGG = (COHORTS[name].to_numpy() for name in ("age_days", "density", "one_egg"))
BY_AGE = [name for name in MODELS if name != "mean-density"]
CASES = {
    "plain": {},
    "one-egg": {"add_one_egg": True},
    "regression": {"area_weights": "regression"},
    "densities": {"area_weights": "densities"},
}


@pytest.mark.parametrize("r", pd.read_csv(HERE / "patchy_expected.csv").to_dict("records"), ids=str)
def test_agrees_with_r(r):
    fit = depm.estimate_production(COHORTS, r["model"], compare=False, **CASES[r["case"]])
    assert fit.production["p0"][0] == pytest.approx(r["p0"], rel=1e-4)
    assert fit.production["z"][0] == pytest.approx(r["z"], abs=1e-4)


def test_agrees_with_r_on_sole(shared):
    expected = pd.read_csv(shared / "eggs/sole_expected.csv")
    found = depm.estimate_production(shared / "eggs/sole_cohorts.csv", compare=False).production
    both = expected.merge(found, on=["survey", "model"], suffixes=("_r", ""))
    assert len(both) == 24
    np.testing.assert_allclose(both["p0"], both["p0_r"], rtol=1e-5)
    np.testing.assert_allclose(both["z"], both["z_r"], atol=1e-5)


@pytest.mark.parametrize("name", BY_AGE)
def test_a_batch_of_weights_equals_fitting_each_resample(name):
    counts = resample_counts(np.random.default_rng(1), 40, len(AGE))
    batch = fit_model(name, AGE, DENSITY, counts, one_egg=ONE_EGG)
    for row in range(0, 40, 5):
        drawn = np.repeat(np.arange(len(AGE)), counts[row].astype(int))
        alone = fit_model(name, AGE[drawn], DENSITY[drawn], one_egg=ONE_EGG[drawn])
        assert (batch.p0[row], batch.z[row]) == pytest.approx((alone.p0[0], alone.z[0]), rel=1e-6)


@pytest.mark.parametrize("name", ["exponential", "quasi-mu", "quasi-mu2", "nb1", "nb2"])
@pytest.mark.parametrize("z", [-2.0, 0.0, 0.5, 23.5])
def test_an_exact_curve_is_recovered_however_steep(name, z):
    age = np.linspace(0.02, 0.6 if z > 10 else 2, 50)
    fit = fit_model(name, age, 300 * np.exp(-z * age), np.ones((20, 50)))
    np.testing.assert_allclose(fit.p0, 300, rtol=1e-6)
    np.testing.assert_allclose(fit.z, z, atol=1e-6)


@pytest.mark.parametrize("name", ["nb1", "nb2"])
@pytest.mark.parametrize("z", [None, 0.3])
def test_negative_binomials_maximise_their_likelihood(name, z):
    def cost(parameters):
        mean = np.exp(parameters[0] - (parameters[1] if z is None else z) * AGE)
        size = np.exp(-parameters[2]) * (mean if name == "nb1" else 1)
        gammas = special.gammaln(DENSITY + size) - special.gammaln(size)
        share = size / (size + mean)
        return -np.sum(gammas + size * np.log(share) + DENSITY * np.log1p(-share))

    best = optimize.minimize(cost, [4, 0.5, 1], method="Nelder-Mead", tol=1e-9).x
    fit = fit_model(name, AGE, DENSITY, z=z)
    assert (fit.p0[0], fit.dispersion[0]) == pytest.approx(np.exp(best[::2]), rel=1e-4)
    assert fit.z[0] == pytest.approx(best[1] if z is None else z, abs=1e-4)


def test_polygammas_agree_with_scipy():
    x = np.geomspace(1e-4, 1e7, 200)
    digamma, trigamma = _polygammas(x)
    np.testing.assert_allclose(digamma, special.digamma(x), atol=1e-7)
    np.testing.assert_allclose(trigamma, special.polygamma(1, x), rtol=1e-7)


@pytest.mark.parametrize("name", BY_AGE)
def test_one_age_gives_no_fit(name):
    assert not fit_model(name, [0.7] * 5, [3, 9, 0, 40, 7], one_egg=1.0).converged[0]


@pytest.mark.parametrize("name", ["exponential", "quasi-mu", "quasi-mu2", "nb1", "nb2"])
def test_eggs_only_at_the_youngest_age_give_no_finite_z(name):
    assert not fit_model(name, [0.2, 0.2, 1.2, 1.2], [30, 50, 0, 0]).converged[0]


def test_mean_density_by_hand():
    fit = fit_model("mean-density", 0, [[50, 150]] * 2, z=[0.5, 0])
    assert fit.p0 == pytest.approx([100 * 0.5 / (1 - np.exp(-1)), 50])
