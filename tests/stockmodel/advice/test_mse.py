import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.mse.assessment import Assessor, first_optimum
from stockmodel.advice.mse.extension import extend
from stockmodel.advice.mse.loop import Management, run_loop
from stockmodel.advice.mse.performance import MEASURES, means_with_errors, measure
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.plans import Paths, chance_in
from stockmodel.advice.projection.step import Outcome, advance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import load_strategy
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.compiling import compilation_count

REFIT_YEARS = 6


def evaluate(root, changes, name="mse", **options):
    runner = Runner(BatchOptions(**options))
    return stockmodel.evaluate_strategies(root / f"runs/{name}.toml", changes, runner=runner)


def closed_loop(root, sardine, count, noise=0.0, **changes):
    stock = prepare_stock(sardine, Future())
    draws = stock.draw(count, np.random.default_rng(1))
    chance = random_chance(sardine.problem, draws.origin, stock.future, 7, seed=1)
    settings = {
        "strategy": load_strategy(root / "runs/strategies/constant-rate.toml"),
        "lag": 1,
        "catches": (),
        "previous_tacc": np.nan,
        "known": {-4: 50_000, -2: 100_000, -1: 200_000},
        "survey_years": frozenset(range(7)),
        "log_sd": noise,
        "bias": 1.0,
        "assessment_years": None,
    }
    normal = np.random.default_rng(2).standard_normal((7, count))
    management = Management(**settings | changes)
    paths = run_loop(sardine.problem.shape, draws, chance, normal, management, []).paths
    return paths.intended_catch / 0.175, paths.outcome.total_spawning_biomass


def test_a_survey_sets_the_tacc_after_the_lag_until_the_next(root, sardine):
    used, truth = closed_loop(root, sardine, 1, lag=2, survey_years=frozenset({1, 3}), bias=1.2)
    first, second = 1.2 * truth[[1, 3], 0]
    assert used[:, 0] == pytest.approx([100e3, 200e3, 200e3, first, first, second, second])


def test_catches_already_set_come_first(root, sardine):
    used, _ = closed_loop(root, sardine, 1, catches=(175.0,), survey_years=frozenset())
    assert used[:3, 0] == pytest.approx([1000, 200e3, 200e3])


def test_surveys_have_the_chosen_error_and_bias(root, sardine):
    used, truth = closed_loop(root, sardine, 2000, noise=0.3, bias=0.8)
    ratio = used[1:] / truth[:-1]
    assert ratio.mean() == pytest.approx(0.8, abs=0.008)
    assert np.log(ratio).std() == pytest.approx(0.3, abs=0.008)


def test_measures_by_hand():
    catch = np.array([[10.0, 0], [0, 0], [20, 0], [10, 0]])
    intended = np.array([[10.0, 0], [0, 0], [20, 0], [15, 0]])
    depletion = np.array([[0.5, 1], [0.1, 1], [0.6, 1], [0.4, 1]])
    found = measure(Paths(Outcome(*[catch] * 7), intended), depletion, 0.2)
    assert found[:, 0] == pytest.approx([10, 40 / 30, 0.25, 1, 0.4, 0.1, 0.4, 1, 0.25, 0.25])
    assert found[MEASURES.index("catch_variability"), 1] == 0
    row = means_with_errors([("s", "p")], found[None]).iloc[0]
    assert (row["mean_catch"], row["mean_catch_se"]) == pytest.approx((5, 5))


def test_the_example_ranks_the_tiers_and_mass_mortality_raises_the_risk(root):
    result = evaluate(root, {"replicates": 500})
    table = result.performance
    calm, struck = table.iloc[:3], table.iloc[3:]
    assert (np.diff(calm["mean_catch"]) < 0).all() and (np.diff(calm["mean_depletion"]) > 0).all()
    assert (struck["p_ever_below_limit"].to_numpy() > calm["p_ever_below_limit"]).all()
    assert result.differences["mean_depletion_se"][0] < table["mean_depletion_se"][0] / 3


