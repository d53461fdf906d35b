import json
import shutil

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputWarning
from stockmodel import InputError, run_experiment
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.compiling import compilation_count
from stockmodel.engine.variation import yearly
from stockmodel.experiments import runs
from stockmodel.experiments.standard import standard_experiment
from stockmodel.problem import build_problem
from stockmodel.problem.changes import plain_changes

SS3_FOLDERS = {
    "M 0.5": "m-0.5",
    "M 0.7": "m-0.7",
    "Steepness 0.8": "h-0.8",
    "Steepness 0.95": "h-0.95",
    "Variance adjustment": "variance-adjusted",
    "Age weight 0.01": "age-weight-0.01",
}


def one_run(base, **run):
    return run_experiment({"runs": [{"name": "it", **run}], "standard_errors": False}, base)


@pytest.fixture(scope="module")
def shipped(root, sardine):
    before = compilation_count()
    names = ("sensitivity", "weighting", "mass-mortality")
    results = {name: run_experiment(root / "runs" / f"{name}.toml", sardine) for name in names}
    assert compilation_count() == before
    assert all(result.converged for result in results.values())
    return results


@pytest.mark.parametrize("name", SS3_FOLDERS)
def test_the_reports_runs_match_ss3(shipped, ss3_figures, name):
    fit = (shipped["sensitivity"].fits | shipped["weighting"].fits)[name]
    expected = ss3_figures(f"sardine-2017-{SS3_FOLDERS[name]}")
    # With steepness 0.8, SS3 stops at a neighbouring optimum that is 0.009 worse.
    assert -0.02 < fit.objective["total"] - expected["objective"]["total"] < 0.001
    biomass = [expected["spawning_biomass"][str(year)] for year in fit.problem.years]
    assert fit.timeseries["spawning_biomass"].tolist() == pytest.approx(biomass, rel=0.005)


def test_the_conflict_between_ages_and_index_is_shown(shipped):
    result = shipped["weighting"]
    assert "from 236,000 t to 133,000 t" in result.verdict.text
    assert "fits the ages better and the index worse" in result.verdict.text
    assert result.table()["objective"].tolist() == pytest.approx([-9.50, 80.86, 9.21], abs=0.31)
    assert not result.comparable
    assert any("cannot be compared" in getattr(block, "text", "") for block in result.blocks())


def test_runs_under_the_same_weights_are_compared(shipped):
    result = shipped["sensitivity"]
    assert result.comparable and result.verdict.level == "good"
    assert result.table()["objective_change"].notna().all()
    assert not result.summary()["data_conflict"]


def test_a_shift_in_depletion_alone_is_a_warning(sardine):
    verdict = stockmodel.run_experiment({"grid": {"M": [0.3]}}, sardine).verdict
    assert verdict.level == "warning"
    assert "not very sensitive" in verdict.text and "unfished it moves from 119%" in verdict.text


@pytest.mark.parametrize(("multiplier", "limit"), [(0, 1), (3, 3)])
def test_the_standard_set_does_not_tune_above_the_stated_sizes(sardine, multiplier, limit):
    model = sardine.model.with_changes(
        {"fleets.commercial.ages.sample_size_multiplier": multiplier}
    )
    assert standard_experiment(build_problem(model)).tuning.maximum_multiplier == limit


def test_mass_mortality_is_removed_or_estimated(shipped):
    base, without, estimated = shipped["mass-mortality"].fits.values()
    assert without.outputs.evaluation.history.conditions.mortality == pytest.approx(0.6)
    assert estimated.problem.estimated.sum() == base.problem.estimated.sum() + 2
    assert estimated.objective["total"] < base.objective["total"] < without.objective["total"]
    shown = "".join(str(getattr(each, "frame", "")) for each in shipped["mass-mortality"].blocks())
    assert "estimated: 2, at its bound" in shown


def test_the_stored_format_opens_and_crosses_its_grid(root):
    result = run_experiment(root / "tests/formats/v1/experiment.toml")
    table = result.table().set_index("run")
    assert table.index[:3].tolist() == ["Reference", "Tuned", "M = 0.5, as given"]
    assert table["weights"].tolist() == list("ABACAC")
    assert table.loc["M = 0.7, trusted", ["grid.M", "grid.ages"]].tolist() == [0.7, "trusted"]
    assert table.loc["M = 0.5, as given", "objective"] == pytest.approx(-7.682, abs=1e-3)
    fleets = result.fits["Tuned"].model.settings.fleets
    assert fleets["commercial"].ages.sample_size_multiplier == pytest.approx(0.02)
    assert fleets["depm"].index.added_se == 0.1


