"""Published assessments, at SS3's parameters."""

import json

import pytest

import stockmodel
from tests.stockmodel.ss3.comparing import differences, evaluate

SARDINE = ["", "-age-weight-0.01", "-h-0.8", "-h-0.95", "-m-0.5", "-m-0.7", "-variance-adjusted"]
MODELS = ["iberian-sardine-2025", "pacific-hake-2025", "pacific-sardine-2024"]
MODELS += [f"sardine-2017{ending}" for ending in SARDINE]
MODELS = [f"ss3/{name}" for name in MODELS]
WITH_SIZES = ["simple", "simple-discards", "growth-time-varying", "vermilion-snapper"]
WITH_SIZES += ["pacific-sardine-2020-lengths", "petrale-sole-2023"]
WITH_SIZES += ["three-areas", "yellowtail-snapper"]
MODELS += [f"ss3-more/{name}" for name in WITH_SIZES]


@pytest.mark.filterwarnings("ignore:.*this M follows SS3")
@pytest.mark.parametrize("name", MODELS)
def test_model_matches_its_reference_before_and_after_conversion(name, shared, tmp_path):
    folder = shared / name
    figures = json.loads((folder / "reference" / "expected.json").read_text())
    direct = evaluate(folder, folder / "reference" / "ss3.par")
    assert differences(direct, figures, objective=0.001, biomass=2e-5) == {}
    converted = evaluate(stockmodel.save_model(direct.model, tmp_path / "converted"))
    assert converted.objective == pytest.approx(direct.objective, rel=1e-9, abs=1e-9)


def test_old_sardine_files_reproduce_the_2017_report(shared):
    fit = stockmodel.fit(
        stockmodel.load(shared / "ss3" / "sardine-2017-v3.24"), standard_errors=False
    )
    table_5_2 = {"total": -9.50, "index": -16.39, "age_composition": 2.92, "recruitment": 3.17}
    assert {key: fit.objective[key] for key in table_5_2} == pytest.approx(table_5_2, abs=0.01)
    biomass = fit.timeseries.set_index("year")["total_spawning_biomass"]
    reported = {1996: 60_000, 1999: 41_000, 2014: 217_000, 2016: 160_000, 2017: 236_000}
    assert biomass[list(reported)].to_dict() == pytest.approx(reported, abs=1000)
