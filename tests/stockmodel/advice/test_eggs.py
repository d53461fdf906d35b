"""Spawning output in eggs is never shown, or compared with a level, as tonnes."""

import numpy as np
import pytest

import stockmodel
from depm.common.errors import InputError

EGGS = {"maturity.fecundity": {"form": "per_weight", "a": 305, "b": 0}}
IN_TONNES = {"fleets.depm.index.log_catchability": -5.720311777}


def test_the_sardine_counted_in_eggs_gets_the_same_advice(sardine):
    fit = stockmodel.fit(sardine.model.with_changes(EGGS | IN_TONNES))
    advice, usual = (stockmodel.outlook(each, tier=2, replicates=2000) for each in (fit, sardine))
    assert advice.next_year.total_spawning_biomass == pytest.approx(192_290, rel=1e-4)
    assert advice.next_year.spawning_biomass == pytest.approx(305 * 103_836, rel=1e-4)
    assert advice.decision.largest_catch == pytest.approx(usual.decision.largest_catch, rel=0.1)
    assert advice.quotas["survey"].advice.tacc == 42_750
    assert advice.levels == pytest.approx(usual.levels, rel=1e-4)
    assert fit.summary()["spawning_biomass_unit"] == "units of egg output"
    tables = [
        block for each in advice.sections() for block in each.blocks if hasattr(block, "frame")
    ]
    headings = [name for table in tables for name in table.frame]
    assert "Spawning output (units of egg output)" in headings
    assert "Female spawning biomass (t)" not in headings


def test_an_index_in_tonnes_can_be_fitted_to_mature_biomass(sardine):
    model = sardine.model.with_values(
        dict(zip(sardine.problem.names, sardine.problem.values, strict=True))
    ).with_changes(EGGS)
    assert "mature_biomass" in stockmodel.evaluate(model).warnings[-1]
    fit = stockmodel.evaluate(model.with_changes({"fleets.depm.index.measures": "mature_biomass"}))
    assert fit.objective["index"] == pytest.approx(sardine.objective["index"], abs=1e-3)


def test_listed_eggs_give_rough_tonnes_and_no_quota(seasonal):
    table = seasonal.model.tables["weight_at_age"].copy()
    table.loc[table["kind"] == "spawning", table.filter(like="age_").columns] *= 4e5
    fit = stockmodel.evaluate(seasonal.model.with_table("weight_at_age", table))
    tonnes = seasonal.timeseries["total_spawning_biomass"]
    assert np.allclose(fit.timeseries["total_spawning_biomass"], tonnes, rtol=1e-3)
    assert any("rough" in text for text in fit.warnings)
    with pytest.raises(InputError, match="counts spawning in eggs"):
        stockmodel.outlook(fit, tier=2)