def test_the_shipped_grid_does_not_depend_on_the_workers(root, sardine):
    one, two = (
        run_experiment(root / "runs/grid.toml", sardine, runner=Runner(BatchOptions(workers=n)))
        for n in (1, 2)
    )
    assert len(one.table()) == 10
    pd.testing.assert_frame_equal(one.table(), two.table(), check_exact=True)


def test_a_number_fixes_an_estimated_parameter_even_beyond_its_bounds(sardine):
    problem = one_run(sardine, set={"ln_R0": 16.5, "M": 0.9}).fits["it"].problem
    slots = [problem.slot("recruitment.log_r0"), problem.slot("natural_mortality.rates.young")]
    assert problem.values[slots].tolist() == [16.5, 0.9]
    assert not problem.estimated[slots].any()


def test_a_multiplier_scales_mortality_at_every_age_and_in_blocks(sardine):
    rates = {"young": 0.9, "adult": {"value": 0.5, "blocks": [{"years": 1995, "value": 1.5}]}}
    model = sardine.model.with_changes({"natural_mortality.rates": rates})
    problem = stockmodel.problem.build_problem(model)
    changes = plain_changes(problem, {"M_multiplier": 2}, None)
    assert sorted(changes.values()) == [1.0, 1.8, 3.0]
    with pytest.raises(InputError, match=r"several values of M.*M_multiplier"):
        plain_changes(problem, {"M": 0.5}, None)


@pytest.mark.parametrize("effect", ["add", "multiply", "random_walk", "mean_reverting"])
def test_a_multiplier_scales_mortality_in_every_year(sardine, effect):
    rate = {
        "value": 0.5,
        "covariate": {"values": {2000: 1}, "slope": -0.1, "effect": "add"},
        "deviations": {"years": [1999, 2002], "sd": 0.1, "effect": effect, "values": {2001: 1}},
    }
    model = sardine.model.with_changes({"natural_mortality": {"form": "constant", "rate": rate}})
    before = stockmodel.problem.build_problem(model)
    changes = plain_changes(before, {"M_multiplier": 2}, None)
    after = stockmodel.problem.build_problem(model.with_changes(changes))
    old, new = (
        yearly(each.shape.mortality.rates[0][0], each.values, each.shape.years)
        for each in (before, after)
    )
    assert len(set(old.tolist())) == 3 and new.tolist() == pytest.approx((2 * old).tolist())


@pytest.mark.parametrize(
    "variation",
    [
        {"trend": {"end": 0.8, "midpoint": 0.5, "width": 3, "scale": "fraction"}},
        {"deviations": {"years": [1999, 2002], "sd": 0.1, "penalty": "with_log_sd"}},
    ],
)
def test_a_multiplier_says_what_it_cannot_scale(sardine, variation):
    rate = {"value": 0.5, "bounds": [0.1, 2], **variation}
    model = sardine.model.with_changes({"natural_mortality": {"form": "constant", "rate": rate}})
    with pytest.warns(InputWarning, match="only its base value"):
        changes = plain_changes(build_problem(model), {"M_multiplier": 2}, None)
    assert changes == {"natural_mortality.rate.value": 1.0}


@pytest.mark.parametrize(
    "written",
    [
        {"fleets.*.ages.weight": 2},
        {"fleets": {"*": {"ages": {"weight": 2}}}},
        {"fleets.*": {"ages.weight": 2}},
        {"fleets.commercial": {"ages": {"weight": 2}}},
    ],
)
def test_keys_may_be_dotted_nested_or_wild(sardine, written):
    assert plain_changes(sardine.problem, written, None) == {"fleets.commercial.ages.weight": 2}


def test_another_form_replaces_its_section(sardine):
    curve = {"form": "logistic", "inflection": 2, "width": 1}
    changes = plain_changes(sardine.problem, {"fleets.commercial.selectivity": curve}, None)
    selectivity = sardine.model.with_changes(changes).settings.fleets["commercial"].selectivity
    assert list(selectivity.parameters) == ["inflection", "width"]


