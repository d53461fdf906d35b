"""The table and figures of a fit's random effects."""

import numpy as np
import pandas as pd

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, Block, Chart, Paragraph, Table, new_figure
from stockmodel.fitting.random_effects import distribution_slots, marginal_summary
from stockmodel.fitting.result import Fit
from stockmodel.problem.random_sets import RandomSet

_MOST_CHARTS = 8


def random_effect_blocks(fit: Fit) -> list[Block]:
    """Nothing, unless some deviations were integrated out."""
    figures = marginal_summary(fit.problem, fit.optimum)
    if not figures:
        return []
    words = (
        f"The {figures['random_effects']:,} random effects were integrated out by the Laplace "
        f"approximation, which leaves {figures['fixed_effects']} fixed effects. The marginal "
        f"objective is {figures['marginal_objective']:,.3f} and AIC is {figures['aic']:,.2f}. "
        "Standard errors include the uncertainty of both kinds of effect."
    )
    rows = fit.parameters.iloc[distribution_slots(fit.problem)]
    frame = pd.DataFrame(
        {
            "Parameter": rows["parameter"],
            "Value": rows["value"],
            "Standard error": rows["se"],
            "Note": np.select([rows["at_bound"], ~rows["estimated"]], ["at a bound", "fixed"], ""),
        }
    )
    caption = "The standard deviations and correlations of the random effects."
    frame = frame if frame["Note"].any() else frame.drop(columns="Note")
    table = Table(frame, caption, {"Value": ".3f", "Standard error": ".3f"})
    charts = [_chart(fit, each) for each in fit.problem.random_sets[:_MOST_CHARTS]]
    return [Paragraph(words), table, *charts]


def _chart(fit: Fit, each: RandomSet) -> Chart:
    figure, axes = new_figure(height=2.8)
    rows = fit.parameters.iloc[each.slots.ravel()]
    name = each.key.removeprefix("fleets.").removesuffix(".deviations")
    axes.set_title(f"Deviations of {name}")
    if each.slots.ndim == 1:
        rows = rows[rows["estimated"]]
        years = rows["parameter"].str.rpartition(".")[2].astype(int)
        margin = NORMAL_95 * rows["se"]
        axes.axhline(0, color=PALETTE[7], linewidth=0.8)
        axes.vlines(years, rows["value"] - margin, rows["value"] + margin, "#9ca3af", linewidth=1)
        axes.plot(years, rows["value"], "o", color=PALETTE[0])
        unit = "on the log scale" if name == "recruitment" else "in standard deviations"
        caption = f"The most likely deviations of {name}, {unit}"
        caption += ", with 95% intervals." if fit.uncertainty else "."
    else:
        labels = rows["parameter"].str.extract(r"(-?\d+)\.age_(\d+)$").astype(int)
        years, ages = np.unique(labels[0]), np.unique(labels[1])
        sd = [
            fit.problem.values[each.sd_slots[min(at, len(each.sd_slots) - 1)]]
            for at in ages - ages[0]
        ]
        logs = fit.problem.values[each.slots] * sd
        reach = max(np.abs(logs).max(), 1e-3)
        cells = axes.pcolormesh(years, ages, logs.T, cmap="RdBu", vmin=-reach, vmax=reach)
        figure.colorbar(cells, ax=axes)
        axes.set_ylabel("Age")
        axes.grid(visible=False)
        caption = f"How {name} departs from its mean in each year, on the log scale. Blue is above."
    return Chart(f"random_{name.replace('.', '_')}", figure, caption)
