"""Inputs on which the advice or a verdict was once wrong without a word."""

import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.page import Notice
from stockmodel.advice.projection.plans import Plan
from stockmodel.assessment.risks import advice_by_run
from stockmodel.batch import Runner
from stockmodel.commands import main
from stockmodel.diagnostics.self_test import SelfTest
from stockmodel.report.assessment.first_screen import opening_blocks

QUICK = {
    "sensitivity": {"experiments": [], "profiles": []},
    "diagnostics": {"checks": [], "jitter": 0},
    "advice.replicates": 200,
}


def notices(blocks):
    return [block for block in blocks if isinstance(block, Notice)]


def test_a_survey_before_its_years_catch_sets_the_quota(example):
    with (example / "inputs/depm_index.csv").open("a") as file:
        print("2018,70000,0.31", file=file)
    result = stockmodel.assess(example / "runs/assessment.toml", QUICK)
    advice = result.summary()["advice"]
    assert (advice["status"], advice["advised"]["year"]) == ("overfished", 2019)
    assert advice["advised"]["catch"] == advice["tacc"]["survey"]["tacc"] == 0
    first, second, *others = notices(opening_blocks(result))
    assert "provisional 42,750 t" in first.text and "close the fishery in 2019" in second.text
    assert all(each.level != "good" for each in others)


def test_m_may_be_set_by_its_short_name(root, tmp_path):
    options = ["--set", "M=0.5", "--no-report", "--out", tmp_path]
    assert main(["fit", root / "runs/base.toml", *options]) == 0
    objective = json.loads((tmp_path / "summary.json").read_text())["objective"]["total"]
    assert objective == pytest.approx(-7.682, abs=1e-3)


@pytest.fixture(scope="module")
def doubtful(sardine):
    """A slip in the inputs, and a parameter at its bound."""
    key = "fleets.commercial.catch"
    table = sardine.tables[key].copy()
    table.loc[table["year"] == 2010, "catch"] /= 1000
    changes = {"recruitment.log_r0.bounds": [16.6, 20], "recruitment.log_r0": 17}
    return stockmodel.fit(sardine.with_table(key, table).with_changes(changes))


@pytest.mark.parametrize(
    "analyse",
    [
        lambda fit: fit,
        lambda fit: stockmodel.outlook(fit, replicates=50),
        lambda fit: stockmodel.retro(fit, 1),
        lambda fit: stockmodel.run_jitter(fit, 2),
        lambda fit: stockmodel.run_profiles(fit, "M", points=3),
        lambda fit: stockmodel.run_experiment({"grid": {"M": [0.5]}}, fit),
    ],
    ids=["fit", "outlook", "retro", "jitter", "profile", "experiment"],
)
def test_every_doubt_reaches_each_result_above_its_figures(doubtful, analyse):
    result = analyse(doubtful)
    blocks = result.report().sections[0].blocks
    opening = blocks[: next(at for at, each in enumerate(blocks) if not isinstance(each, Notice))]
    for texts in (result._stored_summary()["warnings"], [each.text for each in opening]):
        for words in ("catch of 2010", "At a bound"):
            assert sum(words in text for text in texts) == 1


def test_green_is_only_for_what_the_checks_support(root, sardine_fit):
    def status(blocks):
        return next(each for each in notices(blocks) if "Suggested status" in each.text).level

    assert status(stockmodel.outlook(sardine_fit, tier=3, replicates=200).headline()) == "info"
    for checks, level in {"retrospective": "good", "leave_out": "warning"}.items():
        changes = QUICK | {"diagnostics.checks": [checks], "advice.tier": 3, "advice.risk": 0.2}
        assert status(opening_blocks(stockmodel.assess(None, changes))) == level


def test_without_a_rule_the_advice_is_the_targets_catch_within_the_risk(sardine_fit):
    bold, wary = (stockmodel.outlook(sardine_fit, replicates=200, risk=at) for at in (0.9, 0.05))
    f = bold.reference_points["biomass_target"]["fishing_mortality"]
    at_target = stockmodel.outlook(sardine_fit, plan=Plan(f=f), replicates=2).projection["catch"][0]
    assert bold.guidance.catch == pytest.approx(at_target, rel=1e-5)
    assert wary.guidance.catch == wary.decision.largest_catch < at_target


