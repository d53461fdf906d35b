"""The report's opening: status, advice, and how far they can be trusted."""

import numpy as np

from depm.common.page import Block, Notice, Paragraph, Table
from stockmodel.advice.result import Outlook
from stockmodel.assessment.result import Assessment
from stockmodel.assessment.risks import Risks
from stockmodel.report.fit import status
from stockmodel.report.fit.status import rounded

_WIDE_RANGE = 0.2  # Of the base case's biomass.


def opening_blocks(result: Assessment) -> list[Block]:
    fit, advice = result.fit, result.advice
    notes: list[Block] = [*(Notice(text) for text in result.notes), *status.note_blocks(fit)]
    cautions = list(result.warnings)
    cautions = [text for text in cautions if not advice or text not in advice.warnings]
    warnings: list[Block] = [Notice(text, "warning") for text in dict.fromkeys(cautions)]
    if advice is None:
        text = f"There is no advice. {result.reason_for_no_advice()}"
        if not result.converged:
            text += (
                " Do not set a quota from this report: its figures serve only to find the fault."
            )
        return [Notice(text, "failure"), *warnings, *notes, status.checks_table(fit)]
    headline = advice.headline()
    decision = next(at for at, block in enumerate(headline) if isinstance(block, Table))
    return [
        *(Notice(text, "warning") for text in result.doubts),
        *headline[: decision + 1],
        *(
            _range_of_runs(risks, result)
            for risks in result.results("risks")
            if len(risks.table) > 1
        ),
        _checks(result),
        *headline[decision + 1 :],
        *([] if advice.strategy else [_no_strategy(advice)]),
        *warnings,
        *notes,
    ]


def _no_strategy(advice: Outlook) -> Notice:
    target = advice.fits[advice.base].model.settings.reference_points.biomass_target
    return Notice(
        "No harvest strategy was given, so there is no TACC. The limit and target are "
        f"{advice.settings.limit_depletion:.0%} and {target:.0%} of the unfished biomass under "
        "“Reference points”, and may not be those that managers have agreed."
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
        return Notice(text, "good" if notes < len(judged) else "info")
    text += f" These did not pass: {'; '.join(failed)}. The Diagnostics chapter explains each."
    return Notice(text, "warning")
