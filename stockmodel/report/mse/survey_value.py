"""The report's part on the value of a survey."""

import pandas as pd
from matplotlib.figure import Figure

from depm.common.lognormal import NORMAL_95, cv_of
from depm.common.numbers import percent
from depm.common.page import PALETTE, Block, Chart, Notice, Paragraph, Table, new_figure
from stockmodel.advice.mse.result import StrategyEvaluation
from stockmodel.advice.mse.survey_designs import PERFECT
from stockmodel.advice.mse.survey_value import SurveyValues
from stockmodel.report.mse.conclusions import quoted
from stockmodel.report.mse.figures import colour_of, legend_beside


def value_blocks(result: StrategyEvaluation, values: SurveyValues) -> list[Block]:
    table, first = values.table, values.table.iloc[0]
    text = (
        f"Under each design, the rule was tuned until the {result.standard.describe()} was "
        f"{percent(result.file.risk)}. At that risk, “{first['design']}” supports a catch of "
        f"{first['mean_catch']:,.0f} t a year. A perfect survey would add "
        f"{table['catch_gained'].iloc[-1]:,.0f} t, which is the most that precision can gain."
    )
    if len(missed := table["design"][~table["reaches_risk"]]):
        text += (
            f" But tuning did not reach that risk for {'; '.join(missed)}, so do not compare those."
        )
    columns = {
        "design": "Design",
        "stations_a_year": "Stations a year",
        "cv": "CV",
        "tuned_value": f"Tuned {next(iter(result.searches.values())).settings.parameter}",
        "mean_catch": "Catch (t a year)",
        "catch_gained": "Gain (t a year)",
        "catch_gained_se": "Its error (t)",
        "catch_per_station": "Tonnes for each station",
    }
    styles = ",.0f", ".2f", ".3g", ",.0f", "+,.0f", ",.0f", ".1f"
    formats = dict(zip(list(columns.values())[1:], styles, strict=True))
    caption = (
        f"Gains are over “{first['design']}”, with their Monte Carlo errors. The last column is "
        "the catch gained for each station added, or lost for each one saved."
    )
    return [
        Paragraph(text),
        Notice(
            _verdict(table, any(at.estimate == "area" for at in result.procedures.values())), "info"
        ),
        Table(table[list(columns)].rename(columns=columns), caption, formats),
        Chart(
            "survey_value",
            _gains(result, table),
            "Catch gained at the same risk, against the stations towed. Bars are 95% intervals.",
        ),
    ]


def _verdict(table: pd.DataFrame, has_area: bool) -> str:
    others = table.iloc[1:-1]
    gain, error = others["catch_gained"], 2 * others["catch_gained_se"]
    groups = {
        "supported more catch": gain > error,
        "supported less catch": gain < -error,
        "made no clear difference": gain.abs() <= error,
    }
    texts = [
        f"{quoted(others['design'][rows])} {words}." for words, rows in groups.items() if rows.any()
    ]
    if has_area:
        texts.append("Spawning area is probably flattered here: see “Each design's error”.")
    return " ".join(texts) or "List more designs to compare them."


def _gains(result: StrategyEvaluation, table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=3.6)
    styles: dict[str, dict] = {}
    for row in table.iloc[:-1].to_dict("records"):
        style = styles[row["design"]] = {"color": colour_of(result, row["design"]), "ms": 7}
        style |= {"marker": "o", "ls": ""}
        error = NORMAL_95 * row["catch_gained_se"]
        axes.errorbar(row["stations_a_year"], row["catch_gained"], error, **style)
    styles[PERFECT] = {"color": PALETTE[-1], "ls": "--"}
    axes.axhline(table["catch_gained"].iloc[-1], **styles[PERFECT])
    axes.axhline(0, color="black", lw=0.8)
    axes.set(xlabel="Stations a year", ylabel="Catch gained (t a year)", xlim=(0, None))
    legend_beside(axes, styles)
    return figure


def error_blocks(result: StrategyEvaluation, values: SurveyValues) -> list[Block]:
    settings, blocks = result.file.survey_value, list[Block]()
    assert settings is not None
    if len(values.errors):
        text = (
            f"Each design was simulated {settings.surveys:,} times at each stock size, and its egg "
            "production estimated as in a real survey. The adult parameters add their error."
        )
        if settings.correct_bias:
            text += (
                " In the loop each design's average bias is corrected, as it would be when a "
                "rule's thresholds are set. What remains is how the bias changes with stock size."
            )
        caption = "The CV and bias of estimated spawning biomass, before any correction."
        blocks += [Paragraph(text), Chart("survey_errors", _errors(result, values.errors), caption)]
    if relation := values.relation:
        blocks.append(
            Paragraph(
                f"In {relation.years} past surveys, spawning area grew as the model's biomass to "
                f"the power {relation.power:.2f} (standard error {relation.power_se:.2f}), with a "
                f"CV of {cv_of(relation.log_sd):.2f} about that curve. Below a "
                "power of 1, area understates a decline. The model's biomass rests on those "
                "same surveys, so this probably flatters area as an indicator."
            )
        )
    return blocks


def _errors(result: StrategyEvaluation, errors: pd.DataFrame) -> Figure:
    figure, (left, right) = new_figure(1, 2, height=3.2, sharex=True)
    styles = {}
    drawn: list[list[float]] = []
    for name, rows in errors.groupby("design", sort=False):
        style = styles[str(name)] = {"color": colour_of(result, str(name)), "marker": "o"}
        if rows["cv"].tolist() in drawn:  # The same survey on another schedule.
            style |= {"ls": "--", "marker": ""}
        drawn.append(rows["cv"].tolist())
        left.plot(rows["total_spawning_biomass"] / 1000, 100 * rows["cv"], **style)
        right.plot(rows["total_spawning_biomass"] / 1000, 100 * rows["bias"], **style)
    left.set(ylabel="CV (%)", ylim=(0, None), xlabel="Total spawning biomass (1,000 t)")
    right.set(ylabel="Bias (%)", xlabel="Total spawning biomass (1,000 t)")
    legend_beside(right, styles)
    return figure
