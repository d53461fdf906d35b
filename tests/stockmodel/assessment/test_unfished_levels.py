"""Where biology changes, the reference points and the fit have different unfished levels."""

import pytest

import stockmodel
from depm.common.page import Chart
from stockmodel.report.assessment.sections import sections
from stockmodel.report.tables import percentage


@pytest.mark.slow
def test_the_b0_that_is_drawn_is_the_base_of_the_limit(shared):
    changes = {
        "diagnostics": {"checks": [], "jitter": 0},
        "sensitivity": {"profiles": [], "experiments": []},
        "advice.replicates": 200,
    }
    result = stockmodel.assess(shared / "ss3/iberian-sardine-2025", changes)
    blocks = next(each.blocks for each in sections(result) if each.title == "The stock")
    (axes,) = next(each for each in blocks if isinstance(each, Chart)).figure.axes
    labels = (text.get_text().rpartition(" ") for text in axes.texts)
    drawn = {name: float(amount.replace(",", "")) for name, _, amount in labels}
    assert drawn["Limit"] == pytest.approx(0.2 * drawn["Unfished (B0)"], rel=0.01)
    first = result.fit.summary()["unfished_total_spawning_biomass"]
    assert drawn["First-year B0"] == pytest.approx(first, rel=0.01)
    last = result.fit.timeseries["total_spawning_biomass"].iloc[-1]
    (share,) = (value for label, value, _ in blocks[0].items if "SSB/B0" in label)
    assert share == percentage(0.2 * last / result.advice.levels["limit"])
