import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputError
from depm.common.files.settings import load_settings
from stockmodel.advice.mse.loop import Management, Run, World, run_loop
from stockmodel.advice.mse.performance import (
    MEASURES,
    Simulated,
    Weighted,
    means_with_errors,
    measure,
)
from stockmodel.advice.mse.procedures import Candidate, build_management
from stockmodel.advice.mse.scenarios import Implementation, Regimes, Scenario, Survey
from stockmodel.advice.mse.settings import EvaluationFile
from stockmodel.advice.mse.survey_errors import SurveyError, draw_noise, relate_area
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.plans import Paths
from stockmodel.advice.projection.step import Outcome
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import load_strategy
from stockmodel.advice.strategies.calibration import AreaCalibration
from stockmodel.batch import BatchOptions, Runner
from stockmodel.commands import main
from stockmodel.report.mse.conclusions import conclusions

ONE_FUTURE = {"scenarios": {"Base": {}}}
TIERS = {
    f"Tier {tier}": {"strategy": "strategies/tiered.toml", "tier": tier, "survey": {"every": every}}
    for tier, every in ((1, 1), (2, 1), (3, 2))
}


def evaluate(root, changes, name="mse", rules=None, **options):
    runner, path = Runner(BatchOptions(**options)), root / f"runs/{name}.toml"
    return stockmodel.evaluate_strategies(path, changes, rules=rules, runner=runner)


def closed_loop(root, sardine, count=1, strategy="constant-rate", keys=None, **changes):
    stock = prepare_stock(sardine, Future())
    draws = stock.draw(count, np.random.default_rng(1))
    chance = random_chance(sardine.problem, draws.origin, stock.future, 7, seed=1)
    management = Management(
        strategy=load_strategy(root / f"runs/strategies/{strategy}.toml", overrides=keys),
        lag=1,
        catches=(),
        previous_tacc=np.nan,
        known={year: (at, at) for year, at in ((-4, 50e3), (-2, 100e3), (-1, 200e3))},
        last_f=0.3,
        last_survey=-1,
        survey_every=1,
        error=SurveyError.unbiased(0.0),
        implementation=Implementation(),
    )
    world = World(stock, draws, chance, draw_noise(7, count, 2))
    return run_loop(world, replace(management, **changes))


def with_error(log_sd=0.0, **keys):
    return SurveyError.unbiased(log_sd).changed_by(Survey(**keys))


def test_a_survey_sets_the_tacc_after_the_lag_until_the_next(root, sardine):
    run = closed_loop(root, sardine, lag=2, survey_every=2, error=with_error(bias=1.2))
    first, second = 1.2 * run.indicator[[1, 3], 0]
    expected = [100e3, 200e3, 200e3, first, first, second, second]
    assert run.tacc[:, 0] / 0.175 == pytest.approx(expected)


def test_the_loop_starts_from_the_estimates_of_the_survey_that_is_named(root, tmp_path):
    (tmp_path / "aerial.csv").write_text("year,value,log_se\n2012,90000,0.3\n2014,70000,0.3\n")
    index = {"table": str(tmp_path / "aerial.csv"), "measures": "total_spawning_biomass"}
    fit = stockmodel.evaluate(stockmodel.load(root / "runs/base.toml", {"fleets.air.index": index}))
    file = load_settings(EvaluationFile, root / "runs/mse.toml", {"index": "air"})
    candidate = Candidate("Tier 1", file.procedures["Tier 1"], root / "runs/mse.toml")
    found = build_management(file, candidate, candidate.strategy(), Scenario(), fit, fit)
    known = {fit.problem.next_year + year: pair[0] for year, pair in found.known.items()}
    assert known == pytest.approx({2012: 90_000, 2014: 70_000})


def test_catches_already_set_come_first(root, sardine):
    run = closed_loop(root, sardine, catches=(175.0,), survey_every=20)
    assert run.tacc[:3, 0] / 0.175 == pytest.approx([1000, 200e3, 200e3])


