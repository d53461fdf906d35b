"""The checks that refit the model to part of its data."""

import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Heading, Paragraph, Table
from depm.common.page.panels import MOST_PANELS, panels
from stockmodel.diagnostics.hindcast import Hindcast
from stockmodel.diagnostics.leave_out import LeaveOut
from stockmodel.diagnostics.production import Production
from stockmodel.diagnostics.retrospective import Retrospective
from stockmodel.report.diagnostics.refit_figures import (
    BIOMASS,
    comparison_chart,
    retrospective_chart,
)
from stockmodel.report.drawing import sample_times
from stockmodel.report.tables import headed


def retrospective_blocks(retro: Retrospective) -> list[Block]:
    names = [BIOMASS, "recruits", "fishing_mortality"]
    labels = [each.name + " (not converged)" * (not each.converged) for each in retro.peels]
    figures = {name: [*retro.differences(name), retro.rho(name)] for name in names}
    table = headed(pd.DataFrame({"peel": [*labels, "Mean (Mohn's rho)"], **figures}))
    caption = "Each peel's relative difference from the base fit, in the peel's last year."
    return [
        Heading("Retrospective analysis"),
        Paragraph(
            "Each peel refits the model without the indices and ages of its last years. If "
            "new data always revise the estimates the same way, the latest is probably off too."
        ),
        retrospective_chart(retro.base, retro.peels),
        Table(table, caption, dict.fromkeys(table.columns[1:], "+.3f")),
    ]


def hindcast_blocks(hindcast: Hindcast) -> list[Block]:
    if hindcast.predictions.empty:
        return []
    return [
        Heading("Hindcast skill"),
        Paragraph(
            "Each peel predicts the observations of the next year, given that year's catch. "
            "The mean absolute scaled error (MASE) is its error over that of repeating the "
            "last observation, so under 1 is skill."
        ),
        _hindcast_chart(hindcast),
    ]


def _hindcast_chart(hindcast: Hindcast) -> Chart:
    shown = hindcast.skill[hindcast.skill["predictions"] > 0].head(MOST_PANELS)
    figure, grid = panels(len(shown), 2, 1.6, sharex=True)
    grid[max(len(grid) - 2, 0)].tick_params(labelbottom=True)  # It may end its column.
    for axes, skill in zip(grid, shown.itertuples(), strict=True):
        rows = hindcast.predictions[hindcast.predictions["source"] == skill.source]
        year = sample_times(rows["year"], rows["month"])
        axes.vlines(year, rows["observed"], rows["predicted"], color=PALETTE[0], linewidth=1)
        axes.plot(year, rows["naive"], "x", color=PALETTE[1], markersize=6)
        axes.plot(year, rows["predicted"], "D", color=PALETTE[0], markersize=5)
        axes.plot(year, rows["observed"], "o", color="black", markersize=5)
        axes.set_title(f"{skill.source}: MASE {skill.mase:.2f}")
        axes.set_xlim(
            hindcast.predictions["year"].min() - 1, hindcast.predictions["year"].max() + 1
        )
    caption = (
        "Observations (black), the model's predictions from a year earlier (blue), and the "
        "last observation before each (orange)."
    )
    return Chart("diagnostics_hindcast", figure, caption)


def leave_out_blocks(found: LeaveOut) -> list[Block]:
    if not found.refits:
        return []
    caption = "The base fit with its 95% interval, and the refits without one source."
    return [
        Heading("Leaving out one data source"),
        Paragraph(
            "A large change shows which data the result rests on, or that the sources "
            "disagree. A fleet whose ages are left out keeps the base fit's selectivity."
        ),
        comparison_chart("diagnostics_leave_out", found.base, found.refits, caption),
        _last_year_table(
            found.table,
            f"Estimates for {found.base.problem.years[-1]}, and the change from the base fit.",
        ),
    ]


def production_blocks(found: Production) -> list[Block]:
    if not found.refits:
        return []
    caption = "The base fit with its 95% interval, and the production models."
    return [
        Heading("Age-structured production model"),
        Paragraph(
            "The ages are dropped, and selectivity and biology keep their estimates. The "
            "indices are fitted with recruitment on its curve, and then with deviations."
        ),
        comparison_chart("diagnostics_production", found.base, found.refits, caption),
        _last_year_table(
            found.table,
            f"Estimates for {found.base.problem.years[-1]}, and the fit to the indices.",
        ),
    ]


def _last_year_table(table: pd.DataFrame, caption: str) -> Table:
    shown = headed(table.drop(columns=["spawning_biomass", "objective", "failure"]))
    return Table(shown, caption, {"Difference": "+.1%", "Index variance explained": ".0%"})
