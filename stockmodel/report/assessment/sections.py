"""The assessment's report, chapter by chapter."""

from collections.abc import Iterator, Sequence

import pandas as pd

from depm.common.page import Block, Facts, Heading, Notice, Paragraph, Report, Section, Table
from stockmodel.advice.stock.year_ranges import span
from stockmodel.assessment.parts import Part, describe_error
from stockmodel.assessment.result import Assessment
from stockmodel.fitting.verdicts import Verdict
from stockmodel.report.assessment.first_screen import opening_blocks
from stockmodel.report.assessment.parallel_rendering import Renderer
from stockmodel.report.drawing import mark_charts
from stockmodel.report.fit import sections as fit_sections
from stockmodel.report.fit import status
from stockmodel.report.fit.stock import Forecast
from stockmodel.report.tables import rounded

_SAME_UNFISHED = 0.005
_OUTCOMES = {
    "failed": ("Did not pass", "Checks that call for caution."),
    "passed": ("Passed", "Checks that found no fault."),
    "note": ("Noted", "Findings that neither pass nor fail."),
}
_TERMS = {
    "Total spawning biomass (SSB)": "The weight of mature fish of both sexes, as used in advice.",
    "Female spawning biomass": "The females' share of it, from which recruitment follows.",
    "Unfished (B0)": "The long-term level if there were no fishing.",
    "Virgin, or first-year B0": "The unfished level under the conditions of the first year.",
    "Target and limit": "The biomass to stay above, and the one below which the stock is at risk.",
    "TACC": "Total allowable commercial catch.",
    "Risk": "The chance that total spawning biomass falls below the limit.",
    "SE": "Standard error. An estimate is usually within two of these of the truth.",
    "Base case": "The model on which the advice rests.",
    "Recruits": "The young fish that join the stock in a year.",
    "F and M": "The yearly rates of death from fishing and from all other causes.",
    "Apical F and Fbar": "F on the most selected age, and the mean F of a range of ages.",
    "Steepness": "Recruitment at 20% of unfished spawning biomass, as a share of unfished.",
    "MSY": "Maximum sustainable yield: the largest catch that could be taken for ever.",
    "BMSY and FMSY": "The spawning biomass and the F at which MSY is taken.",
    "SPR": "Spawning per recruit, as a share of what it would be without fishing.",
    "Objective": "How badly a model fits its data. Fitting makes it as small as possible.",
}


def report(result: Assessment) -> Report:
    """The whole report, with its figures rendered."""
    chapters = []
    with Renderer(helped=result.workers > 1) as renderer:
        for section in sections(result):
            renderer.start(section.blocks)
            chapters.append(section)
        renderer.wait()
        chapters = [
            Section(each.title, list(map(renderer.finish, each.blocks))) for each in chapters
        ]
    years = result.fit.problem.years
    subtitle = f"Stock assessment from the data of {years[0]}–{years[-1]}"
    subtitle += "" if result.converged else ": NOT CONVERGED"
    return Report(result.name, chapters, subtitle, result.simulated)


def sections(result: Assessment) -> Iterator[Section]:
    for section in _chapters(result):
        mark_charts(section.blocks, result.fit)
        yield section


def _chapters(result: Assessment) -> Iterator[Section]:
    fit = result.fit
    yield Section("Status and advice", opening_blocks(result))
    yield Section("The stock", _stock_blocks(result))
    has_residuals = any("residuals" in each.checks for each in result.results("diagnostics"))
    data = fit_sections.data_blocks(fit, age_residuals=not has_residuals)
    yield Section("Earlier assessments and quotas", _history_blocks(result))
    yield Section("Fit to the data", [status.convergence_notices(fit)[0], *data])
    yield Section("Biology and selectivity", fit_sections.biology_blocks(fit))
    yield Section("Sensitivity", _sensitivity_blocks(result))
    yield Section("Diagnostics", _diagnostic_blocks(result))
    yield from result.advice.sections() if result.advice else ()
    yield Section("The egg survey", _survey_blocks(result))
    yield Section("Tables", _table_blocks(result))
    terms = pd.DataFrame(_TERMS.items(), columns=["Term", "Meaning"])
    yield Section("Terms", [Table(terms, "Words used in this report.")])


