"""A result folder gives its fit and its advice again, whatever has become of the inputs."""

import shutil

import numpy as np
import pandas as pd
import pytest

import stockmodel
from depm.common.errors import InputWarning
from stockmodel.commands import main

QUICK = {"replicates": 100}


@pytest.fixture(scope="module")
def saved(sardine_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "fit"
    sardine_fit.save(folder, report=False)
    return folder


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr("stockmodel.fitting.running.optimise", None)


def assert_same_tables(first, second):
    assert first.tables().keys() == second.tables().keys()
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(table, second.tables()[name], rtol=1e-9)


def test_it_stands_alone(example, tmp_path, monkeypatch):
    fit = stockmodel.fit(example / "runs" / "base.toml")
    advice = stockmodel.outlook(
        fit, strategy=example / "runs/strategies/tiered.toml", tier=2, **QUICK
    )
    advice.save(tmp_path / "advice", report=False)
    shutil.rmtree(example)
    moved = (tmp_path / "advice").rename(tmp_path / "São moved")
    monkeypatch.setattr("stockmodel.fitting.running.optimise", None)

    reopened = stockmodel.load_fit(moved)
    assert_same_tables(fit, reopened)
    assert reopened.summary() == fit.summary()
    assert_same_tables(advice, stockmodel.project(moved))
    assert {path.suffix for path in (moved / "saved_fit").iterdir()} == {".csv", ".json", ".toml"}


@pytest.mark.parametrize(
    "command",
    [
        ["fit"],
        ["evaluate"],
        ["project", "--no-fit", "--replicates", "100"],
        ["diagnose", "--checks", "residuals"],
    ],
    ids=lambda command: command[0],
)
def test_commands_take_it_without_refitting(command, saved, tmp_path, no_search, capsys):
    assert main([command[0], saved, *command[1:], "--out", tmp_path, "--no-report"]) == 0
    assert "no covariance" not in capsys.readouterr().err


def test_its_parameters_bring_their_covariance_only_to_the_same_model(saved, root, no_search):
    model, stated = root / "runs" / "base.toml", {"par": saved / "parameters.csv", "fit": False}
    same = stockmodel.project(model, **stated, **QUICK)
    assert same.summary()["decision"] == stockmodel.project(saved, **QUICK).summary()["decision"]
    other = stockmodel.project(model, {"fleets.depm.index.weight": 2}, **stated, **QUICK)
    assert other.fits[other.base].uncertainty is None


def test_fleets_whose_names_differ_only_in_case_can_be_saved(sardine, root, tmp_path):
    index = {"table": str(root / "inputs" / "depm_index.csv"), "measures": "biomass"}
    model = sardine.with_changes({"fleets.DEPM": {"index": index}})
    assert (
        stockmodel.load(stockmodel.save_model(model, tmp_path)).tables.keys() == model.tables.keys()
    )


def test_a_change_is_fitted_afresh(saved, sardine, sardine_fit):
    change = {"natural_mortality.rates.young": 0.5}
    expected = stockmodel.refit(sardine_fit, sardine.with_changes(change)).objective["total"]
    for model in (stockmodel.load(saved, change), stockmodel.load(saved).with_changes(change)):
        fit = stockmodel.fit(model, standard_errors=False, effort="local")
        assert fit.objective["total"] == pytest.approx(expected, abs=1e-5)


def test_the_covariance_and_correlations_agree_with_the_errors(saved, sardine_fit):
    covariance = pd.read_csv(saved / "saved_fit" / "covariance.csv", index_col=0)
    correlations = pd.read_csv(saved / "correlations.csv", index_col=0)
    errors = sardine_fit.parameters.set_index("parameter")["se"][covariance.index]
    assert np.sqrt(np.diag(covariance)) == pytest.approx(errors.to_numpy(), rel=1e-6)
    assert (correlations * np.outer(errors, errors)).to_numpy() == pytest.approx(
        covariance.to_numpy(), rel=1e-5, abs=1e-9
    )


def test_a_fit_without_errors_gets_them_only_when_they_are_needed(sardine, sardine_fit, tmp_path):
    stockmodel.refit(sardine_fit, sardine).save(tmp_path, report=False)
    assert stockmodel.load_fit(tmp_path).uncertainty is None
    errors = stockmodel.fit(tmp_path).timeseries["spawning_biomass_se"]
    assert errors.to_numpy() == pytest.approx(
        sardine_fit.timeseries["spawning_biomass_se"], rel=0.01
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("commercial_catch.csv", "2010,", "2010,1", "no longer gives its saved results"),
        ("model.toml", "sigma = 0.8", "sigma = 0.7", "no longer gives its saved results"),
        ("covariance_root.csv", "recruitment.log_r0", "other", "covariance is lost"),
        ("fit.json", '"format_version": 1', '"format_version": 9', "update stockmodel"),
        ("fit.json", "{", "", "is damaged"),
    ],
)
def test_an_edited_folder_is_refused(name, old, new, message, saved, tmp_path):
    path = shutil.copytree(saved, tmp_path / "copy") / "saved_fit" / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(stockmodel.InputError, match=message):
        stockmodel.load_fit(tmp_path / "copy")


@pytest.fixture
def released(root, example, monkeypatch):
    """What the first release wrote for `fit runs/base.toml`, beside its inputs."""
    monkeypatch.chdir(example)
    shutil.copy(root / "tests/formats/v1/runs/base.toml", example / "runs")
    return shutil.copytree(root / "tests/formats/v1/fit", example / "fit")


def test_a_folder_of_the_first_release_opens_by_its_model(released, example, no_search):
    with (example / "inputs" / "catch.csv").open("a") as catches:
        catches.write("2018,40000\n")
    with pytest.warns(InputWarning, match="reopened from .*base.toml"):
        fit = stockmodel.load_fit(released)
    then = pd.read_csv(released / "timeseries.csv")
    assert fit.converged
    assert fit.objective["total"] == pytest.approx(-9.554, abs=1e-3)
    for name, tolerance in (("spawning_biomass", 1e-6), ("spawning_biomass_se", 2e-3)):
        assert fit.timeseries[name].to_numpy() == pytest.approx(then[name], rel=tolerance)


def test_a_folder_of_the_first_release_says_what_is_missing(
    released, example, monkeypatch, sardine
):
    catches = example / "inputs" / "catch.csv"
    catches.write_text(catches.read_text().replace("2010,", "2010,1"))
    monkeypatch.setattr("stockmodel.saved.first_release._nearby", lambda folder: [example])
    with pytest.raises(stockmodel.InputError, match=r"inputs/catch.csv changed since.*--par"):
        stockmodel.load_fit(released)
    shutil.rmtree(example / "runs")
    with pytest.raises(stockmodel.InputError, match=r"runs/base.toml.* were not found"):
        stockmodel.load_fit(released)
    with pytest.warns(InputWarning):
        assert stockmodel.load_fit(released, sardine).converged
