"""The report's sections on projections and reference points."""

import numpy as np
import pandas as pd

from depm.common.numbers import percent
from depm.common.page import Block, Chart, Notice, Paragraph, Report, Section, Table
from stockmodel.advice.projection.assumptions import PARAMETER_SOURCES, describe_future
from stockmodel.advice.result import Outlook
from stockmodel.advice.stock.year_ranges import span
from stockmodel.report.advice import areas, figures
from stockmodel.report.advice.first_screen import catch_years, headline
from stockmodel.report.advice.harvest_rule import harvest_rule_charts
from stockmodel.report.drawing import (
    BIOMASS_LABEL,
    differs_from_total,
    spawning_label,
    spawning_unit,
)
from stockmodel.report.tables import CHANCE, TONNES
from stockmodel.spec.forecast import ReferencePoints as PointSettings

_F_MEASURES = {
    "biomass": "catch over summary biomass",
    "numbers": "catch over summary numbers",
    "apical": "apical F",
    "ages": "F on the reporting ages",
    "mean_of_ages": "the mean F of the reporting ages (Fbar)",
}
_SYMBOLS = {"unfished": " (B0)", "msy": " (BMSY, FMSY)", "spr_target": " (FSPR)"}
_MOST_PROJECTED_ROWS = 12


def report(result: Outlook) -> Report:
    chapters = [Section("Status and advice", headline(result)), *sections(result)]
    name = result.fits[result.base].model.settings.name
    return Report(result.title, chapters, name, result.simulated)


def sections(result: Outlook) -> list[Section]:
    """What follows the first screen."""
    return [
        Section("The harvest rule", harvest_rule_charts(result)),
        Section("Projections", _projection_blocks(result)),
        Section("Reference points", _reference_blocks(result)),
    ]


def _level_names(result: Outlook) -> dict[str, str]:
    names = {"depletion_limit": f"{percent(result.settings.limit_depletion)} of unfished"}
    return {key: (names | {"msy": "MSY level"}).get(key, key) for key in result.levels}


def _projection_blocks(result: Outlook) -> list[Block]:
    stock, count = result.ensembles[result.base].stock, result.settings.replicates
    method = (
        f"{count:,} replicates of each model, so a chance has a Monte Carlo error of at most "
        f"{50 / count**0.5:.1f} percentage points. The base case's parameters are "
        f"{PARAMETER_SOURCES[stock.source_of_draws]}. {describe_future(stock)}"
    )
    fan = f"Projection under {result.plan}. The bands hold 50% and 90% of the replicates."
    if len(result.fits) > 1:
        fan += " They and the median combine the models. The black lines are the base case."
    risk = "The risk of each catch option. The dotted line is the accepted risk."
    return [
        Paragraph(method),
        Chart("projection", figures.fan_chart(result), fan),
        _projection_table(result),
        *areas.projection_by_area(result),
        Chart("risk", figures.risk_chart(result), risk),
        _risk_table(result),
        *_recent_recruitment(result),
        *([_model_table(result)] if len(result.fits) > 1 else []),
    ]


def _projection_table(result: Outlook) -> Table:
    rows = result.projection[result.projection["model"] == result.base]
    if len(rows) > _MOST_PROJECTED_ROWS:
        rows = pd.concat([rows.head(_MOST_PROJECTED_ROWS - 1), rows.tail(1)])
    names = {"year": "Year", "catch": "Catch (t)"}
    if (rows["landings"] < rows["catch"] * (1 - 1e-6)).any():
        names |= {"catch": "Dead catch (t)", "landings": "Landings (t)"}
    if "ofl" in rows and rows["ofl"].notna().all():
        names["ofl"] = "Overfishing limit (t)"
    if rows["shortfall"].any():
        names["shortfall"] = "Shortfall (t)"
    if differs_from_total(fit := result.fits[result.base]):
        names["spawning_biomass"] = f"{spawning_label(fit)} ({spawning_unit(fit)})"
    names |= {
        "total_spawning_biomass": BIOMASS_LABEL,
        "total_spawning_biomass_se": "Standard error (t)",
    }
    names |= {"fishing_mortality": "Apical F"}
    formats = {name: TONNES for name in names.values() if name.endswith("(t)")}
    caption = "The base case at its estimates, with mean recruitment and no mass mortality."
    return Table(rows[list(names)].rename(columns=names), caption, formats | {"Apical F": ".3f"})


def _risk_table(result: Outlook) -> Table:
    decision, table = result.decision, result.decision.table
    rows = table[(table["model"] == decision.overall) & (table["year"] == decision.last_year + 1)]
    names = {f"p_ever_below_{key}": f"Below {name}" for key, name in _level_names(result).items()}
    names["p_shortfall"] = "Shortfall"
    frame = rows[["catch", *names]].rename(columns={"catch": "Yearly catch (t)", **names})
    caption = f"The chance of each outcome at least once by {decision.last_year + 1}."
    caption += " A shortfall is a catch that the stock cannot supply."
    return Table(
        frame, caption, {"Yearly catch (t)": TONNES} | dict.fromkeys(names.values(), CHANCE)
    )


