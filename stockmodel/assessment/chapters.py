"""The assessment's report, chapter by chapter."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from depm.report import Block, Chart, Heading, Notice, Paragraph, Report, Section, Table
from depm.report.figures import render_png
from stockmodel.assessment.opening import opening_blocks
from stockmodel.assessment.parts import Part, describe_error
from stockmodel.assessment.result import Assessment
from stockmodel.diagnostics.verdicts import verdict_blocks
from stockmodel.report import fit as chapters
from stockmodel.report import status
from stockmodel.report.drawing import caution, mark_charts
from stockmodel.report.stock import Forecast

_TERMS = {
    "Total spawning biomass": "The weight of mature fish of both sexes. Advice is in these terms.",
    "Female spawning biomass": "The females' share of it, from which recruitment follows.",
    "Unfished": "The long-term level if there were no fishing.",
    "Target and limit": "The biomass to stay above, and the one below which the stock is at risk.",
    "TACC": "Total allowable commercial catch.",
    "Base case": "The model on which the advice rests.",
    "Recruits": "The young fish that join the stock in a year.",
    "F and M": "The yearly rates of death from fishing and from all other causes.",
    "Steepness": "Recruitment at 20% of unfished spawning biomass, as a share of unfished.",
    "MSY": "Maximum sustainable yield: the largest catch that could be taken for ever.",
    "SPR": "Spawning per recruit, as a share of what it would be without fishing.",
    "Objective": "How badly a model fits its data. Fitting makes it as small as possible.",
}


def assessment_report(result: Assessment) -> Report:
    fit, years = result.fit, result.fit.problem.years
    has_residuals = any("residuals" in each.checks for each in result.results("diagnostics"))
    fit_blocks = [
        *status.convergence_notices(fit)[:1],
        *chapters.data_blocks(fit, age_residuals=not has_residuals),
    ]
    sections = [
        Section("Status and advice", opening_blocks(result)),
        Section("The stock", _stock_blocks(result)),
        Section("Fit to the data", fit_blocks),
        Section("Biology and selectivity", chapters.biology_blocks(fit)),
        Section("Sensitivity", _sensitivity_blocks(result)),
        Section("Diagnostics", _diagnostic_blocks(result)),
        *(result.advice.sections() if result.advice else []),
        Section("The egg survey", _survey_blocks(result)),
        Section("Tables", _table_blocks(result)),
        Section(
            "Terms",
            [Table(pd.DataFrame(_TERMS.items(), columns=["Term", "Meaning"]), _TERMS_CAPTION)],
        ),
    ]
    for section in sections:
        mark_charts(section.blocks, caution(fit))
    subtitle = f"Stock assessment from the data of {years[0]}–{years[-1]}"
    subtitle += "" if result.converged else ": NOT CONVERGED"
    return Report(result.name, sections, subtitle, result.simulated)


_TERMS_CAPTION = "Words used in this report."


def _stock_blocks(result: Assessment) -> list[Block]:
    fit, advice = result.fit, result.advice
    facts = [status.headline_facts(fit)] if result.converged else []
    if advice is None:
        return [*facts, *chapters.stock_blocks(fit)]
    year = advice.next_year
    forecast = Forecast(
        year.year,
        year.total_spawning_biomass,
        year.total_spawning_biomass_se,
        float(advice.projection["recruits"].iloc[0]),
    )
    levels = {name: advice.levels[name] for name in ("limit", "target")}
    return [*facts, *chapters.stock_blocks(fit, levels, forecast)]


def _part_blocks(result: Assessment, kind: str, *, headed: bool = True) -> list[Block]:
    blocks: list[Block] = []
    for part in result.parts:
        if part.kind == kind:
            blocks += [Heading(part.title)] if headed else []
            blocks += _guarded(part, caution(result.fit))
    return blocks


def _guarded(part: Part, mark: str) -> Sequence[Block]:
    """A side analysis that cannot be drawn must not cost the reader the rest."""
    if part.error:
        return [Notice(f"{part.title} could not be run: {part.error}", "failure")]
    try:
        return [
            replace(block, figure=render_png(block.figure))
            if isinstance(block, Chart) and not isinstance(block.figure, bytes)
            else block
            for block in mark_charts(part.result.blocks(), mark)
        ]
    except Exception as error:
        text = f"{part.title} could not be drawn, but its tables are in {part.folder}/."
        return [Notice(f"{text} {describe_error(error)}", "failure")]


def _sensitivity_blocks(result: Assessment) -> list[Block]:
    blocks = [
        *_part_blocks(result, "risks", headed=False),
        *_part_blocks(result, "experiment"),
        *_part_blocks(result, "profiles"),
    ]
    text = (
        "The base case rests on choices that the data do not settle. Here the model is fitted "
        "again with each changed in turn, to show which of them matter."
    )
    return [Paragraph(text), *blocks] if blocks else []


def _diagnostic_blocks(result: Assessment) -> list[Block]:
    text = (
        "These checks ask whether the model agrees with its data and gives the same answer when "
        "it is pressed. One that does not pass is a reason for caution, and does not by itself "
        "overturn the advice."
    )
    if not result.converged:
        text = "The other checks were not run, because they would rest on a failed fit."
    return [
        Paragraph(text),
        *verdict_blocks(result.verdicts),
        *_part_blocks(result, "diagnostics", headed=False),
        *_part_blocks(result, "jitter"),
    ]


def _survey_blocks(result: Assessment) -> list[Block]:
    sections = result.survey.sections() if result.survey else []
    return [block for each in sections for block in (Heading(each.title), *each.blocks)]


def _table_blocks(result: Assessment) -> list[Block]:
    checks = [status.checks_table(result.fit)] if result.advice else []
    return [*checks, *chapters.table_blocks(result.fit)]
