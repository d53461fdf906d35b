"""What the analyses find, gathered for the model's inputs and the report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from stockmodel.records.ageing import OtolithFit
from stockmodel.records.audit import Audit, CannotFit
from stockmodel.records.growth import GrowthFit, WeightFit
from stockmodel.records.maturity import MaturityFit
from stockmodel.records.settings import ModelFrame, PrepareSettings

Fit = TypeVar("Fit")
SEXES = ("female", "male")


@dataclass
class Findings:
    """`tables` are written as CSV. `points` are the fish behind each fit, for drawing.
    `faulty_catches` are the years and catches of the logbooks and landings that a fault has cost.

    A fish's decimal age is its age class, plus the time since 1 January, less `age_offset` (years).
    """

    settings: PrepareSettings
    frame: ModelFrame
    audit: Audit = field(default_factory=Audit)
    rows_read: dict[str, int] = field(default_factory=dict)
    columns_read: dict[str, list[str]] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    points: dict[str, pd.DataFrame] = field(default_factory=dict)
    faulty_catches: dict[str, pd.DataFrame] = field(default_factory=dict)
    not_fitted: dict[str, str] = field(default_factory=dict)
    otolith: OtolithFit | None = None
    growth: GrowthFit | None = None
    weight: dict[str, WeightFit] = field(default_factory=dict)
    maturity: dict[str, MaturityFit] = field(default_factory=dict)
    fraction_female: float | None = None
    age_offset: float = 0.0
    since_birthday: float = 0.0

    def attempt(self, name: str, fit: Callable[..., Fit], *data: object) -> Fit | None:
        """`fit(*data, minimum_fish)`, or None with the reason kept under `name`."""
        try:
            return fit(*data, self.settings.minimum_fish)
        except CannotFit as error:
            self.not_fitted[name] = str(error)
            return None

    def faulty_rows(self) -> int:
        rows = self.tables["left_out"]
        return len(rows.loc[rows["kind"] == "fault", ["file", "row"]].drop_duplicates())

    def latest_lengths(self) -> pd.DataFrame:
        """Each zone's mean length in the last year that it was sampled."""
        if "mean_length" not in self.tables:
            return pd.DataFrame(columns=["year", "zone", "fish", "mean_length_mm"])
        return self.tables["mean_length"].groupby("zone").tail(1)
