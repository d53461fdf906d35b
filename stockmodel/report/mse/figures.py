"""The figures of an evaluation."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from depm.common.lognormal import NORMAL_95
from depm.common.numbers import percent
from depm.common.page import PALETTE, new_figure
from depm.common.page.panels import panels, set_title
from stockmodel.advice.mse.result import StrategyEvaluation
from stockmodel.advice.projection.percentiles import PERCENTILES
from stockmodel.report.drawing import draw_fan, legend

_MARKERS = "osD^vP<>X*"
_RISK_NAMES = {1: "Mean yearly chance", 2: "Chance of ever being", 3: "Worst year's chance"}


def colour_of(result: StrategyEvaluation, procedure: str) -> str:
    return PALETTE[list(result.procedures).index(procedure) % len(PALETTE)]


def risk_label(result: StrategyEvaluation) -> str:
    file = result.file
    return f"{_RISK_NAMES[file.risk_type]} below {file.deciding_level} (%)"


def legend_beside(axes: Any, styles: dict[str, dict]) -> None:
    entries = [(axes.plot([], [], **style)[0], name) for name, style in styles.items()]
    legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1))


def catch_against_risk(result: StrategyEvaluation, table: pd.DataFrame) -> Figure:
    figure, (left, right) = new_figure(1, 2, height=3.8, sharey=True)
    file, styles = result.file, {}
    for row in table.to_dict("records"):
        colour = colour_of(result, row["procedure"])
        marker = _MARKERS[list(file.scenarios).index(row["scenario"]) % len(_MARKERS)]
        styles[row["procedure"]] = {"color": colour, "lw": 5}
        styles[f"{row['scenario']} "] = {"color": "#4b5563", "marker": marker, "ls": ""}
        for axes, name in ((left, f"risk_{file.risk_type}"), (right, "mean_depletion")):
            errors = NORMAL_95 * row["mean_catch_se"], 100 * NORMAL_95 * row[f"{name}_se"]
            axes.errorbar(100 * row[name], row["mean_catch"], *errors, marker, color=colour, ms=6)
    left.axvline(100 * file.risk, color=PALETTE[-1], ls=":")
    left.set(xlabel=risk_label(result), xlim=(0, None), ylabel="Mean catch (t)")
    right.set_xlabel("Mean biomass (% of unfished)")
    right.margins(x=0.12)  # So that its first tick does not run into the left panel's last.
    legend_beside(right, dict(sorted(styles.items(), key=lambda item: "marker" in item[1])))
    return figure


def rules(result: StrategyEvaluation) -> Figure:
    """A panel for each kind of biomass that a rule reads."""
    kinds = list(result.rule_curves.groupby("measures", sort=False))
    figure, grid = panels(len(kinds), 1, 2.6)
    for axes, (label, curves) in zip(grid, kinds, strict=True):
        styles, drawn = {}, list[pd.Series]()
        for name, rows in curves.groupby("procedure", sort=False):
            tacc = rows["tacc"].reset_index(drop=True)
            hides = any(tacc.equals(each) for each in drawn)
            styles[str(name)] = {
                "color": colour_of(result, str(name)),
                "ls": "--" if hides else "-",
            }
            axes.plot(rows["biomass"], tacc, **styles[str(name)])
            drawn.append(tacc)
        axes.set(xlabel=f"{str(label).capitalize()} (t)", ylabel="TACC (t)", xlim=(0, None))
        legend_beside(axes, styles)
    return figure


def fans(result: StrategyEvaluation, table: pd.DataFrame, names: list[str]) -> Figure:
    figure, grid = new_figure(3, len(names), height=5.4, sharex=True, sharey="row", squeeze=False)
    file = result.file
    for name, (biomass, catch, risk) in zip(names, grid.T, strict=True):
        rows, colour = table[table["procedure"] == name], colour_of(result, name)
        for axes, key in ((biomass, "depletion"), (catch, "catch")):
            percentiles = rows[[f"{key}_{level}" for level in PERCENTILES]].to_numpy().T
            draw_fan(axes, rows["year"].to_numpy(), percentiles, colour)
        biomass.axhline(file.limit_depletion, color=PALETTE[3], lw=1)
        risk.plot(rows["year"], 100 * rows["p_below"], color=colour)
        risk.locator_params(axis="x", nbins=4)
        set_title(biomass, name)
    grid[0, 0].set(ylabel="Share of unfished", ylim=(0, None))
    grid[1, 0].set(ylabel="Catch (t)", ylim=(0, None))
    grid[2, 0].set(ylabel=f"Below {file.deciding_level} (%)", ylim=(0, None))
    return figure


def trade_offs(result: StrategyEvaluation) -> Figure:
    """Along each tuned parameter, in the scenario where the tuned rule's risk is highest."""
    figure, (left, right) = new_figure(1, 2, height=3.6, sharey=True)
    table, styles, risk = result.trade_off, {}, f"risk_{result.file.risk_type}"
    for tuned in result.tuned.to_dict("records"):
        name, scenario = tuned["procedure"], tuned["scenario"]
        rows = table[(table["procedure"] == name) & (table["scenario"] == scenario)]
        own = result.performance.query("procedure == @name and scenario == @scenario").iloc[0]
        styles[name] = {"color": colour_of(result, name)}
        for axes, column in ((left, risk), (right, "catch_variability")):
            axes.plot(100 * rows[column], rows["mean_catch"], ".-", **styles[name])
            axes.plot(100 * own[column], own["mean_catch"], "o", ms=8, mfc="white", **styles[name])
    left.axvline(100 * result.file.risk, color=PALETTE[-1], ls=":")
    reach = min(100 * table[risk].max(), 400 * result.file.risk)
    left.set(xlabel=risk_label(result), ylabel="Mean catch (t)")
    left.set_xlim(0, max(reach, 120 * result.file.risk))
    right.set_xlabel("Yearly change in catch (%)")
    tuned_style = {"color": "#4b5563", "marker": "o", "ms": 8, "mfc": "white", "ls": ""}
    legend_beside(right, styles | {f"Tuned to {percent(result.file.risk)}": tuned_style})
    return figure
