"""The report of a management strategy evaluation."""

import numpy as np
import pandas as pd

from depm.common.lognormal import cv_of
from depm.common.numbers import percent
from depm.common.page import Block, Chart, Notice, Paragraph, Section, Table
from stockmodel.advice.mse.performance import RISKS
from stockmodel.advice.mse.result import StrategyEvaluation
from stockmodel.advice.mse.settings import STRATEGY_LEVELS
from stockmodel.advice.projection.assumptions import PARAMETER_SOURCES
from stockmodel.report.mse import figures
from stockmodel.report.mse.conclusions import conclusions, quoted
from stockmodel.report.mse.survey_value import error_blocks, value_blocks

_PANELS = 5  # Procedures side by side.
_MOST_FANS = 12
_RISK_LABELS = {"risk_1": "Mean year (%)", "risk_2": "Ever (%)", "risk_3": "Worst year (%)"}


def sections(result: StrategyEvaluation) -> list[Section]:
    values = result.survey_values
    start = [
        Paragraph(f"{result.file.name}: simulated futures of {result.model}."),
        *result.notices(),
    ]
    tuning = _tuning(result) if result.searches else []
    if values:
        first = [
            Section("The value of the survey", [*start, *value_blocks(result, values)]),
            Section("Each design's error", error_blocks(result, values)),
            Section("Tuning", tuning),
        ]
    elif len(result.searches) == len(result.procedures):
        first = [Section("Tuning", [*start, *tuning])]
    else:
        first = [Section("Conclusions", [*start, *conclusions(result)]), Section("Tuning", tuning)]
    caption = (
        "Each rule's TACC, without any limit on yearly change. A rule in F is drawn for a stock "
        f"with the ages of {result.standard.years[0]}, and one in Python for a steady stock."
    )
    rest = [
        Section("Performance", _performance(result)),
        Section("Other definitions of risk", _risks(result)),
        Section("The rules", [Chart("rules", figures.rules(result), caption)]),
        Section("Trajectories", _trajectories(result)),
        Section("What was simulated", _design(result)),
    ]
    return [section for section in first + rest if section.blocks]


def _overall(result: StrategyEvaluation, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["model"] == result.overall]


def _performance(result: StrategyEvaluation) -> list[Block]:
    standard, table = result.standard, _overall(result, result.performance)
    level = standard.describe_level(result.file.deciding_level)
    caption = (
        "The tables give means over replicates, with Monte Carlo errors in brackets. The three "
        f"risks are chances of being below {level} in "
        f"{standard.describe_span(result.file.risk_span)}: averaged over the years, in at least "
        "one year, and in the worst year. Yearly change is that of the catch."
    )
    chart = (
        "Catch against risk and against biomass. Bars are 95% Monte Carlo intervals. The dotted "
        "line is the accepted risk."
    )
    blocks: list[Block] = [
        Paragraph(caption),
        Chart("trade_off", figures.catch_against_risk(result, table), chart),
    ]
    first, differences = next(iter(result.procedures)), _overall(result, result.differences)
    for scenario in result.file.scenarios:
        rows, less = (each[each["scenario"] == scenario] for each in (table, differences))
        blocks.append(Table(_measures(rows, ""), f"Performance in the scenario “{scenario}”."))
        if len(less) and not result.survey_values:
            words = f"the differences from “{first}”. Differences of percentages are in points"
            blocks.append(Table(_measures(less, "+"), f"{scenario}: {words}."))
        blocks += _zones_and_discards(rows, scenario)
        if len(result.outcomes.weights) > 1:
            rows = result.performance[result.performance["scenario"] == scenario]
            rows = rows.assign(procedure=rows["procedure"] + ": " + rows["model"])
            rows = rows.sort_values(
                "procedure", key=lambda at: at.str.rpartition(": ")[0], kind="stable"
            )
            blocks.append(Table(_measures(rows, ""), f"{scenario}, by operating model."))
    return blocks


def _zones_and_discards(rows: pd.DataFrame, scenario: str) -> list[Block]:
    columns = {
        "zone_catch": ("Catch in the zone (t)", ",.0f"),
        "zone_capped_share": ("Years in which the cap binds", ".0%"),
        "zone_mean_length": ("Mean length in the zone (mm)", ".1f"),
    }
    if not np.allclose(rows["mean_dead_catch"], rows["mean_landings"]):
        columns |= {
            "mean_landings": ("Landings (t)", ",.0f"),
            "mean_dead_catch": ("Dead catch (t)", ",.0f"),
        }
    shown = {label: rows[name] for name, (label, _) in columns.items() if name in rows}
    table = pd.DataFrame({"Procedure": rows["procedure"]} | shown)
    return [Table(table, f"{scenario}: yearly means.", dict(columns.values()))] if shown else []


def _measures(table: pd.DataFrame, sign: str) -> pd.DataFrame:
    shares = _RISK_LABELS | {
        "catch_variability": "Yearly change (%)",
        "closed_share": "Years closed (%)",
        "mean_depletion": "Biomass (% of unfished)",
    }

    def text(name: str, scale: float, style: str) -> list[str]:
        pairs = zip(scale * table[name], scale * table[f"{name}_se"], strict=True)
        return [f"{mean:{sign}{style}}\N{NO-BREAK SPACE}({se:{style}})" for mean, se in pairs]

    columns = {"Procedure": table["procedure"]}
    columns["Mean catch (t)"] = text("mean_catch", 1, ",.0f")
    return pd.DataFrame(columns | {label: text(name, 100, ".1f") for name, label in shares.items()})