def test_an_agreed_rule_stands_but_its_risk_is_flagged(sardine_fit):
    guidance = stockmodel.outlook(sardine_fit, tier=1, risk=0.05, replicates=400).guidance
    assert guidance.catch == 47_500
    assert f"take no more than {guidance.ceiling:,.0f} t" in guidance.cautions()[0]


@pytest.mark.slow
def test_a_catch_that_can_be_taken_once_is_not_the_advice(shared):
    result = stockmodel.assess(shared / "ss3/iberian-sardine-2025", QUICK)
    advice, blocks = result.advice, notices(opening_blocks(result))
    assert advice.guidance.catch == pytest.approx(advice.own_forecast.catch, rel=1e-5)
    assert advice.guidance.maximum_yield == pytest.approx(171_925, rel=5e-3)
    assert "above MSY (171," in advice.describe_largest_catch()
    assert "sustainable" not in advice.status.name and all(b.level != "good" for b in blocks)


@pytest.mark.slow
def test_a_starter_files_own_retrospective_year_does_not_dilute_rho(shared):
    result = stockmodel.retro(stockmodel.load(shared / "faults/retrospective-year"))
    assert result.summary()["mohns_rho"]["spawning_biomass"] == pytest.approx(-0.161, abs=1e-3)
    assert any("marked as unused" in text for text in result.warnings)


def test_peels_that_drop_nothing_are_not_counted(sardine):
    model = sardine
    for key in ("fleets.depm.index", "fleets.commercial.ages"):
        table = sardine.tables[key]
        model = model.with_table(key, table.assign(used=table["year"] <= 2014))
    result = stockmodel.retro(model, 3)
    table = result.tables()["retro.csv"]
    counted = table[table["counted"]]
    assert counted["last_year"].tolist() == [2013, 2012, 2011]
    rho = result.summary()["mohns_rho"]["spawning_biomass"]
    assert rho == pytest.approx(counted["spawning_biomass_difference"].mean())


def test_runs_that_end_in_other_years_name_them(root, sardine_fit):
    runs = [{"name": "Longer", "set": {"last_year": 2018}}]
    stated = {"model": root / "runs/pooled-2020.toml", "base_name": "Pooled", "runs": runs}
    result = stockmodel.run_experiment(stated, sardine_fit)
    table = result.table()
    assert table[["last_year", "change_year"]].to_numpy().tolist() == [[2017, 2017], [2018, 2017]]
    assert "“Longer” ends in 2018" in result.verdict.text and " 2018 " in result.describe()
    assert table["run"][0] == "Base case"
    assert any("names the model pooled-2020.toml" in text for text in result.warnings)


def self_test_outcomes(count, bias, coverage, drawn=1):
    from statistics import NormalDist

    errors = np.array([NormalDist(bias, 0.25).inv_cdf((at + 0.5) / count) for at in range(count)])
    runs = pd.DataFrame({"spawning_biomass": 1 + errors, "true_spawning_biomass": 1.0})
    runs = runs.assign(converged=True, has_intervals=True, histories_drawn=drawn)
    last = {"quantity": "spawning_biomass", "year": 2025, "relative": True, "coverage": coverage}
    return SelfTest(pd.DataFrame([last]), runs, True).verdicts()


@pytest.mark.parametrize(
    ("count", "bias", "coverage", "outcome"),
    [(39, 0.101, 0.85, "note"), (298, 0.033, 0.91, "passed"), (298, 0.2, 0.8, "failed")],
)
def test_a_self_test_allows_for_its_own_chance(count, bias, coverage, outcome):
    assert [each.outcome for each in self_test_outcomes(count, bias, coverage)] == [outcome] * 2


def test_a_self_test_says_when_its_truths_are_a_selected_few():
    assert all("Only 7%" in each.text for each in self_test_outcomes(40, 0, 0.95, drawn=14))
    assert not any("selected" in each.text for each in self_test_outcomes(40, 0, 0.95))


@pytest.mark.parametrize("tier", [None, 2])
def test_the_advice_under_a_run_is_that_of_its_whole_outlook(sardine_fit, tier):
    advice = stockmodel.outlook(sardine_fit, tier=tier, replicates=200, years=1)
    table = advice_by_run(sardine_fit, runs={"Same": sardine_fit}, advice=advice, runner=Runner())
    base, same = table.table.drop(columns="run").to_dict("records")
    assert same.pop("status") == base.pop("status")
    assert same == pytest.approx(base, rel=0.005, nan_ok=True)
