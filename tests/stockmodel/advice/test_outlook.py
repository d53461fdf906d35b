import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.replicates import pooled_quantiles
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.survey import survey_warnings
from stockmodel.commands import main
from stockmodel.compiling import compilation_count


def chance(result, catch, year, model=None, column="p_ever_below_limit"):
    table = result.decision.table.set_index(["model", "catch", "year"])
    return table.loc[(model or result.base, catch, year), column]


@pytest.fixture(scope="module")
def advice(sardine):
    return stockmodel.outlook(sardine, AdviceSettings(tier=2, gulf_length=140))


def test_the_tacc_rests_on_total_and_never_on_female_biomass(advice):
    survey, model = (advice.quotas[key].advice for key in ("survey", "model"))
    assert survey.total_spawning_biomass == pytest.approx(303_704, abs=1)
    assert model.total_spawning_biomass == pytest.approx(235_846, rel=1e-4)
    assert (survey.tacc, model.tacc, survey.gulf_cap) == (42_750, 42_750, 27_000)
    assert advice.status.name == "sustainable"
    assert advice.next_year.total_spawning_biomass == pytest.approx(192_289, rel=1e-4)


def test_an_index_of_females_is_converted(shared):
    folder = shared / "ss3/sardine-2017"
    fit = stockmodel.evaluate(stockmodel.load(folder, par=folder / "reference/ss3.par"))
    survey = stockmodel.outlook(fit, AdviceSettings(tier=2, replicates=10)).quotas["survey"]
    assert survey.advice.total_spawning_biomass == pytest.approx(164_000 / 0.54, rel=1e-4)


def test_risk_rises_with_the_catch(advice):
    risks = advice.decision.table.pivot_table("p_ever_below_limit", "catch", "year")
    assert {0, 42_750} <= set(risks.index) and list(risks) == [2019, 2020, 2021]
    assert (np.diff(risks, axis=0) >= 0).all() and (np.diff(risks, axis=1) >= 0).all()
    assert risks.iloc[-1, -1] > risks.iloc[0, -1] + 0.2


def test_the_largest_catch_just_meets_the_risk(sardine, advice):
    compiled, decision = compilation_count(), advice.decision
    for year, catch in ((2019, decision.largest_catch), (2021, decision.largest_held_catch)):
        again = stockmodel.outlook(sardine, AdviceSettings(tier=2, options=[catch, 1.03 * catch]))
        assert chance(again, catch, year) <= 0.1 < chance(again, 1.03 * catch, year)
    assert compilation_count() == compiled


def test_the_largest_catch_has_a_monte_carlo_interval(sardine, advice):
    lower, upper = advice.decision.largest_catch_interval
    again = stockmodel.outlook(sardine, AdviceSettings(tier=2, options=[lower, upper]))
    margin = 1.96 * (0.1 * 0.9 / 1000) ** 0.5
    risks = [chance(again, catch, 2019) for catch in (lower, upper)]
    assert risks == pytest.approx([0.1 - margin, 0.1 + margin], abs=0.003)
    few = stockmodel.outlook(sardine, AdviceSettings(risk=0.025, replicates=20))
    assert "2.5% risk: " in repr(few) and "or is below the limit (20% of unfished," in repr(few)
    assert "interval: none to" in repr(few)


def test_the_decision_table_shows_a_shortfall_that_limits_the_catch(sardine, advice):
    greedy = stockmodel.outlook(sardine, AdviceSettings(options=[0, 1e6], replicates=20))
    assert greedy.headline()[3].frame["Shortfall 2018"].tolist() == [0, 1]
    assert "Shortfall 2018" not in advice.headline()[3].frame


def test_the_tacc_is_an_option_whatever_is_projected(sardine):
    result = stockmodel.outlook(sardine, AdviceSettings(tier=2, replicates=20), plan=Plan(f=50))
    assert 42_750 in set(result.decision.table["catch"])
    assert result.warnings == ["The projected F is above the model's maximum, 4."]


def test_doubts_about_the_strategy_and_its_survey_are_told(root, sardine, advice):
    def warnings(strategy, **changes):
        fit = stockmodel.evaluate(sardine.model.with_changes(changes)) if changes else sardine
        return " ".join(stockmodel.outlook(fit, AdviceSettings(replicates=20), strategy).warnings)

    area = stockmodel.load_strategy(root / "runs/strategies/spawning-area.toml")
    assert not advice.warnings and "indicator is spawning area" in warnings(area)
    told = warnings(advice.strategy, **{"recruitment.log_r0.value": 14})
    assert "it would be overfished" in told and "is above the unfished biomass" in told
    old = advice.survey._replace(biomass=advice.survey.biomass.loc[:2014])
    assert "estimate of 2014, the latest" in " ".join(survey_warnings(sardine, old))


