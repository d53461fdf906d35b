import json
import shutil

import numpy as np
import pandas as pd
import pytest

from depm.common.errors import InputError
from stockmodel.commands import main
from stockmodel.records import prepare
from stockmodel.spec import load_toml_model

QUICK = {"growth.bootstrap": 0}


@pytest.fixture
def copy(root, tmp_path):
    """The example's settings file, in a folder where it and its records may be edited."""
    for name in ("runs", "inputs/simulated"):
        shutil.copytree(root / name, tmp_path / name)
    return tmp_path / "runs/prepare.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_the_biology_is_in_the_models_units_and_on_its_clock(example, generator):
    settings = example.model.settings
    on_new_year = generator["mean_length"](1 - generator["BIRTH"]) / 10
    assert settings.growth.young_length.value == pytest.approx(on_new_year, rel=0.03)
    ogive = generator["TRUTH"]["l50_l95_mm"]["female"]
    mature = generator["mean_at_age"](lambda length: generator["logistic"](length, *ogive), 0)
    np.testing.assert_allclose(settings.maturity.values, mature, atol=0.06)
    assert settings.growth.male.weight_exponent.value != settings.growth.weight_exponent.value


def test_a_template_counts_with_the_files_that_it_extends(copy):
    template = copy.parent / "templates/two_zones.toml"
    keys = "calendar.spawning_month = 4\ngrowth.rate = 0.7\n"
    edit(template, "plus_age = 9", f"plus_age = 9\n{keys}")
    whole = prepare(copy, QUICK)
    (template.parent / "parent.toml").write_text(keys)
    edit(template, keys, 'extends = "parent.toml"\n')
    split = prepare(copy, QUICK)
    assert split.model.settings.maturity == whole.model.settings.maturity
    assert split.model.settings.growth == whole.model.settings.growth
    assert split.warnings == whole.warnings


def test_a_model_born_on_the_real_birthday_needs_no_shift(copy, example):
    calendar = f"plus_age = 9\ncalendar.settlement_month = {1 + 12 * 59 / 365}"
    edit(copy.parent / "templates/two_zones.toml", "plus_age = 9", calendar)
    settings = prepare(copy, QUICK | {"maturity.model_form": "logistic_length"}).model.settings
    fit, ogive = example.summary["growth"]["free_t0"], example.summary["maturity"]["female"]
    at_one = fit["asymptotic_length_mm"] * (1 - np.exp(-fit["k"] * (1 - fit["t0"])))
    assert settings.growth.young_length.value == pytest.approx(at_one / 10, rel=1e-5)
    slope, inflection = settings.maturity.slope.value, settings.maturity.inflection.value
    at_l95 = 1 / (1 + np.exp(-slope * (ogive["l95_mm"] / 10 - inflection)))
    assert at_l95 == pytest.approx(0.95, rel=1e-4)


def test_the_saved_model_stands_alone(example, root, tmp_path):
    example.save(tmp_path / "first", report=False)
    model = load_toml_model((tmp_path / "first").rename(tmp_path / "moved") / "model.toml")
    assert all(file.parent == tmp_path / "moved" for file in model.files)
    landed = pd.read_csv(root / "inputs/simulated/simulated_landings.csv")["catch_t"]
    zones = [model.tables[f"fleets.{z}.catch"]["catch"].to_numpy() for z in ("Gulfs", "Outside")]
    np.testing.assert_allclose(sum(zones), landed)
    assert model.settings.simulated


def test_a_users_model_can_extend_the_prepared_sections(example, tmp_path):
    example.save(tmp_path / "out", report=False)
    (tmp_path / "own.toml").write_text(
        'extends = ["out/biology.toml", "out/fleets.toml"]\nnatural_mortality.rate = 0.5\n'
        "recruitment = { log_r0 = 14, steepness = 0.8, sigma = 0.5 }\n"
    )
    model = load_toml_model(tmp_path / "own.toml")
    assert model.settings.growth == example.model.settings.growth
    assert list(model.settings.fleets) == ["Gulfs", "Outside"]


def test_next_years_update_is_adding_rows(copy):
    with (copy.parents[1] / "inputs/simulated/simulated_logbooks.csv").open("a") as file:
        file.write("2021-03-04,SIM01,Gulfs,1,55\n")
    model = prepare(copy, QUICK).model
    assert model.years[-1] == 2021
    assert model.tables["fleets.Outside.catch"]["catch"].iloc[-1] == 0


