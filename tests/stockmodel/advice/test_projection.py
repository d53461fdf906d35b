from dataclasses import replace

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection import deterministic
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.plans import Plan, chance_in, run_plan
from stockmodel.advice.projection.step import advance
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock, rejection_warnings
from stockmodel.advice.strategies import load_strategy
from stockmodel.engine.measures import catch_biomass
from stockmodel.posterior.trust import Trust


def project(fit, plan, years=3, **future):
    return deterministic.project(prepare_stock(fit, Future(**future)), plan, years).table


def replicates(fit, years, count=500, **future):
    stock = prepare_stock(fit, Future(**future))
    origin = stock.draw(count, np.random.default_rng(1)).origin
    return origin, random_chance(fit.problem, origin, stock.future, years, seed=2)


def with_last_mortality(seasonal, rate, years=2008):
    block = {"natural_mortality.rate.blocks": [{"years": years, "value": rate}]}
    return stockmodel.evaluate(seasonal.model.with_changes(block))


def test_the_forecast_is_that_of_stock_synthesis(sardine):
    table = project(sardine, Plan((42_750,)), 2)
    assert table["year"].tolist() == [2018, 2019]
    assert table["spawning_biomass"].tolist() == pytest.approx([103_836, 84_664], rel=1e-4)
    assert table["spawning_biomass_se"].tolist() == pytest.approx([38_033, 39_236], rel=1e-3)
    assert table["total_spawning_biomass"][0] == pytest.approx(103_836 / 0.54, rel=1e-4)


def test_a_catch_is_in_tonnes_even_for_a_fleet_counted_in_fish(seasonal):
    origin, chance = replicates(seasonal, 1, 2, catch_shares={"nets": [1, 0], "lines": [1, 2]})
    step = advance(
        seasonal.problem.shape, origin.future, origin.state, chance_in(chance, 0), [800, 0]
    )
    tonnes = np.asarray(catch_biomass(step.year, origin.future.conditions))
    assert tonnes[0] == pytest.approx(np.array([[200, 200], [0, 400]]))
    assert not tonnes[1].any()


def test_the_future_continues_the_model(seasonal):
    """Cut the last year off, and projecting its catch gives it back."""
    whole = seasonal.timeseries.iloc[-1]
    history = seasonal.outputs.evaluation.history
    nets, lines = np.asarray(catch_biomass(history.years, history.conditions))[-1].T.tolist()
    shorter = stockmodel.evaluate(seasonal.model.with_changes({"last_year": 2007}))
    row = project(shorter, Plan((whole["catch"],)), 1, catch_shares={"nets": nets, "lines": lines})
    for name in ("spawning_biomass", "biomass", "fishing_mortality"):
        assert row[name][0] == pytest.approx(whole[name], rel=1e-6)


@pytest.mark.parametrize("rate", [0, 0.3, 1.5])
def test_an_exploitation_rate_is_met_although_fishing_precedes_spawning(seasonal, rate):
    table = project(seasonal, Plan(rate=rate), 2)
    assert table["catch"].tolist() == pytest.approx(rate * table["total_spawning_biomass"])


def test_a_rule_is_given_last_years_total_biomass(sardine):
    table = project(sardine, Plan((90_000,), strategy=load_strategy(tier=1)))
    biomass = table["total_spawning_biomass"]
    assert biomass[0] > 190_000 and 100_000 < biomass[1] < 150_000
    assert table["catch"].tolist() == pytest.approx([90_000, 47_500, 0.2 * biomass[1]])


def test_a_catch_that_cannot_be_supplied_is_a_shortfall(sardine):
    table = project(sardine, Plan((1000, 5e6)))
    assert table["shortfall"][0] == 0 and table["shortfall"][1] > 4e6
    assert (table["catch"] + table["shortfall"]).tolist() == pytest.approx([1000, 5e6, 5e6])
    assert table["fishing_mortality"][1] == pytest.approx(4)
    assert (table["spawning_biomass"] > 0).all()


def test_a_mass_mortality_in_the_last_year_does_not_become_the_future(seasonal):
    struck = prepare_stock(with_last_mortality(seasonal, 1.5), Future())
    assert struck.estimate.future.conditions.mortality == pytest.approx(0.4)
    assert "use that of 2007" in struck.warnings[0]
    usual = reference_points(prepare_stock(seasonal, Future()))["unfished"]["spawning_biomass"]
    assert reference_points(struck)["unfished"]["spawning_biomass"] == pytest.approx(usual)
    kept = prepare_stock(with_last_mortality(seasonal, 1.5), Future(mortality_years=2008))
    assert kept.estimate.future.conditions.mortality == pytest.approx(1.5)


def test_a_lasting_rise_in_mortality_is_kept_with_a_warning(seasonal):
    stock = prepare_stock(with_last_mortality(seasonal, 0.6, [2006, 2008]), Future())
    assert stock.estimate.future.conditions.mortality == pytest.approx(0.6)
    assert "1.50 times" in stock.warnings[0]


def test_a_closed_last_year_does_not_set_the_allocation(seasonal):
    model = seasonal.model
    for key in ("fleets.nets.catch", "fleets.lines.catch"):
        table = model.tables[key]
        model = model.with_table(key, table.assign(catch=table["catch"] * (table["year"] < 2008)))
    stock = prepare_stock(stockmodel.evaluate(model), Future())
    nets = stock.estimate.future.catch_shares[0, :, 0]
    assert nets[1] / nets[0] == pytest.approx(500 / 200)


