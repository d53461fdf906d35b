"""Lowestoft files: reading them, the engine's sums for them, and fits."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputWarning
from stockmodel.advice.stock.later_years import later_years
from stockmodel.commands import main
from stockmodel.fitting.checks import check_fit
from stockmodel.fitting.surface import is_light
from stockmodel.ices import read_ices
from stockmodel.problem import build_problem
from stockmodel.problem.doubts import input_doubts
from stockmodel.report.fit.correlations import correlation_blocks
from stockmodel.report.fit.tables import timeseries_block
from stockmodel.saved.folder import is_result_folder
from stockmodel.spec.provisional import ends_on_unknown_catch
from tests.stockmodel.ices.simulated_stock import write_stock
from tests.stockmodel.ss3.comparing import evaluate_model


@pytest.fixture
def folder(tmp_path):
    write_stock(tmp_path / "stock")
    return tmp_path / "stock"


def edit(path, change):
    path.write_bytes(change(path.read_text()).encode())


def same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for ours, theirs in zip(first.tables.values(), second.tables.values(), strict=True):
        pd.testing.assert_frame_equal(ours.reset_index(drop=True), theirs.reset_index(drop=True))


@pytest.mark.parametrize("youngest", [0, 2])
def test_the_engine_follows_the_files(tmp_path, youngest):
    """With any parameters, the usual ICES sums hold among its numbers and F."""
    write_stock(tmp_path, youngest)
    problem = build_problem(stockmodel.load(tmp_path))
    nudges = 0.5 * np.random.default_rng(0).normal(size=len(problem.values))
    fit = stockmodel.evaluate(problem.with_values(problem.values + problem.random * nudges))
    year = fit.outputs.evaluation.history.years
    numbers, z = (each[:, 0, 0, youngest:] for each in (year.numbers, year.total_mortality))
    m, weight, mature = (np.loadtxt(tmp_path / f"{n}.dat", skiprows=5) for n in ("nm", "sw", "mo"))
    f, survivors = z - m, numbers * np.exp(-z)
    assert not year.numbers[..., :youngest].any()
    np.testing.assert_allclose(numbers[1:, 1:4], survivors[:-1, :3])
    np.testing.assert_allclose(numbers[youngest:, 0], year.recruits[: 20 - youngest])
    spawners = numbers * np.exp(-0.2 * f - 0.35 * m) * weight * mature
    np.testing.assert_allclose(fit.timeseries["spawning_biomass"], spawners.sum(axis=1))
    first, last = np.subtract(problem.shape.f_ages, youngest)
    np.testing.assert_allclose(fit.timeseries["reported_f"], f[:, first : last + 1].mean(axis=1))
    rows = fit.tables()["index_fit"].dropna(subset="age")
    for fleet, expected in (
        ("fishery", numbers * f / z * (1 - np.exp(-z))),
        ("Summer_acoustic", numbers * np.exp(-0.6 * z)),
    ):
        own = rows[rows["fleet"] == fleet]
        cells = own["year"] - 2001, own["age"].astype(int) - youngest
        np.testing.assert_allclose(own["expected"] / own["catchability"], expected[cells])
    assert rows.groupby("fleet").size().to_dict() == {"fishery": 94, "Summer_acoustic": 67}
    misfit = np.log(rows["observed"] / rows["expected"]) / rows["se"]
    likelihood = fit.tables()["likelihood"].query("fleet in ('fishery', 'Summer_acoustic')")
    assert likelihood["value"].sum() == pytest.approx(np.sum(misfit**2 / 2 + np.log(rows["se"])))


def test_a_converted_model_is_the_same_model(folder, tmp_path, capsys):
    assert main(["convert", str(folder), "--out", str(tmp_path / "m"), "--f-ages", "3", "4"]) == 0
    assert "Steepness is 1" in capsys.readouterr().out
    models = stockmodel.load(tmp_path / "m"), read_ices(folder, f_ages=(3, 4))
    again, direct = map(build_problem, models)
    assert again.shape == direct.shape and again.shape.f_ages == (3, 4)
    np.testing.assert_allclose(again.packed.flat, direct.packed.flat)
    assert (tmp_path / "m/fishery_index.csv").read_text().startswith("year,age_1,age_2,")
    survey = models[0].tables["fleets.Summer_acoustic.index"]
    stated = np.loadtxt(folder / "survey.dat", skiprows=6, max_rows=1)
    assert survey["value"][:4].tolist() == pytest.approx(stated[1:] / stated[0])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n") + "\r\n\x1a",
        lambda text: text.replace(" ", "\t").replace("\n", "\t\t\n\n"),
        lambda text: re.sub(r"(?<=\d) (?=[-\d])", ",", text),
        lambda text: text.replace("Simulated", "", 1),
        lambda text: re.sub(r"(?m)^(20\d\d 20\d\d)$", r"\1  # years", text),
        lambda text: re.sub(r"(?m)^((?:[-\d.e+]+ ){3})(?=\S+ \S+$)", "\\1\n", text),
        lambda text: (
            text.replace(" -1 ", " NA ").replace("\n0 ", "\n-9 ") if "102" in text[:15] else text
        ),
    ],
    ids=["windows", "tabs", "commas", "no title", "comments", "wrapped rows", "NA"],
)
def test_files_as_people_save_them(folder, change):
    clean = read_ices(folder)
    for path in folder.iterdir():
        edit(path, change)
    same_tables(read_ices(folder), clean)


@pytest.mark.parametrize(
    "names",
    [
        "canum.txt weca.txt west.txt natmor.txt matprop.txt fprop.txt mprop.txt fleet.txt",
        "HER4CN.DAT HER4CW.DAT HER4SW.DAT HER4NM.DAT HER4MO.DAT HER4PF.DAT HER4PM.DAT HER4TUN.DAT",
    ],
)
def test_other_customary_names(folder, names):
    clean = read_ices(folder)
    for old, new in zip(
        ["cn", "cw", "sw", "nm", "mo", "pf", "pm", "survey"], names.split(), strict=True
    ):
        (folder / f"{old}.dat").rename(folder / new)
    same_tables(stockmodel.load(folder), clean)


def test_a_survey_that_sees_only_part_of_the_plus_group_is_told(folder):
    for plus_age, is_told in ((None, False), (4, True)):
        notes = " ".join(read_ices(folder, plus_age=plus_age).settings.notes)
        assert ("ends at age 4" in notes) == is_told


def test_a_younger_plus_group_sums_numbers_and_averages_weights(folder):
    model = read_ices(folder, plus_age=3)
    catch, weight = (np.loadtxt(folder / f"{name}.dat", skiprows=5) for name in ("cn", "cw"))
    index = model.tables["fleets.fishery.index"]
    assert index["value"][index["age"] == 3].tolist() == pytest.approx(catch[:, 2:].sum(axis=1))
    tonnes = model.tables["fleets.fishery.catch"]["catch"]
    assert tonnes.tolist() == pytest.approx((catch * weight).sum(axis=1))
    assert build_problem(model).shape.ages == 4


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("cn", lambda t: t[: t.rindex("\n", 0, -1)], r"cn.dat: ends before 2019"),
        ("sw", lambda t: t.replace("0.05 0.12 ", "0.05 "), r"sw.dat, row 6: expected 5 numbers"),
        ("sw", lambda t: t.replace(".", ","), r"sw.dat, row 6: has a comma within a number"),
        ("mo", lambda t: t.replace("0 0.3 0.8", "0 30 80"), r"mo.dat: has 30 for 2001 at age 2"),
        ("pf", lambda t: t.replace("\n3\n", "\n4\n"), r"pf.dat, row 5: expected a layout code"),
        ("pm", lambda t: t.replace("\n1 5\n", "\n2 6\n"), r"pm.dat: has no age 1"),
        ("survey", lambda t: t.replace("0.5 0.7", "6 8"), r"survey.dat, row 5: the times of"),
    ],
)
def test_a_fault_is_named(folder, name, change, cause):
    edit(folder / f"{name}.dat", change)
    with pytest.raises(stockmodel.InputError, match=cause):
        read_ices(folder)


def test_missing_and_doubled_files_and_forgotten_rows(folder):
    edit(folder / "cn.dat", lambda text: text + "1 2 3 4 5\n")
    with pytest.warns(InputWarning, match="row 25: has rows after 2019"):
        read_ices(folder)
    (folder / "cn.dat").rename(folder / "cn_A.dat")
    (folder / "cn_B.dat").touch()
    with pytest.raises(stockmodel.InputError, match="One catch file for all fleets"):
        read_ices(folder)
    (folder / "cn_A.dat").rename(folder / "cn.dat")
    (folder / "nm.dat").unlink()
    with pytest.raises(stockmodel.InputError, match="has no file of natural mortality"):
        read_ices(folder)


def test_a_last_year_of_surveys_alone_is_the_intermediate_year(folder):
    model = stockmodel.load(folder)
    assert ends_on_unknown_catch(model)
    assert not ends_on_unknown_catch(model.with_changes({"last_year": 2019}))


def test_a_catch_that_only_the_model_gives_is_said_to_be_so(folder):
    model = read_ices(folder)
    fit = evaluate_model(model)
    assert any("catch is not recorded for 2020." in text for text in fit.warnings)
    assert "no catch is recorded for 2020." in timeseries_block(fit).caption
    catches = fit.tables()["catch_fit"]
    assert catches["year"][catches["recorded"].isna()].tolist() == [2020]
    assert not input_doubts(model.with_table("fleets.fishery.catch", catches_to_2020(model)))


def catches_to_2020(model):
    table = model.tables["fleets.fishery.catch"]
    return pd.concat([table, table.tail(1).assign(year=2020)], ignore_index=True)


def test_hundreds_of_random_effects_are_too_much_work_for_quick_code(shared, sardine):
    assert is_light(build_problem(sardine))
    assert not is_light(build_problem(stockmodel.load(shared / "ices/north-sea-cod")))


def test_results_among_the_files_do_not_hide_them(folder):
    (folder / "saved_fit").mkdir()
    assert not is_result_folder(folder)


def test_a_forecast_keeps_the_latest_selectivity_and_takes_tables_without_years(folder):
    model = stockmodel.load(folder, {"forecast.years": 2})
    assert model.settings.fleets["fishery"].selectivity.deviations.after == "nearest"
    model = model.with_table("maturity", model.tables["maturity"].drop(columns="year").head(1))
    assert later_years(build_problem(model)).problem.years[-1] > model.years[-1]


@pytest.fixture(scope="module")
def recovered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    return write_stock(folder), stockmodel.fit(folder)


def coverage(fit, name, true):
    return np.mean(np.abs(fit.timeseries[name] - true) < 1.96 * fit.timeseries[f"{name}_se"])


@pytest.mark.slow
def test_a_simulated_stock_is_recovered_and_goes_on_to_advice(recovered, tmp_path):
    truth, fit = recovered
    assert fit.converged
    assert coverage(fit, "spawning_biomass", truth.spawners.sum(axis=1)) >= 0.85
    assert not fit.checks.at_bounds
    fit.save(tmp_path / "fit")
    assert "Mean F, ages 2–3" in (tmp_path / "fit/report.html").read_text(encoding="utf-8")
    assert stockmodel.outlook(stockmodel.load_fit(tmp_path / "fit"), replicates=200).converged


@pytest.mark.slow
def test_the_intervals_of_mean_f_hold_the_truth(recovered):
    truth, fit = recovered
    assert coverage(fit, "reported_f", truth.f[:, 1:3].mean(axis=1)) >= 0.85


@pytest.mark.slow
@pytest.mark.parametrize("seed", [108, 109])
def test_the_priors_keep_the_correlations_of_a_short_series_determined(tmp_path, seed):
    write_stock(tmp_path, seed=seed)
    assert stockmodel.fit(tmp_path).converged


def test_an_error_at_its_lower_bound_is_said_to_narrow_the_intervals(folder):
    name = "fleets.fishery.index.log_se_by_age.age_2"
    fit = evaluate_model(read_ices(folder).with_values({name: 0.05}))
    (text,) = (x for x in check_fit(fit.problem, fit.outputs, None).warnings if "narrow" in x)
    assert name in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "years", "least_inside"), [("north-sea-cod", 53, 48), ("north-sea-herring", 69, 69)]
)
def test_spawning_biomass_lies_within_sams_intervals(shared, stock, years, least_inside):
    folder = shared / "ices" / stock
    sam, fit = json.loads((folder / "expected.json").read_text())["ssb"], stockmodel.fit(folder)
    assert fit.converged
    gaps = np.abs(np.log(fit.timeseries["spawning_biomass"] / sam["estimate"]))
    assert len(gaps) == years
    assert np.sum(gaps < 1.96 * np.array(sam["log_se"])) >= least_inside
    (table,) = correlation_blocks(fit)
    random = np.array(fit.problem.names)[fit.problem.random]
    assert not table.frame[["Parameter", "With"]].isin(random).any(axis=None)
