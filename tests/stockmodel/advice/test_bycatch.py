"""A bycatch fleet that fishes at an F of its own, in the years around the model's end."""

from dataclasses import replace

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.applied_rules import look_ahead
from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.proposal import propose
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.settings import AdviceSettings, Future
from stockmodel.advice.stock.bycatch import latest_quota_catch
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import load_strategy
from stockmodel.diagnostics.variants import without_source
from stockmodel.problem import build_problem
from stockmodel.problem.sources import data_sources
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


def test_advice_is_for_the_other_fleets_and_its_risk_counts_bycatch_once(model):
    """The advised catch, taken in tonnes as the risks take it, is what the forecast gives them."""
    changes = {"fleets.Prawns.catch.bycatch.in_yield": True}
    with numpy_advice():
        fit = evaluate_model(model.with_changes(changes))
        stock = prepare_stock(fit, Future())
        proposal = propose(stock, reference_points(stock), AdviceSettings(), None, None)
        by_rule = project(stock, Plan(forecast=True), 1)
        by_catch = project(stock, Plan((proposal.dead_catch,)), 1)
        too_much = project(stock, Plan((1e9,)), 1)
    directed = by_rule.by_fishery["catch"][0]
    assert by_catch.by_fishery["catch"][0] == pytest.approx(directed, rel=1e-5)
    assert proposal.bycatch == pytest.approx(by_rule.by_fishery["catch"][1]) and proposal.bycatch
    taken = too_much.by_fishery["catch"][0]
    assert 1e9 - too_much.table["shortfall"][0] == pytest.approx(taken, rel=1e-6)
    seine = fit.outputs.evaluation.history.years.catch[-1, 0, 0]
    assert latest_quota_catch(fit) == pytest.approx(seine)


@pytest.mark.parametrize("total", [{"f": 0.1}, {"catch": 5000}])
def test_a_forecasts_fixed_total_leaves_it_its_own_f(model, total):
    changes = {"forecast.fixed": [{"year": 2013, **total}], "forecast.rule.buffer": 1}
    with numpy_advice():
        stock = prepare_stock(evaluate_model(model.with_changes(changes)), Future())
        f = project(stock, Plan(forecast=True), 1).by_fishery["fishing_mortality"]
        assert f[1] == pytest.approx(stock.estimate.future.bycatch_f.sum())


def test_its_f_keeps_its_estimates_without_the_data_that_set_it(model, tmp_path):
    (tmp_path / "discards.csv").write_text("year,value,se\n2005,5000,500\n")
    discards = {"table": str(tmp_path / "discards.csv"), "measures": "biomass"}
    problem = build_problem(model.with_changes({"fleets.Prawns.discards": discards}))
    (source,) = (x for x in data_sources(problem) if str(x) == "Prawns discards")
    own = np.char.startswith(problem.names, "fleets.Prawns.catch.log_f")
    assert problem.estimated[own].any() and not without_source(problem, source).estimated[own].any()


def test_it_has_no_provisional_catch(model):
    name = next(k for k, x in model.settings.fleets.items() if x.catch and x.catch.bycatch)
    key, table = f"fleets.{name}.catch", model.tables[f"fleets.{name}.catch"]
    shorter = model.with_table(key, table[table["year"] < model.years[-1]])
    with pytest.raises(InputError, match="bycatch fleet can have no provisional catch"):
        build_problem(shorter.with_changes({f"{key}.provisional": 100}))
