import pandas as pd
import pytest

import stockmodel
from stockmodel.commands import main
from stockmodel.problem import build_problem
from tests.stockmodel.spec.own_stock import write_own_stock

CATCH, INDEX, AGES, BASE = (
    "inputs/catch.csv",
    "inputs/depm_index.csv",
    "inputs/ages.csv",
    "runs/base.toml",
)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (CATCH, "year,catch", "year,landed", ["catch.csv", "'catch'"]),
        (CATCH, "1994,", "1993,", ["catch.csv", "row 4", "1993"]),
        (CATCH, "2597", "-2597", ["catch.csv", "row 5", "catch"]),
        (CATCH, "1996,3531\n", "", ["catch.csv", "1996"]),
        (INDEX, "0.25", "0", ["depm_index.csv", "row 4", "log_se"]),
        (AGES, "1996,", "1995,", ["ages.csv", "row 3", "repeats"]),
        (AGES, "0.2292", "", ["ages.csv", "row 3", "blank"]),
        (BASE, "value = 15,", "value = 25,", ["base.toml", "log_r0 (line", "outside its bounds"]),
        (BASE, "steepness =", "steepnes =", ["base.toml", "line", "did you mean 'steepness'"]),
        (BASE, "top_width", "top_widht", ["base.toml", "did you mean 'top_width'"]),
        (BASE, '"double_normal"', '"double_norml"', ["did you mean 'double_normal'"]),
        (BASE, 'rates.young"', 'rates.yong"', ["did you mean 'natural_mortality.rates.young'"]),
        (BASE, 'rates.young"', 'rates.adult"', ["in terms of itself"]),
        (BASE, "female = 0.54", "female = 54", ["percentage"]),
        (BASE, "rate = 0.75", "rate = -0.75", ["growth.rate", "above zero"]),
        (BASE, "first_year = 1992", "first_year = 92", ["too many years"]),
        (BASE, "first_year = 1992", f"first_year = {10**25}", ["first_year", "9999"]),
        (BASE, "format_version = 1", "format_version = 2", ["format_version"]),
    ],
)
def test_bad_input_is_refused_and_results_are_kept(example, capsys, file, old, new, words):
    out = example / "results"
    out.mkdir()
    (out / "timeseries.csv").write_text("earlier")
    edit(example / file, old, new)
    assert main(["fit", example / BASE, "--out", out]) == 2
    message = capsys.readouterr().err
    assert [word for word in words if word not in message] == [], message
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [
        ("timeseries.csv", "earlier")
    ]


def same_problem(first, second):
    first, second = build_problem(first), build_problem(second)
    assert first.shape == second.shape and first.names == second.names
    assert first.values == pytest.approx(second.values)
    assert first.packed.flat == pytest.approx(second.packed.flat, rel=1e-12)


def test_a_saved_model_loads_the_same(sardine, tmp_path):
    same_problem(sardine, stockmodel.load(stockmodel.save_model(sardine, tmp_path)))


def test_ages_may_be_in_rows(sardine, example):
    long = pd.read_csv(example / AGES).melt(["year", "sample_size"], None, "age", "proportion")
    long["age"] = long["age"].str.removeprefix("age_")
    long[long["proportion"] > 0].sort_values("year").to_csv(example / AGES, index=False)
    same_problem(sardine, stockmodel.load(example / BASE))


def test_a_new_catch_extends_the_model(example):
    edit(example / CATCH, "2017,42750", "2017,42750\n2018,40000")
    assert stockmodel.load(example / BASE).years[-1] == 2018


def test_a_file_extends_another_from_elsewhere(sardine, example):
    variant = example / "año 2" / "variant.toml"
    variant.parent.mkdir()
    variant.write_text("extends = '..\\runs\\base.toml'\nrecruitment.steepness = 0.8\n")
    same_problem(sardine.with_changes({"recruitment.steepness": 0.8}), stockmodel.load(variant))


def test_a_number_changes_a_value_and_keeps_its_blocks(sardine):
    changed = sardine.with_changes({"natural_mortality.rates.adult": 0.1})
    adult = changed.settings.natural_mortality.rates["adult"]
    assert (adult.value, len(adult.blocks)) == (0.1, 2)


def test_a_change_reaches_a_section_that_was_left_out(sardine):
    changed = sardine.with_changes({"fleets.depm.index.extra_se.value": 0.1})
    assert changed.settings.fleets["depm"].index.extra_se.value == 0.1


def test_released_model_and_parameters_still_open(root):
    folder = root / "tests/formats/v1/model"
    model = stockmodel.load(folder / "model.toml", par=folder / "parameters.csv")
    assert stockmodel.evaluate(model).objective["total"] == pytest.approx(-9.554, abs=1e-3)


def test_fleets_with_accents_and_dots_share_a_seasonal_table(tmp_path):
    result = stockmodel.fit(stockmodel.load(write_own_stock(tmp_path)), standard_errors=False)
    assert result.converged
    assert result.timeseries["catch"].tolist() == pytest.approx([2 * (100 + 200)] * 12)
    assert set(result.tables()["catch_fit"]["fleet"]) == {"Golfo año", "St. Kilda"}


@pytest.mark.parametrize("name", ["St. Kilda", '"St. Kilda"'])
def test_a_change_reaches_a_fleet_with_a_dot_in_its_name(tmp_path, name):
    model = stockmodel.load(write_own_stock(tmp_path))
    changed = model.with_changes({f"fleets.{name}.selectivity.inflection": 3})
    assert changed.settings.fleets["St. Kilda"].selectivity == (
        model.with_values({"fleets.St. Kilda.selectivity.inflection": 3})
        .settings.fleets["St. Kilda"]
        .selectivity
    )
    problem = build_problem(changed)
    assert problem.values[problem.slot("fleets.St. Kilda.selectivity.inflection")] == 3
