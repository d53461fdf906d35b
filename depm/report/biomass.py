"""The report's sections on biomass, its parameters and their sensitivity."""

from itertools import cycle

import numpy as np
import pandas as pd

from depm.biomass.result import BiomassResult
from depm.common.page import (
    PALETTE,
    Block,
    Chart,
    Facts,
    Notice,
    Paragraph,
    Section,
    Table,
    new_figure,
)
from depm.equation import EVERY_POWER, LABELS, POWERS
from depm.report.pooling import yearly_blocks

_DAILY = (
    "P0 is the eggs spawned under a square metre in a day, A the spawning area, R the females' "
    "share by weight, S the share of females that spawn each day"
)
_EQUATIONS = {
    "relative-fecundity": f"P0·A / (R·S·F′). {_DAILY}, and F′ the eggs in a batch for each gram "
    "of female",
    "batch-fecundity": f"P0·A·W / (R·F·S). {_DAILY}, W a female's mean weight, and F the eggs in "
    "her batch",
    "annual-fecundity": "the season's eggs / (R·Fa). R is the females' share by weight, and Fa the "
    "eggs that a gram of female spawns in a season",
}
_HEADERS = {"year": "Year", "biomass": "Biomass", "lower": "Lower", "upper": "Upper", "cv": "CV"}
_ERRORS = {
    "summed-cvs": "The biomass's squared CV is the sum of their squared CVs, and its 95% limits "
    "are 1.96 standard deviations either side.",
    "lognormal": "The biomass's squared CV is the sum of their squared CVs, and its 95% limits "
    "are those of a lognormal error.",
    "bootstrap": "The 95% limits are percentiles of the bootstrap, in which adults are resampled "
    "in two stages: samples, then the fish in each.",
}


def sections(result: BiomassResult) -> list[Section]:
    return [biomass_section(result), *parameter_sections(result)]


def biomass_section(result: BiomassResult, recommended: pd.DataFrame | None = None) -> Section:
    """`recommended` is the index by the recommended method, to show beside a published one."""
    latest, index = result.summary(), result.index
    facts = [
        (f"Spawning biomass in {latest['year']}", f"{latest['biomass']:,.0f} t", "both sexes"),
        ("95% limits", f"{latest['lower']:,.0f} – {latest['upper']:,.0f} t"),
        ("CV", f"{latest['cv']:.3f}"),
    ]
    method = f"Spawning biomass is {_EQUATIONS[result.formulation]}. {_ERRORS[result.uncertainty]}"
    shown = index[list(_HEADERS)].rename(columns=_HEADERS)
    if recommended is not None:
        last = recommended.iloc[-1]
        limits = f"95% limits {last['lower']:,.0f} – {last['upper']:,.0f} t"
        facts.append(("By the recommended method", f"{last['biomass']:,.0f} t", limits))
        beside = recommended.set_index("year").reindex(index["year"])
        shown["Recommended method"] = beside["biomass"].to_numpy()
        shown["Its CV"] = beside["cv"].to_numpy()
    blocks = [
        Facts(facts),
        *result.notices(),
        Paragraph(method),
        *_shared_error(index),
        _biomass_chart(result, recommended),
        Table(
            shown,
            "Spawning biomass of both sexes (t), with 95% limits.",
            {"CV": ".3f", "Its CV": ".3f"},
        ),
    ]
    return Section("Spawning biomass", blocks)


def parameter_sections(result: BiomassResult) -> list[Section]:
    names = list(POWERS[result.formulation])
    caption = "The parameters used, ± one standard error, and where each comes from."
    label = "survey" if "survey" in result.parameters else "year"
    table = pd.DataFrame({label.capitalize(): result.parameters[label]})
    for name in names:
        columns = (result.parameters[name + part] for part in ("", "_sd", "_source"))
        table[LABELS[name]] = [_cell(*cell) for cell in zip(*columns, strict=True)]
    yearly = yearly_blocks(result.own_estimates, result.agreement, result.parameters, names)
    return [Section("Parameters", [Table(table, caption), *yearly]), _sensitivity_section(result)]


