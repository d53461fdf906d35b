"""Regions, strata, periods and seasons, on numbers that can be worked by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import tomli_w

import depm
from depm.survey.season import season_weights

# Stage 1 lasts a day and a tow samples 1 m², so P0 is the mean count: 20 times the level.
LEVELS = {("W", 1): 1, ("W", 2): 3, ("S", 1): 2, ("S", 2): 0}
DATES = {1: ("2020-03-11", "2020-03-20"), 2: ("2020-03-31", "2020-04-09")}
STATIONS = pd.DataFrame(
    {"year": 2020, "region": region, "period": period, "station": station, "stage_1": level * eggs}
    | {"date": DATES[period][station % 2], "depth": 50, "volume": 50, "area": 100}
    for (region, period), level in LEVELS.items()
    for station, eggs in enumerate([10, 20, 30])
)
ADULTS = pd.DataFrame({"sex_ratio": [0.5], "spawning_fraction": 0.1, "relative_fecundity": 400})
SEASON = {"first_day": "03-01", "last_day": "04-19"}
EGGS = 20 * 300e6


@pytest.fixture
def run(tmp_path):
    def run(stations=STATIONS, given=None, reading=(), eggs=None, **sections):
        tables = {}
        for name, table in {"stations": stations, "eggs": eggs, "adult_parameters": given}.items():
            if table is not None:
                table.to_csv(tmp_path / f"{name}.csv", index=False)
                tables[name] = {"file": f"{name}.csv", **dict(reading)}
        ageing = {"curve": {"stages": [1], "duration": "24"}}
        document = {"tables": tables, "ageing": ageing} | sections
        (tmp_path / "survey.toml").write_text(tomli_w.dumps(document))
        return depm.estimate_survey(tmp_path / "survey.toml")

    return run


@pytest.mark.parametrize(("combine", "levels"), [("mean", 3), ("peak", 5), ("sum", 6)])
def test_regions_add_up_and_periods_are_combined(run, combine, levels):
    result = run(given=ADULTS, surveys={"combine": combine})
    assert result.summary()["daily_eggs"] == pytest.approx(levels * EGGS)
    assert result.index["biomass"][0] == pytest.approx(levels * 300)
    assert result.regions["biomass"].sum() == pytest.approx(levels * 300)


def test_surveys_have_independent_errors_and_share_that_of_the_adults(run, tmp_path):
    result = run(given=ADULTS.assign(spawning_fraction_sd=0.01))
    eggs_cv = 10 / np.sqrt(3) / 20 * np.sqrt(1 + 9 + 4) / 6
    assert result.index["cv"][0] == pytest.approx(np.hypot(eggs_cv, 0.1))
    assert any("takes their mean" in text for text in result.warnings)
    assert "Total egg production" in [section.title for section in result.sections()]


def test_regions_take_their_own_adults(run):
    given = pd.concat([ADULTS.assign(region="S", sex_ratio=0.25), ADULTS.assign(region="W")])
    assert run(given=given).regions["biomass"].tolist() == pytest.approx([600, 600])


def test_a_gap_lies_on_the_line_between_the_middles_of_its_neighbours():
    # The first gap's middle is a third of the way up to the middle of the first period.
    found = season_weights(np.array([10.0, 30]), np.array([20.0, 40]), 50)
    assert found == pytest.approx([10 + 10 / 3 + 5] * 2)
    assert season_weights(np.array([0.0, 18]), np.array([22.0, 40]), 40) == pytest.approx([20, 20])


def test_annual_production_and_biomass(run, tmp_path):
    annual = 6 * EGGS * 55 / 3
    result = run(annual=SEASON)
    assert result.summary()["annual_eggs"] == pytest.approx(annual)
    result.save(tmp_path / "out")
    assert depm.read_index(tmp_path / "out/egg_index.csv").table["value"].item() == pytest.approx(
        annual
    )
    rows = [(period, *dates) for period, dates in DATES.items()]
    rows.append(("season", "2020-03-01", "2020-04-19"))
    pd.DataFrame(rows, columns=["period", "start", "end"]).to_csv(tmp_path / "p.csv", index=False)
    result = run(
        STATIONS.drop(columns="date"),
        pd.DataFrame({"sex_ratio": [0.5], "annual_fecundity": 1100}),
        annual={"periods": "p.csv"},
        biomass={"formulation": "annual-fecundity"},
    )
    assert result.index["biomass"][0] == pytest.approx(annual / (0.5 * 1100) / 1e6)


def test_named_surveys_strata_of_known_area_and_a_stratum_that_was_missed(run):
    named = STATIONS.drop(columns=["year", "period", "area", "date"])[:9]
    named = named.rename(columns={"region": "stratum"})
    named["survey"] = STATIONS["period"].map({1: "Spring 2020", 2: "Spring 2021"})
    result = run(named, area={"surveyed_km2": {"W": 300, "S": 600}})
    assert result.egg_index["value"].tolist() == pytest.approx([5 * EGGS, 3 * EGGS])
    assert any("no stations for S in 2021" in text for text in result.warnings)


def test_surveys_of_different_areas_share_the_boundary_between_them(run, tmp_path):
    ring = [[0, 0], [4, 0], [4, 2], [0, 2], [0, 0]]
    (tmp_path / "sea.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    stations = pd.DataFrame(
        {"survey": "AB"[east // 2], "station": 2 * east + north, "stage_1": 10 + north}
        | {"longitude": east + 0.5, "latitude": north + 0.5, "year": 2020}
        for east in range(4)
        for north in range(2)
    )
    sections = {"area": {"boundary": "sea.json"}, "tows": {"egg_unit": "per-m2"}}
    whole = run(stations.drop(columns="survey"), **sections)
    summed = run(stations, surveys={"combine": "sum"}, **sections)
    assert summed.egg_index["value"][0] == pytest.approx(whole.egg_index["value"][0])


def test_a_sum_of_fewer_surveys_does_not_pass_for_a_fall(run):
    stations = pd.concat([STATIONS[:6], STATIONS[:3].assign(year=2021)])
    warnings = " ".join(run(stations, surveys={"combine": "sum"}).warnings)
    assert "Fewer surveys are added up in 2021" in warnings


def test_a_stratum_that_two_regions_each_count_whole_is_told(run):
    stations = STATIONS[STATIONS["period"] == 1].drop(columns="area").assign(stratum="shelf")
    result = run(stations, area={"surveyed_km2": {"shelf": 300}})
    assert any("shelf lies in several regions" in text for text in result.warnings)


def test_the_days_of_a_period_without_stations_are_told(run, tmp_path):
    (tmp_path / "p.csv").write_text("period,days\n1,10\n2,20\n3,30\n")
    result = run(annual={"periods": "p.csv"})
    assert result.summary()["annual_eggs"] == pytest.approx((3 * 10 + 3 * 20) * EGGS)
    assert any("period 3 of 2020" in text for text in result.warnings)


def test_given_values_that_go_unused_are_told(root, tmp_path):
    given = {"year": range(2001, 2021), "spawning_fraction": [0.1, None] * 10, "female_weight": 50}
    pd.DataFrame(given).to_csv(tmp_path / "given.csv", index=False)
    changes = {"tables.adult_parameters": str(tmp_path / "given.csv")}
    warnings = " ".join(depm.estimate_survey(root / "runs/depm-survey.toml", changes).warnings)
    assert "spawning_fraction is blank in some rows" in warnings
    assert "female_weight has no part in the biomass" in warnings


def test_a_blank_count_takes_its_station_out_and_does_not_pass_for_zero(run):
    stations = STATIONS[:6].drop(columns=["region", "period", "stage_1"]).assign(station=range(6))
    eggs = pd.DataFrame({"station": range(6), "stage_1": [10, 20, 30, None, 20, 99]})
    stations.loc[5, "volume"] = None
    result = run(
        stations, eggs=eggs, reading={"incomplete": "leave-out"}, area={"surveyed_km2": 300}
    )
    assert result.summary()["daily_eggs"] == pytest.approx(EGGS)
    assert result.left_out["row"].tolist() == [7, 7, 5]


def test_densities_raising_factors_a_grid_and_one_long_table(run):
    tows = STATIONS[:3].drop(columns=["region", "period", "area", "depth", "volume", "stage_1"])
    tows = tows.assign(latitude=[0.2, 0.4, 0.7], longitude=[0.2, 0.7, 0.4], raising_factor=2)
    long = pd.concat([tows.assign(stage=stage, count=100 * stage) for stage in (1, 2)])
    curve = {"stages": [1, 2], "end": "hours", "terms": {"hours": [12, 48]}}
    result = run(
        long,
        tows={"egg_unit": "per-10m2"},
        area={"grid_degrees": [1, 1]},
        ageing={"curve": curve, "use_stages": [1]},
        production={"assumed_z": 0.4, "assumed_z_sd": 0.2},
    )
    assert result.surveys["p0"][0] == pytest.approx(20 / 0.5 * np.exp(0.4 * 0.25))
    assert result.surveys["spawning_area_km2"][0] == pytest.approx(111.195**2, rel=1e-3)
    assert result.egg_index["cv"][0] == pytest.approx(0.2 * 0.25)


def test_a_borrowed_temperature_says_how_far_it_came():
    tows = STATIONS[:3].assign(latitude=[0, 1, 2], longitude=0, temperature=[None, 10, 12])
    with pytest.warns(UserWarning, match="up to 222 km away at station 0 in 2020"):
        assert depm.station_densities(tows, tows)["temperature"].iloc[0] == 11


def curve(**keys):
    return {"ageing": {"curve": {"stages": [1]} | keys}}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (curve(duration="open('x')"), "cannot use"),
        (curve(duration="2 T"), "write each product"),
        (curve(duration="-3"), "above zero"),
        (curve(duration="T"), "missing column 'temperature'"),
        (curve(age="3"), "needs hatch"),
        ({"production": {"model": "nb2"}}, "one stage cannot give Z"),
        ({"production": {"pooling": "pooled"}}, "every region, stratum and period one P0"),
        ({"annual": {}}, "needs annual.first_day"),
        ({"annual": SEASON | {"last_day": "04-01"}}, "beyond the spawning season"),
        ({"surveys": {"divide_by": ["region"]}}, "repeats station 0"),
        ({"area": {"surveyed_km2": {"W": 1}}}, "no area for region S"),
    ],
)
def test_bad_settings_are_named(run, sections, message):
    with pytest.raises(depm.InputError, match=message):
        run(**sections)
