"""Doubts about a model's inputs. None of these tests fits anything."""

import re
import shutil

import numpy as np
import pytest

import stockmodel
from stockmodel.commands import main
from stockmodel.problem import build_problem
from stockmodel.problem.doubts import input_doubts
from stockmodel.problem.slips import Slip, find_slips
from tests.stockmodel.diagnostics.small_stock import write_stock

CATCH = "fleets.commercial.catch"


def add(example, **rows):
    for name, row in rows.items():
        with (example / "inputs" / f"{name}.csv").open("a") as file:
            print(row, file=file)
    return example / "runs/base.toml"


def catches(model):
    return build_problem(model).data.catch.observed.sum(axis=(1, 2))


def test_the_base_case_raises_none(sardine):
    assert input_doubts(sardine) == ()


@pytest.mark.parametrize(
    "rows", [{"depm_index": "2018,70000,0.31"}, {"ages": "2018,500,0,0.1,0.3,0.4,0.2,0,0,0,0"}]
)
def test_data_after_the_last_catch_carry_the_model_on_a_provisional_catch(example, rows):
    model = stockmodel.load(add(example, **rows))
    assert model.years[-1] == 2018 and catches(model)[-1] == 42_750
    (doubt,) = input_doubts(model)
    assert "catch of 2018 is not yet known" in doubt and "provisional 42,750 t" in doubt


def test_a_provisional_catch_may_be_stated_and_survives_saving(example, tmp_path):
    model = stockmodel.load(add(example, depm_index="2019,9e4,0.3"), {f"{CATCH}.provisional": 3e4})
    again = stockmodel.load(stockmodel.spec.save_model(model, tmp_path / "saved"))
    for each in (model, again):
        assert catches(each)[-3:].tolist() == [42_750, 30_000, 30_000]
        assert "2018–2019" in input_doubts(each)[0] and "30,000 t a year" in input_doubts(each)[0]


def test_a_provisional_catch_keeps_the_shares_of_the_seasons(sardine):
    table = sardine.tables[CATCH]
    halves = table.loc[table.index.repeat(2)].assign(season=[1, 2] * len(table))
    halves["catch"] *= [0.25, 0.75] * len(table)
    changes = {"calendar.season_months": [6, 6], "last_year": 2018, f"{CATCH}.provisional": 1000}
    model = sardine.with_table(CATCH, halves.reset_index(drop=True)).with_changes(changes)
    assert build_problem(model).data.catch.observed[-1, :, 0] == pytest.approx([250, 750])


def test_a_last_year_that_lacks_a_season_is_said_to(sardine):
    table = sardine.tables[CATCH]
    halves = table.loc[table.index.repeat(2)].assign(season=[1, 2] * len(table)).iloc[:-1]
    model = sardine.with_table(CATCH, halves.reset_index(drop=True))
    (doubt,) = input_doubts(model.with_changes({"calendar.season_months": [6, 6]}))
    assert "catch of 2017 has no row after season 1" in doubt


def test_a_survey_after_an_ss3_models_last_year_is_said_to_be_left_out(shared, tmp_path):
    folder = shutil.copytree(shared / "ss3/sardine-2017", tmp_path / "model")
    (data := folder / "data.ss").chmod(0o644)
    data.write_text(re.sub(r"(?m)^2017(\s+\S+\s+2\s+164)", r"2018\1", data.read_text()))
    with pytest.warns(UserWarning, match="has data for 2018, after the model's last year"):
        assert "left out" in input_doubts(stockmodel.load(folder))[0]


def test_a_provisional_year_takes_the_latest_weights(tmp_path):
    write_stock(tmp_path)
    model = stockmodel.load(tmp_path / "model.toml")
    weights, catch = model.tables["weight_at_age"], model.tables["fleets.trawl.catch"]
    by_year = weights.loc[weights.index.repeat(15)].assign(year=list(range(2001, 2016)) * 3)
    model = model.with_table("weight_at_age", by_year.reset_index(drop=True))
    problem = build_problem(model.with_table("fleets.trawl.catch", catch.iloc[:-1]))
    start = problem.data.observed_weights.start
    assert problem.years[-1] == 2016 and np.array_equal(start[-1], start[-2])
    assert any("2016 lacks are those of 2015" in note for note in problem.notes)


