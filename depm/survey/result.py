"""What comes of raw survey tables, with the result of every step on the way."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from depm.adults.estimate import Adults
from depm.area.estimate import AreaResult
from depm.biomass.result import BiomassResult
from depm.common.results import Result
from depm.production.estimate import ProductionResult
from depm.survey.settings import SurveySettings


@dataclass(frozen=True, kw_only=True)
class EggResult(Result):
    """Egg production and spawning area. `egg_index` has each year's eggs, as an index file.

    With a published preset, `recommended` is the `headline` by the recommended method, or else
    `no_recommended` says why there is none.
    """

    title = "Egg production and spawning area"
    reported_by = "depm.report.survey"
    settings: SurveySettings
    stations: pd.DataFrame
    cohorts: pd.DataFrame
    area: AreaResult
    production: ProductionResult
    surveys: pd.DataFrame
    egg_index: pd.DataFrame
    regions: pd.DataFrame
    agreement: pd.DataFrame = field(default_factory=pd.DataFrame)
    own_estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    recommended: pd.DataFrame | None = None
    no_recommended: str = ""

    @property
    def headline(self) -> pd.DataFrame:
        return self.egg_index

    @property
    def egg_unit(self) -> str:
        return "eggs a day" if self.settings.annual is None else "eggs in the season"

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = self.area.tables() | self.production.tables()
        tables |= {"stations.csv": self.stations, "cohorts.csv": self.cohorts}
        tables |= {"surveys.csv": self.surveys, "egg_index.csv": self.egg_index}
        others = {
            "regions.csv": self.regions,
            "agreement.csv": self.agreement,
            "left_out.csv": self.left_out,
            "recommended_index.csv": self.recommended,
        }
        return tables | {name: t for name, t in others.items() if t is not None and len(t)}

    def summary(self) -> dict[str, Any]:
        latest = self.egg_index.iloc[-1]
        eggs = "daily_eggs" if self.settings.annual is None else "annual_eggs"
        return {
            "years": self.egg_index["year"].tolist(),
            "year": int(latest["year"]),
            eggs: latest["value"],
            f"{eggs}_cv": latest["cv"],
            "areas": self.area.summary()["surveys"],
            "settings": self.choices(),
        }

    def describe(self) -> str:
        latest = self.egg_index.iloc[-1]
        return (
            f"Egg production in {latest['year']:.0f}: {latest['value']:.4g} {self.egg_unit} "
            f"(CV {latest['cv']:.3f}; 95% {latest['lower']:.3g} to {latest['upper']:.3g})"
        )

    def choices(self) -> dict[str, Any]:
        """Every setting in force, but for the files."""
        files: Any = {"tables": True, "area": {"boundary", "land"}, "format_version": True}
        files["annual"] = {"periods"}
        return self.settings.model_dump(mode="json", exclude=files, exclude_none=True)


@dataclass(frozen=True, kw_only=True)
class SurveyResult(BiomassResult, EggResult):
    reported_by = "depm.report.survey"
    adults: Adults | None
    weight_classes: pd.DataFrame
    resamples: int
    failed_resamples: int

    @property
    def headline(self) -> pd.DataFrame:
        return self.index

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = BiomassResult.tables(self) | EggResult.tables(self)
        if self.adults is not None:
            tables |= {"adults.csv": self.adults.table, "fecundity.csv": self.adults.lines}
        if len(self.weight_classes):
            tables["weight_classes.csv"] = self.weight_classes
        return tables

    def summary(self) -> dict[str, Any]:
        summary = EggResult.summary(self) | BiomassResult.summary(self)
        if self.recommended is not None:
            latest = self.recommended.iloc[-1]
            summary["recommended"] = latest[["biomass", "cv", "lower", "upper"]].to_dict()
        return summary | {"resamples": self.resamples, "failed_resamples": self.failed_resamples}

    def describe(self) -> str:
        lines = [BiomassResult.describe(self)]
        if self.recommended is not None:
            latest = self.recommended.iloc[-1]
            lines.append(
                f"By the recommended method: {latest['biomass']:,.0f} t (CV {latest['cv']:.3f}; "
                f"95% {latest['lower']:,.0f} to {latest['upper']:,.0f} t)"
            )
        return "\n".join(lines + [EggResult.describe(self)] * (self.settings.annual is not None))