def test_an_average_passes_over_the_years_without_a_survey(root, sardine):
    run = closed_loop(root, sardine, keys={"indicator.average": 3}, survey_every=2)
    series = [50e3, 100e3, 200e3, *run.indicator[[1, 3], 0]]
    expected = [np.mean(series[at : at + 3]) for at in (0, 0, 1, 1, 2, 2)]
    assert run.tacc[:6, 0] / 0.175 == pytest.approx(expected)


def test_the_tier_sets_each_replicates_next_survey(root, sardine):
    run = closed_loop(root, sardine, 50, "moving-tiers", {"indicator.weights": [1]})
    waits = run.surveyed[:-1] & ~run.surveyed[1:]
    assert not run.surveyed[0].any() and waits.any()
    assert np.array_equal(waits, run.surveyed[:-1] & (run.indicator[:-1] > 190e3))
    assert (run.tacc[1:][waits] == 38_000).all()


@pytest.mark.parametrize(
    ("keys", "log_sd", "correlation"),
    [
        ({}, 0.3, 0),
        ({"autocorrelation": 0.6}, 0.3, 0.6),
        ({"shared_cv": np.sqrt(np.expm1(0.4**2))}, 0.5, 0.64),
    ],
)
def test_surveys_have_the_chosen_errors(root, sardine, keys, log_sd, correlation):
    run = closed_loop(root, sardine, 2000, error=with_error(0.3, bias=0.8, **keys))
    ratio = run.tacc[1:] / 0.175 / run.indicator[:-1]
    logs = np.log(ratio)
    assert ratio.mean() == pytest.approx(0.8, abs=0.02)
    assert logs.std() == pytest.approx(log_sd, rel=0.03)
    found = np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1]
    assert found == pytest.approx(correlation, abs=0.03)


def test_an_indicator_that_is_not_proportional_is_calibrated_from_the_history():
    biomass = pd.Series([1e4, 4e4, 9e4, 16e4, 25e4], range(2001, 2006))
    areas = tuple((100 * np.sqrt(biomass)).items())
    relation = relate_area(AreaCalibration(3.0, areas=(*areas, (2020, 1.0))), biomass)
    assert (relation.power, relation.log_sd) == pytest.approx((0.5, 0), abs=1e-9)
    zero = np.zeros(1)
    factor = relation.error(3.0).factor(np.array([36e4]), zero + 1, zero, np.zeros((2, 1)))
    assert factor * 36e4 == pytest.approx(3 * 60_000)


def test_quotas_are_overrun_as_stated(root, sardine):
    run = closed_loop(root, sardine, 500, implementation=Implementation(ratio=1.1, cv=0.1))
    ratio = run.paths.outcome.catch / run.tacc
    assert (ratio.mean(), ratio.std() / 1.1) == pytest.approx((1.1, 0.1), abs=0.006)


def test_regimes_last_as_long_as_stated():
    path = Regimes(multipliers=(0.5, 2), years=(5, 20)).draw(200, 500, np.random.default_rng(1))
    low = path == 0.5
    assert low.mean() == pytest.approx(0.2, abs=0.01)
    assert low[0].mean() == pytest.approx(0.2, abs=0.05)
    assert (~low[1:])[low[:-1]].mean() == pytest.approx(1 / 5, abs=0.01)


def test_measures_by_hand():
    catch = np.array([[10.0, 0], [0, 0], [20, 0], [10, 0]])
    tacc = np.array([[10.0, 0], [0, 0], [20, 0], [15, 0]])
    depletion = np.array([[0.5, 1], [0.1, 1], [0.6, 1], [0.4, 1]])
    paths = Paths(Outcome(*[catch] * len(Outcome._fields)), tacc)
    found = measure(
        Run(paths, tacc, catch, catch > 10, *[catch] * 4, 0, np.zeros(2)), depletion, 0.2
    )
    expected = [10, 40 / 30, 0.25, 1, 0.4, 0.1, 0.4, 1, 0.25, 0.25, 0.25]
    assert found[: len(expected), 0] == pytest.approx(expected)
    assert found[MEASURES.index("catch_variability"), 1] == 0
    row = means_with_errors(MEASURES, found)
    assert (row["mean_catch"], row["mean_catch_se"]) == pytest.approx((5, 5))