def _stock_blocks(result: Assessment) -> list[Block]:
    fit, advice = result.fit, result.advice
    unfished = _other_unfished(result)
    facts: list[Block] = [status.headline_facts(fit, unfished)] if result.converged else []
    if advice is None:
        return [*facts, *fit_sections.stock_blocks(fit)]
    year = advice.next_year
    forecast = Forecast(
        year.year,
        year.total_spawning_biomass,
        year.total_spawning_biomass_se,
        float(advice.projection["recruits"].iloc[0]),
    )
    levels = {name: advice.levels[name] for name in ("limit", "target")}
    if unfished:
        levels["unfished"] = unfished
        stock, first = advice.ensembles[advice.base].stock, fit.problem.years[0]
        text = (
            f"This stock has two unfished levels. The reference points use {rounded(unfished)} t, "
            f"with the biology of {span(stock.problem, stock.years_used.reference.biology)}. "
            f"First-year B0, with the conditions of {first}, is "
            f"{rounded(fit.outputs.scalars['unfished_total_spawning_biomass'])} t. It is the base "
            "of depletion in the figures and tables of the fit and its sensitivity runs."
        )
        facts.append(Paragraph(text))
    return [*facts, *fit_sections.stock_blocks(fit, levels, forecast)]


def _other_unfished(result: Assessment) -> float | None:
    """The reference points' unfished total (t), if it differs from the first year's."""
    if result.advice is None:
        return None
    unfished = float(result.advice.reference_points["unfished"]["total_spawning_biomass"])
    first = result.fit.outputs.scalars["unfished_total_spawning_biomass"]
    return unfished if abs(unfished / first - 1) > _SAME_UNFISHED else None


def _part_blocks(result: Assessment, kind: str, *, headed: bool = True) -> list[Block]:
    blocks: list[Block] = []
    for part in result.parts:
        if part.kind == kind:
            blocks += [Heading(part.title)] if headed else []
            blocks += _guarded(part)
    return blocks


def _guarded(part: Part) -> Sequence[Block]:
    """A side analysis that cannot be shown must not cost the reader the rest."""
    if part.error:
        return [Notice(f"{part.title} could not be run: {part.error}", "failure")]
    try:
        return part.result.blocks()
    except Exception as error:
        text = f"{part.title} could not be drawn, but its tables are in {part.folder}/."
        return [Notice(f"{text} {describe_error(error)}", "failure")]


def _history_blocks(result: Assessment) -> list[Block]:
    return [*_part_blocks(result, "history", headed=False), *_part_blocks(result, "bridge")]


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
    if any("self_test" not in each.checks for each in result.results("diagnostics")):
        text += " The self-test on simulated data was not run; diagnostics.self_test asks for it."
    if not result.converged:
        text = "The other checks were not run, because they would rest on a failed fit."
    return [
        Paragraph(text),
        *_verdict_blocks(result.verdicts),
        *_part_blocks(result, "diagnostics", headed=False),
        *_part_blocks(result, "jitter"),
    ]


def _verdict_blocks(verdicts: Sequence[Verdict]) -> Iterator[Block]:
    table = pd.DataFrame(verdicts, columns=["Check", "outcome", "Finding"])
    groups = {key: table[table["outcome"] == key].drop(columns="outcome") for key in _OUTCOMES}
    yield Facts([(heading, len(groups[key])) for key, (heading, _) in _OUTCOMES.items()])
    for key, (heading, caption) in _OUTCOMES.items():
        if len(groups[key]):
            yield from (Heading(heading), Table(groups[key], caption))


def _survey_blocks(result: Assessment) -> list[Block]:
    chapters = result.survey.sections() if result.survey else []
    return [block for each in chapters for block in (Heading(each.title), *each.blocks)]


def _table_blocks(result: Assessment) -> list[Block]:
    checks = [status.checks_table(result.fit)] if result.advice else []
    return [*checks, *fit_sections.table_blocks(result.fit)]
