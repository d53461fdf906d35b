"""The expected figures are those of Tables 1-1 and 1-2 of the 2017 report, or worked by hand."""

import json
import pickle

import numpy as np
import pytest

from depm.common.errors import InputError
from stockmodel.advice.strategies import advise, load_strategy
from stockmodel.commands import main

# Boundary: each tier's TACC on it, and one tonne above it.
TABLE_1_1 = {
    75_000: ((0, 0, 0), (11_250.15, 9_375.125, 7_500.1)),
    100_000: ((15_000, 12_500, 10_000), (20_000.2, 17_500.175, 15_000.15)),
    150_000: ((30_000, 26_250, 22_500), (37_500, 33_750, 30_000)),
    170_000: ((37_500, 33_750, 30_000), (42_500, 38_250, 34_000)),
    190_000: ((42_500, 38_250, 34_000), (47_500, 42_750, 38_000)),
}


@pytest.fixture
def shipped(root):
    return lambda name, **options: load_strategy(root / f"runs/strategies/{name}.toml", **options)


@pytest.mark.parametrize("tier", [1, 2, 3])
@pytest.mark.parametrize("boundary", TABLE_1_1)
def test_every_boundary_of_biomass_from_both_sides(boundary, tier):
    strategy = load_strategy(tier=tier)
    on, above = (side[tier - 1] for side in TABLE_1_1[boundary])
    assert advise(strategy, boundary).tacc == on
    assert advise(strategy, boundary + 1).tacc == above
    assert advise(strategy, boundary - 1).tacc == pytest.approx(on, abs=0.21)
    assert advise(strategy, np.nextafter(boundary, np.inf)).tacc == pytest.approx(above, abs=0.21)


@pytest.mark.parametrize(
    ("length", "cap"),
    [(134.99, 24e3), (135, 24e3), (135.01, 27e3), (141.99, 27e3), (142, 27e3), (142.01, 30e3)],
)
def test_every_boundary_of_length_from_both_sides(length, cap):
    advice = advise(load_strategy(tier=2), 200_000, gulf_length=length)
    assert (advice.gulf_cap, advice.outside_zone) == (cap, 42_750 - cap)


def test_the_zone_cannot_take_more_than_the_tacc():
    advice = advise(load_strategy(tier=3), 120_000, gulf_length=150)
    assert (advice.tacc, advice.gulf_cap, advice.outside_zone) == (18_000, 18_000, 0)


def test_the_other_rules(shipped):
    biomass = np.array([100e3, 150e3, 300e3, 400e3])
    assert shipped("fixed-2007").tacc(biomass) == pytest.approx([10e3, 30e3, 30e3, 40e3])
    assert shipped("constant-rate").tacc(biomass) == pytest.approx(0.175 * biomass)
    assert shipped("hockey-stick").tacc(biomass) == pytest.approx([7_500, 33_750, 47_500, 47_500])


def test_a_limit_on_change_holds_back_neither_closing_nor_opening(shipped):
    biomass, previous = np.array([200e3, 100e3, 75e3, 150e3]), np.array([20e3, 30e3, 30e3, 0])
    assert shipped("hockey-stick").tacc(biomass, previous) == pytest.approx([23e3, 21e3, 0, 33_750])


def test_area_is_calibrated_from_the_history(tmp_path):
    (tmp_path / "areas.csv").write_text("year,Area (ha)\n1,1e6\n2,2e6\n3,4e6\n4,1e6\n")
    (tmp_path / "index.csv").write_text("year,biomass,cv\n1,2e4,1\n2,8e4,1\n3,32e4,1\n4,9e5,1\n")
    (tmp_path / "area.toml").write_text(
        'spawning_area = { areas = "areas.csv", index = "index.csv", exclude_years = [4] }\n'
        'rule = { kind = "constant_rate", rate = 0.1 }\n'
        "reference_points = { limit = 40_000, target = 100_000 }\n"
    )
    strategy = load_strategy(tmp_path / "area.toml")  # Densities of 2, 4 and 8 t/km².
    assert strategy.calibration.log_sd == pytest.approx(np.log(2))
    assert strategy.area_reference_points == pytest.approx({"limit": 10_000, "target": 25_000})
    assert advise(strategy, area=30_000).tacc == pytest.approx(12_000)


def test_the_shipped_area_strategy_gives_the_tacc_of_2018(shipped):
    strategy = pickle.loads(pickle.dumps(shipped("spawning-area")))
    assert 2013 not in strategy.calibration.years
    assert advise(strategy, area=66_453).tacc == 42_750


@pytest.mark.parametrize(
    ("biomass", "evidence", "status"),
    [
        (150_001, {}, "sustainable"),
        (200_000, {"catch": 50_000}, "sustainable"),
        (200_000, {"catch": 50_001}, "transitional-depleting"),
        (150_000, {}, "undefined"),
        (140_000, {"previous_biomass": 140_001, "catch": 0}, "sustainable"),
        (120_000, {"previous_biomass": 110e3, "catch": 30_001}, "transitional-depleting"),
        (120_000, {"previous_biomass": 110e3, "catch": 1}, "sustainable"),
        (75_001, {"catch": 18_000}, "sustainable"),
        (75_000, {}, "overfished"),
        (60_000, {"previous_biomass": 50e3, "catch": 0}, "transitional-recovering"),
        (60_000, {"environmental": True}, "environmentally limited"),
        (60_000, {"environmental": True, "catch": 30e3}, "overfished"),
    ],
)
def test_status(biomass, evidence, status):
    assert advise(load_strategy(tier=1), biomass, **evidence).status == status


@pytest.mark.parametrize(
    ("biomass", "excessive", "status"),
    [
        (3, False, "above target"),
        (3, True, "above target, fished too hard"),
        (2, False, "below target"),
        (1, False, "below limit"),
    ],
)
def test_australias_classes_are_only_for_those_who_ask(biomass, excessive, status):
    from stockmodel.advice.strategies.settings import ReferencePoints
    from stockmodel.advice.strategies.status import stock_status

    points = ReferencePoints(limit=1, target=2)
    assert stock_status(points, biomass, pressure=(excessive, "the F of MSY")).name == status


def test_the_command_prints_json(capsys):
    assert (
        main(["advise", "--biomass", "236000", "--tier", "2", "--gulf-length", "140", "--json"])
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert [printed[key] for key in ("tacc", "gulf_cap", "status")] == [42_750, 27e3, "sustainable"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--biomass=-1 --tier 1", "0 or more"),
        ("--biomass nan --tier 1", "finite"),
        ("--biomass 1e5 --tier 4", "no tier 4"),
        ("--biomass 1e5", "choose a tier"),
        ("--tier 1", "needs the total spawning biomass"),
        ("--biomass 1e5 --tier 1 --gulf-length 14.2", "in mm"),
        ("--area 5e4 --tier 1", "spawning_area"),
    ],
)
def test_the_command_refuses_bad_input(arguments, cause, capsys):
    assert main(["advise", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rule.rate": 22.5}, "rate"),
        ({"rule.trigger": 75_000}, "less than `trigger`"),
        ({"rule.triger": 1}, "did you mean 'trigger'"),
        ({"rule.kind": "other"}, "one of bands"),
    ],
)
def test_a_bad_rule_is_refused(shipped, changes, cause):
    with pytest.raises(InputError, match=cause):
        shipped("hockey-stick", overrides=changes)


def test_the_first_format_opens(root):
    strategy = load_strategy(root / "tests/formats/v1/strategy.toml", "low")
    advice = advise(strategy, 2000, gulf_length=100)
    assert (advice.tacc, advice.gulf_cap, advice.status) == (200, 50, "undefined")
