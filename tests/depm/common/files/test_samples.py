"""The published samples, saved in other forms, give the commands' own results."""

import pandas as pd
import pytest

import stockmodel
from depm.commands import main


def as_workbook(frame, path):
    with path.open("wb") as stream:
        frame.rename(columns=str.title).to_excel(stream, index=False, startrow=2, startcol=1)


def as_continental(frame, path):
    text = frame.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n", na_rep="NA")
    path.write_bytes(f"Données révisées;\r\n\r\n{text};;\r\n".encode("cp1252"))


def as_unicode_text(frame, path):
    renamed = frame.rename(columns=lambda name: name.upper().replace("_", " "))
    renamed.iloc[:, ::-1].to_csv(path, index=False, sep="\t", encoding="utf-16", na_rep="-")


def with_thousands(frame, path):
    frame.to_csv(path, index=False, float_format="{:,}".format, encoding="utf-8-sig")


forms = pytest.mark.parametrize(
    "save", [as_workbook, as_continental, as_unicode_text, with_thousands]
)


def read_clean(path):
    return pd.read_csv(path, comment="#")


def assert_same_result(sample, save, folder, command, result):
    save(read_clean(sample), folder / "saved")
    for name, table in {"clean": sample, "other": folder / "saved"}.items():
        assert main([*command, table, "--out", folder / name, "--no-report"]) == 0
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / n / result) for n in ("clean", "other")))


@forms
def test_biomass(root, tmp_path, save):
    sample = root / "inputs/depm_parameters_yearly.csv"
    assert_same_result(sample, save, tmp_path, ["biomass"], "index.csv")


@forms
def test_production(shared, tmp_path, save):
    command = ["production", "--models", "log-linear"]
    assert_same_result(shared / "eggs/sole_cohorts.csv", save, tmp_path, command, "production.csv")


@forms
def test_area(shared, tmp_path, save):
    sample = shared / "eggs/mackerel_stations.csv"
    assert_same_result(sample, save, tmp_path, ["area"], "cells.csv")


@forms
def test_model_inputs(root, tmp_path, save):
    clean = stockmodel.load(root / "runs/base.toml")
    for folder in ("inputs", "runs"):
        (tmp_path / folder).mkdir()
    (tmp_path / "runs/base.toml").write_bytes((root / "runs/base.toml").read_bytes())
    for path in (root / "inputs").glob("*.csv"):
        if path.name in (root / "runs/base.toml").read_text(encoding="utf-8"):
            save(read_clean(path), tmp_path / "inputs" / path.name)
    other = stockmodel.load(tmp_path / "runs/base.toml")
    assert len(clean.tables) >= 3
    for name, table in clean.tables.items():
        assert other.tables[name].to_csv(index=False) == table.to_csv(index=False)
