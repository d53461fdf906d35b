"""The report's section on total egg production: by year, by survey and by region."""

from collections.abc import Sequence

from depm.common.page import PALETTE, Block, Chart, Facts, Paragraph, Section, Table, new_figure
from depm.common.page.panels import MOST_PANELS
from depm.survey.result import EggResult

_HEADERS = {
    "survey": "Survey",
    "year": "Year",
    "region": "Region",
    "stations": "Stations",
    "positive_stations": "With eggs",
    "spawning_area_km2": "Spawning area (km²)",
    "p0": "P0",
    "daily_eggs": "Eggs a day",
    "daily_eggs_cv": "CV",
    "eggs": "Eggs",
    "eggs_cv": "CV of eggs",
    "weight": "Weight",
    "days": "Days",
    "biomass": "Biomass (t)",
    "biomass_cv": "CV of biomass",
}
_FORMATS = dict.fromkeys(("Eggs a day", "Eggs", "Lower", "Upper"), ".3g")


def totals_section(result: EggResult, notices: Sequence[Block] = ()) -> Section:
    index, unit = result.egg_index, result.egg_unit
    latest = index.iloc[-1]
    facts = [
        (f"Egg production in {latest['year']:.0f}", f"{latest['value']:.3g}", unit),
        ("95% limits", f"{latest['lower']:.3g} – {latest['upper']:.3g}"),
        ("CV", f"{latest['cv']:.3f}"),
    ]
    method = "A survey's eggs a day are its P0 times its spawning area."
    surveys = result.surveys.drop(columns=["year", "region"], errors="ignore")
    if result.settings.annual is not None:
        method += (
            " The season's total is the sum of these, each times its days. A period's days include "
            "its share of the gaps before and after it."
        )
    elif (surveys["weight"] != 1).any():
        method += " The year's figure is the sum of these, each times its weight."
    blocks: list[Block] = [Facts(facts), *notices, Paragraph(method)]
    if len(surveys) > 1:
        blocks.append(_chart(result))
    for table, caption in ((surveys, "Each survey."), (result.regions, f"Each region's {unit}.")):
        if len(table):
            shown = table[[name for name in _HEADERS if name in table]].rename(columns=_HEADERS)
            blocks.append(Table(shown, caption, _FORMATS))
    if result.recommended is not None and "value" in result.recommended:
        shown = result.recommended[["year", "value", "lower", "upper"]]
        shown = shown.rename(columns={"value": "eggs"}).rename(columns=str.capitalize)
        blocks.append(Table(shown, f"The {unit} by the recommended method.", _FORMATS))
    return Section("Total egg production", blocks)


def _chart(result: EggResult) -> Chart:
    figure, axes = new_figure()
    index = result.egg_index
    if len(index) > 1:
        axes.vlines(index["year"], index["lower"], index["upper"], color=PALETTE[0], alpha=0.6)
        axes.plot(index["year"], index["value"], "o-", linewidth=0.8)
        axes.set(xlabel="Year", ylabel=result.egg_unit.capitalize(), ylim=(0, None))
        return Chart("depm-eggs", figure, "Egg production by year, with 95% limits.")
    surveys = result.surveys.tail(MOST_PANELS)
    errors = (surveys["daily_eggs"] * surveys["daily_eggs_cv"]).fillna(0)
    axes.barh(surveys["survey"], surveys["daily_eggs"], xerr=errors, color=PALETTE[0])
    axes.set(xlabel="Eggs a day", xlim=(0, None))
    axes.invert_yaxis()
    return Chart("depm-eggs", figure, "Each survey's egg production, with its standard error.")
