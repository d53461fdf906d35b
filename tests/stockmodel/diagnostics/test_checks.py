"""The checks pass a model that is right, and catch ones that are wrong."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.page import Chart
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.diagnostics.replicates import tracked_errors
from stockmodel.diagnostics.variants import without_source
from stockmodel.problem import build_problem
from stockmodel.problem.sources import DataSource

INDEX = "fleets.survey.index"


def outcomes(model, checks, **options):
    result = stockmodel.diagnose(model, checks=checks, **options)
    return {verdict.check: verdict.outcome for verdict in result.verdicts}


def with_index_times(fit, factor):
    index = fit.model.tables[INDEX]
    return fit.model.with_table(INDEX, index.assign(value=index["value"] * factor))


def test_the_command_passes_a_model_that_is_right(small_path, tmp_path, capsys):
    assert main(["diagnose", small_path, "--replicates=40", "--out", tmp_path]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [each for each in summary["verdicts"] if each["outcome"] == "failed"] == []
    assert len(summary["verdicts"]) == 13
    assert "Passed: Retrospective pattern" in capsys.readouterr().out
    assert len(list(tmp_path.glob("figures/*.png"))) == 7
    assert all(pd.read_csv(path)["simulated"].all() for path in tmp_path.glob("*.csv"))


def test_pearson_residuals_by_hand(small):
    tables = stockmodel.diagnose(small, checks="residuals").tables()
    ages = tables["age_residuals.csv"].query("year == 2005")
    counts = small.model.tables["fleets.trawl.ages"].query("year == 2005").filter(like="age_")
    counts, shares = counts.to_numpy(float)[0], ages["expected"].to_numpy()
    pearson = (counts - 150 * shares) / np.sqrt(150 * shares * (1 - shares))
    np.testing.assert_allclose(ages["pearson"], pearson, atol=1e-4)
    index = tables["residuals.csv"].query("source == 'survey index'")
    ratio = small.model.tables[INDEX]["value"].to_numpy() / small.outputs.series["spawning_biomass"]
    np.testing.assert_allclose(index["pearson"], np.log(ratio) / 0.15, atol=1e-6)


def test_a_shift_in_catchability_fails_the_residual_checks(small):
    found = outcomes(with_index_times(small, np.repeat([0.5, 2], 8)), "residuals")
    assert found["Runs test, survey index"] == found["Size of residuals, survey index"] == "failed"


@pytest.mark.parametrize(("multiplier", "outcome"), [(6, "failed"), (1, "passed"), (0, "note")])
def test_overstated_sample_sizes_are_caught(small, multiplier, outcome):
    model = small.model.with_changes({"fleets.trawl.ages.sample_size_multiplier": multiplier})
    assert outcomes(model, "residuals")["Size of residuals, trawl ages"] == outcome


def test_an_estimated_error_is_not_said_to_pass_the_residuals_that_set_it(small):
    noisy = with_index_times(small, np.tile([0.7, 1.4], 8))
    extra = {"value": 0.1, "estimate": True, "bounds": [0, 2]}
    found = outcomes(noisy.with_changes({f"{INDEX}.extra_se": extra}), "residuals")
    assert found["Size of residuals, survey index"] == "note"
    assert found["Size of residuals, trawl ages"] == "passed"


def test_leaving_out_an_index_is_the_model_without_it(small):
    model = with_index_times(small, 4)
    result = stockmodel.diagnose(model, checks="leave_out")
    unweighted = stockmodel.fit(small.model.with_changes({f"{INDEX}.weight": 0}))
    row = result.summary()["leave_out"]["without survey index"]
    biomass = unweighted.outputs.series["spawning_biomass"][-1]
    assert row["spawning_biomass"] == pytest.approx(biomass, rel=1e-3)
    assert result.verdicts[1][:2] == ("Refit without survey index", "failed")


def test_selectivity_is_held_only_when_no_other_ages_inform_it(small, small_path):
    source, name = DataSource("ages", 0, "trawl"), "fleets.trawl.selectivity.width"
    alone = without_source(small.problem, source)
    assert not alone.estimated[alone.slot(name)]
    mirror = {"selectivity": {"same_as": "trawl"}, "ages": {"table": "ages.csv"}}
    both = build_problem(stockmodel.load(small_path, {"fleets.observers": mirror}))
    assert without_source(both, source).estimated[both.slot(name)]


def test_the_production_model_is_the_model_without_ages_or_deviations(small):
    names = [f"fleets.trawl.selectivity.{name}" for name in ("inflection", "width")]
    held = {name: small.problem.values[small.problem.slot(name)] for name in names}
    changes = {"fleets.trawl.ages.weight": 0, "recruitment.deviations": False, **held}
    changes |= {f"{name}.estimate": False for name in names}
    stated = stockmodel.fit(small.model.with_changes(changes))
    series = stockmodel.diagnose(small, checks="production").tables()
    series = series["production_model_timeseries.csv"].query("run == 'production model'")
    for name in ("spawning_biomass", "recruits"):
        np.testing.assert_allclose(series[name], stated.outputs.series[name], rtol=1e-4)


def test_noise_is_not_blamed_on_recruitment(small):
    noisy = with_index_times(small, np.tile([0.3, 3], 8))
    assert "Neither follows" in stockmodel.diagnose(noisy, checks="production").verdicts[1].text


def test_nothing_passes_on_a_failed_fit(small):
    failed = replace(small, checks=replace(small.checks, failures=["It stopped."]))
    assert set(outcomes(failed, "residuals").values()) == {"failed", "note"}
    assert stockmodel.run_profiles(failed, "log_r0", points=3).verdict.level == "failure"


def test_two_peels_cannot_rule_out_a_pattern(small):
    assert outcomes(small, "retrospective", peels=2)["Retrospective pattern"] == "note"


def test_refits_of_simulated_data_are_labelled_in_every_table_and_figure(small):
    for result in (
        stockmodel.run_jitter(small, 2),
        stockmodel.run_profiles(small, "log_r0", points=3),
        stockmodel.run_experiment({"grid": {"M": [0.5]}}, small),
    ):
        assert all(table["simulated"].all() for table in result.tables().values())
        figures = [each.figure for each in result.sections()[0].blocks if isinstance(each, Chart)]
        assert {figure.texts[-1].get_text() for figure in figures} == {"Simulated data"}


def test_the_self_test_uses_the_errors_that_a_fit_reports(small):
    expected = small.timeseries["spawning_biomass_se"]
    np.testing.assert_allclose(tracked_errors(small)[:16], expected, rtol=1e-3)


@pytest.mark.parametrize("new_recruitment", [False, True])
def test_the_self_test_finds_a_right_model_unbiased_and_covered(small, new_recruitment):
    result = stockmodel.diagnose(small, checks="self_test", new_recruitment=new_recruitment)
    found = result.summary()["self_test"]
    assert found["converged"] >= 98
    assert abs(found["spawning_biomass"]["median_bias"]) < 0.05
    assert 0.88 <= found["spawning_biomass"]["coverage"] <= 0.99
    truths = result.tables()["self_test_replicates.csv"]["true_spawning_biomass"]
    assert truths.nunique() == (100 if new_recruitment else 1)


def test_the_self_test_catches_a_penalty_that_misleads(small):
    ballpark = {"year": 2016, "f": 1, "weight": 100}
    found = outcomes(
        small.model.with_changes({"fishing.ballpark": ballpark}), "self_test", replicates=100
    )
    assert found["Self-test, bias"] == found["Self-test, intervals"] == "failed"


def test_the_self_test_keeps_the_year_classes_if_there_are_none_to_draw(small):
    model = small.model.with_changes({"recruitment.deviations": False})
    result = stockmodel.diagnose(model, checks="self_test", replicates=2)
    assert not result.summary()["self_test"]["new_recruitment"]


def replicates(fit, **options):
    runner = Runner(BatchOptions(**options))
    result = stockmodel.diagnose(fit, checks="self_test", replicates=6, runner=runner)
    return result.tables()["self_test_replicates.csv"]


def test_the_self_test_depends_on_the_seed_and_not_on_the_workers(small):
    pd.testing.assert_frame_equal(replicates(small, workers=1), replicates(small, workers=3))
    assert not replicates(small, seed=2).equals(replicates(small))


def test_the_self_test_runs_on_a_scheduler(small):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=60,
    ) as cluster:
        local = replicates(small)
        pd.testing.assert_frame_equal(replicates(small, scheduler=cluster.scheduler_address), local)


@pytest.mark.parametrize("dropped", [[INDEX], ["fleets.trawl.ages"], [INDEX, "fleets.trawl.ages"]])
def test_a_model_with_little_data_is_still_reported(small, tmp_path, dropped):
    model = small.model.with_changes({f"{key}.weight": 0 for key in dropped})
    result = stockmodel.diagnose(model, peels=2, replicates=3)
    result.save(tmp_path, report=len(dropped) == 2)
    assert "note" in pd.read_csv(tmp_path / "verdicts.csv")["outcome"].tolist()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--checks=hindcats", "hindcast"),
        ("--replicates=-1", "0 or more"),
        ("--replicates=999999", "limit"),
    ],
)
def test_bad_options_are_refused(small_path, tmp_path, capsys, option, message):
    assert main(["diagnose", small_path, option, "--out", tmp_path]) == 2
    assert message in capsys.readouterr().err
