"""The report of ICES's reference points and catch options."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from depm.common.page import PALETTE, Block, Chart, Facts, Paragraph, Section, Table, new_figure
from stockmodel.advice.ices_points.result import IcesPoints, describe_value
from stockmodel.report.drawing import BIOMASS_LABEL

_SIMULATIONS = {"advice error": "Constant F", "advice rule": "Advice rule"}


def sections(result: IcesPoints) -> list[Section]:
    stated, points = result.settings, result.points
    values = [describe_value(*row) for row in points[["value", "unit"]].to_numpy()]
    table = pd.DataFrame({"Point": points["point"], "Value": values, "Basis": points["basis"]})
    curve = "the model's own curve" if stated.curve == "model" else "the segmented line"
    method = (
        f"Each F was held in {stated.replicates:,} replicates until the stock had settled, and "
        f"then for {stated.years} years more, with recruits from {curve}. The realised F had an "
        f"error with a yearly log SD of {stated.f_cv:g} and an autocorrelation of "
        f"{stated.f_phi:g}, except for Flim and MSY Btrigger. {result.future}"
    )
    long_term = (
        "Long-term catch and biomass (medians, with 90% bands) and the chance of being below Blim. "
        "The dotted line is FMSY."
    )
    return [
        Section("Advice", _advice(result)),
        Section(
            "Reference points",
            [
                Table(table, f"Biomass is spawning biomass of both sexes. F is {result.f_words}."),
                Paragraph(method),
                Chart("long_term", _long_term(result), long_term),
                Chart(
                    "segmented", _pairs(result), "Recruits, and the segmented line through Blim."
                ),
            ],
        ),
    ]


def _advice(result: IcesPoints) -> list[Block]:
    options, advice = result.options, result.options.iloc[0]
    year = int(advice["year"])
    facts = [
        (
            f"Catch in {year} by the advice rule",
            f"{advice['catch']:,.0f} t",
            f"F = {advice[result.f_column]:.3f}",
        ),
        *((name, describe_value(result[name], "t")) for name in ("MSY Btrigger", "Blim")),
        ("FMSY", describe_value(result["FMSY"], "F")),
    ]
    columns = {
        "basis": "Basis",
        result.f_column: "F",
        "catch": f"Catch in {year} (t)",
        "next_total_spawning_biomass": f"Biomass in {year + 1} (t)",
        "biomass_change_percent": "Change in biomass (%)",
        "catch_change_percent": "Change in catch (%)",
    }
    styles = ".3f", ",.0f", ",.0f", "+.0f", "+.0f"
    caption = (
        f"Catch options, with mean recruitment. Spawning biomass is compared with that of {year} "
        f"({advice['total_spawning_biomass']:,.0f} t under the advice), and catch with "
        f"{result.previous_catch:,.0f} t. F is {result.f_words}. "
        "“Leave Blim” is the catch that would leave the stock at Blim."
    )
    assumed = [
        f"In {row['year']}, before the advice applies, the catch is taken to be "
        f"{row['catch']:,.0f} t, at an F of {row[result.f_column]:.3f}."
        for row in result.intermediate.to_dict("records")
    ]
    formats = dict(zip(list(columns.values())[1:], styles, strict=True))
    return [
        Paragraph(" ".join([f"{result.fit.model.settings.name}.", *assumed])),
        *result.notices(),
        Facts(facts),
        Table(options[list(columns)].rename(columns=columns), caption, formats, marked=[0]),
    ]


def _long_term(result: IcesPoints) -> Figure:
    figure, (catch, biomass, risk) = new_figure(1, 3, height=3.0, sharex=True)
    for (name, label), colour in zip(_SIMULATIONS.items(), PALETTE, strict=False):
        rows = result.curves[result.curves["simulation"] == name]
        f = rows[result.f_column]
        for axes, key in ((catch, "catch"), (biomass, "total_spawning_biomass")):
            axes.fill_between(
                f, rows[f"{key}_5"], rows[f"{key}_95"], color=colour, alpha=0.15, lw=0
            )
            axes.plot(f, rows[f"{key}_50"], color=colour)
        risk.plot(f, 100 * rows["p_below_blim"], color=colour, label=label)
    biomass.axhline(result["Blim"], color=PALETTE[3], lw=1)
    risk.axhline(5, color=PALETTE[3], lw=1)
    for axes, label in ((catch, "Catch (t)"), (biomass, "Biomass (t)"), (risk, "Below Blim (%)")):
        axes.axvline(result["FMSY"], color="black", ls=":", lw=1)
        axes.set(xlabel="F", title=label, ylim=(0, None))
    risk.legend(loc="lower right", bbox_to_anchor=(1.05, 0.08))
    return figure


def _pairs(result: IcesPoints) -> Figure:
    figure, axes = new_figure(height=3.2)
    biomass = result.pairs["total_spawning_biomass"]
    line = np.array([0, result["Blim"], 1.05 * max(biomass.max(), result["Blim"])])
    axes.plot(biomass, result.pairs["recruits"], "o", color=PALETTE[0])
    axes.plot(line, result.segmented.median(line), color="black")
    for name, colour in (("Blim", PALETTE[3]), ("Bpa", PALETTE[1])):
        axes.axvline(result[name], color=colour, lw=1, label=name)
    axes.set(
        xlabel=BIOMASS_LABEL,
        ylabel="Recruits (thousands)",
        xlim=(0, None),
        ylim=(0, None),
    )
    axes.legend()
    return figure
