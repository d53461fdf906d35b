"""Rules in F, averages and moves between tiers: by hand, and against Stock Synthesis."""

import json
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.advice.projection.applied_rules import look_ahead, strategy_doubts
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.strategies import advise, load_strategy
from stockmodel.commands import main


@dataclass
class Pond:
    """Fishing leaves exp(−F) of the biomass, and 10 t are added. Unfished, it holds 100 t."""

    biomass: np.ndarray

    def f_of(self, level):
        return np.full(len(self.biomass), level)

    def catch_at(self, f):
        return self.biomass * -np.expm1(-f)

    def biomass_at(self, f):
        return self.biomass

    def biomass_after(self, f):
        return self.biomass * np.exp(-f) + 10

    def depletion_at(self, f):
        return self.biomass / 100


@pytest.fixture
def with_rule(root):
    path = root / "runs/strategies/forty-ten.toml"
    return lambda rule, **keys: load_strategy(path, overrides={"rule": rule, **keys})


@pytest.fixture(scope="module")
def stock(sardine):
    return prepare_stock(sardine, Future())


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"kind": "constant_f", "f": 0.3}, [0.3] * 4),
        ({"kind": "f_hockey_stick", "f": 0.3, "limit": 20, "trigger": 50}, [0, 0.05, 0.2, 0.3]),
        ({"kind": "ices", "f": 0.5, "trigger": 50}, [0.05, 0.25, 0.4, 0.5]),
        # At 25 t the rule's F would leave 29.5 t, and at 5 t no F leaves 32.
        ({"kind": "ices", "f": 0.5, "trigger": 50, "limit": 32}, [0, np.log(25 / 22), 0.4, 0.5]),
        ({"kind": "escapement", "escapement": 40, "f_cap": 0.5}, [0, 0, np.log(4 / 3), 0.5]),
        ({"kind": "40-10", "f": 0.3}, [0, 0.3 * 0.8, 0.3, 0.3]),
        ({"kind": "20:35:48", "f": 0.3}, [0, 0.1, 0.3, 0.3]),
    ],
)
def test_each_rules_f_by_hand(with_rule, rule, expected):
    pond = Pond(np.array([5.0, 25, 40, 80]))
    tacc = pickle.loads(pickle.dumps(with_rule(rule))).tacc(pond.biomass, forecast=pond)
    assert tacc == pytest.approx(pond.catch_at(np.array(expected)), abs=1e-5)


@pytest.mark.parametrize(("sigma", "buffer"), [(0.5, 0.939), (1.0, 0.882)])
def test_the_p_star_buffer(with_rule, sigma, buffer):
    pond, rule = Pond(np.array([80.0])), {"kind": "40-10", "f": 0.3, "p_star": 0.45, "sigma": sigma}
    tacc = with_rule(rule).tacc(pond.biomass, forecast=pond)
    assert tacc / pond.catch_at(0.3) == pytest.approx(buffer, abs=5e-4)


# The catches of 2018 (given) to 2023 in SS3 3.30.25's forecast of the base case, under its control
# rules 3, 2 and 2. The ramps start high, so that they act. SS3 smooths their corners.
@pytest.mark.parametrize(
    ("rule", "catches"),
    [
        (
            {"kind": "40-10", "f": {"spr": 0.4}, "upper": 0.7, "p_star": 0.45},
            [40146.6, 92113.6, 64998.3, 61989.4, 61314.1, 60516.9],
        ),
        (
            {"kind": "20:35:48", "upper": 0.65},
            [42750.0, 72263.3, 51542.1, 48827.8, 49083.8, 48384.4],
        ),
        (
            {"kind": "ices", "f": "spr_target", "trigger": 0.8 * 107_460 / 0.54},
            [42750.0, 96127.2, 49469.1, 54150.8, 54127.0, 53123.9],
        ),
    ],
)
def test_rules_give_the_catches_of_stock_synthesis(with_rule, stock, rule, catches):
    strategy, found = with_rule(rule), catches[:1]
    while len(found) < len(catches):
        found.append(strategy.tacc(1.0, forecast=look_ahead(stock, strategy, catches=found)))
    assert found == pytest.approx(catches, rel=2e-4)


def test_f_may_be_in_the_models_own_measure_and_the_intermediate_year_at_the_same_f(
    with_rule, stock
):
    keys = {"forecast": {"f_measure": "reported", "intermediate_year": "same_f"}}
    strategy = with_rule({"kind": "constant_f", "f": 0.1}, **keys)
    forecast = look_ahead(stock, strategy, catches=[1.0], last_f=0.25)
    assert forecast.step_at(forecast.f_of(0.1)).outcome.reported_f == pytest.approx(0.1, rel=1e-5)
    assert forecast.intermediate[0].outcome.fishing_mortality == pytest.approx(0.25)


def test_an_f_at_the_models_limit_is_doubted(with_rule, stock):
    assert not list(strategy_doubts(stock, with_rule({"kind": "20:35:48"})))
    (doubt,) = strategy_doubts(stock, with_rule({"kind": "constant_f", "f": {"spr": 0.001}}))
    assert "maximum F" in doubt