@pytest.mark.parametrize(
    ("row", "changes", "words"),
    [
        ("2018,7e4,0.3", {"last_year": 2017}, "Data after 2017 are left out"),
        ("2081,7e4,0.3", {}, "Data after 2017 are left out"),
        ("2018,7e4,0.3", {"last_year": 2018}, "no row for 2018, and is taken as zero"),
        ("", {"first_year": 1996}, "before 1996, the model's first year, are left out: 1992"),
        (
            "2018,7e4,0.3",
            {"recruitment.regime": {"value": 0, "blocks": [{"years": [2010, 2017], "value": -1}]}},
            "change back after 2017, when their blocks or deviations end: recruitment.regime",
        ),
    ],
)
def test_what_is_left_out_or_assumed_is_said(example, row, changes, words):
    doubts = input_doubts(stockmodel.load(add(example, depm_index=row), changes))
    assert any(words in doubt for doubt in doubts)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            {"catch": "2018,42.75"},
            "catch.csv, row 28: the commercial catch of 2018, 42.75, is 1/1,000",
        ),
        ({"catch": "2018,427500"}, "is 10 times that of 2017"),
        ({"catch": "2018,4e4", "depm_index": "2018,250,0.3"}, "the depm index of 2018, 250, is"),
        ({"catch": "2018,4e4", "depm_index": "2018,2e5,8"}, "If it is a percentage, write 0.08"),
    ],
)
def test_a_slip_of_unit_is_named_by_its_row(example, rows, words):
    (doubt,) = input_doubts(stockmodel.load(add(example, **rows)))
    assert words in doubt


def test_a_standard_error_in_percent_is_refused(example, capsys):
    model = add(example, catch="2018,40000", depm_index="2018,200000,31")
    assert main(["project", model, "--tier", "2", "--out", example / "out"]) == 2
    assert "row 21: log_se is 31" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("at", "factor", "onward"), [(7, 1e-3, False), (7, 100, False), (0, 1e3, False), (9, 1e3, True)]
)
def test_slips_anywhere_in_a_series(at, factor, onward):
    values = np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.25, 20)))
    assert find_slips(values) == []
    values[at : None if onward else at + 1] *= factor
    assert find_slips(values) == [Slip(at, pytest.approx(factor, rel=0.6), onward)]


def test_noisy_series_seldom_raise_a_false_alarm():
    generator = np.random.default_rng(2)
    series = [generator.lognormal(0, sd, 30) for sd in (0.2, 0.5, 1.0) for _ in range(100)]
    assert sum(bool(find_slips(each)) for each in series) <= 3


@pytest.mark.parametrize(
    "name", ["iberian-sardine-2025", "pacific-sardine-2024", "pacific-hake-2025"]
)
@pytest.mark.filterwarnings("ignore::depm.common.errors.InputWarning")
def test_real_stocks_raise_no_false_alarm(shared, name):
    assert not [d for d in input_doubts(stockmodel.load(shared / "ss3" / name)) if "unit" in d]


def test_the_file_that_is_named_is_the_one_that_is_read(shared, tmp_path):
    folder = shutil.copytree(shared / "ss3/sardine-2017", tmp_path / "model")
    folder.chmod(0o755)
    assert main(["convert", folder, "--out", folder]) == 0
    assert stockmodel.load(folder / "starter.ss").source == folder
    assert stockmodel.load(folder / "model.toml").source == folder / "model.toml"
    with pytest.warns(UserWarning, match="holds both"):
        assert "holds both" in input_doubts(stockmodel.load(folder))[0]


def test_a_short_name_fixes_its_parameter(root):
    free = {"natural_mortality.rates.young.estimate": True, "M": 0.9, "h.estimate": True}
    problem = build_problem(stockmodel.load(root / "runs/base.toml", free))
    slot = problem.slot("natural_mortality.rates.young")
    assert (problem.values[slot], problem.estimated[slot]) == (0.9, False)
    assert problem.estimated[problem.slot("recruitment.steepness")]
