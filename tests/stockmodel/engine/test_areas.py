"""Areas, movement and settlements. The SS3 variations check them against SS3."""

import json

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.problem import build_problem
from tests.stockmodel.ss3.comparing import evaluate_model

BACK = {"origin": "Outside", "destination": "Gulfs", "log_odds": -1}


@pytest.fixture(scope="module")
def model(root):
    return stockmodel.load(root / "runs/two-areas.toml")


@pytest.fixture(scope="module")
def fit(model):
    return stockmodel.fit(model)


def unfished(model):
    for zone in ("Gulfs", "Outside"):
        key = f"fleets.{zone}.catch"
        model = model.with_table(key, model.tables[key].assign(catch=0.0))
    return model


def test_movement_conserves_fish(model):
    varying = {"years": [1995, 2010], "sd": 1, "values": {1996: 2, 2003: -1}}
    moving = {"movement.back": BACK, "movement.offshore.log_odds.deviations": varying}
    years = evaluate_model(model.with_changes(moving)).outputs.evaluation.history.years
    survivors = np.sum(years.numbers * np.exp(-years.total_mortality), axis=2)[:-1, 0]
    following = years.numbers.sum(axis=2)[1:, 0]
    assert following[:, 1:-1] == pytest.approx(survivors[:, :-2], rel=1e-12)
    assert following[:, -1] == pytest.approx(survivors[:, -2:].sum(axis=1), rel=1e-12)


@pytest.mark.parametrize(
    "settlements", [{}, {"early": {"month": 1}, "late": {"month": 9, "age": 1}}]
)
def test_an_unfished_stock_stays_in_its_equilibrium(model, settlements):
    changes = {"movement.back": BACK, "settlements": settlements, "recruitment.deviations": False}
    areas = evaluate_model(unfished(model).with_changes(changes)).areas
    assert areas["depletion"].to_numpy() == pytest.approx(1, abs=1e-6)


def test_identical_areas_give_the_answer_of_one(model, root):
    one = stockmodel.load(root / "runs/two-areas-as-one.toml")
    gear = model.settings.fleets["Gulfs"].size_selectivity.model_dump()
    one = one.with_changes({"fleets.Both.selectivity": {}, "fleets.Both.size_selectivity": gear})
    catch = one.tables["fleets.Both.catch"]
    both_ways = {"movement.offshore.first_age": 0, "movement.back": BACK}
    two = model.with_changes({"areas.Outside.log_share": 0, **both_ways})
    for zone in ("Gulfs", "Outside"):
        two = two.with_table(f"fleets.{zone}.catch", catch.assign(catch=catch["catch"] / 2))
    whole, halves = evaluate_model(one), evaluate_model(two)
    for name in ("spawning_biomass", "recruits", "biomass", "catch"):
        expected = whole.timeseries[name].to_numpy()
        assert halves.timeseries[name].to_numpy() == pytest.approx(expected, rel=1e-8)
        assert halves.areas[name].to_numpy() == pytest.approx(np.repeat(expected / 2, 2), rel=1e-8)


def test_a_survey_of_several_areas_sees_their_sum(model):
    def expected(area):
        changes = {"fleets.Gulfs_eggs.area": area, "fleets.Gulfs_eggs.index.measures": "biomass"}
        return evaluate_model(model.with_changes(changes)).outputs.evaluation.indices[0].expected

    assert expected(["Gulfs", "Outside"]) == pytest.approx(expected("Gulfs") + expected("Outside"))


def test_movement_shares_and_biomass_are_recovered(fit, root):
    """The data come from a population worked out apart from the engine."""
    truth = json.loads((root / "inputs/simulated/two_areas/truth.json").read_text())
    true = {
        "areas.Outside.log_share": truth["outside_log_share"],
        "movement.offshore.log_odds": truth["offshore_log_odds"]["age_1"],
        "movement.offshore.old_log_odds": truth["offshore_log_odds"]["age_4"],
        "fleets.Gulfs.size_selectivity.inflection": truth["selectivity_cm"]["inflection"],
    }
    found = fit.parameters.set_index("parameter").loc[list(true)]
    assert fit.converged and (found["se"] < 0.15).all()
    assert (abs(found["value"] - list(true.values())) < 2.5 * found["se"]).all()
    for zone, biomass in truth["spawning_biomass"].items():
        rows = fit.areas[fit.areas["area"] == zone]
        assert (abs(rows["spawning_biomass"] - biomass) < 3 * rows["spawning_biomass_se"]).all()


def test_figures_by_area_add_up_to_the_stock(fit):
    advice = stockmodel.outlook(fit, replicates=50, years=3)
    tables = fit.tables() | {name[:-4]: table for name, table in advice.tables().items()}
    wholes = {"areas": "timeseries", "projection_by_area": "projection"}
    for name, whole in (wholes | {"reference_points_by_area": "reference_points"}).items():
        sums = tables[name].groupby(tables[name].columns[0], sort=False)
        for column in ("spawning_biomass", "catch"):
            assert sums[column].sum().to_numpy() == pytest.approx(tables[whole][column].to_numpy())
        assert (tables[name]["spawning_biomass_se"] > 0).all()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"fleets.Gulfs.area": None}, "fleets.Gulfs.area: is required; choose from Gulfs, Outside"),
        ({"fleets.Gulfs.area": "Gulf"}, "'Gulf' is unknown.*Gulfs"),
        ({"fleets.Gulfs.area": ["Gulfs", "Outside"]}, "a fishery works in one area"),
        ({"movement.offshore.seasons": [2]}, "seasons: should be from 1 to 1"),
        ({"movement.again": BACK, "movement.back": BACK}, "repeats the route again"),
        (
            {"areas.Gulfs.has_recruits": False, "areas.Outside.has_recruits": False},
            "needs recruits",
        ),
        ({"settlements.late": {"month": 7}, "calendar.settlement_month": 3}, "replaces"),
        ({"fleets.Gulfs.discard_mortality": {"rate": 0.5}}, "needs a retention"),
        ({"fleets.Gulfs.catch.bycatch": True}, "a bycatch fleet needs start_f"),
        ({"fleets.Gulfs.size_selectivity.ages": [1, 3]}, "this curve takes lengths"),
        ({"recruitment.curve": "shepherd"}, "power: is required for shepherd"),
    ],
)
def test_settings_that_make_no_sense_are_refused(model, changes, expected):
    with pytest.raises(InputError, match=expected):
        build_problem(model.with_changes(changes))
