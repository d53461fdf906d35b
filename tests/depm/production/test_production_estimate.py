import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import depm
from depm.commands import main
from depm.production.comparison import MOST_GROUPS

FILE = Path(__file__).parent / "patchy_cohorts.csv"
COHORTS = pd.read_csv(FILE, comment="#")
AGES = np.linspace(0.1, 1.9, 10)


def exact(**surveys):
    rows = [
        (name, station, age, p0 * np.exp(-z * age))
        for name, (p0, z) in surveys.items()
        for station, age in enumerate(AGES)
    ]
    return pd.DataFrame(rows, columns=["survey", "station", "age_days", "density"])


THREE = exact(a=(100, 0.4), b=(80, 0.8), c=(30, -0.2))


def fit(table, model="quasi-mu2", **options):
    return depm.estimate_production(table, model, **options).production.set_index("survey")


def test_a_negative_z_is_kept_and_warned_of():
    result = depm.estimate_production(THREE, "quasi-mu")
    assert result.production["z"].tolist() == pytest.approx([0.4, 0.8, -0.2])
    assert "Z is negative in c" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "z"),
    [({"negative_z": "other-years"}, 0.6), ({"negative_z": "assumed", "assumed_z": 0.3}, 0.3)],
)
def test_fallbacks_replace_only_the_negative_z(options, z):
    table = fit(THREE, bootstrap=50, **options)
    assert table["z"].tolist() == pytest.approx([0.4, 0.8, z])
    assert table["fitted_z"]["c"] == pytest.approx(-0.2)
    assert table["p0"]["c"] == pytest.approx(np.mean(30 * np.exp((0.2 + z) * AGES)))
    assert table["z_lower"]["c"] == pytest.approx(z)


def test_the_first_day_fallback_leaves_out_older_eggs():
    table = exact(a=(100, 0.4))
    table.loc[table["age_days"] > 1, "density"] *= 10
    row = fit(table, negative_z="first-day").iloc[0]
    assert (row["p0"], row["z"], row["fitted_z"] < 0) == pytest.approx((100, 0.4, True))


def test_pooled_and_common_z_come_from_all_surveys():
    together = fit(THREE.assign(survey="one")).iloc[0]
    assert fit(THREE, pooling="pooled")["p0"]["pooled"] == pytest.approx(together["p0"])
    common = fit(THREE, pooling="common-z")
    assert common["z"].tolist() == pytest.approx([together["z"]] * 3)
    assert common["p0"]["a"] == pytest.approx(np.mean(100 * np.exp((together["z"] - 0.4) * AGES)))
    assert common["p0_corrected_mean"]["a"] == pytest.approx(common["p0"]["a"])


def test_an_unstaged_survey_takes_mean_density_with_the_others_z():
    unstaged = pd.DataFrame({"survey": "u", "station": [1, 2], "density": [50.0, 150.0]})
    row = fit(pd.concat([exact(a=(100, 0.4), b=(80, 0.6)), unstaged])).loc["u"]
    assert row["p0"] == pytest.approx(100 * 0.5 / (1 - np.exp(-1)))