def test_the_three_risks_by_hand():
    def case(*years):
        return Simulated(None, np.packbits(np.array([years]), axis=1), *[None] * 4)

    one = case([1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0])
    other = case([0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 1, 1])
    alone, together = Weighted([one], [1.0]), Weighted([one, other], [0.8, 0.2])
    assert alone.risks(0, range(3)).mean(axis=1) == pytest.approx([3 / 12, 0.5, 0.5])
    assert alone.risks(0, range(1)).mean(axis=1) == pytest.approx([0.25, 0.25, 0.25])
    # The worst year is that of the set: 40% in the second, against 20% in the others.
    assert together.risks(0, range(3)).mean(axis=1) == pytest.approx([0.8 / 3, 0.6, 0.4])


def test_the_tiers_risks_are_those_of_an_independent_model(root):
    """That model, at the sardine's estimates, gave the figures below."""
    changes = ONE_FUTURE | {"procedures": TIERS, "draw_parameters": False}
    risks = evaluate(root, changes).risks.query("span == 'All years'")
    worst = risks[risks["level"] == "B20"]
    assert (abs(worst["risk_3"] - [0.011, 0.007, 0.010]) < 2 * worst["risk_3_se"]).all()
    years_below = risks["risk_1"][risks["level"] == "limit"]
    assert years_below.tolist() == pytest.approx([0.12, 0.10, 0.09], abs=0.007)


def test_the_review_says_what_holds_in_every_future(root):
    result = evaluate(root, {"replicates": 250})
    table = result.performance.set_index(["scenario", "procedure"])
    calm, struck = table.loc["No mass mortality"], table.loc["Mass mortalities"]
    assert (struck["risk_2"] > calm["risk_2"]).all()
    assert calm["risk_2"]["Tier 2 (biennial)"] > 1.5 * calm["risk_2"]["Tier 2"]
    assert calm["survey_share"].tolist() == [1, 1, 0.5, 0.5, 1]
    assert result.differences["mean_depletion_se"][0] < calm["mean_depletion_se"].iloc[0] / 3
    texts = " ".join(getattr(block, "text", "") for block in conclusions(result))
    assert re.search("“Tier 1”[^.]* passed only in “Calmer recruitment”", texts)
    assert "From most catch to least, in every future: Tier 1; then Tier 2" in texts


def test_a_few_replicates_that_all_pass_earn_no_green(root):
    result = evaluate(root, ONE_FUTURE | {"replicates": 5, "years": 2, "procedures": TIERS})
    assert (result.performance["risk_2"] == 0).all()
    assert "good" not in [getattr(block, "level", "") for block in conclusions(result)]


def test_the_user_chooses_the_risk_that_decides(root):
    changes = ONE_FUTURE | {"procedures": TIERS, "replicates": 100, "years": 12, "risk_type": 1}
    changes |= {"levels.Mine.tonnes": 75_000, "spans.Late": [2023, 2040], "risk_span": "Late"}
    result = evaluate(root, changes | {"risk_level": "Mine"})
    own = result.risks.query("level == 'limit' and span == 'Late'")
    assert own["risk_1"].tolist() == result.performance["risk_1"].tolist()
    assert own["last_year"].tolist() == [2029] * 3
    late = result.trajectories.query("year >= 2023").groupby("procedure")["p_below"]
    assert late.max().tolist() == pytest.approx(result.performance["risk_3"].tolist())
    assert result.performance["meets_risk"].tolist() == (own["risk_1"] < 0.1).tolist()


def test_a_set_of_operating_models_is_weighted(root):
    models = {"Base": {"weight": 3}, "Low M": {"set": {"M": 0.5}}}
    result = evaluate(root, {"replicates": 50, "years": 8, "models": models}, "mse-models")
    catch = result.performance.pivot(index="procedure", columns="model", values="mean_catch")
    assert catch["combined"].tolist() == pytest.approx(0.75 * catch["Base"] + 0.25 * catch["Low M"])
    assert (catch["Base"] != catch["Low M"]).all()
    assert 0.3 < result.managements["Tier 2 by spawning area"].error.power < 0.9


