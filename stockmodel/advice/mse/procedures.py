"""From a file's procedures to strategies, and to the management that the loop runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.overrides import apply_overrides, dotted
from depm.common.files.settings import suggest, validate_settings
from depm.common.lognormal import log_sd_of
from stockmodel.advice.mse.loop import Management
from stockmodel.advice.mse.scenarios import Scenario
from stockmodel.advice.mse.settings import EvaluationFile, Procedure
from stockmodel.advice.mse.survey_errors import SurveyError, relate_area
from stockmodel.advice.projection.applied_rules import indicator_series
from stockmodel.advice.projection.zones import find_zone
from stockmodel.advice.stock.bycatch import latest_quota_catch
from stockmodel.advice.stock.survey import Survey, find_survey, spawning_surveys
from stockmodel.advice.stock.tonnes import require_tonnes
from stockmodel.advice.strategies import Strategy, load_strategy
from stockmodel.advice.strategies.calibration import AreaCalibration
from stockmodel.advice.strategies.loading import build_strategy
from stockmodel.advice.strategies.settings import StrategyFile
from stockmodel.fitting.result import Fit

_PLACEHOLDER = {"rule": {"kind": "constant_rate", "rate": 0}}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A procedure with what its file cannot hold.

    `function` is a rule in Python. `error` is that of a simulated survey design, and `areas` the
    calibration of spawning area, where those do not come from the file or the strategy.
    """

    name: str
    settings: Procedure
    path: Path
    function: Callable[..., Any] | None = None
    error: SurveyError | None = None
    areas: AreaCalibration | None = None

    def strategy(self, changes: Mapping[str, Any] | None = None) -> Strategy:
        """The keys under `rule` are a Python function's keyword arguments."""
        settings, keys = self.settings, dotted(self.settings.changes) | dict(changes or {})
        own = [key for key in keys if self.function and key.startswith("rule.")]
        arguments = {key.removeprefix("rule."): keys.pop(key) for key in own}
        if settings.strategy:
            strategy = load_strategy(settings.strategy, settings.tier, keys)
        elif self.function or keys:
            document = apply_overrides(_PLACEHOLDER if self.function else {}, keys)
            try:
                file = validate_settings(StrategyFile, document, file=self.path)
            except InputError as error:
                raise self.problem(f"set: {error.cause}") from None
            strategy = replace(build_strategy(file, settings.tier, self.path), sources=())
            strategy = replace(strategy, name=file.name or self.name)
        else:
            raise self.problem("needs a `strategy` file, or a rule in `set.rule`")
        return strategy.with_rule(self.function, **arguments) if self.function else strategy

    def problem(self, cause: str) -> InputError:
        return InputError(f"procedures.{self.name}: {cause}", file=self.path)

    def calibration(self, strategy: Strategy) -> AreaCalibration:
        calibration = self.areas or strategy.calibration
        if not (calibration and calibration.areas):
            raise self.problem("simulating spawning area needs [spawning_area] with `areas`")
        return calibration


def survey_index(fit: Fit, name: str | None, path: Path) -> int | None:
    """The main index: by default that of spawning biomass, or else the latest."""
    problem = fit.problem
    usable = {
        source.fleet: at
        for at, (source, index) in enumerate(
            zip(problem.index_sources, problem.shape.indices, strict=True)
        )
        if problem.data.indices[at].used.any()
        and index.error != "normal"
        and "recruit" not in index.measures
        and index.measures != "effort"
        and not index.by_age
    }
    if name is None and (survey := find_survey(fit, None)):
        return usable.get(survey.fleet)
    if name is None:
        return max(usable.values(), key=lambda at: latest_survey(fit, at)[0], default=None)
    if name not in usable:
        cause = (
            f"index: {name!r} is not a lognormal index of the stock's size{suggest(name, usable)}"
        )
        raise InputError(cause, file=path)
    return usable[name]


def latest_survey(fit: Fit, index: int) -> tuple[int, float]:
    """Its year, counted from the first after the model, and its whole log standard error."""
    data = fit.problem.data.indices[index]
    layer, year = np.nonzero(data.used)
    last = year.argmax()
    se = fit.outputs.evaluation.indices[index].se[layer[last], year[last]]
    return int(year[last]) - fit.problem.shape.years, float(se)


def build_management(
    file: EvaluationFile,
    candidate: Candidate,
    strategy: Strategy,
    scenario: Scenario,
    own: Fit,
    truth: Fit,
) -> Management:
    """`own` is the managers' model, and `truth` the operating model."""
    procedure, index = candidate.settings, survey_index(own, file.index, candidate.path)
    survey = file.survey_of(procedure, scenario)
    latest, log_sd = (-1, None) if index is None else latest_survey(own, index)
    if strategy.indicator.youngest_age >= truth.problem.shape.ages:
        raise candidate.problem("indicator.youngest_age: is beyond the model's plus age")
    require_tonnes(truth, strategy)
    if procedure.estimate == "area":
        calibration = candidate.calibration(strategy)
        biomass = truth.timeseries.set_index("year")["total_spawning_biomass"]
        error = relate_area(calibration, biomass).error(calibration.density)
    elif candidate.error:
        error = candidate.error
    elif survey.cv is not None:
        error = SurveyError.unbiased(log_sd_of(survey.cv))
    elif log_sd is not None:
        error = SurveyError.unbiased(log_sd)
    else:
        cause = "survey.cv: is required, as the model has no index to give it"
        raise InputError(cause, file=candidate.path)
    known = _real_estimates(candidate, strategy, own, file.index)
    known = known[known.index.isin(truth.problem.years)]
    years = (known.index - own.problem.next_year).tolist()
    assessed = range(procedure.assess_every - 1, file.years, procedure.assess_every)
    last_catch = latest_quota_catch(own, landed=strategy.counts == "landings")
    return Management(
        strategy=strategy,
        lag=procedure.lag or file.lag,
        catches=file.catch,
        previous_tacc=last_catch if file.previous_tacc is None else file.previous_tacc,
        known=dict(zip(years, known.itertuples(index=False, name=None), strict=True)),
        last_f=float(own.outputs.series["fishing_mortality"][-1]),
        last_survey=latest,
        survey_every=survey.every,
        error=error.changed_by(survey),
        implementation=scenario.implementation,
        assessment_years=frozenset(assessed) if procedure.estimate == "assessment" else None,
        zone=find_zone(truth.problem, truth.outputs.evaluation.history, strategy.zone_cap),
        length_sd=survey.length_sd,
    )


def _real_estimates(
    candidate: Candidate, strategy: Strategy, fit: Fit, index: str | None
) -> pd.DataFrame:
    """The indicator and total spawning biomass (t) by year: the real surveys', or the model's."""
    total = fit.timeseries.set_index("year")["total_spawning_biomass"]
    source = candidate.settings.estimate
    read = indicator_series(fit.outputs, strategy)
    if strategy.indicator.measures == "biomass":
        return pd.DataFrame({"indicator": read, "total": total})
    share = read[-1] / total.iloc[-1]
    if source == "area":
        calibration = candidate.calibration(strategy)
        total = calibration.density * pd.Series(dict(calibration.areas))
    elif source == "survey" and (real := _absolute_survey(fit, index)):
        total = real.biomass
    return pd.DataFrame({"indicator": share * total, "total": total})


def _absolute_survey(fit: Fit, index: str | None) -> Survey | None:
    """The survey that goes on, unless its estimates are not tonnes of spawning fish."""
    named = spawning_surveys(fit).get(index or "")
    return named if named and named.is_absolute else find_survey(fit, None)
