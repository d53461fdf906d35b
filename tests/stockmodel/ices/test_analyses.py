"""What the analyses make of a stock with catch at age and a last year of surveys alone."""

import numpy as np

import stockmodel
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.year_ranges import resampled_years
from stockmodel.diagnostics.hindcast import hindcast
from stockmodel.diagnostics.refits import Refit
from stockmodel.diagnostics.retrospective import Retrospective
from stockmodel.diagnostics.variants import peeled
from stockmodel.problem import build_problem
from stockmodel.problem.sources import data_sources
from tests.stockmodel.ices.simulated_stock import write_stock
from tests.stockmodel.ss3.comparing import evaluate_model


def test_a_peel_ends_on_a_year_of_surveys_alone_as_the_assessment_does(tmp_path, monkeypatch):
    write_stock(tmp_path)
    fit = evaluate_model(stockmodel.load(tmp_path))
    peel = peeled(fit.problem, 2)
    last = {x.fleet: peel.years[x.used_rows(peel).year[-1]] for x in data_sources(peel)}
    assert last == {"fishery": 2017, "Summer_acoustic": 2018, "Eggs": 2018}
    monkeypatch.setattr(Refit, "converged", True)
    predicted = hindcast(Retrospective(fit, [Refit("to 2019", fit)])).predictions
    assert predicted.groupby("source", sort=False)["year"].max().tolist() == [2019, 2020, 2020]


def test_year_classes_that_have_not_yet_recruited_are_no_evidence_of_recruitment(tmp_path):
    write_stock(tmp_path, youngest=2)
    problem = build_problem(stockmodel.load(tmp_path))
    years = problem.years[resampled_years(problem, Future())]
    np.testing.assert_array_equal(years, np.arange(2001, 2019))