def _recent_recruitment(result: Outlook) -> list[Block]:
    if (recent := result.recent_recruitment) is None:
        return []
    decision, (first, last) = result.decision, recent.years

    def column(table: pd.DataFrame, name: str) -> np.ndarray:
        chosen = (table["model"] == decision.overall) & (table["year"] == decision.last_year + 1)
        return table[name][chosen].to_numpy()

    futures = {"As projected": decision.table, f"As in {first}–{last}": recent.decision.table}
    chances = {name: column(table, "p_ever_below_limit") for name, table in futures.items()}
    frame = pd.DataFrame({"Yearly catch (t)": column(decision.table, "catch"), **chances})
    caption = f"The chance of falling below the limit by {decision.last_year + 1}, under each "
    formats = {"Yearly catch (t)": TONNES} | dict.fromkeys(chances, CHANCE)
    return [Notice(recent.describe(), "warning"), Table(frame, caption + "recruitment.", formats)]


def _model_table(result: Outlook) -> Table:
    year = result.next_year.year
    first = result.projection[result.projection["year"] == year].set_index("model")
    columns = {
        "Weight": {name: each.weight for name, each in result.ensembles.items()},
        f"Total spawning biomass {year} (t)": first["total_spawning_biomass"].to_dict(),
        f"Largest catch {result.decision.first_year} (t)": result.decision.largest_catches,
        f"Largest catch {catch_years(result.decision)} (t)": result.decision.largest_held_catches,
    }
    frame = pd.DataFrame(columns, index=list(result.decision.largest_catches))
    caption = f"Each model's largest catch at {percent(result.decision.risk)} risk."
    if frame.iloc[:, 2:].isna().any(axis=None):
        caption += " Where there is none, even a closure exceeds that risk."
    formats = dict.fromkeys(columns, TONNES) | {"Weight": CHANCE}
    return Table(frame.reset_index(names="Model"), caption, formats)


def _point_names(stated: PointSettings) -> dict[str, str]:
    bases = {"msy": "the MSY level"}
    limit_of = bases.get(stated.biomass_limit_of, stated.biomass_limit_of)
    return {
        "unfished": "Unfished",
        "msy": "MSY" if stated.msy in ("catch", "landings") else "MSY proxy",
        "spr_target": f"SPR {percent(stated.spr_target)}",
        "biomass_target": f"{percent(stated.biomass_target)} of {stated.biomass_target_of}",
        "maximum_yield": "Largest yield",
        "f01": "F0.1",
        "biomass_limit": f"{percent(stated.biomass_limit or 0)} of {limit_of}",
    }


def _reference_blocks(result: Outlook) -> list[Block]:
    points, settings = result.reference_points, result.fits[result.base].model.settings
    stock = result.ensembles[result.base].stock
    names = _point_names(settings.reference_points)
    table = points.table

    def with_error(name: str, style: str) -> list[str]:
        return [
            f"{value:{style}}"
            + (f"\N{NO-BREAK SPACE}({se:{style}})" if value and np.isfinite(se) else "")
            for value, se in zip(table[name], table[f"{name}_se"], strict=True)
        ]

    has_discards = (table["landings"] < table["catch"] * (1 - 1e-6)).any()
    flags = np.where(table["at_f_limit"], " (at or past the limit of F)", "")
    columns = {
        "Point": table["point"].map(names) + table["point"].map(_SYMBOLS).fillna("") + flags,
        BIOMASS_LABEL: with_error("total_spawning_biomass", TONNES),
        "Yield (t)": with_error("catch", TONNES),
        **({"Landings (t)": with_error("landings", TONNES)} if has_discards else {}),
        "Apical F": with_error("fishing_mortality", ".2f"),
        "Reported F": with_error("reported_f", ".3f"),
        "SPR": table["spr"],
        "Of unfished": table["depletion"],
    }
    measure = _F_MEASURES[settings.reporting.f_measure]
    caption = (
        f"Equilibria of the base case (standard errors in brackets), with the biology of "
        f"{span(stock.problem, stock.years_used.reference.biology)} and the selectivity of "
        f"{span(stock.problem, stock.years_used.reference.selectivity)}. Reported F is {measure}."
    )
    kobe = f"Kobe plot of the base case, with draws for the last year. F is {measure}."
    blocks: list[Block] = [
        Table(pd.DataFrame(columns), caption, {"SPR": CHANCE, "Of unfished": CHANCE}),
        *areas.points_by_area(result, names),
        Chart(
            "equilibrium", figures.equilibrium_chart(result, names), "Yield and spawning curves."
        ),
        Chart("kobe", figures.kobe_plot(result, names), kobe),
    ]
    if points["msy"]["total_spawning_biomass"] < result.levels["limit"]:
        text = "The biomass at MSY is below the limit, so MSY is not a safe guide to the catch."
        blocks.insert(1, Notice(text, "warning"))
    return blocks
