"""Tables of lengths and discards: their forms, their faults, and what is expected of them."""

from dataclasses import replace

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError
from stockmodel.engine.shape import SizeBins
from stockmodel.engine.size_bins import binning, range_shares
from stockmodel.problem import build_problem
from stockmodel.problem.simulation import simulate_measurement
from tests.stockmodel.samples.measured_stock import TRUTH, write_stock
from tests.stockmodel.ss3.comparing import evaluate_model

LENGTHS, DISCARDS = "fleets.trawl.lengths", "fleets.trawl.discards"
AGES = "fleets.trawl.ages_at_length"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measured")
    write_stock(folder)
    return stockmodel.load(folder / "model.toml").with_values(TRUTH)


def test_lengths_in_rows_and_millimetres_are_the_same_as_in_columns(model, tmp_path):
    wide = model.tables[LENGTHS]
    long = wide.melt(
        ["year", "partition", "sample_size"], var_name="Length (mm)", value_name="count"
    )
    long["Length (mm)"] = 10 * long["Length (mm)"].str.removeprefix("length_").astype(int)
    long[long["count"] > 0].to_csv(tmp_path / "long.csv", index=False, sep=";")
    changed = model.with_changes({f"{LENGTHS}.table": str(tmp_path / "long.csv")})
    assert evaluate_model(changed).objective == pytest.approx(evaluate_model(model).objective)


@pytest.mark.parametrize("headers", ["L10,L10.5,L11", "10,10.5,11", 'X10,"len 10,5",Length_11+'])
def test_a_bin_may_start_at_a_fraction(model, tmp_path, headers):
    (tmp_path / "own.csv").write_text(f"year,n,{headers}\n2005,20,1,2,3\n")
    changed = model.with_changes({f"{LENGTHS}.table": str(tmp_path / "own.csv")})
    table = evaluate_model(changed).tables()["length_fit"]
    assert table["length"].tolist() == [10, 10.5, 11]
    assert table["observed"].tolist() == pytest.approx([1 / 6, 2 / 6, 3 / 6], abs=1e-6)


def test_fish_are_shared_among_bins_by_hand():
    edges, weight = np.array([10.0, 12, 14, 16]), np.array([1.0, 2, 3])
    bins = SizeBins((11, 12.5, 13, 15))
    shares = [[1, 0, 0, 0], [0.25, 0.25, 0.5, 0], [0, 0, 0.5, 0.5]]
    np.testing.assert_allclose(binning(bins, edges, weight), shares)
    shares[0][0] = 0.5
    found = binning(replace(bins, omit_smaller=True, biomass=True), edges, weight)
    np.testing.assert_allclose(found, weight[:, None] * shares)
    np.testing.assert_allclose(range_shares((10, 12, 14), ((11, 14),)), [[0.5, 1, 0]])


def test_a_period_is_compared_with_the_weighted_mean_of_its_years(model):
    yearly = evaluate_model(model).tables()["discard_fit"]["expected"].to_numpy()
    table = model.tables[DISCARDS].iloc[:4]
    table = table.assign(period=["early"] * 3 + [None], period_weight=[1, 1, 2, 1])
    pooled = model.with_table(DISCARDS, table.assign(used=[False, True, False, True]))
    expected = evaluate_model(pooled).tables()["discard_fit"]["expected"]
    assert expected.tolist() == pytest.approx([*[yearly[:3] @ [0.25, 0.25, 0.5]] * 3, yearly[3]])


def test_the_parts_of_the_catch_add_up(model):
    fractions = {
        measure: evaluate_model(model.with_changes({f"{DISCARDS}.measures": measure})).tables()
        for measure in ("biomass", "numbers")
    }
    tonnes, thousands = (each["discard_fit"]["expected"] for each in fractions.values())
    mean_weight = fractions["biomass"]["mean_size_fit"]["expected"]
    assert (tonnes / thousands).tolist() == pytest.approx(mean_weight.tolist())


@pytest.mark.parametrize("error", ["normal", "lognormal", "student_t", "truncated_normal"])
def test_simulated_measurements_have_their_stated_error(model, error):
    fit = evaluate_model(model)
    shape, data = (
        replace(fit.problem.shape.measurements[1], error=error),
        fit.problem.data.measurements[1],
    )
    ones, generator = np.ones(data.se.shape), np.random.default_rng(1)
    found = fit.outputs.evaluation.measurements[1]._replace(expected=0.05 * ones, se=0.1 * ones)
    data = data._replace(degrees_of_freedom=10)
    draws = np.array(
        [simulate_measurement(shape, data, found, generator).observed for _ in range(400)]
    )
    mean, sd = {
        "normal": (0.05, 0.1),
        "lognormal": (0.05 * np.exp(0.005), 0.005038),
        "student_t": (0.05, 0.1 * np.sqrt(10 / 8)),
        "truncated_normal": (0.10092, 0.06973),
    }[error]
    assert draws.mean() == pytest.approx(mean, abs=0.04 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.04)


def _millimetres(table):
    return table.rename(columns=lambda name: f"{name}0" if name.startswith("length_") else name)


@pytest.mark.parametrize(
    ("key", "spoil", "expected"),
    [
        (LENGTHS, _millimetres, "last bin starts at 440 cm.*should be in cm"),
        (LENGTHS, lambda table: table.assign(sex="both"), "needs the males in the columns"),
        (LENGTHS, lambda table: table.drop(columns="partition"), "repeats an earlier year"),
        (LENGTHS, lambda table: table.assign(period="one"), "would count more than once"),
        (AGES, lambda table: table.assign(length_from=10 * table["length_from"]), "outside growth"),
        (AGES, lambda table: table.assign(length_to=18), "length_to should be above length_from"),
        (DISCARDS, lambda table: table.assign(value=0), "above zero for lognormal errors"),
        (DISCARDS, lambda table: table.assign(se=0), "standard error is not above zero"),
        (DISCARDS, lambda table: table.assign(cv=0.2), "both se and cv"),
        (DISCARDS, lambda table: table.drop(columns="se"), "missing column 'se'"),
        ("fleets.trawl.catch", lambda table: table.assign(catch=0), "no catch in this season"),
    ],
)
def test_a_faulty_table_is_refused(model, key, spoil, expected):
    with pytest.raises(InputError, match=expected):
        build_problem(model.with_table(key, spoil(model.tables[key])))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"fleets.trawl.retention": None}, "a sample of discards, but fleets.trawl has no reten"),
        ({f"{AGES}.length_width": None}, "missing column 'length_to'"),
        ({f"{LENGTHS}.bins": [10, 20, 30]}, "but no bin starts there"),
        ({f"{DISCARDS}.error": "truncated_normal"}, "only for fractions"),
        ({f"{DISCARDS}.measures": "biomass_fraction"}, "fraction"),
        ({"fleets.survey.index.measures": "effort"}, "effort needs a fleet with a catch"),
        ({"ageing.errors.reader.young_sd": 0.3}, "needs sd, or else young_sd and old_sd"),
    ],
)
def test_settings_that_do_not_suit_the_data_are_refused(model, changes, expected):
    with pytest.raises(InputError, match=expected):
        build_problem(model.with_changes(changes))
