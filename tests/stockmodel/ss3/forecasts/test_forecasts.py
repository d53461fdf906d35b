"""Forecasts and benchmarks against the figures that SS3 3.30.25 gives for them."""

import json

import pytest

import stockmodel
from tests.stockmodel.ss3.comparing import evaluate, evaluate_model
from tests.stockmodel.ss3.forecasts.comparing import (
    differences,
    numpy_advice,
    reference_figures,
)
from tests.stockmodel.ss3.forecasts.variations import CASES, FIGURES
from tests.stockmodel.ss3.forecasts.writing import write_case
from tests.stockmodel.ss3.test_references import MODELS

STORED = json.loads(FIGURES.read_text(encoding="utf-8"))
EDITS = ["f01", "fixed-catch", "future-mortality", "future-weights", "listed-shares"]
EDITS += ["low-recruitment", "mean-recruitment", "msy-proxy", "regime-ends", "virgin-target"]
PUBLISHED = [*MODELS, *(f"ss3-forecasts/{name}" for name in EDITS)]
pytestmark = pytest.mark.filterwarnings("ignore:.*(follows SS3|as in SS3)")


@pytest.mark.parametrize("name", CASES)
def test_forecast_matches_ss3_after_conversion(name, tmp_path):
    folder = write_case(CASES[name], tmp_path / "ss3")
    model = stockmodel.load(folder, par=folder / "given.par")
    converted = stockmodel.load(stockmodel.save_model(model, tmp_path / "converted"))
    # SS3's search for F0.1 ends while it still swings by 0.2% either side of the answer.
    tolerance = 3e-3 if name.startswith("F0.1") else 3e-4
    with numpy_advice():
        assert differences(evaluate_model(converted), STORED[name], tolerance) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_model_matches_its_reference(name, shared):
    folder = shared / name
    expected = json.loads((folder / "reference" / "expected.json").read_text())
    with numpy_advice():
        fit = evaluate(folder, folder / "reference" / "ss3.par")
        assert differences(fit, reference_figures(expected), 1e-3) == {}
