"""A spawning biomass index, with the parameters behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from depm.biomass.sensitivity import sensitivity
from depm.biomass.uncertainty import Biomass
from depm.common.results import Result
from depm.equation import LABELS
from depm.index import index_table
from depm.series import Series


@dataclass(frozen=True, kw_only=True)
class BiomassResult(Result):
    """`index` is the index file. `parameters` has the values used, with errors and sources.

    `own_estimates` has each year's parameters before pooling, and `agreement` tests them.
    """

    title = "Spawning biomass by the daily egg production method"
    reported_by = "depm.report.biomass"
    index: pd.DataFrame
    parameters: pd.DataFrame
    sensitivity: pd.DataFrame
    formulation: str
    uncertainty: str
    agreement: pd.DataFrame = field(default_factory=pd.DataFrame)
    own_estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    reference_points: Mapping[str, float] = field(default_factory=dict)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "index.csv": self.index,
            "parameters.csv": self.parameters,
            "sensitivity.csv": self.sensitivity,
        } | ({"agreement.csv": self.agreement} if len(self.agreement) else {})

    def summary(self) -> dict[str, Any]:
        latest = self.index.iloc[-1]
        return {
            "formulation": self.formulation,
            "uncertainty": self.uncertainty,
            "years": self.index["year"].tolist(),
            "year": int(latest["year"]),
            **latest[["biomass", "cv", "lower", "upper"]].to_dict(),
        }

    def describe(self) -> str:
        latest = self.summary()
        return (
            f"Spawning biomass of both sexes in {latest['year']}: {latest['biomass']:,.0f} t "
            f"(CV {latest['cv']:.3f}; 95% {latest['lower']:,.0f} to {latest['upper']:,.0f} t)"
        )


def biomass_tables(
    years: np.ndarray,
    biomass: Biomass,
    used: Mapping[str, Series],
    sources: Mapping[str, Sequence[str]],
    yearly: pd.DataFrame,
    formulation: str,
    survey_years: pd.Series | None = None,
) -> dict[str, Any]:
    """The index, parameters and sensitivity. `used` is by survey, if `survey_years` is given."""
    index = index_table(years, biomass.value, biomass.relative_covariance)
    index.insert(4, "lower", biomass.lower)
    index.insert(5, "upper", biomass.upper)
    columns: dict[str, Any] = {"year": years if survey_years is None else survey_years.to_numpy()}
    for name in (name for name in LABELS if name in used):
        columns[name], columns[f"{name}_sd"] = used[name].value, used[name].sd
        columns[f"{name}_source"] = list(sources[name])
    latest = {name: series.value[-1] for name, series in used.items()}
    return {
        "index": index,
        "parameters": pd.DataFrame(columns),
        "sensitivity": sensitivity(yearly, latest, formulation),
        "formulation": formulation,
    }
