"""The report's section on the adults."""

import numpy as np

from depm.adults.estimate import Adults
from depm.common.page import PALETTE, Block, Chart, Paragraph, Section, Table, new_figure
from depm.common.results import POOLED

_HEADERS = {
    "year": "Year",
    "samples": "Samples",
    "fish": "Fish",
    "examined": "Ovaries examined",
    "hydrated": "Batch counts",
    "sex_ratio": "R",
    "spawning_fraction": "S",
    "spawning_fraction_day_0": "S, day 0",
    "spawning_fraction_day_1": "S, day 1",
    "spawning_fraction_day_2": "S, day 2",
    "female_weight": "W (g)",
    "batch_fecundity": "F",
    "relative_fecundity": "F′ (eggs/g)",
}


def adult_section(adults: Adults) -> Section:
    options = adults.options
    classes = (
        "all three follicle classes"
        if options.follicles == "all"
        else f"{options.follicles} follicles"
    )
    method = (
        f"The biomass uses the {options.pooling} estimates. Each is a mean of sample means, "
        f"weighted by sample size. S is from {classes}, with hydrated females counted in day 0. "
        f"F is from the {options.fecundity_model} fit to gonad-free weight."
    )
    table = adults.table.reindex(columns=list(_HEADERS)).rename(columns=_HEADERS)
    blocks: list[Block] = [
        Paragraph(method),
        Table(table, "Each year's own estimates, and all years'."),
    ]
    if len(adults.lines):
        caption = "Fecundity lines. For the GLMs, R squared is the share of deviance explained."
        lines = adults.lines.rename(columns=str.capitalize)
        blocks += [_fecundity_chart(adults), Table(lines, caption)]
    return Section("Adults", blocks)


def _fecundity_chart(adults: Adults) -> Chart:
    figure, axes = new_figure(height=3.8)
    size, lines = adults.hydrated["gonad_free_weight"], adults.lines
    axes.plot(size, adults.hydrated["batch_fecundity"], ".", color="#9ca3af")
    ends = np.array([size.min(), size.max()])
    yearly = lines[(lines["year"] != POOLED) & (lines["model"] == adults.options.fecundity_model)]
    for position, line in enumerate(yearly.itertuples()):
        label = None if position else f"single years ({line.model})"
        axes.plot(ends, line.intercept + line.slope * ends, color="#6b7280", lw=0.5, label=label)
    for line, color, style in zip(
        lines[lines["year"] == POOLED].itertuples(), PALETTE, ("-", "-", "--"), strict=False
    ):
        axes.plot(ends, line.intercept + line.slope * ends, style, color=color, label=line.model)
    axes.set(xlabel="Gonad-free weight (g)", ylabel="Batch fecundity (eggs)", ylim=(0, None))
    axes.legend()
    return Chart(
        "depm-fecundity", figure, "Batch fecundity of hydrated females, and the lines of all years."
    )
