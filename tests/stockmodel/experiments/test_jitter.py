import contextlib
import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel import run_jitter
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.compiling import compilation_count
from stockmodel.experiments import jitter
from stockmodel.experiments.starts import draw_start
from stockmodel.problem import build_problem


def draws(problem, spread):
    generator = np.random.default_rng(1)
    starts = [draw_start(problem, generator, spread) for _ in range(2000)]
    return pd.DataFrame(starts, columns=problem.names)


def test_starts_are_drawn_as_documented(sardine):
    problem = build_problem(sardine.model)
    starts = draws(problem, 0.25)
    ranges = starts.agg(["min", "max"])
    assert ranges["recruitment.log_r0"].tolist() == pytest.approx([12.5, 17.5], abs=0.02)
    youngest = ranges["fleets.commercial.selectivity.youngest"]
    assert youngest.tolist() == pytest.approx([-15, -5], abs=0.05)
    assert starts.filter(like="deviations").to_numpy().std() == pytest.approx(0.8, rel=0.02)
    assert (starts.to_numpy() == problem.values)[:, ~problem.estimated].all()
    everywhere = draws(problem, 1)["recruitment.log_r0"]
    assert everywhere.quantile([0, 0.5, 1]).tolist() == pytest.approx([10, 15, 20], abs=0.2)


def test_an_unbounded_rate_keeps_its_sign(sardine):
    problem = build_problem(sardine.model).with_estimated(["growth.rate"], True)
    rates = draws(problem, 1)["growth.rate"]
    assert 0 < rates.min() < 0.15 and rates.max() > 5


def test_nine_in_ten_starts_reach_the_best_optimum(sardine):
    before = compilation_count()
    result = run_jitter(sardine, 100)
    assert compilation_count() == before
    summary = result.summary()
    assert summary["best_objective"] == pytest.approx(-9.554, abs=1e-3)
    assert summary["share_at_best"] >= 0.9 and result.verdict.level == "good"
    assert result.optima()["runs"].sum() == summary["runs_converged"]
    scale = result.scatter().set_index("parameter").loc["recruitment.log_r0"]
    assert scale["highest_start"] - scale["lowest_start"] > 4.5
    assert scale["highest_estimate"] - scale["lowest_estimate"] < 1e-3


def test_results_follow_the_seed_and_not_the_workers(sardine):
    one, two, other = (
        run_jitter(sardine, 6, runner=Runner(BatchOptions(seed=seed, workers=workers)))
        for seed, workers in ((1, 1), (1, 2), (2, 2))
    )
    pd.testing.assert_frame_equal(one.table(), two.table(), check_exact=True)
    assert not np.isin(other.starts, one.starts).any()


def test_a_better_optimum_is_reported_and_can_be_refitted(root, sardine, tmp_path):
    elsewhere = sardine.problem.with_values({"recruitment.log_r0": 16.5})
    poor = stockmodel.Fit(
        elsewhere, stockmodel.evaluate(elsewhere).outputs, sardine.checks, sardine.optimum
    )
    result = run_jitter(poor, 4)
    assert result.summary()["found_better"] and result.verdict.level == "failure"
    result.save(tmp_path / "out", report=False)
    model = stockmodel.load(root / "runs/base.toml", par=tmp_path / "out/best_parameters.csv")
    assert stockmodel.evaluate(model).objective["total"] == pytest.approx(-9.554, abs=1e-3)


def test_refits_that_all_raise_are_marked_rows(sardine, monkeypatch, tmp_path):
    def broken(*arguments):
        raise FloatingPointError("broken")

    monkeypatch.setattr(jitter, "optimise", broken)
    result = run_jitter(sardine, 3)
    assert not result.converged and result.verdict.level == "failure"
    result.save(tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/jitter.csv")["failure"].str.contains("broken").all()


def test_an_interrupted_command_resumes(root, tmp_path, monkeypatch, capsys):
    command = ["jitter", root / "runs/base.toml", "--runs", 8, "--workers", 1, "--out"]
    fit_at, calls = jitter.fit_at, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return fit_at(*arguments)

    monkeypatch.setattr(jitter, "fit_at", interrupted)
    with contextlib.suppress(SystemExit):
        main([*command, tmp_path / "out"])
    assert not (tmp_path / "out/jitter.csv").exists()
    assert main([*command, tmp_path / "out"]) == 0
    assert "resuming with 5 of 8" in capsys.readouterr().err
    assert main([*command, tmp_path / "whole", "--no-report"]) == 0
    resumed, whole = (pd.read_csv(tmp_path / name / "jitter.csv") for name in ("out", "whole"))
    assert resumed.columns[:3].tolist() == ["run", "objective", "converged"]
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)


@pytest.mark.parametrize("options", [["--runs", 0], ["--runs", 10**9], ["--spread", 25]])
def test_bad_options_are_refused(root, tmp_path, options):
    assert main(["jitter", root / "runs/base.toml", "--out", tmp_path / "out", *options]) == 2


def test_an_unknown_effort_is_refused(sardine):
    with pytest.raises(stockmodel.InputError, match="local, wide"):
        run_jitter(sardine, 2, effort="fast")


def test_an_ss3_folder_is_jittered(shared, iberian, tmp_path):
    folder = shared / "ss3/iberian-sardine-2025"
    assert main(["jitter", folder, "--runs", 10, "--out", tmp_path / "out", "--no-report"]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["best_objective"] == pytest.approx(159.551, abs=0.01)
    assert summary["runs_at_best"] >= 9


def test_only_a_descent_that_ends_above_the_base_fit_searches_on(sardine):
    plain, wide = (run_jitter(sardine, 30, effort=each).runs for each in ("local", "wide"))
    reached = plain["objective"] < sardine.objective["total"] + 1e-3
    assert 0 < reached.sum() < 30
    assert (wide["evaluations"] == plain["evaluations"]).tolist() == reached.tolist()