def _cell(value: float, sd: float, source: str) -> str:
    decimals = max(0, 2 - int(np.floor(np.log10(value))))
    error = f" ± {sd:,.{decimals}f}" if sd else ""
    return f"{value:,.{decimals}f}{error}" + ("" if source == "yearly" else f" ({source})")


def _shared_error(index: pd.DataFrame) -> list[Block]:
    matrix = index.filter(like="correlation_").to_numpy()
    between = matrix[~np.eye(len(matrix), dtype=bool)]
    if not between.size or between.max() < 0.1:
        return []
    return [
        Notice(
            f"Years share their errors: the correlation between years averages {between.mean():.2f}"
            ". A shared error moves the whole series together and says nothing about noise from "
            "year to year. Fit this index with its correlations and an added independent error."
        )
    ]


def _biomass_chart(result: BiomassResult, recommended: pd.DataFrame | None) -> Chart:
    figure, axes = new_figure()
    index = result.index
    drawn = [(index, "this preset" if recommended is not None else None, 0.0)]
    drawn += [] if recommended is None else [(recommended, "recommended method", 0.12)]
    for (table, label, shift), colour in zip(drawn, PALETTE, strict=False):
        years = table["year"] + shift
        axes.vlines(years, table["lower"], table["upper"], color=colour, alpha=0.6)
        axes.plot(years, table["biomass"], "o-", lw=0.8, markersize=5, color=colour, label=label)
    points = sorted(result.reference_points.items(), key=lambda point: -point[1])
    for (name, tonnes), style in zip(points, cycle(("--", ":", "-."))):
        axes.axhline(
            tonnes, color="#4b5563", lw=1, linestyle=style, label=f"{name} ({tonnes:,.0f} t)"
        )
    if points or recommended is not None:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    axes.set(xlabel="Year", ylabel="Spawning biomass, both sexes (t)", ylim=(0, None))
    axes.set_xlim(index["year"].min() - 0.9, index["year"].max() + 0.9)
    return Chart("depm-biomass", figure, "Spawning biomass of both sexes, with 95% limits.")


def _sensitivity_section(result: BiomassResult) -> Section:
    table, latest = result.sensitivity, result.summary()
    if table.empty:
        return Section("Sensitivity", [])
    columns = min(len(table), 3 if len(table) < 7 else 4)
    figure, grid = new_figure(-(-len(table) // columns), columns, sharey=True, squeeze=False)
    for axes, row in zip(grid.flat, table.itertuples(), strict=False):
        ends = np.array([row.minimum, row.maximum])
        values = np.linspace(0.9 * min(*ends, row.value_used), 1.1 * max(*ends, row.value_used))
        axes.plot(
            values, latest["biomass"] * (values / row.value_used) ** EVERY_POWER[row.parameter]
        )
        axes.plot(ends, [row.biomass_at_minimum, row.biomass_at_maximum], "o", color=PALETTE[1])
        axes.plot(row.value_used, latest["biomass"], "s", color="black")
        axes.set_xlabel(LABELS[row.parameter].replace(" (", "\n("))
        axes.locator_params(axis="x", nbins=3)
    for axes in grid.flat[len(table) :]:
        axes.set_visible(False)
    grid[0, 0].set_ylim(bottom=0)
    figure.supylabel("Spawning biomass, both sexes (t)")
    caption = (
        f"The biomass in {latest['year']} as one parameter varies and the others stay as used. "
        "Squares: the value used. Circles: the lowest and highest yearly estimates."
    )
    named = table.assign(parameter=table["parameter"].map(LABELS))
    named = named.rename(columns={"range_percent_of_mean": "range (% of mean)"}).rename(
        columns=str.capitalize
    )
    ranges = Table(
        named, "The yearly estimates of each parameter, and their effect on biomass (t)."
    )
    return Section("Sensitivity", [Chart("depm-sensitivity", figure, caption), ranges])
