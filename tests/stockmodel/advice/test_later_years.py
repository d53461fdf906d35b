"""The model that is refitted in the closed loop has the past and the future of the fitted stock."""

import jax
import numpy as np
import pandas as pd
import pytest

import stockmodel
from stockmodel.advice.mse import observing
from stockmodel.advice.mse.extension import extend
from stockmodel.advice.projection.step import Chance, advance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.stock.survey import find_survey
from stockmodel.engine import measures
from stockmodel.engine.history import run_history
from tests.stockmodel.diagnostics.small_stock import YEARS, write_stock
from tests.stockmodel.ss3.comparing import evaluate_model
from tests.stockmodel.ss3.forecasts.comparing import numpy_advice
from tests.stockmodel.ss3.uncompiled import immutable

AHEAD = 4
M, CURVE = "natural_mortality.rate", "fleets.trawl.selectivity"
ENDING_BLOCK = [{"years": [2010, 2016], "value": 0.6}]
CHANGES = {
    "a trend": {f"{M}.trend": {"end": 0.7, "midpoint": 2014, "width": 4}},
    "a covariate": {f"{M}.covariate": {"values": {2015: 1, 2016: 2}, "slope": 0.1}},
    "selectivity by year and age": {
        f"{CURVE}.deviations": {
            "years": [2016, 2016],
            "ages": [1, 2],
            "sd": 0.5,
            "values": [[1, -1]],
        }
    },
    "a block to the end": {f"{M}.blocks": ENDING_BLOCK},
    "a block that no forecast reaches": {f"{M}.blocks": [{"years": [2018, 2030], "value": 0.6}]},
    "a block that the forecast leaves": {f"{M}.blocks": ENDING_BLOCK, "forecast.years": 3},
    "a block that the forecast averages": {
        f"{M}.blocks": ENDING_BLOCK,
        "forecast": {"years": 3, "biology_years": [2014, 2016]},
    },
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    write_stock(folder)
    return stockmodel.load(folder / "model.toml")


def with_yearly_weights(model, years):
    """They grow by 2% a year."""
    table = model.tables["weight_at_age"]
    ages = list(table.filter(like="age_"))
    rows = [table.assign(year=year, **table[ages] * 1.02 ** (year - 2001)) for year in years]
    return model.with_table("weight_at_age", pd.concat(rows, ignore_index=True))


def conditions_agree(model):
    """Gives those of the future years."""
    with numpy_advice():
        fit = evaluate_model(model)
        origin = prepare_stock(fit, Future()).estimate
        longer = extend(fit.problem, AHEAD, 0, 0.2).problem
        found = run_history(longer.shape, immutable(longer.values), immutable(longer.data))
    past = fit.outputs.evaluation.history.conditions
    ahead = [origin.future_in(year).conditions for year in range(AHEAD)]
    expected = jax.tree.map(lambda *each: np.concatenate(each), past, *ahead)
    jax.tree.map(np.testing.assert_allclose, found.conditions, expected)
    return jax.tree.map(lambda each: each[-AHEAD:], found.conditions)


@pytest.mark.parametrize("name", CHANGES)
def test_parameters_that_vary(model, name):
    conditions_agree(model.with_changes(CHANGES[name]))


def test_a_provisional_year_without_weights_takes_those_of_the_year_before(model):
    key, model = "fleets.trawl.catch", with_yearly_weights(model, YEARS[:-1])
    model = model.with_table(key, model.tables[key].iloc[:-1])
    assert model.years[-1] == 2016
    np.testing.assert_allclose(conditions_agree(model).weight[:, 0, 0, 0], 0.1 * 1.02**14)


def test_weights_are_followed_to_the_end_of_the_forecast(model):
    model = with_yearly_weights(model, range(2001, 2030)).with_changes({"forecast.years": 3})
    expected = 0.1 * 1.02 ** np.array([16, 17, 18, 18])
    np.testing.assert_allclose(conditions_agree(model).weight[:, 0, 0, 0], expected)


def test_a_fleets_own_weights_need_not_be_carried_beyond_the_model(model):
    model = with_yearly_weights(model, range(2001, 2018))
    table = model.tables["weight_at_age"]
    own = table[(table["kind"] == "middle") & (table["year"] <= 2016)]
    own = own.assign(kind="fleet", fleet="trawl")
    conditions_agree(model.with_table("weight_at_age", pd.concat([table, own], ignore_index=True)))


def test_a_forecast_follows_a_table_of_mortality(model, tmp_path):
    years = np.arange(2001, 2020)
    rates = {f"age_{age}": np.where(years > 2017, 0.8, 0.4) for age in range(6)}
    pd.DataFrame({"year": years, **rates}).to_csv(tmp_path / "m.csv", index=False)
    model = model.with_changes(
        {"natural_mortality": {"form": "table", "table": str(tmp_path / "m.csv")}}
    )
    found = conditions_agree(model.with_changes({"forecast.years": 3})).mortality[:, 0, 0, 0]
    np.testing.assert_allclose(found, [0.4, 0.8, 0.8, 0.8])
    with numpy_advice():
        warnings = prepare_stock(evaluate_model(model), Future()).warnings
    assert any("Give the model a [forecast]" in text for text in warnings)


def test_an_index_of_recruitment_deviations_sees_the_simulated_ones(model, monkeypatch):
    model = model.with_changes({"fleets.survey.index.measures": "recruitment_multiplier"})
    monkeypatch.setattr(observing, "compiled", lambda function: function)
    with numpy_advice():
        fit = evaluate_model(model)
        origin, extension = prepare_stock(fit, Future()).estimate, extend(fit.problem, 2, 0, 0.2)
        longer = extension.problem
        truth = observing.Truth(longer, immutable(longer.values), immutable(longer.data))
        observer, state = observing.Observer(extension, truth, None, (1,)), origin.state
        for deviation in (0.7, -0.4):
            chance = Chance(np.exp([deviation - 0.5**2 / 2]), *np.zeros((3, 1)))
            step = advance(fit.problem.shape, origin.future, state, chance, [100.0])
            observer.observe(step, 0, 1.0)
            state = step.state
    seen = observer.data.indices[0].observed[0, -2:]
    np.testing.assert_allclose(seen, np.exp([0.7, -0.4]), rtol=1e-4)


def observed_year(model, future, monkeypatch):
    """The first simulated year, and what is expected of its data."""
    found = []

    def keeping(function):
        return lambda *given: found.append(function(*given)) or found[-1]

    monkeypatch.setattr(observing, "compiled", keeping)
    with numpy_advice():
        fit = evaluate_model(model)
        stock, extension = prepare_stock(fit, future), extend(fit.problem, 1, 0, 0.2)
        longer, origin = extension.problem, stock.estimate
        given = immutable(longer.values), immutable(longer.data), stock.years_used.ahead
        observer = observing.Observer(extension, observing.Truth(longer, *given), None, (1,))
        chance = Chance(np.ones(1), *np.zeros((3, 1)))
        step = advance(fit.problem.shape, origin.future, origin.state, chance, [100.0])
        observer.observe(step, 0, 1.0)
    return step, origin.future.conditions, found[0]


def test_samples_are_of_the_catch_that_averaged_selectivity_takes(model, monkeypatch):
    model = model.with_changes(CHANGES["selectivity by year and age"])
    step, conditions, seen = observed_year(
        model, Future(selectivity_years=(2012, 2016)), monkeypatch
    )
    caught = measures.catch_at_age(step.year, conditions).sum(axis=(0, 1, 2, 3))
    np.testing.assert_allclose(
        seen.compositions[0].expected[0, -1], caught / caught.sum(), atol=1e-3
    )


def test_a_survey_weighs_fish_at_the_averaged_weights(model, monkeypatch):
    model = with_yearly_weights(model, YEARS).with_changes(
        {"fleets.survey.index.measures": "biomass"}
    )
    futures = [Future(biology_years=year) for year in (2016, 2006)]
    found = [observed_year(model, future, monkeypatch)[2].indices[0].expected for future in futures]
    np.testing.assert_allclose(found[0][0, :-1], found[1][0, :-1])
    assert found[0][0, -1] / found[1][0, -1] == pytest.approx(1.02**10, rel=0.02)


def test_a_survey_with_normal_errors_has_them_on_logs_for_the_quota(model):
    key = "fleets.survey.index"
    table = model.tables[key].assign(se=lambda rows: 0.1 * rows["value"]).drop(columns="log_se")
    model = model.with_changes({f"{key}.error": "normal"}).with_table(key, table)
    np.testing.assert_allclose(find_survey(evaluate_model(model), None).log_se, 0.1, rtol=0.01)
