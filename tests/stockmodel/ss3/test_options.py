"""Every supported option against the figures that SS3 3.30.25 gives for it."""

import json

import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.commands import main
from stockmodel.problem import build_problem
from tests.stockmodel.ss3.comparing import differences, evaluate, evaluate_model
from tests.stockmodel.ss3.invented import Stock, free
from tests.stockmodel.ss3.parts import selecting
from tests.stockmodel.ss3.running import FIGURES
from tests.stockmodel.ss3.variations import VARIATIONS
from tests.stockmodel.ss3.writing import write_stock
from tests.stockmodel.ss3.writing_old import write_old_stock

STORED = json.loads(FIGURES.read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore:.*this M follows SS3", "ignore:.*stray fish")
@pytest.mark.filterwarnings("ignore:.*does not fit discards")
@pytest.mark.parametrize("name", VARIATIONS)
def test_variation_matches_ss3_before_and_after_conversion(name, tmp_path):
    stock = VARIATIONS[name]
    folder = write_stock(stock, tmp_path / "ss3")
    direct = evaluate(folder, folder / "given.par" if stock.generate else None)
    assert differences(direct, STORED[name], objective=0.002, biomass=2e-5) == {}

    converted = evaluate(stockmodel.save_model(direct.model, tmp_path / "converted"))
    assert converted.objective == pytest.approx(direct.objective, rel=1e-9, abs=1e-9)
    assert converted.problem.names == direct.problem.names
    assert (converted.problem.estimated == direct.problem.estimated).all()


def test_the_centre_that_ss3_would_lose_is_warned_of(tmp_path):
    folder = write_stock(VARIATIONS["logistic covariate"], tmp_path)
    with pytest.warns(UserWarning, match="reads the slope of a logistic environmental link"):
        stockmodel.load(folder)


def test_old_layout_matches_the_same_model_in_the_new(tmp_path):
    folder = write_old_stock(tmp_path)
    fit = evaluate(folder, folder / "given.par")
    assert differences(fit, STORED["both layouts"], objective=0.002, biomass=2e-5) == {}


def test_a_symmetric_beta_prior_with_an_sd_of_zero_counts_for_nothing(tmp_path):
    """SS3's own example of the 3.24 layout has one."""
    stock = selecting(12, free(1.4, 0, 5, prior=(1, 0.05, 0)), 1.1)
    assert evaluate(write_stock(stock, tmp_path)).objective["priors"] == 0


def test_commands_evaluate_a_folder_and_its_conversion_as_ss3_does(tmp_path):
    """The other tests run the engine on NumPy; this one compiles it."""
    folder = write_stock(VARIATIONS["both layouts"], tmp_path / "ss3")
    par = ["--par", str(folder / "given.par")]
    assert main(["convert", str(folder), *par, "--out", str(tmp_path / "converted")]) == 0
    for name, model in {"a": [folder, *par], "b": [tmp_path / "converted" / "model.toml"]}.items():
        out = tmp_path / name
        assert main(["evaluate", *map(str, model), "--out", str(out), "--no-report"]) == 0
        total = json.loads((out / "summary.json").read_text())["objective"]["total"]
        assert total == pytest.approx(STORED["both layouts"]["objective"]["total"], abs=0.01)


def test_f_parameters_are_fitted_to_the_catch_within_its_error(tmp_path):
    folder = write_stock(VARIATIONS["F as parameters"], tmp_path)
    fit = stockmodel.fit(stockmodel.load(folder), standard_errors=False, effort="local")
    assert fit.optimum.converged
    assert fit.objective["total"] == pytest.approx(91.4989, abs=0.002)  # SS3's optimum.


@pytest.mark.parametrize("name", ["F as parameters in some years", "logistic covariate"])
def test_a_model_takes_new_values_of_its_estimated_parameters(name, tmp_path):
    problem = build_problem(stockmodel.load(write_stock(VARIATIONS[name], tmp_path)))
    values = problem.values + 0.01 * problem.estimated
    changed = problem.model.with_values(dict(zip(problem.names, values, strict=True)))
    assert build_problem(changed).values == pytest.approx(values)


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("spline", {"fleets.Seine.selectivity.knot_2": 0.1}, "knots should be in increasing order"),
        ("spline", {"fleets.Seine.selectivity.knot_5": 6}, "value_5: is required"),
        ("F as parameters", {"fishing.maximum_f": 0.1}, "start_f is above fishing.maximum_f"),
    ],
)
def test_changes_that_spoil_an_option_are_refused(name, changes, expected, tmp_path):
    model = stockmodel.load(write_stock(VARIATIONS[name], tmp_path))
    with pytest.raises(InputError, match=expected):
        build_problem(model.with_changes(changes))


def test_mean_lorenzen_of_earlier_versions_is_offered_and_agrees_with_plain_lorenzen(tmp_path):
    with pytest.warns(UserWarning, match="natural_mortality.form=lorenzen_mean$"):
        model = stockmodel.load(write_stock(Stock(mortality_form=(6, 2, 2)), tmp_path / "mean"))
    earlier = evaluate_model(model.with_changes({"natural_mortality.form": "lorenzen_mean"}))
    plain = evaluate(write_stock(Stock(mortality_form=(2, 2)), tmp_path / "plain"))
    assert earlier.objective == pytest.approx(plain.objective)
    assert evaluate_model(model).objective != pytest.approx(plain.objective)


def test_forecast_file_gives_the_settings_of_reference_points(tmp_path):
    settings = stockmodel.load(write_stock(VARIATIONS["plain"], tmp_path)).settings.reference_points
    assert (settings.spr_target, settings.biomass_target) == (0.45, 0.35)
    assert settings.biology_years == (2010, 2012)
    assert settings.selectivity_years == (2001, 2012)
    assert settings.relative_f_years == (2008, 2010)
    assert settings.rescale_curve
