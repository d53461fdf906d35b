"""The fit's tables, in words and units for a reader."""

import numpy as np
import pandas as pd

from depm.common.numbers import year_span
from depm.common.page import Block, Table
from depm.common.results import listed
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit
from stockmodel.fitting.tables import likelihood_table
from stockmodel.problem.sources import observation_sets
from stockmodel.report.drawing import (
    BIOMASS_LABEL,
    differs_from_total,
    mean_f_label,
    spawning_label,
    spawning_unit,
)
from stockmodel.spec.provisional import predicted_catch_years

_COMPONENTS = {"f_ballpark": "F ballpark", "laplace": "Laplace term (½ ln det H)"}
_DATA = {"ages": "Age compositions", "lengths": "Length compositions"}
_IDLE = r"(?:extra_se|independent_se|regime)$"  # Every model has these, at zero unless set.


def likelihood_block(fit: Fit) -> Table:
    rows = likelihood_table(fit.problem, fit.outputs)
    rows = rows[(rows["value"] != 0) | (rows["fleet"] != "")]
    names = [
        _COMPONENTS.get(name, name.replace("_", " ").capitalize()) for name in rows["component"]
    ]
    frame = pd.DataFrame(
        {
            "Component": [*names, "Total"],
            "Fleet": [*rows["fleet"], ""],
            "Value": [*rows["value"], fit.objective["total"]],
        }
    )
    caption = "The objective by component: negative log likelihoods and penalties, as weighted."
    return Table(frame, caption, {"Value": ",.3f"}, marked=[len(frame) - 1])


def parameter_blocks(fit: Fit) -> list[Block]:
    table = fit.parameters
    deviation = fit.problem.is_deviation
    free, fixed = table[table["estimated"] & ~deviation], table[~table["estimated"] & ~deviation]
    fixed = fixed[~((fixed["value"] == 0) & fixed["parameter"].str.contains(_IDLE))]
    estimated = pd.DataFrame(
        {
            "Parameter": free["parameter"],
            "Estimate" if fit.converged else "Value": free["value"],
            "Standard error": free["se"],
            "Lower bound": free["lower"],
            "Upper bound": free["upper"],
            "Note": np.where(free["at_bound"], "at a bound", ""),
        }
    )
    empty = {"Note": not free["at_bound"].any(), "Standard error": fit.uncertainty is None}
    estimated = estimated.drop(columns=[name for name, is_empty in empty.items() if is_empty])
    caption = "Estimated parameters." if fit.optimum else "Parameters that a fit would estimate."
    if count := int((table["estimated"] & deviation).sum()):
        caption += f" The {count:,} deviations are in parameters.csv."
    style = dict.fromkeys(("Estimate", "Value", "Lower bound", "Upper bound"), ".5g")
    constants = pd.DataFrame({"Parameter": fixed["parameter"], "Value": fixed["value"]})
    blocks = [
        Table(estimated, caption, style | {"Standard error": ".3g"}),
        Table(constants, "Fixed parameters.", style),
    ]
    return [block for block in blocks if len(block.frame)]


def timeseries_block(fit: Fit) -> Table:
    series, unit = fit.timeseries, spawning_unit(fit)
    columns = {
        "Year": series["year"],
        "Catch (t)": series["catch"],
        BIOMASS_LABEL: series["total_spawning_biomass"],
    }
    if fit.uncertainty:
        limits = series_interval(fit, "total_spawning_biomass")
        columns |= dict(zip(("95% lower", "95% upper"), limits, strict=True))
    if differs_from_total(fit):
        columns[f"{spawning_label(fit)} ({unit})"] = series["spawning_biomass"]
    columns["Recruits (thousands)"] = series["recruits"]
    large = [name for name, values in columns.items() if name != "Year" and max(values) > 100]
    shares = {
        "Relative to unfished (SSB/B0)": series["depletion"],
        "Exploitation rate": series["exploitation_rate"],
    }
    rates = {"F (per year)": series["fishing_mortality"]}
    if label := mean_f_label(fit):
        rates = {label: series["reported_f"]}
    frame = pd.DataFrame(columns | shares | rates)
    formats = (
        dict.fromkeys(large, ",.0f") | dict.fromkeys(shares, ".1%") | dict.fromkeys(rates, ".3f")
    )
    caption = "The stock by year, latest first. Exploitation is catch over total spawning biomass."
    return Table(frame.iloc[::-1], caption + catch_remark(fit) + unfished_remark(fit), formats)


def catch_remark(fit: Fit) -> str:
    """For a caption, where the catch shown is not the recorded one."""
    if not any(catch.yearly_log_f for catch in fit.model.settings.catches.values()):
        return ""
    years = sorted(set().union(*predicted_catch_years(fit.model).values()))
    unknown = f", and no catch is recorded for {listed(years)}" if years else ""
    return f" Catches are the model's estimates{unknown}."


def unfished_remark(fit: Fit) -> str:
    """For a caption, where the fit's B0 depends on the year whose biology is taken."""
    weight = fit.outputs.evaluation.history.conditions.spawning_output
    changes = (weight != weight[0]).any()
    return f" B0 here is with the biology of the first year, {fit.problem.years[0]}." * bool(
        changes
    )


def data_block(fit: Fit) -> Table:
    """What each fleet gives the model."""
    problem = fit.problem
    caught = np.asarray(problem.data.catch.observed).sum(axis=1).T > 0
    rows = [
        (problem.fleets[fleet], "Catch", used[None])
        for fleet, used in zip(problem.shape.fisheries, caught, strict=True)
    ]
    for source in observation_sets(problem):
        data, words = source.of(problem.data), str(source).removeprefix(f"{source.fleet} ")
        used = np.pad(data.used * data.weight > 0, ((0, 0), (source.rows(problem).skipped, 0)))
        if source.kind == "index" and (index := source.of(problem.shape)).by_age:
            words = index.measures.replace("_", " ")
        rows.append((source.fleet, _DATA.get(source.kind, words.capitalize()), used))
    frame = pd.DataFrame(
        [
            (fleet, kind, _span(problem.years[used.any(axis=0)]), int(used.sum()))
            for fleet, kind, used in rows
        ],
        columns=["Fleet", "Data", "Years", "Records used"],
    )
    return Table(frame, "The data in the model.")


def _span(years: np.ndarray) -> str:
    return year_span(years[0], years[-1]) if len(years) else "none"
