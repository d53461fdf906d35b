"""The base case's arithmetic, worked again from its equations."""

import numpy as np
import pytest
from scipy import stats

import stockmodel


def test_mean_weight_averages_over_lengths(sardine_fit):
    length = 16.9 + (11 - 16.9) * np.exp(-0.75 * (3 - 1))
    below = stats.norm.cdf(np.arange(6, 23, 2), length, 0.1 * length)
    weight = np.diff(below, prepend=0, append=1) @ (5.03e-6 * np.arange(5, 24, 2) ** 3.26)
    conditions = sardine_fit.outputs.evaluation.history.conditions
    assert conditions.weight[0, 0, 0, 3] == pytest.approx(weight)
    assert conditions.spawning_output[0, 0, 3] == pytest.approx(weight / (1 + np.exp(-2.5)))
    assert not conditions.spawning_output[0, 1].any()


def test_mass_mortality_strikes_ages_three_and_over(sardine_fit):
    table = sardine_fit.tables()["numbers_at_age"]
    struck = table["year"].isin([1995, 1998]) & (table["age"] >= 3)
    expected = np.where(struck, 0.6 * np.exp(0.9), 0.6)
    assert table["natural_mortality"].to_numpy() == pytest.approx(expected)


def test_the_recorded_catch_is_taken(sardine_fit):
    table = sardine_fit.tables()["catch_fit"]
    assert table["taken"].to_numpy() == pytest.approx(table["recorded"].to_numpy(), rel=1e-9)
    assert sardine_fit.timeseries["catch"].iloc[-1] == pytest.approx(42750)


def test_components_from_the_tables(sardine_fit):
    tables, objective = sardine_fit.tables(), sardine_fit.objective
    index, ages = tables["index_fit"], tables["age_fit"]
    z = np.log(index["observed"] / index["expected"]) / index["se"]
    assert objective["index"] == pytest.approx(np.sum(z**2 / 2 + np.log(index["se"])))
    entropy = np.sum(ages["observed"] * np.log(ages["observed"] / ages["expected"]))
    assert objective["age_composition"] == pytest.approx(entropy)
    series = sardine_fit.timeseries
    bias = np.interp(series["year"], [1982, 1994, 2011, 2017], [0, 0.533, 0.533, 0])
    deviations = series["recruitment_deviation"]
    penalty = np.sum(deviations**2) / (2 * 0.8**2) + bias.sum() * np.log(0.8)
    assert objective["recruitment"] == pytest.approx(penalty)
    assert deviations.sum() == pytest.approx(0, abs=1e-12)


def test_without_fishing_or_deviations_the_stock_stays_unfished(sardine):
    catch = sardine.tables["fleets.commercial.catch"].assign(catch=0.0)
    changes = {f"natural_mortality.rates.adult.blocks.{block}": 0 for block in (0, 1)}
    model = sardine.with_changes(changes | {"recruitment.bias_adjustment.maximum": 0})
    series = stockmodel.evaluate(model.with_table("fleets.commercial.catch", catch)).timeseries
    assert series["depletion"].to_numpy() == pytest.approx(1, abs=1e-6)
