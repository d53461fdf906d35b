"""The report of `stockmodel prepare`. A part appears only if the records supported it."""

from collections.abc import Iterator

import pandas as pd

from depm.common.page import Block, Chart, Facts, Notice, Paragraph, Report, Section, Table
from stockmodel.records.findings import Findings
from stockmodel.records.preparation import Prepared
from stockmodel.report.records import figures

_LISTED_FAULTS = 50
_HEADINGS = {
    "catch_t": "Catch (t)",
    "logbook_t": "Logbooks (t)",
    "landed_t": "Landings (t)",
    "difference_t": "Difference (t)",
    "landed_per_logbook": "Ratio",
    "nights": "Boat-nights",
    "cpue_t_per_night": "Catch per night (t)",
    "cpue_t_per_night_se": "SE per night",
    "cpue_t_per_set": "Catch per set (t)",
    "cpue_t_per_set_se": "SE per set",
    "mean_length_mm": "Mean (mm)",
    "sd_mm": "SD",
    "se_mm": "SE",
    "se_between_samples_mm": "SE between samples",
    "sex_ratio": "Proportion female",
    "intercept_se": "Intercept SE",
    "slope_se": "Slope SE",
    "residual_sd": "Residual SD",
    "r_squared": "R²",
    "sd": "SD",
    "coefficient_kg_cm": "Coefficient",
    "coefficient_se": "Coefficient SE",
    "exponent_se": "Exponent SE",
    "k (per year)": "k (per year)",
    "t0 (years)": "t0 (years)",
}


def report(result: Prepared) -> Report:
    found = result.findings
    parts = {
        "Catch and effort": _fishery,
        "Catch samples": _samples,
        "Ages": _ages,
        "Growth and weight": _growth,
        "Reproduction": _reproduction,
        "Rows left out": _left_out,
    }
    sections = [Section("Overview", list(_overview(found, result.model_files)))]
    sections += [Section(title, list(blocks(found))) for title, blocks in parts.items()]
    subtitle = "From fishery records to model inputs"
    return Report(found.settings.name, sections, subtitle, found.settings.simulated)


def _table(frame: pd.DataFrame, caption: str, formats: dict[str, str] | None = None) -> Table:
    """`formats` go by the frame's own column names."""

    def heading(name: str) -> str:
        return _HEADINGS.get(name, name[0].upper() + name[1:])

    styles = {heading(name): style for name, style in (formats or {}).items()}
    return Table(frame.rename(columns=heading), caption, styles)


def _overview(found: Findings, model_files: list[str]) -> Iterator[Block]:
    if cause := found.not_fitted.get("model.toml"):
        yield Notice(f"The model was not written: {cause}.", "failure")
    elif model_files:
        yield Notice(f"Written for the model: {', '.join(model_files)}.", "good")
    facts: list[tuple[object, ...]] = [
        (f"Rows of {name}", f"{count:,}") for name, count in found.rows_read.items() if count
    ]
    facts.append(("Rows with a fault", f"{found.faulty_rows():,}", "listed below"))
    facts += [
        (f"Mean length, {row.zone}", f"{row.mean_length_mm:.2f} mm", f"{row.year}; {row.fish} fish")
        for row in found.latest_lengths().itertuples()
    ]
    yield Facts(facts)
    columns = [(file, ", ".join(names)) for file, names in found.columns_read.items()]
    caption = "Columns recognised, after conversion to these units. Any other is ignored."
    yield _table(pd.DataFrame(columns, columns=["file", "columns"]), caption)
    yield from (Notice(text, "warning") for text in found.audit.warnings)
    if found.not_fitted:
        table = pd.DataFrame(list(found.not_fitted.items()), columns=["estimate", "why not"])
        yield _table(table, "What could not be estimated.")


def _fishery(found: Findings) -> Iterator[Block]:
    if "catch_by_zone" in found.tables:
        caption = "Catch as the model gets it: landings where they exist, and otherwise logbooks."
        yield Chart("catch", figures.catches(found), caption)
    if "landings_by_year" in found.tables:
        yield _table(found.tables["landings_by_year"], "Logbook catch against landings (t).")
    if "effort_by_year" in found.tables:
        yield Chart(
            "effort", figures.effort(found), "Effort, and catch rates ± one standard error."
        )
        yield _table(found.tables["effort_by_year"], "Logbook totals for all zones.")
        yield Chart("seasons", figures.seasons(found), "The mean year's catch and effort by month.")


def _samples(found: Findings) -> Iterator[Block]:
    if "mean_length" in found.tables:
        figure = figures.bubbles(found.tables["length_frequencies"], "length_mm", "Length (mm)")
        caption = "Length frequencies by the lower edge of each class. Areas are proportions."
        yield Chart("length_frequencies", figure, caption)
        yield Chart("mean_length", figures.mean_length(found), "Mean length ± one standard error.")
        caption = "Mean length. The error between samples allows for fish of one set being alike."
        latest_first = found.tables["mean_length"].sort_values(
            "year", ascending=False, kind="stable"
        )
        yield _table(latest_first, caption, {"mean_length_mm": ".2f"})
    if "sex_ratio" in found.tables:
        yield Chart("sex_ratio", figures.sex_ratio(found), "Sex ratio with exact 95% intervals.")
        caption = "Sex ratio, and the exact binomial test against one half."
        yield _table(found.tables["sex_ratio"], caption, {"p_value": ".2g"})


