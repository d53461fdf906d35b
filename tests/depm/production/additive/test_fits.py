from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import depm
from depm.commands import main

HERE = Path(__file__).parent
TABLE = pd.read_csv(HERE / "simulated_cohorts.csv").rename(
    columns={"age": "age_days", "weight": "area"}
)
MGCV = pd.read_csv(HERE / "mgcv_fits.csv").set_index(["model", "family", "basis"]).p0


@pytest.mark.parametrize("family", ["quasi", "gaussian"])
def test_area_weights_and_options_reach_the_models(family):
    models = ["gam-age", "gam-constrained", "gam-unconstrained", "gam-corrected"]
    result = depm.estimate_production(
        TABLE,
        models,
        compare=False,
        area_weights="regression",
        pooling="assumed-z",
        assumed_z=0.6,
        additive={"family": family},
    )
    expected = [MGCV[model, family, "same"] for model in models]
    assert result.production.p0.tolist() == pytest.approx(expected, rel=2e-4)


def test_densities_are_corrected_by_the_yearly_or_the_common_z():
    steep = TABLE.assign(survey="steep", density=TABLE.density * np.exp(-TABLE.age_days))
    table = pd.concat([TABLE.assign(survey="flat"), steep])
    options = {"compare": False, "additive": {"z_model": "quasi-mu"}}
    models = "quasi-mu,gam-corrected,gam-corrected-common"
    z = depm.estimate_production(table, models, **options).production.groupby("model").z.agg(list)
    pooled = depm.estimate_production(table, "quasi-mu", pooling="pooled").production.z[0]
    assert z["gam-corrected"] == pytest.approx(z["quasi-mu"])
    assert z["gam-corrected-common"] == pytest.approx([pooled, pooled])


@pytest.mark.parametrize("unit", ["records", "stations"])
def test_the_comparison_gives_limits_errors_and_a_curve(unit):
    result = depm.estimate_production(TABLE, "quasi-mu,gam-age", bootstrap=30, resample=unit)
    line, smooth = result.production.itertuples()
    assert smooth.p0_lower < smooth.p0 < smooth.p0_upper
    assert smooth.failed_resamples == 0 and smooth.jackknife_sd > 0
    assert smooth.loo_rmse < line.loo_rmse  # The simulated densities are dome-shaped in age.
    assert result.runs["gam-age"].curves["all"][0] == pytest.approx(smooth.p0)


def test_a_survey_that_does_not_converge_is_marked_and_exits_3(tmp_path, capsys):
    lone = TABLE.assign(survey="lone", density=50.0 * (TABLE.age_days == TABLE.age_days.max()))
    pd.concat([TABLE.assign(survey="good"), lone]).to_csv(tmp_path / "cohorts.csv", index=False)
    arguments = ["--models", "gam-age", "--bootstrap", "0", "--out", tmp_path / "out"]
    assert main(["production", tmp_path / "cohorts.csv", *arguments]) == 3
    written = pd.read_csv(tmp_path / "out/production.csv")
    assert written.converged.tolist() == [True, False]
    assert written.note[1] == "the fit did not converge" and np.isnan(written.p0[1])
    assert "did not converge" in capsys.readouterr().err
    assert "did not converge" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_model_without_its_covariates_is_refused():
    with pytest.raises(depm.InputError, match="gam-corrected: it needs bottom_depth or temp"):
        depm.estimate_production(TABLE[["age_days", "density"]], "gam-corrected")


def test_the_age_smooth_of_sole_straightens_to_the_quasi_glm_of_r(shared):
    expected = pd.read_csv(shared / "eggs/sole_expected.csv").query("model == 'quasi-mu'")
    result = depm.estimate_production(shared / "eggs/sole_cohorts.csv", "gam-age", compare=False)
    p0 = result.production.set_index("survey").p0
    assert p0[expected.survey].tolist() == pytest.approx(expected.p0.tolist(), rel=0.02)