def test_mass_mortalities_have_the_chosen_chance_and_size(sardine):
    event = {"chance": 0.2, "kills": 0.7, "first_age": 3}
    origin, calm = replicates(sardine, 20)
    _, chance = replicates(sardine, 20, mass_mortality=event)
    assert np.array_equal(chance.multiplier, calm.multiplier)
    assert (chance.added_mortality > 0).mean() == pytest.approx(0.2, abs=0.012)
    with_event, without = (
        advance(
            sardine.problem.shape, origin.future, origin.state, chance_in(each, 0), np.zeros(500)
        )
        for each in (chance, calm)
    )
    struck = chance.added_mortality[0] > 0
    survivors = (with_event.state.numbers[..., 1:] / without.state.numbers[..., 1:])[struck]
    assert survivors[..., :3] == pytest.approx(1)
    assert survivors[..., 3:] == pytest.approx(0.3)


def test_recruitment_has_the_chosen_spread_and_memory_and_a_mean_of_one(seasonal):
    _, chance = replicates(seasonal, 200, sigma=0.6, autocorrelation=0.5)
    logs = np.log(chance.multiplier[20:])
    assert chance.multiplier.mean() == pytest.approx(1, abs=0.015)
    assert logs.std() == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.5, abs=0.015)


def test_memory_of_a_drawn_year_class_is_not_bias_corrected_twice(sardine):
    origin, chance = replicates(sardine, 3, 4000, autocorrelation=0.6)
    expected = 0.6 ** np.arange(1, 4) * (np.log(origin.multipliers[:, -1]).mean() + 0.32) - 0.32
    assert np.log(chance.multiplier).mean(axis=1) == pytest.approx(expected, abs=0.03)
    assert chance.multiplier.mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("kind", ["recruits", "deviations"])
def test_resampling_uses_only_the_chosen_years(sardine, kind):
    fit = stockmodel.evaluate(sardine.problem)
    origin, chance = replicates(fit, 4, 50, recruitment=kind, recruitment_years=[2011, 2013])
    past = fit.timeseries.set_index("year").loc[2011:2013]
    if kind == "recruits":
        found = run_plan(fit.problem.shape, origin, chance, Plan((0,))).outcome.recruits
        expected = past["recruits"]
    else:
        found, expected = chance.multiplier, past["recruits"] / past["expected_recruits"]
    assert np.unique(found) == pytest.approx(np.sort(expected))


def test_draws_keep_the_estimate_and_its_error(sardine):
    origin, _ = replicates(sardine, 1, 4000)
    biomass, last = origin.total_spawning_biomass[:, -1], sardine.timeseries.iloc[-1]
    assert biomass.mean() == pytest.approx(last["total_spawning_biomass"], rel=0.05)
    assert biomass.std() == pytest.approx(last["total_spawning_biomass_se"], rel=0.1)
    # Hardly any fish of age 0 are in the samples.
    assert np.quantile(origin.future.conditions.selectivity[:, 0, 0, 0, 0], 0.95) < 0.05


@pytest.mark.parametrize(
    ("future", "cause"),
    [
        ({"selectivity_years": [1990, 2005]}, "within the model's years"),
        ({"recruitment": "recruits", "recruitment_years": 2020}, "within the model's years"),
        ({"catch_shares": {"net": [1, 1]}}, "did you mean 'nets'"),
        ({"catch_shares": {"nets": 1}}, "each of 2 seasons"),
        ({"mass_mortality": {"chance": 1, "kills": 0.5, "first_age": 5}}, "beyond the plus age"),
    ],
)
def test_a_future_that_does_not_suit_the_model_is_refused(seasonal, future, cause):
    with pytest.raises(InputError, match=cause):
        prepare_stock(seasonal, Future(**future))


def test_stocks_that_could_not_have_supplied_the_catches_are_drawn_again(sardine):
    stock = prepare_stock(sardine, Future())
    smaller = stock.normal.point - 0.7 * (sardine.problem.roles == "scale")
    draws = replace(stock, normal=replace(stock.normal, point=smaller)).draw(
        200, np.random.default_rng(1)
    )
    assert len(np.unique(draws.values, axis=0)) == 200 and draws.origin.catch_taken.min() >= 0.99
    assert "could not supply" in rejection_warnings(draws.rejected, 200)[0]


def test_posterior_draws_run_with_full_bias_adjustment(sardine, monkeypatch):
    values = sardine.problem.values
    monkeypatch.setattr("stockmodel.posterior.read_draws", lambda path, problem: values[None])
    monkeypatch.setattr("stockmodel.posterior.read_trust", lambda path, problem: Trust(True, ()))
    draws = prepare_stock(sardine, Future(), "posterior.nc").draw(3, np.random.default_rng(1))
    deviation = sardine.timeseries["recruitment_deviation"].iloc[-1]
    assert draws.origin.multipliers[:, -1] == pytest.approx(np.exp(deviation - 0.8**2 / 2))


def test_a_block_of_mortality_for_each_year_is_no_mass_mortality(seasonal):
    blocks = [{"years": year, "value": 0.4 + 0.01 * (year - 2004)} for year in range(2005, 2009)]
    yearly = seasonal.model.with_changes({"natural_mortality.rate.blocks": blocks})
    stock = prepare_stock(stockmodel.evaluate(yearly), Future())
    assert stock.estimate.future.conditions.mortality == pytest.approx(0.44)
    assert stock.estimate.reference.conditions.mortality == pytest.approx(0.44)
