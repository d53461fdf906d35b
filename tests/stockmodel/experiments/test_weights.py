import gzip
import statistics

import numpy as np
import pytest

from stockmodel import run_experiment
from stockmodel.experiments.misfit import composition_samples
from stockmodel.experiments.tuning import deviation_shares
from stockmodel.experiments.weights import MULTIPLIERS, fit_bias_ramp

OBSERVED = np.array([[0.5, 0.25, 0.25], [0.1, 0.5, 0.4], [0.25, 0.6, 0.15]])
EXPECTED = np.tile([0.25, 0.5, 0.25], (3, 1))
SIZES = np.array([8.0, 50.0, 200.0])
AGES = np.array([1.0, 2.0, 3.0])


def test_francis_by_hand():
    # Mean ages 1.75, 2.3 and 1.9 against 2, with errors 0.25, 0.1 and 0.05, give residuals of
    # -1, 3 and -2. Their variance is 14 / 2.
    assert MULTIPLIERS["francis"](OBSERVED, EXPECTED, SIZES, AGES) == pytest.approx(1 / 7)


def test_mcallister_ianelli_by_hand():
    # 0.625 over squared errors of 0.125, 0.045 and 0.02 gives sizes 5, 13.9 and 31.25.
    harmonic_mean = 3 / (0.2 + 0.072 + 0.032)
    found = MULTIPLIERS["mcallister_ianelli"](OBSERVED, EXPECTED, SIZES, AGES)
    assert found == pytest.approx(harmonic_mean / 86)


@pytest.mark.parametrize("method", MULTIPLIERS)
def test_an_overstated_sample_size_is_recovered(method):
    generator = np.random.default_rng(1)
    expected = generator.dirichlet(np.full(6, 5.0), 4000)
    observed = generator.multinomial(50, expected) / 50
    found = MULTIPLIERS[method](observed, expected, np.full(4000, 200.0), np.arange(6.0))
    assert found == pytest.approx(0.25, rel=0.06)


def report_lines(shared, name):
    with gzip.open(shared / "ss3" / name / "reference/Report.sso.gz", "rt") as file:
        return [line.split() for line in file]


def test_mcallister_ianelli_matches_ss3s_recommendation(shared, iberian):
    lines = report_lines(shared, "iberian-sardine-2025")
    start = lines.index(["Age_Comp_Fit_Summary"])
    recommended = {row[-1]: float(row[2]) for row in lines[start + 2 : start + 4]}
    formula = MULTIPLIERS["mcallister_ianelli"]
    found = {key.fleet: formula(*each) for key, each in composition_samples(iberian).items()}
    assert found == pytest.approx(recommended, rel=1e-3)


def test_francis_weights_and_the_ramp_match_those_worked_in_r_from_ss3s_output(iberian):
    found = [MULTIPLIERS["francis"](*each) for each in composition_samples(iberian).values()]
    assert found == pytest.approx([0.659677, 1.070463], rel=1e-3)
    corners, height = fit_bias_ramp(*deviation_shares(iberian)[:2])
    assert corners == pytest.approx([1971.483, 1976.652, 2023.796, 2026.751], abs=0.02)
    assert height == pytest.approx(0.9618, abs=1e-3)


def test_shares_follow_from_ss3s_standard_errors(shared, sardine):
    rows = [row for row in report_lines(shared, "sardine-2017") if len(row) > 11]
    errors = {int(row[1][-4:]): float(row[10]) for row in rows if row[1].startswith("Main_RecrDev")}
    years, shares, _ = deviation_shares(sardine)
    assert shares == pytest.approx([1 - (errors[year] / 0.8) ** 2 for year in years], abs=0.01)