def _risks(result: StrategyEvaluation) -> list[Block]:
    standard, table = result.standard, _overall(result, result.risks)
    levels = [
        f"“{name}” is {standard.describe_level(name).removeprefix(name).strip(' ()')}"
        for name in table["level"].unique()
        if name not in STRATEGY_LEVELS
    ]
    own = " “limit” and “target” are each strategy's own." * ("limit" in set(table["level"]))
    blocks: list[Block] = [
        Paragraph(
            "Each cell gives three chances (%) of being below a level: in the mean year / in at "
            "least one year / in the worst year. These are ICES's risks 1, 2 and 3. "
            f"{', '.join(levels)}.{own}"
        )
    ]
    cells = [
        "\N{NO-BREAK SPACE}/\N{NO-BREAK SPACE}".join(f"{100 * each:.1f}" for each in row)
        for row in table[list(RISKS)].to_numpy()
    ]
    for span, rows in table.assign(cell=cells).groupby("span", sort=False):
        cases = rows.groupby(["scenario", "procedure"], sort=False)
        wide = pd.DataFrame(
            {"Scenario": scenario, "Procedure": procedure}
            | dict(zip(own_rows["level"], own_rows["cell"], strict=True))
            for (scenario, procedure), own_rows in cases
        )
        blocks.append(Table(wide, f"{span}: {standard.describe_span(str(span))}."))
    return blocks


def _tuning(result: StrategyEvaluation) -> list[Block]:
    table, risk = result.tuned, percent(result.file.risk)
    where = " in its worst scenario" * (len(result.file.scenarios) > 1)
    text = f"The risk is the {result.standard.describe()}. Each rule was tuned to make it {risk}"
    text += f"{where}, and was then tried on fresh random numbers."
    blocks: list[Block] = [Paragraph(text)]
    if len(confirmed := table["procedure"][table["confirmed"] & table["reaches_risk"]]):
        text = f"The risk of {quoted(confirmed)} was then {risk}, to within Monte Carlo error."
        blocks.append(Notice(text, "good"))
    if len(missed := table["procedure"][~table["confirmed"] & table["reaches_risk"]]):
        text = f"The risk of {quoted(missed)} was then over two Monte Carlo errors from {risk}."
        blocks.append(Notice(f"{text} Tune again with more replicates.", "warning"))
    shown = pd.DataFrame(
        {
            "Procedure": table["procedure"],
            "Parameter": table["parameter"],
            "Tuned value": table["value"],
            "Risk": table["risk"],
            "Its error": table["risk_se"],
            "Mean catch (t)": table["mean_catch"],
            "Yearly change": table["catch_variability"],
        }
    )
    formats = dict.fromkeys(["Risk", "Its error", "Yearly change"], ".1%")
    formats |= {"Tuned value": ",.4g", "Mean catch (t)": ",.0f"}
    caption = (
        "The trade-off among catch, risk and the catch's variability, as each parameter changes."
    )
    return [
        *blocks,
        Table(shown, "The tuned rules, on random numbers that the tuning did not see.", formats),
        Chart("tuning", figures.trade_offs(result), caption),
    ]


def _trajectories(result: StrategyEvaluation) -> list[Block]:
    names, table = list(result.procedures), _overall(result, result.trajectories)
    groups = np.array_split(np.arange(len(names)), -(-len(names) // _PANELS))
    wanted = [(scenario, group) for scenario in result.file.scenarios for group in groups]
    charts: list[Block] = []
    for scenario, group in wanted[:_MOST_FANS]:
        rows = table[table["scenario"] == scenario]
        caption = (
            f"{scenario}: spawning biomass and catch, as the median with 50% and 90% bands, and "
            f"each year's risk. The red line is {percent(result.file.limit_depletion)} of unfished."
        )
        figure = figures.fans(result, rows, [names[at] for at in group])
        charts.append(Chart(f"trajectories_{len(charts) + 1}", figure, caption))
    if len(wanted) > _MOST_FANS:
        charts.append(Paragraph("The other cases are in trajectories.csv."))
    return charts


def _design(result: StrategyEvaluation) -> list[Block]:
    file, rows = result.file, []
    for name, management in result.managements.items():
        strategy, procedure = management.strategy, result.procedures[name]
        by_tier = strategy.moves and strategy.moves.survey_every
        rows.append(
            {
                "Procedure": name,
                "Strategy": strategy.title,
                "Driven by": procedure.estimate,
                "Years from estimate to TACC": management.lag,
                "Years between surveys": "by tier" if by_tier else str(management.survey_every),
                "Survey CV": cv_of(management.log_sd),
                "Survey bias": file.survey_of(procedure).bias,
                "Power of biomass": management.error.power,
            }
        )
    text = (
        f"{file.replicates:,} replicates of {file.years} years of {result.model}, with parameters "
        f"{PARAMETER_SOURCES[result.parameters_from]}. The TACC is held until a new estimate "
        "arrives, and is taken as far as the stock can supply it. Unfished biomass is each "
        "replicate's own, without mass mortalities or regimes."
    )
    if len(weights := result.outcomes.weights) > 1:
        listed = "; ".join(f"{name}, {weight:.1%}" for name, weight in weights.items())
        text += f" The operating models and their weights are: {listed}."
    formats = dict.fromkeys(["Survey CV", "Survey bias", "Power of biomass"], ".2f")
    return [
        Paragraph(text),
        Table(pd.DataFrame(rows), "The procedures, in the first scenario.", formats),
        *(Paragraph(f"{name}. {future}") for name, future in result.futures.items()),
    ]