def test_a_python_function_is_a_rule(root):
    seen = []

    def own(situation, rate):
        seen.append((situation.year, situation.estimates[-1, 0]))
        return rate * situation.biomass

    procedures = {
        "Filed": {"strategy": "strategies/constant-rate.toml"},
        "Mine": {"set": {"rule": {"rate": 0.175}}},
    }
    changes = ONE_FUTURE | {"procedures": procedures, "replicates": 20, "years": 5}
    rules = {"Mine": own, "By F": lambda situation: situation.forecast.catch_at(0.0)}
    result = evaluate(root, changes, rules=rules)
    assert np.array_equal(*result.measures[:2]) and result.performance["closed_share"][2] == 1
    assert seen[0] == (2018, 303703.7)
    with pytest.raises(InputError, match=r"numpy\.where"):
        evaluate(root, changes, rules={"Mine": lambda at, rate: rate if at.biomass > 1 else 0})
    with pytest.raises(InputError, match="TACC of -1"):
        evaluate(root, changes, rules={"Mine": lambda at, rate: -1})


def test_a_poor_start_and_each_scenarios_recruitment_are_told(root):
    changes = {"replicates": 50, "years": 2, "limit_depletion": 0.875, "scenarios.Calm.sigma": 0.5}
    result = evaluate(root, changes)
    assert "already below 87.5% of unfished in 2018" in result.warnings[-1]
    assert "SD of 0.8" in result.futures["No mass mortality"]
    assert "SD of 0.5" in result.futures["Calm"]


def test_results_depend_on_neither_the_workers_nor_the_other_procedures(root):
    sizes = ONE_FUTURE | {"replicates": 700, "years": 5, "procedures": TIERS}
    twin = {"procedures.Tier 2.tier": 1}
    one, two = evaluate(root, sizes, workers=1), evaluate(root, sizes | twin, workers=2)
    assert np.array_equal(one.measures[[0, 0, 2]], two.measures[:3])
    assert not np.array_equal(one.measures, evaluate(root, sizes, seed=2).measures)


def test_the_command_and_the_first_format(root, tmp_path):
    assert main(["mse", str(root / "tests/formats/v1/mse.toml"), "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "performance.csv")
    assert table["closed_share"].tolist()[1] == 1 and table["mean_catch"][0] > 0
    assert table["risk_2"].equals(table["p_ever_below_limit"])
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"]
    assert "Monte Carlo" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"survey.every": 0}, "survey.every"),
        ({"replicates": 10**6}, "replicates"),
        ({"procedures.Tier 1.tier": 9}, "no tier 9"),
        ({"procedures.x": {}}, "procedures.x: needs a `strategy`"),
        ({"procedures.Tier 1.estimate": "area"}, r"needs \[spawning_area\]"),
        ({"procedures.Tier 1.tune": {"parameter": "rate", "range": [0, 1]}}, "rate: unknown key"),
        ({"procedures.x.set.rule": {"kind": "constant_f", "f": "fmsy"}}, "rule.f: should be a num"),
        ({"procedures.x.set.rule": {"kind": "constant_f", "f": {"spr": 40}}}, "rule.f.spr: should"),
        ({"index": "dep"}, "did you mean 'depm'"),
        ({"risk_level": "B30"}, "there is no 'B30'"),
        ({"risk_span": "Last 20 years", "years": 20}, "starts after the 20 years"),
        ({"spans.x": [2000, 2030]}, "before the first simulated year, 2018"),
        ({"models.x.set": {"N": 1}}, "models.x.set: N: unknown key"),
        ({"scenarios.x.regimes": {"multipliers": [1, 2], "years": [5]}}, "one of `years`"),
        ({"scenarios.x.mass_mortality": {"chance": 5, "kills": 0.5}}, "chance"),
    ],
)
def test_bad_settings_are_refused(root, changes, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(root, changes)
