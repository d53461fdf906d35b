"""The report's opening: status, advice, and how far they can be trusted."""

import numpy as np

from depm.common.notices import Level
from depm.common.page import Block, Notice, Paragraph
from depm.common.results import counted
from stockmodel.advice.result import Outlook
from stockmodel.assessment.result import Assessment
from stockmodel.assessment.risks import Risks
from stockmodel.report.advice.first_screen import advice_blocks, detail_blocks
from stockmodel.report.fit import status
from stockmodel.report.tables import rounded

_WIDE_RANGE = 0.2  # Of the base case's biomass.


def opening_blocks(result: Assessment) -> list[Block]:
    fit, advice = result.fit, result.advice
    notes: list[Block] = [*(Notice(text) for text in result.notes), *status.note_blocks(fit)]
    doubts = [Notice(text, "warning") for text in result.doubts]
    given = [*result.doubts, *fit.doubts, *(advice.warnings if advice else ())]
    warnings = [Notice(text, "warning") for text in result.warnings if text not in given]
    if advice is None:
        text = f"There is no advice. {result.reason_for_no_advice()}"
        if not result.converged:
            text += (
                " Do not set a quota from this report: its figures serve only to find the fault."
            )
        return [Notice(text, "failure"), *doubts, *warnings, *notes, status.checks_table(fit)]
    return [
        *doubts,
        *advice_blocks(advice, *_support(result)),
        *(
            _range_of_runs(risks, result)
            for risks in result.results("risks")
            if len(risks.table) > 1
        ),
        _checks(result),
        *detail_blocks(advice),
        *([] if advice.strategy else [_no_strategy(advice)]),
        *warnings,
        *notes,
    ]


def _support(result: Assessment) -> tuple[str, Level]:
    """Green needs the diagnostics to have been run, and every check to have passed."""
    if failed := sum(each.outcome == "failed" for each in result.verdicts):
        return f"{counted(failed, 'check')} did not pass; see below.", "warning"
    if not any(each.checks for each in result.results("diagnostics")):
        return "No diagnostics were run.", "info"
    return "No check failed.", "info" if result.doubts else "good"


def _no_strategy(advice: Outlook) -> Notice:
    return Notice(
        f"No harvest strategy was given. The limit ({advice.describe_level('limit')}) and target "
        f"({advice.describe_level('target')}) may not be those that managers have agreed."
    )


def _range_of_runs(risks: Risks, result: Assessment) -> Block:
    table = risks.table
    biomass, risk = table["total_spawning_biomass"], table["p_below_limit"]
    text = (
        f"The table is for the base case, whose total spawning biomass in {risks.year} is "
        f"{rounded(biomass[0])} t. The sensitivity runs give from {rounded(biomass[1:].min())} t "
        f"to {rounded(biomass[1:].max())} t. After a catch of {risks.catch:,.0f} t, the chance of "
        f"being below the limit in {risks.catch_year + 1} "
    )
    if risk.max() < 0.01:
        text += "is under 1% in all of them."
    elif round(risk.max(), 2) == round(risk[0], 2):
        text += f"is no more than {risk[0]:.0%} in any of them."
    else:
        text += (
            f"rises from {risk[0]:.0%} to {risk.max():.0%} under “{table['run'][risk.idxmax()]}”."
        )
    if any(each.summary()["data_conflict"] for each in result.results("experiment")):
        text += " The age samples and the index disagree about the stock."
    return Notice(text, "warning" if np.ptp(biomass) > _WIDE_RANGE * biomass[0] else "info")


def _checks(result: Assessment) -> Block:
    judged = [each for each in result.verdicts if each.outcome != "note"]
    failed = [each.check for each in judged if each.outcome == "failed"]
    text = (
        f"The base case converged, and {len(judged) - len(failed)} of {len(judged)} checks passed."
    )
    if len(result.verdicts) == 1:
        return Paragraph("The base case converged. No other checks were run.")
    if notes := len(result.verdicts) - len(judged):
        text += f" Another {notes} could not be judged, or neither pass nor fail."
    if not failed:
        return Notice(text, "good" if notes < len(judged) and not result.doubts else "info")
    text += f" These did not pass: {'; '.join(failed)}. The Diagnostics chapter explains each."
    return Notice(text, "warning")
