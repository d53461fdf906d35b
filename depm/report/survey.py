"""The report's account of a survey, from its raw tables to its settings."""

from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.page import Block, Notice, Section, Table
from depm.field_ageing.result import clock_text
from depm.production.models import TABLE_MODELS
from depm.report import production
from depm.report.adults import adult_section
from depm.report.area import area_section
from depm.report.biomass import biomass_section, parameter_sections
from depm.report.pooling import yearly_blocks
from depm.report.totals import totals_section
from depm.survey.result import EggResult, SurveyResult

_AGEING = {
    "stages": "Each stage's density is divided by its duration, as for spawning round the clock.",
    "nearest-night": "Eggs are aged by the time since the spawning peak that fits their stage.",
}


def sections(result: EggResult) -> list[Section]:
    method = _AGEING.get(result.cohorts.attrs.get("method", ""), "")
    steps = [
        area_section(result.area),
        *production.sections(result.production, result.settings.production.model, method),
    ]
    closing = [*_left_out_section(result.left_out), _methods_section(result.choices())]
    if not isinstance(result, SurveyResult):
        yearly = yearly_blocks(result.own_estimates, result.agreement, None, ["p0", "area"])
        totals = totals_section(result, [*result.notices(), *_no_recommended(result)])
        return [totals, Section("By year", yearly), *steps, *closing]
    biomass = biomass_section(result, result.recommended)
    has_totals = result.settings.annual is not None or not result.surveys["year"].is_unique
    return [
        Section(biomass.title, [*biomass.blocks, *_no_recommended(result)]),
        *([totals_section(result)] if has_totals else []),
        *steps,
        *([] if result.adults is None else [adult_section(result.adults, result.weight_classes)]),
        *parameter_sections(result),
        *closing,
    ]


def _no_recommended(result: EggResult) -> list[Block]:
    cause = result.no_recommended
    return [Notice(f"The recommended method gives no estimate: {cause}.")] if cause else []


def _left_out_section(rows: pd.DataFrame) -> list[Section]:
    if rows.empty:
        return []
    named = rows.assign(file=[Path(file).name for file in rows["file"]])
    counts = named.groupby(["file", "reason"], sort=False).size().reset_index(name="rows")
    caption = "Rows that were left out. left_out.csv lists each of them."
    return [Section("Rows left out", [Table(counts.rename(columns=str.capitalize), caption)])]


def _methods_section(choices: dict[str, Any]) -> Section:
    chosen = choices["production"]
    additive = {chosen["model"], *chosen.get("compare", ())} & set(TABLE_MODELS)
    rows = [
        (key, _written(key, value))
        for key, value in pd.json_normalize(choices).to_dict("records")[0].items()
        if additive or not key.startswith("production.additive.")
    ]
    caption = f"The {choices['preset']} preset, with the survey file's changes."
    table = Table(pd.DataFrame(rows, columns=["Setting", "Value"]), caption)
    return Section("Survey methods", [table])


def _written(key: str, value: Any) -> str:
    if key == "ageing.spawning_time":
        return clock_text(value)
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)
