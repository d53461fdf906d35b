"""A bycatch fleet that fishes at an F of its own, in the years around the model's end."""

from dataclasses import replace

import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.applied_rules import look_ahead
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import load_strategy
from stockmodel.problem import build_problem
from tests.stockmodel.ss3.comparing import evaluate_model
from tests.stockmodel.ss3.forecasts.comparing import numpy_advice
from tests.stockmodel.ss3.forecasts.variations import CASES
from tests.stockmodel.ss3.forecasts.writing import write_case


@pytest.fixture
def model(tmp_path):
    folder = write_case(CASES["bycatch"], tmp_path / "ss3")
    return stockmodel.load(folder, par=folder / "given.par")


def test_the_same_f_counts_it_once(model):
    strategy = load_strategy(tier=2)
    same_f = strategy.forecast.model_copy(update={"intermediate_year": "same_f"})
    with numpy_advice():
        stock = prepare_stock(evaluate_model(model), Future())
        ahead = look_ahead(stock, replace(strategy, forecast=same_f), catches=[0], last_f=0.9)
        assert stock.estimate.future.bycatch_f.any()
        assert ahead.intermediate[0].outcome.fishing_mortality[0] == pytest.approx(0.9)


def test_it_has_no_provisional_catch(model):
    name = next(k for k, x in model.settings.fleets.items() if x.catch and x.catch.bycatch)
    key, table = f"fleets.{name}.catch", model.tables[f"fleets.{name}.catch"]
    shorter = model.with_table(key, table[table["year"] < model.years[-1]])
    with pytest.raises(InputError, match="bycatch fleet can have no provisional catch"):
        build_problem(shorter.with_changes({f"{key}.provisional": 100}))