def test_jackknife_and_leave_one_out_equal_a_plain_loop():
    y, design = np.log1p(COHORTS["density"]), sm.add_constant(COHORTS["age_days"])
    p0, errors = [], []
    for row in COHORTS.index:
        line = sm.OLS(y.drop(row), design.drop(row)).fit()
        p0.append(np.expm1(line.params["const"] + line.scale / 2))
        errors.append(
            COHORTS["density"][row] - np.expm1(design.loc[row] @ line.params + line.scale / 2)
        )
    found = fit(COHORTS, "log-linear").iloc[0]
    assert found["jackknife_sd"] == pytest.approx(np.sqrt((len(p0) - 1) * np.var(p0)))
    assert found["loo_rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


@pytest.mark.parametrize("resample", ["records", "stations", "residuals"])
def test_resampling_errors_match_regression_theory(resample):
    random, count = np.random.default_rng(3), MOST_GROUPS + 200
    age = random.uniform(0, 2, count)
    y = random.normal(4 - 0.5 * age, 0.3)
    table = pd.DataFrame({"station": np.arange(count) // 2, "age_days": age, "density": np.exp(y)})
    errors = sm.OLS(y, sm.add_constant(age)).fit().bse
    found = fit(table, "log-linear-no-zeros", bootstrap=2000, resample=resample).iloc[0]
    assert (found["p0_cv"], found["z_sd"]) == pytest.approx(errors, rel=0.1)
    assert found["jackknife_sd"] == pytest.approx(found["p0_sd"], rel=0.1)


def test_quantile_plots_use_deviance_residuals():
    design = sm.add_constant(COHORTS["age_days"])
    glm = sm.GLM(COHORTS["density"], design, sm.families.Poisson()).fit()
    found = depm.estimate_production(COHORTS, "quasi-mu").runs["quasi-mu"].residuals["patchy"]
    expected = glm.resid_deviance / np.sqrt(glm.deviance / glm.df_resid)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_failed_resamples_are_counted():
    table = pd.DataFrame({"age_days": [0.2, 0.2, 0.2, 1.2], "density": [9.0, 12, 15, 4]})
    result = depm.estimate_production(table, "log-linear", bootstrap=4000)
    one_age = 0.75**4 + 0.25**4
    assert result.production["failed_resamples"][0] == pytest.approx(4000 * one_age, rel=0.08)
    assert "failed to fit" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (THREE.assign(density=0), {}, "survey a has no eggs"),
        (THREE.assign(age_days=1), {}, "of one age"),
        (THREE.head(1), {}, "too few"),
        (THREE, {"models": "log-liner"}, "did you mean 'log-linear'"),
        (THREE, {"models": "log-linear-one-egg"}, "missing column 'one_egg'"),
        (THREE, {"models": "mean-density"}, "assumed Z"),
        (THREE, {"area_weights": "densities"}, "missing column 'area'"),
        (THREE, {"bootstrap": -1}, "bootstrap must be"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(depm.InputError, match=message):
        depm.estimate_production(table, **options)


def test_the_command_writes_its_results_and_repeats_them(tmp_path):
    arguments = ["production", FILE, "--models", "log-linear,nb1", "--bootstrap", "50", "--out"]
    assert main([*arguments, tmp_path / "a", "--simulated"]) == 0
    assert main([*arguments, tmp_path / "b", "--no-report"]) == 0
    first, second = (pd.read_csv(tmp_path / name / "production.csv") for name in "ab")
    assert list(first)[:4] == ["survey", "model", "p0", "z"]
    pd.testing.assert_frame_equal(first, second)
    assert "Simulated data" in (tmp_path / "a/report.html").read_text(encoding="utf-8")


def test_a_model_without_a_fit_is_marked_and_exits_3(tmp_path):
    (tmp_path / "c.csv").write_text("age_days,density\n0.2,30\n0.2,50\n1.2,0\n1.2,0\n")
    assert main(["production", tmp_path / "c.csv", "--out", tmp_path / "out"]) == 3
    table = pd.read_csv(tmp_path / "out/production.csv").set_index("model")
    assert table["converged"]["log-linear"] and not table["converged"]["quasi-mu"]
    assert json.loads((tmp_path / "out/summary.json").read_text())["converged"] is False


def test_residuals_are_resampled_beside_a_survey_without_a_fit():
    table = pd.concat([exact(a=(100, 0.4)), exact(b=(50, 0.4)).assign(age_days=0.5)])
    models = ["log-linear-no-zeros", "mean-density"]
    found = fit(table, models, bootstrap=20, resample="residuals", assumed_z=0.4)
    assert found["failed_resamples"].tolist() == [0, 0, 20, 0]


def test_cruises_are_surveys():
    result = depm.estimate_production(THREE.rename(columns={"survey": "Cruise"}), "quasi-mu")
    assert list(result.surveys) == ["a", "b", "c"]


def test_years_that_share_a_survey_name_are_warned_of():
    table = THREE.rename(columns={"survey": "year"}).assign(survey="spring")
    assert "more than one year" in depm.estimate_production(table, "quasi-mu").warnings[0]


def test_area_weights_need_an_area():
    with pytest.raises(depm.InputError, match="area of zero"):
        depm.estimate_production(THREE.assign(area=0), area_weights="densities")


def test_the_report_fits_long_names_and_claims_no_bootstrap_that_was_not_run(tmp_path):
    result = depm.estimate_production(
        THREE.replace({"survey": {"c": "long name " * 9}}), "quasi-mu"
    )
    charts = [block for block in result.sections()[0].blocks if hasattr(block, "figure")]
    assert max(map(len, charts[0].figure.axes[2].get_title("left").split("\n"))) < 30
    assert "bootstrap" not in charts[1].caption
    result.save(tmp_path)
    assert "<h2>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_model_without_z_is_not_shown_as_a_failure():
    result = depm.estimate_production(THREE, "quasi-mu")
    result.production.loc[0, "z"] = result.production.loc[1, "p0"] = np.nan
    assert ["no fit" in line for line in result.describe().split("\n")[1:]] == [False, True, False]
