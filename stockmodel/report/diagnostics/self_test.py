"""The self-test's figure and table."""

from depm.common.page import PALETTE, Block, Chart, Heading, Paragraph, Table, new_figure
from stockmodel.diagnostics.self_test import SelfTest

_SHOWN = {
    "total_spawning_biomass": "Total spawning biomass",
    "depletion": "Depletion",
    "recruits": "Recruits",
    "fishing_mortality": "Fishing mortality",
    "unfished_spawning_biomass": "Unfished spawning biomass",
}
_HEADERS = {
    "median_bias": "Median error",
    "error_05": "5th percentile",
    "error_95": "95th percentile",
    "coverage": "Coverage",
}


def self_test_blocks(test: SelfTest) -> list[Block]:
    if not test.replicates["converged"].any():
        return []
    truth = "parameters" if test.new_recruitment else "parameters and year classes"
    simulated = "recruitment, " * test.new_recruitment + "indices and ages"
    table = test.headline.loc[list(_SHOWN), list(_HEADERS)].rename(columns=_HEADERS)
    table.insert(0, "Quantity", list(_SHOWN.values()))
    return [
        Heading("Self-test on simulated data"),
        Paragraph(
            f"Taking the fit's {truth} as the truth, {simulated} were simulated "
            f"{len(test.replicates):,} times with their stated errors, and the model refitted. "
            "This tests the estimator when the model is right. It cannot show that it is right."
        ),
        _chart(test),
        Table(
            table,
            "Simulated: relative errors in the last year, and the coverage of 95% intervals.",
            dict.fromkeys(_HEADERS.values(), "+.1%") | {"Coverage": ".0%"},
        ),
    ]


def _chart(test: SelfTest) -> Chart:
    rows = test.table[test.table["quantity"] == "spawning_biomass"]
    years, low, high = rows["year"].astype(int), rows["error_05"], rows["error_95"]
    figure, (bias, coverage) = new_figure(1, 2, height=2.8)
    bias.fill_between(years, 100 * low, 100 * high, color=PALETTE[0], alpha=0.2, linewidth=0)
    bias.plot(years, 100 * rows["median_bias"])
    bias.axhline(0, color="black", linewidth=0.8)
    bias.set_title("Error in spawning biomass (%), simulated")
    coverage.plot(years, 100 * rows["coverage"], "o")
    coverage.axhline(95, color="black", linewidth=0.8)
    coverage.set(title="Coverage of 95% intervals (%), simulated", ylim=(0, 104))
    caption = "The median error with 90% of the refits, and how often intervals held the truth."
    return Chart("diagnostics_self_test", figure, caption)
