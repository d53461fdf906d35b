"""The first screen of the advice: status, TACC and the decision table."""

import math

import numpy as np
import pandas as pd

from depm.common.numbers import percent, three_figures
from depm.common.page import Block, Facts, Notice, Paragraph, Table
from stockmodel.advice.projection.decision_table import Decision
from stockmodel.advice.result import Outlook

TONNES, CHANCE = ",.0f", ".0%"
BIOMASS = "Total spawning biomass (t)"


def headline(result: Outlook) -> list[Block]:
    status, sound = result.status, result.converged
    text = f"Suggested status, by {_basis_of_status(result)}: {status.name}. {status.reason}"
    is_good = sound and status.name == "sustainable"
    failure = Notice("A fit did not converge. Do not set a quota from this advice.", "failure")
    return [
        *([] if sound else [failure]),
        Notice(text, "good" if is_good else "warning"),
        _facts(result),
        _decision_table(result),
        Paragraph(result.describe_largest_catch()),
        *([_quota_table(result)] if result.quotas else []),
        *(Notice(each, "warning") for each in result.warnings),
    ]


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
    year, decision = result.next_year, result.decision
    items = []
    for key in ("survey", "model"):
        if quota := result.quotas.get(key):
            note = f"from {_amount(quota.advice.total_spawning_biomass)} in {quota.year}"
            items.append((f"{year.year} TACC by {key}", f"{quota.advice.tacc:,.0f} t", note))
    se, is_several = year.total_spawning_biomass_se, len(result.fits) > 1
    note = "base case, " * is_several + "both sexes" + f"; SE {_amount(se)}" * math.isfinite(se)
    items.append((f"{year.year} spawning biomass", _amount(year.total_spawning_biomass), note))
    notes = ["all models"] * is_several
    if np.isnan(decision.largest_catch):
        notes.append("not even a closure")
    elif decision.last_year > decision.first_year:
        notes.append(f"if held to {decision.last_year}: {_amount(decision.largest_held_catch)}")
    label = f"{decision.first_year} catch at {percent(decision.risk)} risk"
    return Facts([*items, (label, _amount(decision.largest_catch), "; ".join(notes))])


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
    labels = {0.0: "Closed"}
    if result.quotas:
        labels[next(iter(result.quotas.values())).advice.tacc] = "TACC"
    options = [labels.get(catch, "") for catch in column("catch", first)]
    frame.insert(0, "Option", options)
    formats = dict.fromkeys(amounts, TONNES) | dict.fromkeys(chances, CHANCE)
    marked = [row for row, option in enumerate(options) if option == "TACC"]
    return Table(frame, caption, formats, marked=marked)


def _quota_table(result: Outlook) -> Table:
    assert result.strategy is not None
    zones, rows = result.strategy.zone_cap, []
    for quota in result.quotas.values():
        advice = quota.advice
        row = {"Estimate": f"{quota.source}, {quota.year}", BIOMASS: advice.total_spawning_biomass}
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