def test_zones_can_be_pooled_into_one_fleet_of_one_sex(copy, example):
    (copy.parent / "one.toml").write_text(
        "plus_age = 8\nsexes = 1\nnatural_mortality.rate = 0.5\ngrowth.rate = 0.7\n"
        "recruitment = { log_r0 = 14, steepness = 0.8, sigma = 0.5 }\n"
    )
    changes = {"model.template": "one.toml", "model.single_fleet": "seine"}
    result = prepare(copy, QUICK | changes | {"ageing.sample_size": "samples"})
    settings, ages = result.model.settings, result.model.tables["fleets.seine.ages"]
    assert (settings.fraction_female, settings.growth.rate.value) == (None, 0.7)
    assert set(ages["sample_size"]) == {16}
    assert ages.filter(like="age_").sum().sum() == example.tables["ages_by_zone"]["count"].sum()
    warnings = " ".join(result.summary["warnings"])
    assert "growth.rate" in warnings and "no selectivity" in warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fleets.Gulfs", "fleets.Gulf", "two_zones.toml: fleets.Gulf has no data"),
        ("steepness", "steepnes", "two_zones.toml: recruitment.steepnes"),
        ("plus_age = 9", "", "two_zones.toml: plus_age"),
    ],
)
def test_a_faulty_template_is_named(copy, old, new, message):
    edit(copy.parent / "templates/two_zones.toml", old, new)
    with pytest.raises(InputError, match=message):
        prepare(copy, QUICK)


def test_too_few_fish_for_the_model_is_said_and_the_rest_is_written(copy, tmp_path, capsys):
    options = ["--set", "minimum_fish=2000", "--out", tmp_path / "out", "--no-report"]
    assert main(["prepare", copy, *options]) == 3
    assert "growth, free t0: too few fish" in capsys.readouterr().err
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert not summary["complete"] and "growth" in summary["not_fitted"]["model.toml"]
    assert (tmp_path / "out/mean_length.csv").exists()
    assert not (tmp_path / "out/model.toml").exists()


def test_the_report_shows_every_analysis_and_keeps_text_as_text(copy, tmp_path):
    for path in (*tmp_path.glob("inputs/simulated/*.csv"), copy):
        path.write_text(path.read_text().replace("Outside", "=<b>$Out"))
    edit(copy.parent / "templates/two_zones.toml", "Outside", '"=<b>$Out"')
    assert main(["prepare", copy, "--set", "growth.bootstrap=20", "--out", tmp_path / "out"]) == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page and "=&lt;b&gt;$Out" in page and "<b>$" not in page
    assert len(list(tmp_path.glob("out/figures/*.png"))) == 14
    assert "=<b>$Out" in load_toml_model(tmp_path / "out/model.toml").settings.fleets


@pytest.mark.parametrize(
    "tables",
    [
        {"logbooks": "date,vessel,sets,catch_t\n2019-01-01,A,,5\n2020-01-01,A,1,5\n"},
        {"landings": "year,catch_t\n2020,5\n"},
        {"logbooks": "date,vessel,catch_t\n2020-01-01,A,0\n"},
        {"samples": "length_mm,weight_g,sex,stage,gonad_weight_g\n140,30,F,2,1\n"},
        {"samples": "year,length_mm,sex,stage,age_years,otolith_mg\n2020,140,F,2,2,1\n"},
    ],
)
def test_the_smallest_records_still_give_a_report(settings_file, tmp_path, tables):
    file = settings_file("maturity.spawning_months = [1]", **tables)
    assert main(["prepare", file, "--out", tmp_path / "out"]) == 0
    assert "Overview" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_shipped_records_are_the_generators(generator, root, tmp_path):
    generator["generate"](tmp_path)
    for path in tmp_path.glob("*.csv"):
        shipped = pd.read_csv(root / "inputs/simulated" / path.name)
        pd.testing.assert_frame_equal(pd.read_csv(path), shipped)


def test_the_first_settings_format_opens(root):
    result = prepare(root / "tests/formats/v1/prepare/prepare.toml")
    assert result.tables["catch_by_zone"]["catch_t"].tolist() == [1.5]


def test_lengths_and_ages_at_length_hold_every_fish_once(root):
    changes = {"model.compositions": "lengths", "ageing.method": "read"}
    result = prepare(root / "runs/prepare.toml", QUICK | changes)
    fleet, tables = result.model.settings.fleets["Gulfs"], result.model.tables
    assert fleet.ages is None and result.model.settings.growth.rate.estimate
    lengths, aged = tables["fleets.Gulfs.lengths"], tables["fleets.Gulfs.ages_at_length"]
    measured = result.tables["length_frequencies"].query("zone == 'Gulfs'")
    by_class = measured.groupby("length_mm")["fish"].sum()
    assert [lengths[f"length_{mm / 10:g}"].sum() for mm in by_class.index] == by_class.tolist()
    assert lengths["sample_size"].sum() == by_class.sum()
    assert set(lengths["month"]) == {2, 6, 8, 11}  # Mid-February, 1 June, mid-August, mid-November.
    read = result.tables["ages_by_zone"].query("zone == 'Gulfs'")["count"].sum()
    assert read - 1 <= aged["sample_size"].sum() <= read < 0.4 * by_class.sum()
    assert (aged.filter(like="age_").sum(axis=1) == aged["sample_size"]).all()
