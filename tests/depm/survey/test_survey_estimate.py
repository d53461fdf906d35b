import json

import numpy as np
import pandas as pd
import pytest

import depm
from depm.commands import main
from tests.benchmarks import depm_synthetic as synthetic

QUICK = {"preset": 2020, "production.compare": [], "biomass.resamples": 300}
SMALL = {"transects": 12, "per_transect": 8, "samples": 8, "per_sample": 80}
TABLES = 'tables = { stations = "stations.csv", eggs = "eggs.csv", adults = "adults.csv" }\n'


def run(folder, tables, **overrides):
    synthetic.write(folder, *tables)
    (folder / "survey.toml").write_text(TABLES)
    return depm.estimate_survey(folder / "survey.toml", QUICK | overrides)


@pytest.fixture(scope="module")
def tables():
    return synthetic.survey(1, {2001: 0.5, 2002: 0.7, 2003: 0.6}, **SMALL)


def test_the_first_format_opens_and_gives_the_biomass_by_hand(root):
    result = depm.estimate_index(root / "tests/formats/v1/depm_survey/survey.toml")
    # Mean densities of 100 at half a day and 25 a day later give a P0 of 200.
    assert result.index["biomass"][0] == pytest.approx(200 * 600 / (0.5 * 0.1 * 300))
    p0_cv = result.production.production["p0_cv"][0]
    assert result.index["cv"][0] ** 2 == pytest.approx(p0_cv**2 + 0.04**2 + 0.1**2 + 0.01**2)
    assert {path.name for path in result.inputs} >= {"survey.toml", "eggs.csv", "key.csv"}


def test_the_example_runs_and_is_labelled(root, tmp_path):
    quick = [
        "--preset",
        "2020",
        "--set",
        "biomass.resamples=200",
        "--set",
        "production.compare_resamples=20",
    ]
    assert main(["estimate", root / "runs/depm-survey.toml", "--out", tmp_path, *quick]) == 0
    index = depm.read_index(tmp_path / "index.csv")
    assert index.table["year"].tolist() == [2011, 2013, 2014, 2016]
    np.testing.assert_allclose(index.correlation, 1)
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"] is True
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("Simulated data", "The results use the log-linear model", "be biased", "02:00"):
        assert text in page
    assert "production.additive" not in page
    figures = {path.stem.removeprefix("depm-") for path in (tmp_path / "figures").iterdir()}
    assert figures >= {"egg-map", "cell-map", "temperature-map", "mortality", "models", "fecundity"}
    again = depm.estimate_biomass(tmp_path / "parameters.csv").index
    np.testing.assert_allclose(again, pd.read_csv(tmp_path / "index.csv"))


def test_the_example_has_its_generators_layout_and_a_label(root, tmp_path):
    synthetic.write_example(tmp_path)
    for name in ("stations.csv", "eggs.csv", "adults.csv"):
        shipped = root / "inputs/simulated/survey" / name
        assert shipped.read_text().startswith("# SIMULATED")
        written = pd.read_csv(tmp_path / name, comment="#")
        assert list(pd.read_csv(shipped, comment="#")) == list(written)


def test_a_large_survey_recovers_the_true_biomass(tmp_path):
    large = synthetic.survey(
        2, {2001: 0.5}, transects=150, per_transect=20, samples=300, per_sample=40
    )
    choices = {"preset": 2018, "production.model": "quasi-mu", "ageing.method": "nearest-night"}
    result = run(
        tmp_path,
        large,
        **choices,
        **{"area.boundary": "boundary.geojson", "area.land": "land.geojson"},
    )
    truth = synthetic.TRUTH.biomass(result.stations["area"][large[0]["spawning"].to_numpy()].sum())
    assert result.index["cv"][0] < 0.1
    assert result.index["biomass"][0] == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize(
    ("preset", "model", "uncertainty", "shared"),
    [
        (2001, "log-linear-no-zeros", "bootstrap", False),
        (2009, "log-linear-one-egg", "bootstrap", False),
        (2018, "log-linear", "summed-cvs", False),
        (2020, "log-linear", "summed-cvs", True),
    ],
)
def test_presets(tmp_path, tables, preset, model, uncertainty, shared):
    result = run(tmp_path, tables, preset=preset)
    assert (result.settings.production.model, result.uncertainty) == (model, uncertainty)
    index = result.index
    assert ((index["lower"] < index["biomass"]) & (index["biomass"] < index["upper"])).all()
    assert (index["correlation_2002"][0] > 0.99) == shared


def test_the_two_formulations_agree_and_so_do_the_two_uncertainties(tmp_path, tables):
    summed = run(tmp_path, tables).index
    changes = {"biomass.formulation": "batch-fecundity", "biomass.uncertainty": "bootstrap"}
    resampled = run(tmp_path, tables, **changes).index
    np.testing.assert_allclose(resampled["biomass"], summed["biomass"])
    np.testing.assert_allclose(resampled["cv"], summed["cv"], rtol=0.25)
    np.testing.assert_allclose(resampled["correlation_2001"], 1)


@pytest.mark.parametrize("uncertainty", ["summed-cvs", "bootstrap"])
def test_the_areas_error_is_independent_between_years(tmp_path, tables, uncertainty):
    changes = {"biomass.uncertainty": uncertainty, "biomass.area_error": True}
    assert 0.4 < run(tmp_path, tables, **changes).index["correlation_2002"][0] < 0.95


