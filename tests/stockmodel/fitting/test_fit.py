import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel.commands import main
from stockmodel.compiling import compilation_count
from stockmodel.fitting.search import optimise
from stockmodel.fitting.surface import Surface
from stockmodel.problem import build_problem


def test_the_published_assessment(sardine_fit):
    """Ward, Smart and Ivey (2017), section 5.3, to the nearest thousand tonnes."""
    assert sardine_fit.converged and sardine_fit.checks.positive_definite
    total = sardine_fit.timeseries.set_index("year")["total_spawning_biomass"]
    published = {1996: 60, 1999: 41, 2014: 217, 2015: 182, 2016: 160, 2017: 236}
    assert {year: round(total[year] / 1000) for year in published} == published


def test_against_stock_synthesis(sardine_fit, shared):
    expected = json.loads((shared / "ss3/sardine-2017/reference/expected.json").read_text())
    for name in ("total", "index", "age_composition", "recruitment", "f_ballpark", "catch"):
        assert sardine_fit.objective[name] == pytest.approx(expected["objective"][name], abs=1e-3)
    series = sardine_fit.timeseries
    for name in ("spawning_biomass", "spawning_biomass_se"):
        reference = [expected[name][str(year)] for year in series["year"]]
        assert series[name].to_numpy() == pytest.approx(reference, rel=1e-4)


@pytest.mark.parametrize("log_r0", [10.5, 13, 19.9])
def test_any_starting_scale_reaches_the_optimum(sardine, sardine_fit, log_r0):
    fit = stockmodel.fit(sardine.with_changes({"recruitment.log_r0": log_r0}))
    assert fit.converged
    assert fit.objective["total"] == pytest.approx(sardine_fit.objective["total"], abs=1e-6)


@pytest.mark.parametrize("log_r0", [15.0, 16.5], ids=["crashed", "healthy"])
def test_gradient_against_finite_differences(sardine, log_r0):
    problem = build_problem(sardine).with_values({"recruitment.log_r0": log_r0})
    problem = problem.with_estimated(["natural_mortality.rates.young", "recruitment.sigma"], True)
    surface = Surface(problem)
    point = surface.scaling.to_point(problem.values)
    point += np.random.default_rng(3).normal(0, 0.1, len(point))
    steps = 1e-6 * np.eye(len(point))[surface.free]
    slopes = [(surface.at(point + s).value - surface.at(point - s).value) / 2e-6 for s in steps]
    assert surface.at(point).gradient[surface.free] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


def test_refits_compile_nothing(sardine, sardine_fit):
    before = compilation_count()
    index = sardine.tables["fleets.depm.index"]
    variants = [
        sardine.with_changes({"natural_mortality.rates.young": 0.5}),
        sardine.with_changes({"recruitment.steepness.estimate": True}),
        sardine.with_changes({"fleets.commercial.ages.sample_size_multiplier": 0.01}),
        sardine.with_table("fleets.depm.index", index.iloc[:-3]),
    ]
    for model in variants:
        refitted = stockmodel.refit(sardine_fit, model)
        assert refitted.objective["total"] != pytest.approx(sardine_fit.objective["total"])
        afresh = stockmodel.fit(model, standard_errors=False)
        assert refitted.objective["total"] == pytest.approx(afresh.objective["total"], abs=0.01)
    assert compilation_count() == before


def test_known_parameters_are_recovered_from_simulated_data(tmp_path):
    """The simulation shares no code with the engine."""
    generator, ages = np.random.default_rng(7), np.arange(7)
    weight, mature = 0.02 * (1 + ages), 1.0 * (ages >= 2)
    selectivity = 1 / (1 + 19 ** (-(ages - 2.2) / 1.3))
    numbers = np.exp(12 - 0.4 * ages) / np.where(ages == 6, 1 - np.exp(-0.4), 1)
    unfished = numbers @ (weight * mature)
    rows = []
    for year, f in enumerate(0.5 * np.sin(np.linspace(0.1, 2.8, 30)), 1990):
        spawning = numbers @ (weight * mature)
        expected = np.exp(12) * 3 * spawning / (0.25 * unfished + 2.75 * spawning)
        numbers[0] = expected * generator.lognormal(-(0.3**2) / 2, 0.3)
        z = 0.4 + f * selectivity
        caught = numbers * f * selectivity / z * (1 - np.exp(-z))
        aged = generator.multinomial(2000, caught / caught.sum())
        rows.append(
            [year, caught @ weight, spawning, spawning * generator.lognormal(0, 0.05), *aged]
        )
        survivors = numbers * np.exp(-z)
        numbers = np.r_[0, survivors[:-1]] + survivors * (ages == 6)
    columns = ["year", "catch", "truth", "value", *(f"age_{age}" for age in ages)]
    data = pd.DataFrame(rows, columns=columns).assign(log_se=0.05, sample_size=2000)
    data.to_csv(tmp_path / "simulated.csv", index=False)
    weights = pd.DataFrame([weight, weight, weight * mature]).add_prefix("age_")
    weights.assign(kind=["start", "middle", "spawning"]).to_csv(tmp_path / "w.csv", index=False)
    (tmp_path / "model.toml").write_text("""
        simulated = true
        first_year = 1990
        plus_age = 6
        weight_at_age.table = "w.csv"
        natural_mortality.rate = { value = 0.8, bounds = [0.05, 2], estimate = true }
        [recruitment]
        log_r0 = { value = 9, estimate = true }
        steepness = 0.75
        sigma = 0.3
        [fleets.boats]
        catch.table = "simulated.csv"
        ages.table = "simulated.csv"
        index = { table = "simulated.csv", measures = "spawning_biomass" }
        [fleets.boats.selectivity]
        form = "logistic"
        inflection = { value = 4, bounds = [0, 6], estimate = true }
        width = { value = 3, bounds = [0.1, 6], estimate = true }
    """)
    fit = stockmodel.fit(stockmodel.load(tmp_path / "model.toml"))
    assert fit.converged
    found = fit.parameters.set_index("parameter")
    truth = {
        "recruitment.log_r0": 12,
        "natural_mortality.rate": 0.4,
        "fleets.boats.selectivity.inflection": 2.2,
        "fleets.boats.selectivity.width": 1.3,
    }
    for name, value in truth.items():
        assert abs(found["value"][name] - value) < 3 * found["se"][name] < 0.1 * value
    assert fit.timeseries["spawning_biomass"].to_numpy() == pytest.approx(data["truth"], rel=0.06)


