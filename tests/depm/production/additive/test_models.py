"""The references are from mgcv 1.8-41, through mgcv_reference.R."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from depm.production.additive import smoothing
from depm.production.additive.models import AdditiveFit, Cohorts, UnfitError
from depm.production.additive_options import AdditiveOptions

ADDITIVE_MODELS = ("gam-age", "gam-constrained", "gam-unconstrained", "gam-corrected")
HERE = Path(__file__).parent
TABLE = pd.read_csv(HERE / "simulated_cohorts.csv")
MGCV = pd.read_csv(HERE / "mgcv_fits.csv").set_index(["model", "family", "basis"])


def cohorts(table=TABLE):
    columns = {name: table[name].to_numpy() for name in table}
    return Cohorts(*(columns[name] for name in ("age", "density", "weight", "station")), columns)


def fit(model, table=TABLE, **options):
    return AdditiveFit(model, cohorts(table), AdditiveOptions(**options), z=0.6)


@pytest.mark.parametrize("family", ["quasi", "gaussian"])
@pytest.mark.parametrize("model", ADDITIVE_MODELS)
def test_fits_match_mgcv(model, family):
    fitted, same = fit(model, family=family), MGCV.loc[model, family, "same"]
    assert fitted.problem == ""
    assert fitted.p0 == pytest.approx(same.p0, rel=2e-4)
    assert fitted.smooth.degrees_of_freedom == pytest.approx(same.degrees_of_freedom, abs=0.01)
    assert fitted.p0 == pytest.approx(MGCV.p0[model, family, "thin-plate"], rel=0.1)
    # With a canonical link and an intercept, the weighted residuals sum to zero.
    residuals = TABLE.density - fitted.predict(TABLE.age.to_numpy(), cohorts().covariates)
    scale = np.exp(0.6 * TABLE.age) if model == "gam-corrected" else 1
    assert np.average(residuals * scale, weights=TABLE.weight) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("family", ["quasi", "gaussian"])
def test_the_age_curve_has_the_standard_error_of_mgcv(family):
    density, error = fit("gam-age", family=family).age_curve(np.zeros(1))
    reference = MGCV.loc["gam-age", family, "same"]
    assert density[0] == pytest.approx(reference.p0, rel=2e-4)
    assert error[0] == pytest.approx(reference.first_se, rel=0.02)


@pytest.mark.parametrize("model", ADDITIVE_MODELS)
def test_exact_exponential_decay_gives_its_p0(model):
    fitted = fit(model, TABLE.assign(density=80 * np.exp(-0.6 * TABLE.age)))
    assert (fitted.problem, fitted.p0) == ("", pytest.approx(80, rel=1e-5))


def test_p0_follows_the_units_of_density_and_not_those_of_a_covariate():
    scaled = TABLE.assign(density=TABLE.density * 1e4, bottom_depth=TABLE.bottom_depth / 1.8288)
    assert fit("gam-constrained", scaled).p0 == pytest.approx(1e4 * fit("gam-constrained").p0, 1e-4)


def test_prediction_at_mean_covariates_sits_on_the_dome_of_depth():
    assert fit("gam-corrected", predict_at="mean").p0 > 1.2 * fit("gam-corrected").p0


def test_a_term_of_the_constrained_model_can_be_given_more_room():
    wider = fit("gam-constrained", constrained_sizes={"age": 6})
    assert len(wider.smooth.coefficients) == len(fit("gam-constrained").smooth.coefficients) + 3


def test_missing_covariates_are_named():
    table = TABLE.drop(columns="salinity").assign(
        bottom_depth=TABLE.bottom_depth.mask(TABLE.station == 1)
    )
    fitted = fit("gam-constrained", table)
    assert fitted.terms == ("age", "bottom_depth", "temperature", "chlorophyll_depth")
    assert (
        fitted.notes[0].startswith("median bottom_depth") and fitted.notes[1] == "salinity left out"
    )


@pytest.mark.parametrize(
    ("model", "table", "cause"),
    [
        ("gam-age", TABLE.assign(density=0.0), "no eggs"),
        ("gam-age", TABLE.assign(age=TABLE.age > 1), "three different ages"),
        ("gam-unconstrained", TABLE[:30], "30 cohorts are too few"),
        (
            "gam-corrected",
            TABLE.assign(bottom_depth=70, temperature=np.nan),
            "depth or temperature",
        ),
    ],
)
def test_data_that_cannot_support_a_model_is_refused(model, table, cause):
    with pytest.raises(UnfitError, match=cause):
        fit(model, table)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    oldest_only = TABLE.assign(density=50.0 * (TABLE.age == TABLE.age.max()))
    try:
        problem = fit("gam-age", oldest_only).problem
    except UnfitError as error:
        problem = str(error)
    assert problem == "the fit did not converge"
    monkeypatch.setattr(smoothing, "_ITERATIONS", 1)
    assert fit("gam-age").problem == "the fit did not converge"


def test_a_gaussian_smooth_below_zero_is_not_a_p0():
    rising = replace(cohorts(), density=np.maximum(100 * TABLE.age.to_numpy() - 3, 0))
    fitted = AdditiveFit("gam-age", rising, AdditiveOptions(family="gaussian"))
    assert "not above zero" in fitted.problem
