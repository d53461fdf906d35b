"""The model's own forecast as a user writes it, and the sharing of a catch among zones."""

import json

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.decision_table import effective_count
from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.settings import AdviceSettings, Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.commands import main


def with_forecast(fit, **forecast):
    return stockmodel.evaluate(fit.model.with_changes({"forecast": forecast}))


def by_fleet(fit, plan, years=1, **future):
    table = project(prepare_stock(fit, Future(**future)), plan, years).by_fishery
    return table.groupby(["year", "fleet"])["catch"].sum()


def test_project_follows_the_forecast_unless_other_fishing_is_asked_for(seasonal_file, tmp_path):
    changes = ["forecast.f=0.4", "forecast.years=4", "forecast.rule.buffer=0.5"]
    changes += ["forecast.fixed=[{year=2009, catch=700}]"]
    arguments = ["project", str(seasonal_file), "--no-fit", "--replicates", "20", "--no-report"]
    arguments += [word for change in changes for word in ("--set", change)]
    assert main([*arguments, "--out", str(tmp_path / "own")]) == 0
    own = pd.read_csv(tmp_path / "own" / "projection.csv")
    assert own["catch"].tolist() == pytest.approx([700, *own["ofl"][1:] / 2])
    stated = json.loads((tmp_path / "own" / "summary.json").read_text())["forecast"]
    assert (stated["year"], stated["catch"]) == (2010, pytest.approx(own["catch"][1]))
    assert stated["rule"] == "an F of 0.4, with a buffer of 0.5"
    assert main([*arguments, "--catch", "100", "--out", str(tmp_path / "other")]) == 0
    other = pd.read_csv(tmp_path / "other" / "projection.csv")
    assert other["catch"].tolist() == pytest.approx([100] * 4)
    assert other["ofl"][0] == pytest.approx(own["ofl"][0])


def test_fixed_fishing_may_be_of_a_fleet_or_a_year(seasonal):
    fixed = [{"year": 2009, "fleet": "nets", "catch": 140}, {"year": 2010, "f": 0.25}]
    stock = prepare_stock(with_forecast(seasonal, f=0.0, fixed=fixed), Future())
    table, by_fishery = project(stock, Plan(forecast=True), 3)[:2]
    assert by_fishery["catch"][:4].tolist() == pytest.approx([40, 0, 100, 0])
    assert table["fishing_mortality"][1:].tolist() == pytest.approx([0.25, 0])


def test_a_fixed_catch_that_cannot_be_taken_is_a_shortfall(seasonal):
    fit = with_forecast(seasonal, fixed=[{"year": 2009, "catch": 1e6}], implementation_sd=0.1)
    table = project(prepare_stock(fit, Future()), Plan(forecast=True), 1).table
    assert table["catch"][0] + table["shortfall"][0] == pytest.approx(1e6)
    assert table["shortfall"][0] > 9e5


def test_the_forecasts_recruitment_reaches_the_decision_table(seasonal):
    def biomass(multiplier):
        fit = with_forecast(seasonal, recruitment={"multiplier": multiplier})
        table = stockmodel.outlook(
            fit, AdviceSettings(years=8), options=[500], replicates=50
        ).decision.table
        return table["total_spawning_biomass"].iloc[-1]

    assert biomass(0.5) < 0.5 * biomass(1)


def test_a_block_that_ends_with_the_model_is_pointed_out(seasonal):
    blocks = {"natural_mortality.rate.blocks": [{"years": [2005, 2008], "value": 0.6}]}
    fit = stockmodel.evaluate(seasonal.model.with_changes(blocks | {"forecast.years": 2}))
    stock = prepare_stock(fit, Future())
    assert stock.estimate.future_in(0).conditions.mortality == pytest.approx(0.4)
    assert "returns to the base value of natural_mortality.rate" in stock.warnings[0]


def test_a_block_ahead_of_a_model_without_a_forecast_is_pointed_out(seasonal):
    blocks = {"natural_mortality.rate.blocks": [{"years": [2010, 2011], "value": 0.9}]}
    stock = prepare_stock(stockmodel.evaluate(seasonal.model.with_changes(blocks)), Future())
    assert any("Give the model a [forecast]" in text for text in stock.warnings)


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [
        ({"fixed": [{"year": 2009, "fleet": "net", "catch": 1}]}, "did you mean 'nets'"),
        ({"fixed": [{"year": 2009, "season": 3, "catch": 1}]}, "the model has 2"),
        ({"fixed": [{"year": 2009, "catch": 1}, {"year": 2009, "season": 1, "f": 0}]}, "earlier"),
        ({"fixed": [{"year": 2009, "catch": 1, "f": 1}]}, "one of catch, landings and f"),
        ({"caps": [{"area": "gulf", "catch": 1}]}, "no area 'gulf'"),
        ({"allocations": [{"share": 1}, {"fleets": ["nets"], "share": 1}]}, "only one group"),
        ({"recruitment": {"years": [2002, 2005]}}, "needs recruitment.base"),
        ({"rule": {"upper": 0.5}}, "need ramp"),
        ({"selectivity_years": [2005, 2012]}, "within the model's years"),
        ({"unsupported": ["an MSY that maximises profit"]}, "maximises profit"),
    ],
)
def test_a_forecast_that_cannot_be_followed_is_refused(seasonal, forecast, cause):
    with pytest.raises(InputError, match=cause):
        project(
            prepare_stock(with_forecast(seasonal, **forecast), Future()), Plan(forecast=True), 1
        )


def test_a_catch_is_allocated_and_what_a_cap_removes_passes_to_the_others(seasonal):
    shares = [{"fleets": ["nets"], "share": 1}, {"fleets": ["lines"], "share": 3}]
    cap = {"fleets": ["lines"], "catch": 500}
    plan = Plan((400, 1000))
    found = by_fleet(seasonal, plan, 2, allocations=shares, caps=[cap])
    assert found.tolist() == pytest.approx([300, 100, 500, 500])
    caps = [{"fleets": ["nets"], "catch": 400}, cap]
    stock = prepare_stock(seasonal, Future(allocations=shares, caps=caps))
    assert project(stock, plan, 2).table["shortfall"].tolist() == pytest.approx([0, 100])


def test_replicates_that_share_a_posteriors_draws_count_as_those_draws():
    generator = np.random.default_rng(1)
    positions = np.resize(generator.permutation(4000), 40_000)
    by_draw = generator.random(4000) < 0.1
    assert effective_count(by_draw[positions], positions) == pytest.approx(4000, rel=0.4)
    sticky = np.repeat(by_draw[:800], 5)
    assert effective_count(sticky[positions], positions) == pytest.approx(800, rel=0.4)
    assert effective_count(generator.random(40_000) < 0.1, positions) > 25_000