@pytest.mark.parametrize(
    ("corners", "height"), [([1972.5, 1984, 2008, 2015.5], 0.8), ([1950, 1990, 1995, 2030], 0.45)]
)
def test_a_known_ramp_is_recovered(corners, height):
    years = np.arange(1965.0, 2021.0)
    found, maximum = fit_bias_ramp(years, np.interp(years, corners, [0, height, height, 0]))
    assert found == pytest.approx(corners, abs=0.05)
    assert maximum == pytest.approx(height, abs=1e-3)


def test_a_level_ramp_covers_the_years_and_no_more():
    corners, height = fit_bias_ramp(np.arange(2000.0, 2020.0), np.full(20, 0.7))
    assert corners == pytest.approx([1999, 2000, 2019, 2020], abs=0.01)
    assert height == pytest.approx(0.7)


@pytest.fixture(scope="module")
def tuned(root, sardine):
    result = run_experiment(root / "runs" / "tuning.toml", sardine)
    assert result.converged
    return result


def test_francis_ends_with_mean_age_residuals_of_unit_variance(tuned):
    residuals = []
    for _, rows in tuned.fits["Francis"].tables()["age_fit"].groupby("year"):
        mean = (rows.age * rows.expected).sum()
        variance = (rows.age**2 * rows.expected).sum() - mean**2
        error = np.sqrt(variance / rows.sample_size.iloc[0])
        residuals.append(((rows.age * rows.observed).sum() - mean) / error)
    assert statistics.variance(residuals) == pytest.approx(1, abs=2e-3)


def test_mcallister_ianelli_ends_with_sizes_that_are_effective(tuned):
    samples = [
        rows for _, rows in tuned.fits["McAllister-Ianelli"].tables()["age_fit"].groupby("year")
    ]
    effective = [
        (s.expected * (1 - s.expected)).sum() / ((s.observed - s.expected) ** 2).sum()
        for s in samples
    ]
    used = statistics.mean(rows.sample_size.iloc[0] for rows in samples)
    assert statistics.harmonic_mean(effective) == pytest.approx(used, rel=2e-3)


def test_dirichlet_multinomial_finds_a_weight_like_the_iterated_ones(tuned):
    fit = tuned.fits["Dirichlet-multinomial"]
    ages = fit.tables()["age_fit"]
    francis = tuned.fits["Francis"].model.settings.fleets["commercial"].ages.sample_size_multiplier
    assert 0.5 < (ages.effective_size / ages.sample_size).mean() / francis < 2
    assert fit.problem.estimated.sum() == tuned.base.problem.estimated.sum() + 1


def test_extra_error_solves_its_likelihood_equation(tuned):
    index = tuned.fits["Francis, extra index error and bias ramp"].tables()["index_fit"]
    assert (index.se - index.input_se).min() > 0.05
    assert (1 / index.se - index.residual**2 / index.se**3).sum() == pytest.approx(0, abs=1e-3)


def test_the_tuned_ramp_is_the_one_that_its_own_fit_implies(tuned):
    years, shares, used = deviation_shares(tuned.fits["Bias ramp"])
    corners, height = fit_bias_ramp(years, shares)
    assert used == pytest.approx(np.interp(years, corners, [0, height, height, 0]), abs=2e-3)
    before = deviation_shares(tuned.base)[2]
    assert np.sum((used - shares) ** 2) < np.sum((before - shares) ** 2)


def test_no_two_weightings_are_compared(tuned):
    table = tuned.table()
    assert table["weights"].is_unique
    assert table["objective_change"][1:].isna().all()
    assert any(getattr(block, "name", "").endswith("bias_ramp") for block in tuned.blocks())


def test_weights_that_have_not_settled_are_a_failure(sardine):
    plan = {"runs": [{"name": "short", "tune": "Francis"}], "tuning": {"most_iterations": 2}}
    result = run_experiment(plan, sardine)
    assert not result.converged
    assert "had not settled after 2" in result.table()["failure"][1]
    used = result.fits["short"].model.settings.fleets["commercial"].ages.sample_size_multiplier
    assert used == result.tuning()["used"].iloc[-1]
