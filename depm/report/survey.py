"""The report's account of a survey, from its raw tables to its settings."""

from typing import Any

import pandas as pd

from depm.common.page import Section, Table
from depm.field_ageing.result import clock_text
from depm.production.models import TABLE_MODELS
from depm.report import production
from depm.report.adults import adult_section
from depm.report.area import area_section
from depm.report.biomass import biomass_section, parameter_sections
from depm.survey.result import SurveyResult


def sections(result: SurveyResult) -> list[Section]:
    return [
        biomass_section(result),
        area_section(result.area),
        *production.sections(result.production, result.settings.production.model),
        *([] if result.adults is None else [adult_section(result.adults)]),
        *parameter_sections(result),
        _methods_section(result.choices()),
    ]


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
