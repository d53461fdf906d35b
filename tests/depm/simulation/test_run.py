import itertools
import json
import math
import tomllib

import numpy as np
import pandas as pd
import pytest

import depm
from depm.commands import main
from depm.common.files.settings import load_settings
from depm.eggs.cohorts import hours_since_spawning, nearest_night
from depm.simulation.performance import compared_with, performance, stations_needed
from depm.simulation.run import true_development
from depm.simulation.settings import KeyChoice, Simulation

ESTIMATOR = ["design", "model", "fitted_to"]


def simulate(surveys, **tables):
    return depm.simulate_designs(overrides={"surveys": surveys, **tables})


@pytest.mark.parametrize("p0", [100, 150])
def test_infinite_diffusion_recovers_p0_within_one_percent(p0):
    ocean = {"horizontal_diffusion": math.inf, "vertical_diffusion": math.inf}
    table = simulate(60, ocean=ocean, spawning={"p0": p0}).performance
    assert table.mean_p0.tolist() == pytest.approx([p0] * 5, rel=0.01)
    assert table.median_z.tolist() == pytest.approx([0.58] * 5, abs=0.02)


@pytest.mark.parametrize(
    ("estimation", "tolerance"),
    [
        ({"models": ["mean-density"], "assumed_z": 0.58}, 0.01),
        ({"models": ["nb1", "nb2", "gam-age"]}, 0.02),
        ({"models": ["quasi-mu"], "stations": "all"}, 0.01),
    ],
)
def test_other_estimators_recover_p0_in_a_mixed_ocean(estimation, tolerance):
    # Mean density assumes that the day is sampled evenly, so the stations are hourly.
    hourly = {"transects": 1, "stations_per_transect": 288, "station_spread_hours": 0}
    ocean = {"horizontal_diffusion": math.inf}
    table = simulate(15, ocean=ocean, schedule=hourly, estimation=estimation).performance
    assert table.bias.abs().max() < tolerance


def test_the_offset_correction_ages_eggs_to_the_spread_of_spawning():
    random, development = np.random.default_rng(0), true_development(KeyChoice())
    spawned, age = random.normal(2, 1, 20_000), random.uniform(0, 43.6, 20_000)
    staged = development.stage_hours[development.stage_index(age)]
    corrected = nearest_night(staged, hours_since_spawning((spawned + age) % 24, 2))
    assert np.sqrt(np.mean((corrected - age) ** 2)) == pytest.approx(1, abs=0.02)


def test_sparse_eggs_and_aliasing_raise_the_cv_and_log_linear_is_biased_low():
    designs = [
        {"name": "base"},
        {"name": "sparse", "spawning": {"p0": 25}},
        {"name": "aliased", "schedule": {"transit_hours": 11, "start_hour": "12:00"}},
    ]
    result = simulate(200, designs=designs, schedule={"transit_hours": 6})
    table = result.performance.set_index(ESTIMATOR)
    assert table.cv_against_first["sparse", "log-linear", "age bins"] == "higher"
    assert table.cv_against_first["aliased", "log-linear", "age bins"] == "higher"
    assert table.bias["base", "log-linear", "cohorts"] < -0.3
    assert abs(table.bias["base", "quasi-mu", "cohorts"]) < 0.05
    assert result.designs.aliased.tolist() == [False, False, True]
    assert "schedule of aliased is aliased" in result.warnings[0]
    caught = result.details["catch_by_age.csv"].query("design == 'base'").share_caught
    assert caught.iloc[0] < 0.6 * caught.iloc[-1]


def test_performance_by_hand():
    figures = performance(np.array([80, 100, 150, np.nan]), np.array([0.5, -0.1, 0.6, np.nan]), 100)
    assert (figures["surveys"], figures["failed"]) == (4, 1)
    assert (figures["bias"], figures["median_bias"]) == pytest.approx((0.1, 0))
    assert figures["cv"] == pytest.approx(math.sqrt(1300) / 110)
    assert figures["relative_rmse"] == pytest.approx(math.sqrt(2900 / 3) / 100)
    assert figures["negative_z"] == pytest.approx(1 / 3)
    assert stations_needed(300, 0.5, 0.25) == 1200
    first, other = {"cv_lower": 0.2, "cv_upper": 0.3}, {"cv_lower": 0.1, "cv_upper": 0.21}
    assert compared_with(first, other) == "not distinct"
    assert compared_with(first, other | {"cv_upper": 0.19}) == "lower"


