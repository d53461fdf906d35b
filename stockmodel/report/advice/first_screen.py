"""The first screen of the advice: status, TACC and the decision table."""

import math

import numpy as np
import pandas as pd

from depm.common.lognormal import interval
from depm.common.notices import Level
from depm.common.numbers import percent, three_figures
from depm.common.page import Block, Facts, Notice, Paragraph, Table
from stockmodel.advice.guidance import chance_in_words
from stockmodel.advice.projection.decision_table import Decision
from stockmodel.advice.result import UNSOUND, Outlook
from stockmodel.report.drawing import BIOMASS_LABEL
from stockmodel.report.tables import CHANCE, TONNES

_RULES = {"strategy": "TACC", "forecast": "Forecast", "target": "Target F"}
_UNCHECKED = "No diagnostics were run; the command “stockmodel assess” runs them."


def headline(result: Outlook) -> list[Block]:
    return [
        *(Notice(text, "warning") for text in result.doubts),
        *advice_blocks(result, _UNCHECKED, "info"),
        *detail_blocks(result),
    ]


def advice_blocks(result: Outlook, support: str, level: Level) -> list[Block]:
    """`support` says what the checks make of the status, which is shown at no better a `level`."""
    status, guidance = result.status, result.guidance
    advice = Notice(" ".join(guidance.sentences()), "warning" if guidance.cautions() else "info")
    text = f"Suggested status, by {_basis_of_status(result)}: {status.name}. {status.reason}"
    if not status.is_healthy:
        level = "warning"
    elif level == "good" and (result.doubts or guidance.cautions() or _model_differs(result)):
        level = "info"
    opening = [advice, _facts(result)] if result.converged else [Notice(UNSOUND, "failure")]
    return [*opening, Notice(f"{text} {support}", level), _decision_table(result)]


def detail_blocks(result: Outlook) -> list[Block]:
    return [
        Paragraph(result.describe_largest_catch()),
        *([Paragraph(result.own_forecast.describe())] if result.own_forecast else []),
        *([_quota_table(result)] if result.quotas else []),
        *(Notice(text, "warning") for text in result.warnings if text not in result.doubts),
    ]


def _model_differs(result: Outlook) -> bool:
    statuses = {each.advice.status for key, each in result.quotas.items() if key != "forecast"}
    return len(statuses) > 1


def _basis_of_status(result: Outlook) -> str:
    if "survey" in result.quotas and result.strategy and result.strategy.reference_points:
        return f"the {result.quotas['survey'].year} survey"
    return f"the model for {result.next_year.year - 1}"


def catch_years(decision: Decision) -> str:
    first, last = decision.first_year, decision.last_year
    return str(first) if first == last else f"{first}–{last}"


def _amount(tonnes: float) -> str:
    return "none" if np.isnan(tonnes) else f"{three_figures(tonnes):,.0f} t"


def _facts(result: Outlook) -> Facts:
    year, guidance = result.next_year, result.guidance
    items = [(f"Advised {guidance.label}", guidance.amount, guidance.against_latest())]
    estimates = [
        (year.year, "forecast", year.total_spawning_biomass, year.total_spawning_biomass_se)
    ]
    if quota := next(iter(result.quotas.values()), None):
        source = "survey" if "survey" in result.quotas else "model"
        estimates.insert(0, (quota.year, source, quota.advice.total_spawning_biomass, quota.se))
    for when, source, biomass, se in estimates:
        lower, upper = map(float, interval(biomass, se))
        note = f"; 95%: {_amount(lower)[:-2]} to {_amount(upper)}" if math.isfinite(upper) else ""
        source = "base case " * (len(result.fits) > 1 and source != "survey") + source
        items.append((f"{when} total spawning biomass (SSB)", _amount(biomass), source + note))
    if guidance.catch == guidance.proposal.catch:
        label = f"Risk in {guidance.proposal.year + 1}"
        note = f"of being below the limit; {percent(guidance.accepted_risk)} is accepted"
        items.append((label, chance_in_words(guidance.risk), note))
    return Facts(items)


def _decision_table(result: Outlook) -> Table:
    decision, table = result.decision, result.decision.table
    first, last = decision.first_year + 1, decision.last_year + 1

    def column(name: str, year: int, model: str = decision.overall) -> np.ndarray:
        return table[name][(table["model"] == model) & (table["year"] == year)].to_numpy()

    medians = map(three_figures, column("total_spawning_biomass", first))
    amounts = {
        "Yearly catch (t)": column("catch", first),
        f"Median {first} (t)": np.fromiter(medians, float),
    }
    chances = {f"Below {at} {first}": column(f"p_below_{at}", first) for at in ("target", "limit")}
    if last > first:
        chances[f"Below limit by {last}"] = column("p_ever_below_limit", last)
    if (short := column("p_shortfall", first)).max() > decision.risk / 2:
        chances[f"Shortfall {decision.first_year}"] = short
    frame = pd.DataFrame(amounts | chances)
    target, limit = map(result.describe_level, ("target", "limit"))
    caption = (
        "Decision table: total spawning biomass, and its chance of being below the target "
        f"({target}) or limit ({limit}), if the catch is taken each year of "
        f"{catch_years(decision)} whatever later surveys show."
    )
    if len(result.fits) > 1:
        by_model = [column("p_ever_below_limit", last, model) for model in result.fits]
        ranges = zip(np.min(by_model, axis=0), np.max(by_model, axis=0), strict=True)
        frame["Range of models"] = [f"{low:.0%} to {high:.0%}" for low, high in ranges]
        caption += f" It combines {len(result.fits)} models. Their range is of the chance of being"
        caption += f" below the limit by {last}."
    proposal, labels = result.guidance.proposal, {0.0: "Closed"}
    if proposal.basis == "strategy" or proposal.year == decision.first_year:
        labels[proposal.dead_catch] = _RULES[proposal.basis]
    options = [labels.get(catch, "") for catch in column("catch", first)]
    frame.insert(0, "Option", options)
    formats = dict.fromkeys(amounts, TONNES) | dict.fromkeys(chances, CHANCE)
    marked = [row for row, option in enumerate(options) if option in _RULES.values()]
    return Table(frame, caption, formats, marked=marked)


def _quota_table(result: Outlook) -> Table:
    assert result.strategy is not None
    zones, rows = result.strategy.zone_cap, []
    for quota in result.quotas.values():
        advice = quota.advice
        row = {
            "Estimate": f"{quota.source}, {quota.year}",
            BIOMASS_LABEL: advice.total_spawning_biomass,
        }
        row |= {"Standard error (t)": quota.se, "TACC (t)": advice.tacc}
        if zones and advice.gulf_cap is not None:
            row |= {
                f"{zones.zone} cap (t)": advice.gulf_cap,
                f"{zones.remainder} (t)": advice.outside_zone,
            }
        rows.append(row | {"Status": advice.status})
    caption = f"{result.strategy.title}."
    if "survey" in result.quotas and not result.strategy.calibration:
        caption += " The survey is the strategy's own indicator."
    frame = pd.DataFrame(rows)
    formats = {name: TONNES for name in frame if name.endswith("(t)")}
    return Table(frame, " ".join([caption, *advice.notes]), formats)
