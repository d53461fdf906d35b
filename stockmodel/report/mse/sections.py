"""The report of a management strategy evaluation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from depm.common.numbers import percent
from depm.common.page import PALETTE, Block, Chart, Notice, Paragraph, Section, Table, new_figure
from stockmodel.advice.mse.result import PERCENTILES, StrategyEvaluation
from stockmodel.advice.projection.assumptions import PARAMETER_SOURCES
from stockmodel.report.advice.figures import draw_fan

_PANELS = 3  # Procedures side by side.
_MARKERS = "osD^vP"


def sections(result: StrategyEvaluation) -> list[Section]:
    file = result.file
    caption = (
        "Means over replicates, with Monte Carlo errors in brackets. Yearly change is that of the "
        f"catch. “Ever below” is the chance of at least one such year in {file.years}."
    )
    trade_off = "Catch against risk and against biomass. Bars are 95% Monte Carlo intervals."
    trade_off += " The dotted line is the accepted risk."
    first: list[Block] = [
        Paragraph(f"{file.name}: simulated futures of {result.model}."),
        *result.notices(),
        *(_verdict(result, scenario) for scenario in file.scenarios),
        Table(_measures(result, result.performance, ""), caption),
        Chart("trade_off", _trade_off(result), trade_off),
    ]
    if len(file.procedures) > 1:
        caption = (
            f"Each procedure less {next(iter(file.procedures))}, with the same random numbers. "
            "Differences of percentages are in points."
        )
        first.append(Table(_measures(result, result.differences, "+"), caption))
    return [
        Section("Performance", first),
        Section("Trajectories", _trajectories(result)),
        Section("What was simulated", _design(result)),
    ]


def _verdict(result: StrategyEvaluation, scenario: str) -> Notice:
    file, table = result.file, result.performance
    rows = table[table["scenario"] == scenario]
    passing = ", ".join(rows["procedure"][rows["meets_risk"]])
    text = (
        f"{scenario}: {passing or 'none of the procedures'} kept the chance of falling below "
        f"{percent(file.limit_depletion)} of unfished in {file.years} years under "
        f"{percent(file.risk)}."
    )
    close = (rows["p_ever_below_limit"] - file.risk).abs() < 2 * rows["p_ever_below_limit_se"]
    if len(failing := rows["procedure"][~rows["meets_risk"]]) and passing:
        text += f" These did not: {', '.join(failing)}."
    if close.any():
        text += f" Within Monte Carlo error of it: {', '.join(rows['procedure'][close])}."
    return Notice(text, "good" if rows["meets_risk"].all() else "warning")


def _measures(result: StrategyEvaluation, table: pd.DataFrame, sign: str) -> pd.DataFrame:
    limit = percent(result.file.limit_depletion)
    shares = {
        "p_ever_below_limit": f"Ever below {limit} (%)",
        "below_limit_share": f"Years below {limit} (%)",
        "catch_variability": "Yearly change (%)",
        "closed_share": "Years closed (%)",
        "mean_depletion": "Mean biomass (% of unfished)",
    }

    def text(name: str, scale: float, style: str) -> list[str]:
        pairs = zip(scale * table[name], scale * table[f"{name}_se"], strict=True)
        return [f"{mean:{sign}{style}}\N{NO-BREAK SPACE}({se:{style}})" for mean, se in pairs]

    columns = {"Scenario": table["scenario"], "Procedure": table["procedure"]}
    columns["Mean catch (t)"] = text("mean_catch", 1, ",.0f")
    return pd.DataFrame(columns | {label: text(name, 100, ".1f") for name, label in shares.items()})


def _trade_off(result: StrategyEvaluation) -> Figure:
    figure, (left, right) = new_figure(1, 2, height=3.6, sharey=True)
    file = result.file
    styles = {}
    for row in result.performance.to_dict("records"):
        colour = PALETTE[list(file.procedures).index(row["procedure"]) % len(PALETTE)]
        marker = _MARKERS[list(file.scenarios).index(row["scenario"]) % len(_MARKERS)]
        styles[row["procedure"]] = {"color": colour, "lw": 5}
        styles[f"{row['scenario']} "] = {"color": "#4b5563", "marker": marker, "ls": ""}
        for axes, name in ((left, "p_ever_below_limit"), (right, "mean_depletion")):
            errors = 1.96 * row["mean_catch_se"], 196 * row[f"{name}_se"]
            axes.errorbar(100 * row[name], row["mean_catch"], *errors, marker, color=colour, ms=6)
    left.axvline(100 * file.risk, color=PALETTE[-1], ls=":")
    left.set(xlabel=f"Chance of falling below {percent(file.limit_depletion)} of unfished (%)")
    left.set(xlim=(0, None), ylabel="Mean catch (t)")
    right.set_xlabel("Mean biomass (% of unfished)")
    names = sorted(styles, key=lambda name: "marker" in styles[name])
    handles = [right.plot([], [], **styles[name])[0] for name in names]
    right.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _trajectories(result: StrategyEvaluation) -> list[Block]:
    names, table = list(result.file.procedures), result.trajectories
    charts: list[Block] = []
    for scenario in result.file.scenarios:
        for start in range(0, len(names), _PANELS):
            figure = _fans(
                result, table[table["scenario"] == scenario], names[start : start + _PANELS]
            )
            caption = (
                f"{scenario}: spawning biomass and catch. The median, and 50% and 90% bands. "
                f"The red line is {percent(result.file.limit_depletion)} of unfished."
            )
            charts.append(Chart(f"trajectories_{len(charts) + 1}", figure, caption))
    return charts


def _fans(result: StrategyEvaluation, table: pd.DataFrame, names: list[str]) -> Figure:
    figure, panels = new_figure(2, len(names), height=4.2, sharex=True, sharey="row", squeeze=False)
    for name, (biomass, catch) in zip(names, panels.T, strict=True):
        rows = table[table["procedure"] == name]
        colour = PALETTE[list(result.file.procedures).index(name) % len(PALETTE)]
        for axes, key in ((biomass, "depletion"), (catch, "catch")):
            percentiles = rows[[f"{key}_{level}" for level in PERCENTILES]].to_numpy().T
            draw_fan(axes, rows["year"].to_numpy(), percentiles, colour)
        biomass.axhline(result.file.limit_depletion, color=PALETTE[3], lw=1)
        biomass.set_title(name)
        catch.locator_params(axis="x", nbins=4)
    panels[0, 0].set(ylabel="Share of unfished", ylim=(0, None))
    panels[1, 0].set(ylabel="Catch (t)", ylim=(0, None))
    return figure


def _design(result: StrategyEvaluation) -> list[Block]:
    file, rows = result.file, []
    for name, procedure in file.procedures.items():
        management, survey = result.managements[name], file.survey_of(procedure)
        rows.append(
            {
                "Procedure": name,
                "Strategy": management.strategy.title,
                "Driven by": procedure.estimate,
                "Years between surveys": survey.every,
                "Survey CV": np.sqrt(np.expm1(management.log_sd**2)),
                "Survey bias": survey.bias,
            }
        )
    text = (
        f"{file.replicates:,} replicates of {file.years} years of {result.model}, with parameters "
        f"{PARAMETER_SOURCES[result.parameters_from]}. An estimate sets the TACC {file.lag} "
        f"year{'s' * (file.lag > 1)} later, and the TACC is held until the next. The whole TACC "
        "is taken if the stock can supply it. Unfished biomass is each replicate's own, without "
        "mass mortalities."
    )
    return [
        Paragraph(text),
        Table(pd.DataFrame(rows), "The procedures.", {"Survey CV": ".2f", "Survey bias": ".2f"}),
        *(Paragraph(f"{name}. {future}") for name, future in result.futures.items()),
    ]
