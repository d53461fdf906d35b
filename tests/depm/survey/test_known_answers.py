"""Surveys whose right answers are known: made-up faults, and other groups' R functions."""

import pandas as pd
import pytest
import tomli_w

import depm

SNAPPER = {
    "stages": list(range(1, 10)),
    "age": "36.158 * exp(-0.12 * T) * m^0.827",
    "hatch": "36.158 * exp(-0.12 * T) * (1.5 * 16^0.827 - 0.5 * 15^0.827)",
    "terms": {"m": [1.5, 3.5, 5.5, 7.5, 9, 10.5, 12.5, 14.5, 16]},
}


@pytest.fixture
def fault(shared):
    return lambda name, **changes: depm.estimate_survey(
        shared / f"faults/eggs-{name}/survey.toml", changes
    )


@pytest.fixture
def run(tmp_path):
    def run(**document):
        (tmp_path / "survey.toml").write_text(tomli_w.dumps(document))
        return depm.estimate_survey(tmp_path / "survey.toml")

    return run


def test_a_collapse_comes_through_and_a_preset_that_hides_it_says_so_first(fault):
    truth = pytest.approx([48_000, 12_000, 2_400], rel=0.003)
    assert fault("collapse").index["biomass"].tolist() == truth
    assert fault("collapse", **{"production.pooling": "partial"}).index["biomass"].tolist() == truth
    pooled = fault("collapse", preset=2020)
    assert pooled.index["biomass"].tolist() == pytest.approx([23_268] * 3, abs=1)
    assert pooled.warnings[0].startswith("The years differ in p0")
    assert pooled.recommended["biomass"].tolist() == truth


@pytest.mark.parametrize("name", ["long-stages", "late-hatching"])
def test_slow_eggs(fault, name):
    result = fault(name)
    fit = result.production.production.iloc[0]
    found = (fit["p0"], fit["z"], result.index["biomass"][0])
    assert found == pytest.approx((100, 0.2, 3000), rel=2e-4)


def test_a_key_of_the_schemes_own_stages_is_not_mapped(fault):
    assert fault("own-key").parameters["p0"][0] == pytest.approx(106.1, abs=0.05)
    with pytest.raises(depm.InputError, match="ten universal stages"):
        fault("own-key", **{"ageing.stages": "lo"})


def test_uneven_follicle_classes(fault):
    assert any("32 in day-0, 8 in day-1" in text for text in fault("follicle-days").warnings)
    chosen = fault("follicle-days", **{"adults.follicles": ["day-1", "day-2"]})
    assert chosen.parameters["spawning_fraction"][0] == pytest.approx(0.1)
    assert not any("day classes" in text for text in chosen.warnings)
    replaced = fault("follicle-days", **{"adults.day_0": "replaced"})
    assert replaced.parameters["spawning_fraction"][0] == pytest.approx(8 / (8 + 16 + 32))


def test_biomass_by_weight_class(shared, run):
    folder = shared / "eggs/weight-class"
    expected = pd.read_csv(folder / "expected.csv", index_col=0)
    result = run(
        tables={name: str(folder / f"{name}.csv") for name in ("stations", "eggs", "adults")},
        ageing={"curve": SNAPPER},
        production={"model": "stage-production", "assumed_z": 0.4},
        adults={"fecundity_model": "power", "weight_classes": 1000},
    )
    used, (biomass, cv) = result.parameters.iloc[0], result.index.loc[0, ["biomass", "cv"]]
    for ours, theirs in (("p0", "p0_z0.4"), ("sex_ratio",) * 2, ("spawning_fraction",) * 2):
        assert used[[ours, f"{ours}_sd"]].tolist() == pytest.approx(expected.loc[theirs], rel=1e-6)
    assert biomass == pytest.approx(1732.379, rel=1e-5)
    assert biomass * cv == pytest.approx(610.937, rel=0.01)
    females = result.weight_classes["females"].sum()
    assert females == pytest.approx(expected["value"]["females"], rel=1e-5)


@pytest.mark.parametrize(
    ("author", "hours", "total"),
    [
        ("lockwood", "exp(7.76 - 1.61 * ln(T))", 5.80110e11),
        ("mendiola", "exp(6.90 - 1.31 * ln(T))", 6.32504e11),
    ],
)
def test_production_from_stage_1_without_adults(shared, run, author, hours, total):
    folder = shared / "eggs/stage-1-incubation"
    columns = {"temperature": ["temperature_20m", "temperature_5m"]}
    result = run(
        tables={"stations": {"file": str(folder / "stations.csv"), "columns": columns}},
        ageing={"curve": {"stages": [1], "duration": hours}},
    )
    assert result.summary()["daily_eggs"] == pytest.approx(total, rel=1e-5)
    expected = pd.read_csv(folder / "expected.csv")[author]
    assert result.cohorts["density"].tolist() == pytest.approx(expected[expected > 0], rel=1e-6)
