"""The report's record of the settings."""

from typing import Any

import pandas as pd

from depm.common.page import Section, Table
from depm.field_ageing.result import clock_text
from depm.production.models import TABLE_MODELS


def methods_section(choices: dict[str, Any]) -> Section:
    production = choices["production"]
    additive = {production["model"], *production.get("compare", ())} & set(TABLE_MODELS)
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
