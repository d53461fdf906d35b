"""An index from raw survey tables, with the result of every step on the way."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from depm.adults.estimate import Adults
from depm.area.estimate import AreaResult
from depm.biomass.result import BiomassResult
from depm.production.estimate import ProductionResult
from depm.survey.settings import SurveySettings


@dataclass(frozen=True, kw_only=True)
class SurveyResult(BiomassResult):
    reported_by = "depm.report.survey"
    settings: SurveySettings
    stations: pd.DataFrame
    cohorts: pd.DataFrame
    area: AreaResult
    production: ProductionResult
    adults: Adults | None
    resamples: int
    failed_resamples: int

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables() | self.area.tables() | self.production.tables()
        tables |= {"stations.csv": self.stations, "cohorts.csv": self.cohorts}
        if self.adults is not None:
            tables |= {"adults.csv": self.adults.table, "fecundity.csv": self.adults.lines}
        return tables

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "resamples": self.resamples,
            "failed_resamples": self.failed_resamples,
            "areas": self.area.summary()["surveys"],
            "settings": self.choices(),
        }

    def choices(self) -> dict[str, Any]:
        """Every setting in force, but for the files."""
        files: Any = {"tables": True, "area": {"boundary", "land"}, "format_version": True}
        return self.settings.model_dump(mode="json", exclude=files, exclude_none=True)
