"""Published assessments, at SS3's parameters."""

import json
import re
import shutil

import pytest

import stockmodel
from tests.stockmodel.ss3.comparing import differences, evaluate
from tests.stockmodel.ss3.invented import Stock
from tests.stockmodel.ss3.writing import write_stock

ONE_YEAR = {
    "objective": {
        "total": 33.3107,
        "index": 0.256619,
        "age_composition": 33.0534,
        "parm_softbounds": 0.00064615,
    },
    "spawning_biomass": {"2001": 158222.0},
}  # From SS3 3.30.25.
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


@pytest.mark.parametrize(
    ("name", "word"), [("fractional-age", "1.6"), ("number-with-suffix", "0.05_#TAC")]
)
def test_a_word_that_only_starts_as_a_number_gives_ss3s_objective(name, word, shared):
    par = shared / "ss3" / "sardine-2017" / "reference" / "ss3.par"
    with pytest.warns(UserWarning, match=f"{word} is read as"):
        fit = evaluate(shared / "faults" / name, par)
    assert fit.objective["total"] == pytest.approx(-9.554, abs=0.001)


@pytest.mark.filterwarnings("ignore:.*this M follows SS3")
def test_soft_bounds_count_even_if_the_last_phase_is_zero(shared, tmp_path):
    folder = shutil.copytree(shared / "ss3" / "pacific-sardine-2024", tmp_path / "model")
    starter = folder / "starter.ss"
    text, count = re.subn(r"(?mi)^\d+(?=.*turn off estimation)", "0", starter.read_text())
    starter.chmod(0o644)
    starter.write_text(text)
    fit = evaluate(folder, folder / "reference" / "ss3.par")
    assert count == 1 and not fit.problem.estimated.any()
    assert fit.objective["total"] == pytest.approx(228.452, abs=0.001)


def test_a_model_of_one_year_is_run(tmp_path):
    stock = Stock(designs=((2000, 2000),), deviations=(0, 2001, 2001, 2), advanced=None)
    path = write_stock(stock, tmp_path) / "data.ss"
    path.write_text(path.read_text().replace("2001\n2012\n", "2001\n2001\n"))
    assert differences(evaluate(tmp_path), ONE_YEAR) == {}