def test_a_parameter_at_its_bound_is_named(sardine):
    changes = {"recruitment.log_r0.bounds": [16.6, 20], "recruitment.log_r0": 17}
    fit = stockmodel.fit(sardine.with_changes(changes))
    assert fit.checks.at_bounds == ["recruitment.log_r0"]
    assert "recruitment.log_r0" in fit.checks.warnings[0]


def test_a_parameter_that_nothing_informs_fails_the_fit(sardine):
    # The second block hides the first.
    blocks = [{"years": [1991, 2017], "value": 0, "estimate": True}] * 2
    model = sardine.with_changes({"natural_mortality.rates.adult.blocks": blocks})
    fit = stockmodel.fit(model)
    assert not fit.converged and fit.checks.positive_definite is False
    assert "natural_mortality.rates.adult.blocks.0" in fit.checks.failures[0]
    assert fit.timeseries["spawning_biomass_se"].isna().all()


def test_a_catch_that_cannot_be_taken_exits_3_and_is_marked(root, tmp_path, capsys):
    small = ["--set", "recruitment.log_r0=12", "--set", "recruitment.log_r0.estimate=false"]
    small += ["--set", "recruitment.deviations.estimate=false"]
    assert main(["fit", root / "runs/base.toml", "--out", tmp_path, "--no-report", *small]) == 3
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] is False
    assert summary["catch_not_taken"][0]["taken"] < summary["catch_not_taken"][0]["recorded"]
    assert "could not supply" in capsys.readouterr().err


def test_evaluating_a_fits_parameters_repeats_it(root, sardine_fit, tmp_path):
    sardine_fit.save(tmp_path / "fit", report=False)
    options = ["--par", tmp_path / "fit/parameters.csv", "--out", tmp_path / "again", "--no-report"]
    assert main(["evaluate", root / "runs/base.toml", *options]) == 0
    summary = json.loads((tmp_path / "again/summary.json").read_text())
    assert summary["objective"] == pytest.approx(sardine_fit.objective, abs=1e-9)
    assert summary["status"] == "evaluated"


def test_a_start_without_an_objective_is_moved(sardine):
    young = "natural_mortality.rates.young"
    model = sardine.with_changes({f"{young}.bounds": [-0.3, 1.5], f"{young}.estimate": True})
    assert optimise(build_problem(model).with_values({young: -0.2})).converged


def test_hundreds_of_fixed_parameters_change_nothing(sardine, sardine_fit):
    idle = {f"spare_{number}": {"value": 1.0 + number} for number in range(300)}
    model = sardine.with_changes({"idle_parameters": idle})
    fit = stockmodel.fit(model)
    assert fit.converged and len(fit.problem.values) > 300
    pd.testing.assert_frame_equal(fit.timeseries, sardine_fit.timeseries, rtol=1e-4)
    assert fit.problem.values[fit.problem.slot("idle_parameters.spare_299")] == 300

    before, freed = compilation_count(), {"natural_mortality.rates.young.estimate": True}
    ours = stockmodel.refit(fit, model.with_changes(freed))
    assert compilation_count() == before
    plain = stockmodel.refit(sardine_fit, sardine.with_changes(freed))
    assert ours.objective == pytest.approx(plain.objective, abs=1e-5)


def test_a_catch_that_is_only_fitted_is_no_shortfall(sardine):
    catch = sardine.tables["fleets.commercial.catch"].assign(start_f=0.1, log_se=0.2)
    fit = stockmodel.fit(sardine.with_table("fleets.commercial.catch", catch))
    table = fit.tables()["catch_fit"]
    assert (table["taken"] < 0.99 * table["recorded"]).any()
    assert fit.converged and not fit.checks.catch_not_taken
    (ensemble,) = stockmodel.outlook(fit).ensembles.values()
    assert ensemble.rejected < 20


def test_a_path_in_place_of_a_model_says_what_to_do():
    with pytest.raises(TypeError, match=r"stockmodel\.load\('base\.toml'\)"):
        build_problem("base.toml")
    with pytest.raises(stockmodel.InputError, match=r"base\.toml: no such file"):
        stockmodel.fit("base.toml")
