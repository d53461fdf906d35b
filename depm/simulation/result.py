"""The outcome of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import tomli_w

from depm.common.files.output import OutputFolder
from depm.common.results import Result
from depm.simulation.settings import Simulation


@dataclass(frozen=True, kw_only=True)
class SimulationResult(Result):
    """`performance` has a row for each design and estimator, and `designs` one for each design."""

    title = "Simulated egg surveys"
    reported_by = "depm.report.simulation"
    settings: Simulation
    performance: pd.DataFrame
    designs: pd.DataFrame
    details: Mapping[str, pd.DataFrame]
    raw_files: Mapping[str, str]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"performance.csv": self.performance, "designs.csv": self.designs, **self.details}

    def summary(self) -> dict[str, Any]:
        return {
            "surveys": self.settings.surveys,
            "designs": self.designs.to_dict("records"),
            "performance": self.performance.to_dict("records"),
        }

    def write_tables(self, out: OutputFolder) -> None:
        out.write_text("settings.toml", tomli_w.dumps(self.settings.model_dump(exclude_none=True)))
        for name, text in self.raw_files.items():
            out.write_text(name, text)
        super().write_tables(out)

    def describe(self) -> str:
        """The main columns of `performance`, for the terminal."""
        shown = ["design", "model", "fitted_to", "stations", "median_p0", "bias", "cv", "failed"]
        formats = {"median_p0": "{:.4g}".format, "bias": "{:+.3g}".format, "cv": "{:.3g}".format}
        return self.performance[shown].to_string(index=False, formatters=formats, na_rep="-")