def test_the_shipped_files_hold_the_defaults_and_table_10(root):
    default = load_settings(Simulation, root / "runs/survey-simulation.toml")
    assert default.model_dump() == Simulation().model_dump()
    assert (default.surveys, default.schedule.stations) == (1000, 308)
    runs = load_settings(Simulation, root / "runs/survey-simulation-table-10.toml").designs
    assert [
        (run.spawning.p0, run.tow.method, run.spawning.station_cv, run.spawning.clumping)
        for run in runs
    ] == list(itertools.product((25, 100), ("vertical", "oblique"), (0.75, 0.25), (0.1, 1.0)))
    assert {run.schedule.transit_hours for run in runs} == {6}


@pytest.fixture(scope="module")
def written(root, tmp_path_factory):
    out = tmp_path_factory.mktemp("simulation") / "out"
    file = root / "tests/formats/v1/survey-simulation.toml"
    assert main(["simulate", file, "--out", out, "--raw-tables", "3"]) == 0
    return out


def test_the_command_labels_its_results_and_keeps_names_as_text(written):
    summary = json.loads((written / "summary.json").read_text())
    assert (summary["simulated"], summary["seed"], summary["surveys"]) == (True, 7, 10)
    page = (written / "report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page and "<b>oblique" not in page and "&lt;b&gt;oblique" in page
    assert all(f.read_text().startswith("# Simulated") for f in written.glob("raw/*/*"))


def test_the_saved_settings_repeat_the_run(written):
    again = depm.simulate_designs(written / "settings.toml").details["estimates.csv"]
    assert again.p0.tolist() == pytest.approx(pd.read_csv(written / "estimates.csv").p0.tolist())


@pytest.mark.parametrize("number", [1, 2])
def test_depm_estimate_gives_the_same_p0_from_the_raw_tables(written, tmp_path, number):
    (folder,) = written.glob(f"raw/{number}-*")
    assert tomllib.loads((folder / "survey.toml").read_text())["simulated"]
    assert main(["estimate", folder / "survey.toml", "--out", tmp_path / "o", "--no-report"]) == 0
    estimates = pd.read_csv(written / "estimates.csv")
    design = estimates.design.unique()[number - 1]
    rows = estimates.query("model == 'log-linear' and fitted_to == 'cohorts' and survey <= 3")
    truth = pd.read_csv(folder / "truth.csv", comment="#")
    expected = rows.p0[rows.design == design].to_numpy() * truth.biomass / truth.p0
    biomass = pd.read_csv(tmp_path / "o/index.csv").biomass
    assert biomass.tolist() == pytest.approx(expected.tolist(), rel=1e-4)


@pytest.mark.parametrize("surveys", [1, 5])
def test_an_ocean_without_eggs_is_written_and_marked(root, tmp_path, capsys, surveys):
    arguments = ["--surveys", surveys, "--set", "spawning.p0=1e-6", "--out", tmp_path / "out"]
    assert main(["simulate", root / "runs/survey-simulation.toml", *arguments]) == 3
    assert set(pd.read_csv(tmp_path / "out/performance.csv").failed) == {surveys}
    assert "fits failed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"spawning.clumpng": 0.5}, "did you mean 'clumping'"),
        ({"surveys": 0}, "surveys"),
        ({"ocean.horizontal_diffusion": math.nan}, "horizontal_diffusion"),
        ({"ocean.horizontal_diffusion": 0}, "never spread"),
        ({"ocean.horizontal_diffusion": 1e5}, "too many spawning sources"),
        ({"ocean.depth_m": 50}, "below the floor"),
        ({"tow.length_m": 100}, "oblique"),
        ({"schedule.transit_hours": 0.5}, "transit_spread_hours"),
        ({"schedule.transects": 10**6}, "too many stations"),
        ({"development.temperature": 15}, "outside the key's 18–22"),
        ({"development.key": "sardine-2009"}, "each with an age"),
        ({"estimation.models": ["loglinear"]}, "did you mean 'log-linear'"),
        ({"estimation.models": ["mean-density"]}, "assumed_z"),
        ({"estimation.youngest_hours": 50}, "no ages are left"),
        ({"designs": [{"name": "a"}, {"name": "a"}]}, "two designs are called 'a'"),
        ({"designs": [{"spawning": {"p0": -1}}]}, "designs.0.spawning.p0"),
        ({"format_version": 2}, "format_version"),
    ],
)
def test_bad_settings_are_refused_by_name(overrides, cause):
    with pytest.raises(depm.InputError, match=cause):
        depm.simulate_designs(overrides=overrides)