def test_a_table_is_found_beside_the_experiment(root, sardine, tmp_path):
    index = pd.read_csv(root / "inputs/depm_index.csv")
    index.assign(biomass=2 * index["biomass"]).to_csv(tmp_path / "double.csv", index=False)
    file = tmp_path / "plan.toml"
    file.write_text('[[runs]]\nname = "double"\nset.fleets.depm.index.table = "double.csv"\n')
    result = run_experiment(file, sardine)
    assert result.table()["biomass_change"][1] > 0.7
    assert not result.comparable and not result.summary()["data_conflict"]
    assert tmp_path / "double.csv" in result.inputs


def test_a_run_that_raises_is_a_marked_row(sardine, monkeypatch, tmp_path):
    optimise = runs.optimise

    def fragile(problem, *arguments):
        if problem.model.settings.recruitment.steepness.value == 0.5:
            raise FloatingPointError("broken")
        return optimise(problem, *arguments)

    monkeypatch.setattr(runs, "optimise", fragile)
    result = run_experiment({"grid": {"steepness": [0.5, 0.8]}}, sardine)
    assert result.table()["converged"].tolist() == [True, False, True]
    assert "broken" in result.table()["failure"][1]
    assert "1 of the 3 runs did not converge" in result.verdict.text
    result.save(tmp_path / "out")
    assert json.loads((tmp_path / "out/summary.json").read_text())["converged"] is False


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({}, "nothing to run"),
        ({"runs": [{"name": "a"}, {"name": "a"}]}, "two runs are called 'a'"),
        ({"runs": [{"name": "a", "set": {"recruitment.steepnes": 0.8}}]}, "'a'.*'steepness'"),
        ({"runs": [{"name": "a", "set": {"stepness": 0.8}}]}, "did you mean 'steepness'"),
        ({"runs": [{"name": "a", "set": {"steepness": 1.2}}]}, "from 0.2 to 1"),
        ({"runs": [{"name": "a", "set": {"M": -0.1}}]}, "above zero"),
        ({"runs": [{"name": "a", "set": {"M_multiplier": "big"}}]}, "a number above zero"),
        ({"runs": [{"name": "a", "set": {"fleets.*.nothing.weight": 1}}]}, "matches nothing"),
        ({"runs": [{"name": "a", "M": 0.5}]}, "unknown key"),
        ({"runs": [{"name": "a", "tune": "frances"}]}, "francis"),
        ({"runs": [{"name": "a", "tune": ["francis", "dirichlet_multinomial"]}]}, "keep one"),
        ({"runs": [{"name": "a", "tune": "francis"}], "tuning": {"fleets": ["depm"]}}, "needs a"),
        ({"grid": {"M": 0.5}}, "should be a list"),
        ({"grid": {"M": []}}, "at least 1"),
        ({"grid": {key: list(range(100)) for key in "abcde"}}, "too many runs"),
    ],
)
def test_slips_are_named(sardine, plan, message):
    with pytest.raises(InputError, match=message):
        run_experiment(plan, sardine)


def test_the_command_writes_results_and_marks_a_crashed_run(root, tmp_path, capsys):
    file, out = tmp_path / "plan.toml", tmp_path / "out"
    crash = 'set = { log_r0 = 10, "recruitment.deviations.estimate" = false }'
    file.write_text(f'[[runs]]\nname = "_<b>$x$"\n{crash}\n')
    assert main(["experiment", file, "--out", out]) == 2
    assert "model: is required" in capsys.readouterr().err
    assert main(["experiment", file, "--model", root / "runs/base.toml", "--out", out]) == 3
    assert pd.read_csv(out / "comparison.csv")["converged"].tolist() == [True, False]
    assert pd.read_csv(out / "timeseries.csv").groupby("run").size().tolist() == [26, 26]
    assert "<b>$x$" not in (out / "report.html").read_text(encoding="utf-8")


def test_a_model_in_place_of_an_experiment_gets_the_standard_runs(shared, iberian, tmp_path):
    folder = shutil.copytree(shared / "ss3/iberian-sardine-2025", tmp_path / "model")
    assert main(["experiment", folder, "--out", tmp_path / "out", "--no-report"]) == 0
    table = pd.read_csv(tmp_path / "out/comparison.csv").set_index("run")
    assert table.loc["Base case", "objective"] == pytest.approx(159.551, abs=0.01)
    assert {"M × 0.8", "Steepness 0.81", "Francis weights"} <= set(table.index)
    rates = pd.read_csv(tmp_path / "out/parameters.csv").query(
        "parameter.str.contains('mortality')"
    )
    by_run = rates.groupby("run")["value"].apply(np.array)
    assert by_run["M × 1.2"] == pytest.approx(1.2 * by_run["Base case"])