def _ages(found: Findings) -> Iterator[Block]:
    if "readability" in found.tables:
        yield Chart("readability", figures.readability(found), "Otoliths by readability score.")
        totals = found.tables["readability"].groupby("readability")["otoliths"].sum().reset_index()
        totals["share"] = totals["otoliths"] / totals["otoliths"].sum()
        yield _table(totals, "Readability over all years.", {"share": ".1%"})
    if found.otolith:
        caption = "Age on otolith weight in readable otoliths. The band is ±1.96 residual SD."
        yield Chart("otolith_regression", figures.otolith(found), caption)
        yield _table(found.tables["otolith_regression"], "Age (years) on otolith weight (mg).")
    if "ageing_error" in found.tables:
        caption = "The model's ageing error: the assigned age at each true age, in years."
        yield _table(found.tables["ageing_error"], caption)
    if "ages_by_zone" in found.tables:
        ages = found.tables["ages_by_zone"]
        caption = "Age compositions. Areas are proportions, and the last age is a plus group."
        yield Chart("age_compositions", figures.bubbles(ages, "age", "Age"), caption)
        wide = ages.pivot(index=["zone", "year", "samples", "fish"], columns="age", values="count")
        yield _table(wide.rename(columns=str).reset_index(), "Fish at each age, with sample sizes.")


def _with_interval(table: pd.DataFrame, column: str, stem: str, style: str) -> list[str]:
    rows = table[[column, f"{stem}_lower", f"{stem}_upper"]].itertuples(index=False)
    return [
        "–"
        if pd.isna(value)
        else f"{value:{style}}" + (f" ({low:{style}} to {high:{style}})" if low < high else "")
        for value, low, high in rows
    ]


def _growth(found: Findings) -> Iterator[Block]:
    if "growth" in found.tables:
        caption = "Von Bertalanffy growth, with 95% bootstrap intervals of mean length at age."
        yield Chart("growth", figures.growth(found), caption)
        fits = found.tables["growth"]
        shown = {
            "curve": fits["curve"].str.replace("_", " "),
            "fish": fits["fish"],
            "L∞ (mm)": _with_interval(fits, "asymptotic_length_mm", "asymptotic_length_mm", ".1f"),
            "k (per year)": _with_interval(fits, "k", "k", ".3f"),
            "t0 (years)": _with_interval(fits, "t0", "t0", ".3f"),
            "ΔAIC": fits["delta_aic"],
            "used": fits["chosen"],
        }
        yield _table(pd.DataFrame(shown), "Growth parameters with 95% intervals.", {"ΔAIC": ".2f"})
    if found.weight:
        yield Chart("weight_at_length", figures.weight(found), "Weight at length.")
        caption = "Weight (kg) = coefficient × length (cm) to the power of the exponent."
        yield _table(found.tables["weight_at_length"], caption)


def _maturity_table(table: pd.DataFrame) -> pd.DataFrame:
    shown = table.filter(["sex", "year", "fish"])
    for level in (50, 95):
        shown[f"L{level} (mm)"] = _with_interval(table, f"l{level}_mm", f"l{level}", ".1f")
    return shown.join(table.filter(["a50", "a95"]).rename(columns=lambda a: f"age at L{a[1:]}"))


def _reproduction(found: Findings) -> Iterator[Block]:
    if found.maturity:
        caption = "Maturity of spawning-season fish at length, and converted to age."
        yield Chart("maturity", figures.ogives(found), caption)
        caption = "Length at maturity over all years, with 95% intervals."
        yield _table(_maturity_table(found.tables["maturity"]), caption)
    yearly = found.tables.get("maturity_by_year")
    if yearly is not None and yearly["l50_mm"].notna().any():
        caption = "L50 by year with 95% intervals. Dashed lines are for all years."
        yield Chart("l50_by_year", figures.yearly_l50(found), caption)
        yield _table(_maturity_table(yearly), "Length at maturity by year, with 95% intervals.")
    if "gsi" in found.tables:
        caption = "Monthly gonosomatic index of mature fish at or above L50, ± one standard error."
        yield Chart("gonosomatic_index", figures.gonads(found), caption)


def _left_out(found: Findings) -> Iterator[Block]:
    rows = found.tables["left_out"]
    if rows.empty:
        yield Paragraph("No row was left out.")
        return
    yield Paragraph(
        "A fault is a record to correct. A row left out by the method is sound, but that analysis "
        "has no use for it. left_out.csv lists every row."
    )
    yield _table(found.tables["left_out_counts"], "Rows left out, by reason.")
    faults = rows[rows["kind"] == "fault"].drop(columns="kind")
    if len(faults):
        cut = f": the first {_LISTED_FAULTS}" if len(faults) > _LISTED_FAULTS else ""
        yield _table(faults.head(_LISTED_FAULTS), f"Faults{cut}.")