def test_a_stock_that_cannot_replace_itself_gets_no_advice(sardine):
    fit = stockmodel.evaluate(sardine.model.with_changes({"recruitment.steepness.value": 0.2}))
    with pytest.raises(InputError, match="cannot replace itself"):
        stockmodel.outlook(fit)


def test_no_catch_is_advised_when_a_closure_is_too_risky(sardine):
    event = {"mass_mortality": {"chance": 0.5, "kills": 0.9}}
    result = stockmodel.outlook(sardine, AdviceSettings(tier=1, future=event, replicates=100))
    assert np.isnan(result.decision.largest_catch)
    assert "not even a closure" in repr(result)


def test_a_catch_already_set_comes_before_the_options(sardine):
    fit = stockmodel.evaluate(sardine.problem)
    settings = AdviceSettings(catch=42_750, options=[0], years=1, replicates=2, future={"sigma": 0})
    result = stockmodel.outlook(fit, settings)
    plan = replace(result.plan, catches=(42_750, 0))
    expected = stockmodel.outlook(fit, settings, plan=plan).projection["total_spawning_biomass"][2]
    assert chance(result, 0, 2020, column="total_spawning_biomass") == pytest.approx(expected)


def test_models_combine_by_their_weights(sardine):
    other = sardine.model.with_changes({"fleets.commercial.ages.sample_size_multiplier": 0.056})
    settings = AdviceSettings(tier=2, options=[40_000], model_weights={"a": 3}, replicates=300)
    result = stockmodel.outlook({"a": sardine, "b": stockmodel.fit(other)}, settings)
    a, b, both = (chance(result, 40_000, 2021, model) for model in ("a", "b", "combined"))
    assert abs(a - b) > 0.05 and both == pytest.approx(0.75 * a + 0.25 * b)
    *each, combined = result.decision.largest_catches.values()
    assert np.nan_to_num(each).min() <= np.nan_to_num(combined) <= np.nanmax(each)
    assert len(result.headline()) > 3 and len(result.sections()) == 3
    with pytest.raises(InputError, match="no model 'a'"):
        stockmodel.outlook(sardine, settings)


def test_pooled_quantiles():
    samples = {"low": np.arange(10.0), "high": 100 + np.arange(10.0)}
    found = pooled_quantiles(samples, {"low": 0.8, "high": 0.2}, (0.1, 0.5, 0.85))
    assert found.tolist() == [1, 6, 102]


def test_a_stock_without_a_strategy_or_a_covariance(seasonal_file, tmp_path):
    arguments = ["project", str(seasonal_file), "--no-fit", "--f", "msy", "--years", "120"]
    assert main([*arguments, "--replicates", "50", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    points, levels = summary["reference_points"], summary["total_spawning_biomass_levels"]
    assert (
        summary["tacc"] == {} and summary["simulated"] and "no covariance" in summary["warnings"][0]
    )
    assert levels["limit"] == pytest.approx(0.2 * points["unfished"]["spawning_biomass"])
    catch = pd.read_csv(tmp_path / "projection.csv")["catch"].iloc[-1]
    assert catch == pytest.approx(points["msy"]["catch"], rel=1e-4)
    assert "Decision table" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_command_and_the_first_format(root, tmp_path):
    file = root / "tests/formats/v1/projection.toml"
    assert main(["project", str(file), "--out", str(tmp_path / "a"), "--no-report"]) == 0
    arguments = ["project", str(root / "runs/base.toml"), "--catch", "42750", "--years", "2"]
    assert main([*arguments, "--out", str(tmp_path / "b"), "--no-report"]) == 0
    for folder in "ab":
        table = pd.read_csv(tmp_path / folder / "projection.csv")
        assert table["spawning_biomass"].tolist() == pytest.approx([103_836, 84_664], rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--catch=-5", "catch"),
        ("--catch nan", "catch"),
        ("--catch 1 --years 0", "years"),
        ("--f 0.1 --rate 0.1", "only one"),
        ("--rate 20", "rate"),
        ("--risk 10", "risk"),
        ("--replicates 100000 --years 1000", "too many"),
        ("--set advice.futur.sigma=1", "did you mean 'future'"),
    ],
)
def test_the_command_refuses_bad_input(root, tmp_path, capsys, arguments, cause):
    command = ["project", str(root / "runs/base.toml"), "--out", str(tmp_path / "out")]
    assert main([*command, *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
