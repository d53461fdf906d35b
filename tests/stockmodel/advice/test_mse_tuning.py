"""Tuning, and the value of a survey."""

import numpy as np
import pytest

import stockmodel
from stockmodel.advice.mse.settings import Tuning
from stockmodel.advice.mse.tuning import MOST_ROUNDS, Point, Search
from stockmodel.commands import main

SMALL_SURVEYS = {"survey_value.surveys": 40, "survey_value.biomass": [50_000, 200_000]}


def searched(risk_at, limits=(0, 1)):
    search = Search("Rule", Tuning(parameter="x", range=limits, points=3), 0.1)
    for _ in range(MOST_ROUNDS):
        search.points += [Point(x, risk_at(x), 1e-4, 100 * x) for x in search.next_values()]
    return search


def test_the_search_finds_a_risk_that_rises_or_falls():
    assert searched(lambda x: x**3).value == pytest.approx(0.1 ** (1 / 3), abs=1e-3)
    assert searched(lambda x: 1 - x).value == pytest.approx(0.9, abs=2e-3)


def test_a_risk_that_cannot_be_met_exactly_is_told_and_never_exceeded():
    jump = searched(lambda x: 0.5 * (x > 0.7))
    assert 0.5 <= jump.value <= 0.7 and "ended at a risk of 0.0%" in jump.warning
    assert searched(lambda x: 0.5 + x / 2).value == 0
    assert "no x from 0 to 1 meets" in searched(lambda x: 0.5).warning
    assert "Widen tune.range" in searched(lambda x: 0.01 * x).warning


def test_a_tuned_rule_meets_its_risk_on_fresh_random_numbers(root):
    changes = {"replicates": 500, "years": 25, "risk_type": 1, "risk": 0.03}
    changes["scenarios"] = {"Usual": {}, "Overrun": {"implementation": {"ratio": 1.2}}}
    result = stockmodel.evaluate_strategies(root / "runs/mse-tuning.toml", changes)
    (tuned,) = result.tuned.to_dict("records")
    assert tuned["confirmed"] and tuned["scenario"] == "Overrun" and not result.warnings
    assert tuned["risk"] == pytest.approx(0.03, abs=0.005)
    assert tuned["risk"] not in set(result.trade_off["risk_1"])
    assert "tuning" in result.figures()


def test_a_perfect_survey_is_worth_the_most_and_more_stations_are_more_precise(root):
    changes = SMALL_SURVEYS | {"replicates": 250, "years": 25, "risk": 0.03}
    result = stockmodel.evaluate_strategies(root / "runs/survey-value.toml", changes)
    table = result.survey_values.table.set_index("design")
    assert table["reaches_risk"].all() and table["catch_gained"].idxmax() == "Perfect survey"
    assert table["catch_gained"]["Every second year"] < 0
    assert table["stations_a_year"].tolist()[:5] == [308, 154, 616, 308, 154]
    errors = result.survey_values.errors.pivot(
        index="total_spawning_biomass", columns="design", values="p0_cv"
    )
    assert (errors["Twice the stations"] < errors["Half the stations"]).all()
    assert (np.diff(errors["Present survey"]) < 0).all()
    assert {"survey_value", "survey_errors"} <= set(result.figures())


@pytest.mark.slow
def test_a_cluster_gives_the_local_results(root, tmp_path):
    """The value of a survey takes every step: simulated surveys, tuning and the evaluation."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    options |= {"worker_dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    command = ["mse", str(root / "runs/survey-value.toml"), "--no-report"]
    command += ["--replicates", "600", "--years", "6", "--set", "survey_value.designs={ Now = {} }"]
    command += ["--set", "survey_value.surveys=20"]
    assert main([*command, "--out", str(tmp_path / "local")]) == 0
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        remote = ["--out", str(tmp_path / "remote"), "--scheduler", cluster.scheduler_address]
        assert main([*command, *remote]) == 0
    for name in ("performance.csv", "trajectories.csv", "trade_off.csv", "survey_value.csv"):
        assert (tmp_path / "remote" / name).read_text() == (tmp_path / "local" / name).read_text()
