"""The survey whose estimates of spawning biomass a strategy may read as they stand."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.lognormal import log_sd_of
from stockmodel.engine.indices import INDEX_ERRORS
from stockmodel.fitting.result import Fit

SPAWNING_MEASURES = ("total_spawning_biomass", "spawning_biomass", "mature_biomass")


class Survey(NamedTuple):
    """An index of spawning biomass within the model's years, as tonnes of both sexes."""

    fleet: str
    biomass: pd.Series  # By year, rising.
    log_se: pd.Series
    catchability: float

    @property
    def is_absolute(self) -> bool:
        return bool(np.isclose(self.catchability, 1))


def spawning_surveys(fit: Fit) -> dict[str, Survey]:
    """The indices of spawning biomass that cover every area, by fleet."""
    problem, surveys = fit.problem, {}
    history = fit.outputs.evaluation.history
    female_share = float(history.female_share)
    parts = problem.index_sources, problem.shape.indices, problem.data.indices
    for source, index, data, fitted in zip(*parts, fit.outputs.evaluation.indices, strict=True):
        layer, year = np.nonzero(data.used)
        is_whole = len(problem.shape.areas_of(index.fleet)) == problem.shape.areas
        if index.measures in SPAWNING_MEASURES and len(year) and is_whole:
            share = female_share if index.measures == "spawning_biomass" else 1
            observed, se = data.observed[layer, year], data.log_se[layer, year]
            if not INDEX_ERRORS[index.error].on_logs:  # Its errors are in its own units.
                se = log_sd_of(se / np.maximum(observed, 1e-100))
            rows = {"biomass": observed / share, "se": se}
            yearly = pd.DataFrame(rows).groupby(problem.years[year]).mean()
            catchability = float(np.exp(fitted.log_catchability[layer, year][year.argmax()]))
            # The others are fitted to eggs, if the model counts them.
            if index.measures != "mature_biomass":
                catchability *= float(history.output_per_tonne[year.max()])
            surveys[source.fleet] = Survey(source.fleet, yearly.biomass, yearly.se, catchability)
    return surveys


def find_survey(fit: Fit, name: str | None) -> Survey | None:
    """The index called `name`, or else the latest that measures all absolute spawning biomass."""
    surveys = spawning_surveys(fit)
    if name is None:
        absolute = [each for each in surveys.values() if each.is_absolute]
        return max(absolute, key=lambda each: each.biomass.index[-1], default=None)
    if name not in surveys:
        cause = f"index: {name!r} is not an index of spawning biomass in all areas"
        raise InputError(cause + suggest(name, surveys), file=fit.model.source)
    return surveys[name]


def survey_warnings(fit: Fit, survey: Survey) -> list[str]:
    last, warnings = fit.problem.years[-1], []
    if survey.biomass.index[-1] < last - 1:
        warnings.append(
            f"The status and the survey's TACC rest on the {survey.fleet} estimate of "
            f"{survey.biomass.index[-1]}, the latest, although the model runs to {last}."
        )
    if not survey.is_absolute:
        warnings.append(
            f"The {survey.fleet} index is used as it stands, although the model gives it a "
            f"catchability of {survey.catchability:.2f}."
        )
    return warnings
