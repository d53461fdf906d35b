"""The harvest rule as a figure, with the estimates to which it was applied."""

import numpy as np

from depm.common.page import PALETTE, Chart, new_figure
from stockmodel.advice.projection.applied_rules import rule_curve
from stockmodel.advice.result import Outlook
from stockmodel.report.drawing import LEVEL_COLOURS, SHADE

_POINTS = 601


def harvest_rule_charts(result: Outlook) -> list[Chart]:
    """None without a strategy."""
    strategy = result.strategy
    if strategy is None:
        return []
    levels = strategy.reference_points.levels if strategy.reference_points else {}
    quotas = list(result.quotas.values())
    estimates = [each.advice.indicator or each.advice.total_spawning_biomass for each in quotas]
    widest = 1.2 * max([*estimates, *levels.values(), 1.0])
    biomass = np.linspace(0, widest, _POINTS)[1:]
    tacc = np.asarray(rule_curve(result.ensembles[result.base].stock, strategy, biomass))
    figure, axes = new_figure(height=3.3)
    for name, level in levels.items():
        colour = LEVEL_COLOURS.get(name, PALETTE[7])
        axes.axvline(level, color=colour, linestyle="--", linewidth=1)
        place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(name.capitalize(), (level, 0.95), (3, 0), color=colour, **place)
    axes.plot(biomass, tacc, color=PALETTE[0])
    for quota, estimate, marker in zip(quotas, estimates, "Dos", strict=False):
        label = f"{quota.source}, {quota.year}"
        axes.plot(estimate, quota.advice.tacc, marker, color=PALETTE[1], ms=6, label=label)
    top = 1.2 * np.nanmax([*tacc, *(each.advice.tacc for each in quotas), 1.0])
    axes.set(title="TACC (t)", xlim=(0, widest), ylim=(0, top))
    axes.set_xlabel(f"{strategy.indicator.label.capitalize()} (t)")
    axes.legend(loc="lower right", frameon=True, framealpha=1, edgecolor=SHADE)
    caption = f"The harvest rule: {strategy.title}. Points are the TACCs for the latest estimates."
    if strategy.change_limit:
        caption += " The line is drawn without the limit on yearly change."
    return [Chart("harvest_rule", figure, caption)]