@pytest.mark.parametrize("lag", [1, 2])
def test_with_perfect_knowledge_the_loop_realises_the_rules_f_or_escapement(root, lag):
    """The forecast is then the truth, through the intermediate year too."""
    rules = {"F": {"kind": "constant_f", "f": {"depletion": 0.6}}}
    rules["Escapement"] = {"kind": "escapement", "escapement": 150_000, "f_cap": 2}
    changes = {"procedures": {name: {"set": {"rule": rule}} for name, rule in rules.items()}}
    changes |= {"scenarios": {"Calm": {"sigma": 0}}, "survey.cv": 0, "draw_parameters": False}
    result = stockmodel.mse(root / "runs/mse.toml", changes | {"replicates": 2, "lag": lag})
    final = result.performance["final_depletion"].tolist()
    assert final == pytest.approx([0.6, 150_000 / 199_000], rel=1e-4)


def test_a_rule_may_read_any_biomass(root):
    keys = {"rule": {"kind": "constant_rate", "rate": 0.1}}
    indicators = {"spawning_biomass": 0, "total_spawning_biomass": 0, "biomass": 1}
    procedures = {
        name: {"set": keys | {"indicator": {"measures": name, "youngest_age": age}}}
        for name, age in indicators.items()
    }
    procedures["spawning_biomass"]["set"]["multiplier"] = 1 / 0.54
    changes = {"procedures": procedures, "scenarios": {"Base": {}}, "replicates": 5, "years": 5}
    females, both, older = stockmodel.mse(root / "runs/mse.toml", changes).performance["mean_catch"]
    assert females == pytest.approx(both) and older > 1.5 * both


def test_an_average_chooses_the_tier(root, capsys):
    path = root / "runs/strategies/moving-tiers.toml"
    arguments = ["advise", "--strategy", str(path), "--json", "--biomass", "120000"]
    assert main([*arguments, "--earlier", "1", "360000"]) == 0
    advice = json.loads(capsys.readouterr().out)
    assert [advice[key] for key in ("indicator", "tier", "tacc")] == [200_000, "3", 38_000]
    alone = advise(load_strategy(path), 120_000)
    assert (alone.tier, alone.tacc) == ("2", 21_000) and "given only 1" in alone.notes[0]


def test_a_limit_on_change_may_lapse_at_low_biomass(root):
    path, keys = root / "runs/strategies/hockey-stick.toml", {"change_limit.above": 110_000}
    tacc = load_strategy(path, overrides=keys).tacc(np.array([100e3, 120e3]), 30e3)
    assert tacc == pytest.approx([7_500, 21_000])


def test_bad_rules_are_refused(with_rule, root):
    with pytest.raises(InputError, match="needs a model's forecast"):
        advise(with_rule({"kind": "20:35:48"}), 100_000)
    with pytest.raises(InputError, match="less than `upper`"):
        with_rule({"kind": "40-10", "lower": 0.5})
    with pytest.raises(InputError, match="not 'python'"):
        with_rule({"kind": "python", "function": "print"})
    with pytest.raises(InputError, match=r"no \[tiers.4\]"):
        load_strategy(root / "runs/strategies/moving-tiers.toml", None, {"moves.bands.0.tier": 4})


def test_a_projection_and_its_advice_follow_a_rule_in_f(with_rule, sardine):
    """The catches are those of Stock Synthesis above."""
    strategy = with_rule({"kind": "20:35:48", "upper": 0.65})
    plan = Plan((42_750,), strategy=strategy)
    found = stockmodel.outlook(sardine, None, strategy, plan=plan, catch=42_750, replicates=20)
    assert found.projection["catch"][:3].tolist() == pytest.approx(
        [42_750, 72_263, 51_542], rel=2e-4
    )
    assert list(found.quotas) == ["model"] and found.guidance.proposal.year == 2019
    assert found.quotas["model"].advice.tacc == pytest.approx(72_263, rel=2e-4)
    assert "harvest_rule" in found.figures()


def test_advice_from_a_strategy_in_female_biomass_is_that_of_its_twin(with_rule, sardine):
    def advice(measures, share):
        points = {"limit": 75e3 * share, "target": 150e3 * share}
        keys = {"indicator": {"measures": measures, "average": 2}, "reference_points": points}
        strategy = with_rule({"kind": "constant_rate", "rate": 0.1 / share}, **keys)
        return stockmodel.outlook(sardine, None, strategy, replicates=20)

    both, females = advice("total_spawning_biomass", 1), advice("spawning_biomass", 0.54)
    assert both.quotas["survey"].advice.tacc == pytest.approx(0.05 * (303_703.7 + 140_020.4))
    assert females.levels == pytest.approx(both.levels)
    for key, quota in both.quotas.items():
        assert females.quotas[key].advice.tacc == pytest.approx(quota.advice.tacc)
