"""The report's section on the adults."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from depm.adults.estimate import Adults
from depm.common.page import PALETTE, Block, Chart, Paragraph, Section, Table, new_figure
from depm.common.results import POOLED

_HEADERS = {
    "part": "Part",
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
_SYMBOLS = (
    "The estimates of each year alone, and of all years pooled. R is the females' share by weight, "
    "S the spawning fraction, W the mean weight of a female, F her eggs in a batch, and F′ is F/W."
)
_POOLING = {
    "yearly": "Each year takes its own estimates.",
    "pooled": "Every year takes the estimates from all years' fish together.",
    "partial": "Each year's estimates are pulled towards the mean of all years: strongly if the "
    "years differ only by chance, and hardly at all if they clearly differ.",
}


def adult_section(adults: Adults, classes: pd.DataFrame) -> Section:
    options = adults.options
    spawning = f"S is the share of females with {' or '.join(options.days)} follicles"
    if adults.table["spawning_fraction_day_1"].isna().all():
        spawning = "S is the share of females recorded as spawning"
    elif options.day_0 == "replaced":
        spawning += ", which also stands in for the hydrated and day-0 females"
    elif len(options.days) > 1:
        spawning += ", averaged over those days. Hydrated females count in day 0"
    size = "gonad-free weight, or to whole weight if no gonad was weighed"
    method = (
        f"{_POOLING[options.pooling]} Samples count in proportion to their size. {spawning}. F is "
        f"from the {options.fecundity_model} fit to {'weight' if len(classes) else size}."
    )
    table = adults.table.reindex(columns=list(_HEADERS)).rename(columns=_HEADERS)
    table = table.dropna(axis=1, how="all")
    blocks: list[Block] = [
        Paragraph(method),
        Table(table, _SYMBOLS),
    ]
    if len(adults.lines):
        caption = "Fecundity lines. For the GLMs, R squared is the share of deviance explained."
        lines = adults.lines.rename(columns=str.capitalize)
        blocks += [_fecundity_chart(adults), Table(lines, caption)]
    if len(classes):
        caption = "Females by class of weight (g, its midpoint), with their biomass (t)."
        shown = classes[classes["year"] == classes["year"].max()]
        blocks.append(
            Table(shown.rename(columns=lambda n: n.replace("_", " ").capitalize()), caption)
        )
    return Section("Adults", blocks)


def _fecundity_chart(adults: Adults) -> Chart:
    figure, axes = new_figure(height=3.8)
    size, lines = adults.hydrated["gonad_free_weight"], adults.lines
    axes.plot(size, adults.hydrated["batch_fecundity"], ".", color="#9ca3af")
    weights = np.linspace(size.min(), size.max(), 40)

    def curve(line: Any) -> np.ndarray:
        if line.model == "power":
            return line.alpha * weights**line.beta
        return line.intercept + line.slope * weights

    yearly = lines[(lines["year"] != POOLED) & (lines["model"] == adults.options.fecundity_model)]
    for position, line in enumerate(yearly.itertuples()):
        label = None if position else f"single years ({line.model})"
        axes.plot(weights, curve(line), color="#6b7280", lw=0.5, label=label)
    pooled = lines[lines["year"] == POOLED].itertuples()
    for line, color, style in zip(pooled, PALETTE, cycle(("-", "-", "--")), strict=False):
        label = f"{line.model}, {line.part}" if "part" in lines else str(line.model)
        axes.plot(weights, curve(line), style, color=color, label=label)
    axes.set(xlabel="Weight in the fit (g)", ylabel="Batch fecundity (eggs)", ylim=(0, None))
    axes.legend()
    return Chart(
        "depm-fecundity", figure, "Batch fecundity of hydrated females, and the lines of all years."
    )
