"""What experiments, profiles and jitter have in common."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm.common.notices import Notice
from depm.common.numbers import three_figures
from depm.common.results import Result, labelled
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import Optimum

# Objectives this close belong to the same optimum.
SAME_OBJECTIVE = 1e-3
LAST_YEAR = ("spawning_biomass", "total_spawning_biomass", "depletion")


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Result):
    """Refits of `base`, with a verdict in plain words."""

    reported_by = "stockmodel.report.experiments.sections"
    base: Fit

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.verdict.text}>"

    @property
    @abstractmethod
    def verdict(self) -> Notice:
        """What the analysis found."""

    @abstractmethod
    def _unlabelled_tables(self) -> dict[str, pd.DataFrame]:
        """Each table by its file name, without the label of simulated data."""

    def tables(self) -> dict[str, pd.DataFrame]:
        return labelled(self._unlabelled_tables(), self.simulated)

    def evidence(self) -> list[Any]:
        """The tables and figures behind the verdict."""
        return self._reporter().evidence(self)

    @property
    def heading(self) -> str:
        return self.base.model.settings.name

    def describe(self) -> str:
        return self.verdict.text

    def summary(self) -> dict[str, Any]:
        verdict = {"level": self.verdict.level, "text": self.verdict.text}
        return {"model": self.base.model.settings.name, "verdict": verdict}


def best_of(optima: Iterable[Optimum]) -> Optimum:
    """The lowest, unless one that converged is as good."""

    def rank(optimum: Optimum) -> float:
        penalty = 0 if optimum.converged else SAME_OBJECTIVE
        return optimum.objective + penalty if np.isfinite(optimum.objective) else np.inf

    return min(optima, key=rank)


def last_year_figures(fit: Fit) -> dict[str, float]:
    return {name: float(fit.outputs.series[name][-1]) for name in LAST_YEAR}


def rounded(tonnes: float) -> str:
    value = three_figures(tonnes)
    return f"{value:,.0f} t" if value >= 100 else f"{value:g} t"