def test_a_poor_start_and_each_scenarios_recruitment_are_told(root):
    changes = {"replicates": 50, "years": 2, "limit_depletion": 0.875, "scenarios.Calm.sigma": 0.5}
    result = evaluate(root, changes)
    assert "already below 87.5% of unfished in 2018" in result.warnings[0]
    assert "SD of 0.8" in result.futures["No mass mortality"]
    assert "SD of 0.5" in result.futures["Calm"]


def test_results_depend_on_neither_the_workers_nor_the_other_procedures(root):
    sizes = {"replicates": 700, "years": 5}
    twin = {"procedures.Tier 2.tier": 1}
    one, two = evaluate(root, sizes, workers=1), evaluate(root, sizes | twin, workers=2)
    assert np.array_equal(one.measures[[0, 0, 2]], two.measures[:3])
    assert not np.array_equal(one.measures, evaluate(root, sizes, seed=2).measures)


def test_the_extended_model_is_the_original_until_data_arrive(sardine):
    optimum = first_optimum(extend(sardine.problem, REFIT_YEARS, 0, 0.3))
    assert optimum.converged
    assert optimum.objective == pytest.approx(sardine.objective["total"], abs=1e-6)


def test_a_refit_to_precise_surveys_finds_the_true_biomass(sardine):
    stock, extension = (
        prepare_stock(sardine, Future()),
        extend(sardine.problem, REFIT_YEARS, 0, 0.01),
    )
    draws = stock.draw(1, np.random.default_rng(3))
    chance, state = (
        random_chance(sardine.problem, draws.origin, stock.future, 6, 4),
        draws.origin.state,
    )
    truth = draws.values[0], extension.data_for(stock.sampled)
    assessor = Assessor(extension, first_optimum(extension), *truth, 500, (1,))
    counts = []
    for year in range(REFIT_YEARS):
        step = advance(
            sardine.problem.shape, draws.origin.future, state, chance_in(chance, year), [3e4]
        )
        state = step.state
        assessor.observe(step, 0, 1.0)
        assert assessor.estimate() == pytest.approx(
            step.outcome.total_spawning_biomass[0], rel=0.01
        )
        counts.append(compilation_count())
    assert len(set(counts)) == 1
    assert assessor.data.compositions[0].used[0, -REFIT_YEARS:].all()


def test_the_assessment_example(root):
    result = evaluate(root, {"replicates": 3, "years": REFIT_YEARS}, "mse-assessment")
    assert result.refits.tolist() == [0, 3 * (REFIT_YEARS - 1)] and not result.failed_refits.any()
    assert not np.array_equal(*result.measures)


def test_the_command_and_the_first_format(root, tmp_path):
    assert main(["mse", str(root / "tests/formats/v1/mse.toml"), "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "performance.csv")
    assert table["closed_share"].tolist()[1] == 1 and table["mean_catch"][0] > 0
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"]
    assert "Monte Carlo" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"survey.every": 0}, "survey.every"),
        ({"replicates": 10**6}, "replicates"),
        ({"procedures.Tier 1.tier": 9}, "no tier 9"),
        ({"index": "dep"}, "did you mean 'depm'"),
        ({"scenarios.x.mass_mortality": {"chance": 5, "kills": 0.5}}, "chance"),
    ],
)
def test_bad_settings_are_refused(root, changes, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(root, changes)


def test_a_cluster_gives_the_local_results(root, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    options |= {"worker_dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    command = [
        "mse",
        str(root / "runs/mse.toml"),
        "--replicates",
        "1100",
        "--years",
        "5",
        "--no-report",
    ]
    assert main([*command, "--out", str(tmp_path / "local")]) == 0
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        remote = ["--out", str(tmp_path / "remote"), "--scheduler", cluster.scheduler_address]
        assert main([*command, *remote]) == 0
    for name in ("performance.csv", "trajectories.csv"):
        assert (tmp_path / "remote" / name).read_text() == (tmp_path / "local" / name).read_text()
