"""What each survey design is worth, in tonnes of catch a year at the same risk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm.common.lognormal import cv_of
from stockmodel.advice.mse.performance import standard_error
from stockmodel.advice.mse.study import Outcomes, Study
from stockmodel.advice.mse.survey_designs import PERFECT, Designs
from stockmodel.advice.mse.survey_errors import AreaRelation
from stockmodel.advice.mse.tuning import Search, mean_catch, worst_risk


@dataclass(frozen=True, eq=False)
class SurveyValues:
    """`table` has a row for each design, and `errors` one for each design and biomass."""

    table: pd.DataFrame
    errors: pd.DataFrame
    relation: AreaRelation | None
    warnings: list[str]


def value_surveys(
    study: Study, designs: Designs, searches: dict[str, Search], outcomes: Outcomes
) -> SurveyValues:
    """`outcomes` are those of the tuned rules on fresh random numbers.

    There each rule misses its risk a little, so its catch is moved along its trade-off to the
    exact risk. The error of a gain includes that, and the simulated design's own.
    """
    catches, rows = {}, []
    for at, (name, search) in enumerate(searches.items()):
        risk = worst_risk(study, outcomes, at)
        excess = search.catch_per_risk * (risk - study.file.risk)
        catches[name] = mean_catch(study, outcomes, at) - excess
        management = next(each for case, each in outcomes.managements.items() if case[2] == at)
        rows.append(
            {
                "design": name,
                "stations": designs.stations[name],
                "survey_every": management.survey_every,
                "stations_a_year": designs.stations[name] / management.survey_every,
                "cv": cv_of(management.log_sd),
                "tuned_value": search.value,
                "reaches_risk": search.is_bracketed,
                "risk": risk.mean(),
                "risk_se": standard_error(risk),
                "mean_catch": catches[name].mean(),
            }
        )
    first = next(iter(catches))
    # What a survey's error costs grows about as its variance.
    doubts = {
        name: 2 * (catches[PERFECT] - each).mean() * designs.sd_errors.get(name, 0)
        for name, each in catches.items()
    }
    errors = []
    for name, each in catches.items():
        is_same = designs.candidates[name].error == designs.candidates[first].error
        own = [doubts[name] - doubts[first]] if is_same else [doubts[name], doubts[first]]
        errors.append(np.linalg.norm([standard_error(each - catches[first]), *own]))
    table = pd.DataFrame(rows)
    table["catch_gained"] = table["mean_catch"] - table["mean_catch"][0]
    table["catch_gained_se"] = errors
    table["extra_stations"] = table["stations_a_year"] - table["stations_a_year"][0]
    table["catch_per_station"] = table["catch_gained"] / table["extra_stations"].replace(0, np.nan)
    margin = table["mean_catch"] - 2 * table["catch_gained_se"] - catches[PERFECT].mean()
    warnings = [
        f"{name} gives more catch than a perfect survey. Its bias has changed the rule's shape, "
        "so that gain belongs to the rule and not to the survey."
        for name in table["design"][margin > 1e-6]
    ]
    return SurveyValues(table, designs.errors, designs.relation, [*designs.warnings, *warnings])
