"""Zone caps and quotas of landings, on the simulated two-area stock with discards added."""

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.zones import find_zone
from stockmodel.advice.stock.survey import find_survey
from stockmodel.advice.strategies import load_strategy
from stockmodel.engine.sampled_fish import sample
from stockmodel.engine.shape import Timing

CHANGES = {
    "recruitment.log_r0.value": 16.5,
    "fleets.Gulfs.retention": {"inflection": 12, "width": 1},
}
CONSTANT = {"kind": "bands", "bands": [{"above": 0, "tacc": 20_000}]}


@pytest.fixture(scope="module")
def two_areas(root):
    return stockmodel.evaluate(stockmodel.load(root / "runs/two-areas.toml", CHANGES))


def capped(bands, **keys):
    return {
        "rule": CONSTANT,
        "zone_cap": {"zone": "Gulfs Zone", "remainder": "Rest", "bands": bands},
    } | keys


def closed_loop(root, procedures, **scenario):
    changes = {"fit": False, "set": CHANGES, "replicates": 4, "years": 8}
    changes["procedures"] = {name: {"set": keys} for name, keys in procedures.items()}
    changes["scenarios"] = {"Gulfs first": {"catch_shares": {"Gulfs": 1}} | scenario}
    return stockmodel.mse(root / "runs/mse-zones.toml", changes).performance.set_index("procedure")


def test_the_mean_length_is_that_of_a_length_sample_of_the_landings(two_areas):
    shape, history = two_areas.problem.shape, two_areas.outputs.evaluation.history
    layers = (Timing(0, shape.calendar.subseasons // 2, True),)
    lengths = sample(shape, history, 0, layers, np.zeros((1, shape.years)), "landed").at_length()
    expected = 10 * np.average(shape.growth.midpoints, weights=lengths[0, -1].sum(axis=0))
    zone = find_zone(two_areas.problem, history, load_strategy(tier=2).zone_cap)
    assert zone.inside.tolist() == [1, 0] and zone.last_length == pytest.approx(expected)


def test_what_a_cap_forbids_is_taken_outside_and_landings_can_be_the_quota(root):
    bands = [{"above": 0, "cap": 5_000}]
    procedures = {"Dead": capped(bands), "Landed": capped(bands, counts="landings")}
    table = closed_loop(root, procedures, implementation={"ratio": 1.1})
    assert table["zone_catch"].tolist() == pytest.approx([5_500] * 2, rel=1e-5)
    assert table["mean_dead_catch"]["Dead"] == pytest.approx(22_000)
    assert table["mean_landings"]["Landed"] == pytest.approx(22_000, rel=1e-5)
    assert table["mean_dead_catch"]["Landed"] > 22_100 > 21_900 > table["mean_landings"]["Dead"]
    assert (table["zone_capped_share"] == 1).all()


def test_the_cap_follows_last_years_mean_length(root, two_areas):
    fixed = closed_loop(root, {"Fixed": capped([{"above": 0, "cap": 5_000}])})
    usual = fixed["zone_mean_length"]["Fixed"]

    def stepped(at):
        return capped([{"above": 0, "cap": 4_000}, {"above": at, "cap": 6_000}])

    table = closed_loop(
        root, {name: stepped(usual + by) for name, by in (("Low", -30), ("Near", 0), ("High", 30))}
    )
    assert table["zone_catch"][["Low", "High"]].tolist() == pytest.approx([6_000, 4_000])
    assert 4_100 < table["zone_catch"]["Near"] < 5_900


def test_a_projection_keeps_within_the_cap(two_areas):
    keys = {"tiers.2": CONSTANT, "zone_cap.bands": [{"above": 0, "cap": 1_000}]}
    strategy = load_strategy(tier=2, overrides=keys)
    found = stockmodel.outlook(
        two_areas, None, strategy, plan=Plan(strategy=strategy), replicates=2
    )
    assert found.by_fishery["catch"][:4].tolist() == pytest.approx([1_000, 19_000] * 2)


def test_a_tacc_of_landings_is_judged_with_its_discards(two_areas):
    strategy = load_strategy(tier=2, overrides={"tiers.2": CONSTANT, "counts": "landings"})
    found = stockmodel.outlook(two_areas, None, strategy, replicates=2)
    first = found.projection.iloc[0]
    assert found.guidance.catch == 20_000 < first["catch"] == pytest.approx(found.plan.catches[0])
    assert first["landings"] == pytest.approx(20_000, rel=0.002)
    assert "With discards, it kills" in found.guidance.what_to_do()
    table = next(block for block in found.headline() if getattr(block, "marked", None))
    assert table.frame.iloc[table.marked, :2].values.tolist() == [["TACC", found.plan.catches[0]]]


def test_a_survey_of_one_area_is_not_taken_for_the_stock(two_areas):
    assert find_survey(two_areas, None) is None
    with pytest.raises(InputError, match="in all areas"):
        find_survey(two_areas, "Gulfs_eggs")


@pytest.mark.parametrize("rule", [CONSTANT, {"kind": "constant_f", "f": 0.1}])
def test_a_tacc_of_landings_that_is_already_set_brings_its_discards(two_areas, rule):
    strategy = load_strategy(tier=2, overrides={"tiers.2": rule, "counts": "landings"})
    found = stockmodel.outlook(two_areas, None, strategy, replicates=2, catch=[30_000])
    landings, dead = found.projection["landings"], found.projection["catch"][0]
    assert landings[0] == pytest.approx(30_000, rel=1e-4) and dead > 30_200
    if strategy.in_f:
        assert landings[1] == pytest.approx(found.guidance.catch, rel=1e-4)
        assert found.guidance.proposal.earlier == pytest.approx([dead])
    keys = {"replicates": 2, "catch": found.plan.catches[:1], "options": [0]}
    closed = [
        each.decision.table["total_spawning_biomass"][0]
        for each in (found, stockmodel.outlook(two_areas, **keys))
    ]
    assert closed[0] == pytest.approx(closed[1])