@pytest.mark.parametrize("preset", [2009, 2018])
def test_a_year_without_adults_borrows_and_says_so(tmp_path, tables, preset):
    stations, eggs, fish = tables
    result = run(tmp_path, (stations, eggs, fish[fish["year"] != 2002]), preset=preset)
    used = result.parameters["spawning_fraction"]
    assert used[1] == pytest.approx((used[0] + used[2]) / 2)
    assert any("spawning fraction of 2002 is borrowed" in text for text in result.warnings)


def test_a_year_without_eggs_is_left_out_and_one_without_stages_uses_mean_density(tmp_path, tables):
    stations, eggs, fish = tables
    long = eggs[eggs["year"] != 2002].melt(
        ["year", "station"], var_name="stage", value_name="count"
    )
    long.loc[long["year"] == 2003, "stage"] = "unstaged"
    long = long.groupby(["year", "station", "stage"], as_index=False).sum()
    result = run(tmp_path, (stations, long, fish), preset=2018)
    assert result.index["year"].tolist() == [2001, 2003]
    assert any("leaves out 2002" in text for text in result.warnings)
    z = result.production.production["z"][0]
    mean = result.stations.query("year == 2003 and eggs > 0")["density"].mean()
    assert result.parameters["p0"][1] == pytest.approx(mean * z / -np.expm1(-43.6 / 24 * z))


def swap(stations):
    return stations.rename(columns={"latitude": "longitude", "longitude": "latitude"})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda s, e, f: (s, e[:0], f), "eggs.csv: has no eggs"),
        (lambda s, e, f: (s, e, f.query("year == 2001 and sample == 1")), "single adult sample"),
        (lambda s, e, f: (s, e, f.assign(follicles="none")), "no spawning females"),
        (lambda s, e, f: (s, e.assign(stage_11=1), f), "eggs.csv, row 3: unknown stage '11'"),
        (lambda s, e, f: (s[:50], e, f), "missing from the station table"),
        (lambda s, e, f: (swap(s), e, f), "swapped"),
    ],
)
def test_a_survey_that_cannot_be_used_exits_2_with_its_cause(
    tmp_path, tables, capsys, damage, message
):
    synthetic.write(tmp_path, *damage(*tables))
    (tmp_path / "survey.toml").write_text(TABLES)
    assert main(["estimate", tmp_path / "survey.toml", "--out", tmp_path / "out"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out/index.csv").exists()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"preset": 1999}, "the presets are 2001, 2009, 2018, 2020"),
        ({"production.modle": "nb1"}, "did you mean 'model'"),
        ({"production.model": "nb3"}, "unknown model"),
        ({"production.model": "mean-density"}, "assumed_z"),
        ({"ageing.youngest_hours": 90}, "no eggs are left"),
        ({"format_version": 2}, "format_version"),
    ],
)
def test_bad_settings_are_named(tmp_path, tables, overrides, message):
    with pytest.raises(depm.InputError, match=message):
        run(tmp_path, tables, **overrides)


def test_a_hopeless_cv_is_warned_of_or_refused(root, tmp_path):
    def run_with(sd):
        row = {"sex_ratio": 0.5, "spawning_fraction": 0.1, "relative_fecundity": 300}
        pd.DataFrame([row | {"spawning_fraction_sd": sd}]).to_csv(tmp_path / "a.csv", index=False)
        file = root / "tests/formats/v1/depm_survey/survey.toml"
        return depm.estimate_survey(file, {"tables.adult_parameters": str(tmp_path / "a.csv")})

    assert any("CV is above 1 in 2020" in text for text in run_with(0.2).warnings)
    with pytest.raises(depm.InputError, match="CV is above 5 in 2020"):
        run_with(0.9)


def test_the_default_is_the_recommended_method_which_a_preset_shows_beside_its_own(
    tmp_path, tables
):
    published = run(tmp_path, tables, **{"biomass.reference_points": {"limit": 1e5}})
    default = depm.estimate_survey(tmp_path / "survey.toml")
    assert (default.settings.preset, default.recommended) == ("recommended", None)
    pd.testing.assert_frame_equal(published.recommended, default.index)
    assert set(default.parameters["spawning_fraction_source"]) == {"partly pooled"}
    assert 0 < default.index["correlation_2002"][0] < 0.8
    assert "By the recommended method" in published.describe()


def test_each_region_takes_its_own_fish(tmp_path, tables):
    stations, eggs, fish = (table[table["year"] == 2001] for table in tables)
    stations = stations.assign(region=np.where(stations["station"] < 48, "west", "east"))
    fish = fish.assign(region=np.where(fish["sample"] < 5, "east", "west"))
    result = run(tmp_path, (stations, eggs, fish), preset="recommended")
    weights = fish[fish["sex"] == "F"].groupby("region")["weight"].mean()[["west", "east"]]
    np.testing.assert_allclose(result.parameters["female_weight"], weights)
    assert result.index["biomass"][0] == pytest.approx(result.regions["biomass"].sum())
    assert "depm-fecundity" in result.figures()
    whole = run(tmp_path, (stations, eggs, fish), preset=2018)
    assert any("more than one region" in text for text in whole.warnings)
