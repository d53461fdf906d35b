"""From an evaluation file to its result."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.overrides import apply_overrides
from depm.common.files.settings import read_toml, validate_settings
from stockmodel.advice.mse.operating_models import fit_models, prepare_stocks
from stockmodel.advice.mse.procedures import Candidate
from stockmodel.advice.mse.result import StrategyEvaluation
from stockmodel.advice.mse.settings import STRATEGY_LEVELS, EvaluationFile
from stockmodel.advice.mse.standard import build_standard
from stockmodel.advice.mse.study import Outcomes, Study, Trial
from stockmodel.advice.mse.survey_designs import simulate_designs
from stockmodel.advice.mse.survey_value import value_surveys
from stockmodel.advice.mse.tuning import tune, tuned_trial
from stockmodel.advice.projection.applied_rules import indicator_series, rule_curve, strategy_doubts
from stockmodel.advice.projection.assumptions import describe_future
from stockmodel.advice.projection.replicates import COMBINED
from stockmodel.advice.stock.fitted import rejection_warnings
from stockmodel.advice.stock.tonnes import require_spawning_tonnes
from stockmodel.batch import Runner

_CURVE_POINTS = 301
_CURVE_REACH = 1.5  # Times unfished.


def evaluate_strategies(
    path: Path | str,
    changes: Mapping[str, Any] | None = None,
    *,
    rules: Mapping[str, Callable[..., Any]] | None = None,
    runner: Runner | None = None,
) -> StrategyEvaluation:
    """Run the management strategy evaluation in a file. `changes` sets its dotted keys.

    `rules` are Python functions by the name of their procedure, which need not be in the file.
    Each is given a `Situation`, and returns the TACC (t) of every replicate.
    """
    path, runner, rules = Path(path), runner or Runner(), rules or {}
    file = _read(path, changes or {}, rules)
    candidates = {
        name: Candidate(name, each, path, rules.get(name)) for name, each in file.procedures.items()
    }
    for candidate in candidates.values():
        _check(file, candidate)
    fits = fit_models(file, path)
    if any(level.tonnes for level in file.levels.values()):
        for fit in fits.truths.values():
            require_spawning_tonnes(fit, "levels")
    standard = build_standard(file, fits.base.problem.next_year, path)
    stocks, designs = prepare_stocks(file, fits), None
    if file.survey_value:
        (rule,) = candidates.values()
        designs = simulate_designs(file.survey_value, rule, fits.base, runner)
        candidates = designs.candidates
    study = Study(path, standard, fits, stocks, candidates, runner)
    searches = tune(study)
    trials = [
        tuned_trial(study, searches[name], searches[name].value)
        if name in searches
        else Trial(name, each.strategy())
        for name, each in candidates.items()
    ]
    outcomes = study.simulate(trials, "Simulating")
    values = value_surveys(study, designs, searches, outcomes) if designs else None
    first = next(iter(fits.truths))
    return StrategyEvaluation(
        standard=standard,
        fits=fits.distinct,
        model=fits.base.model.settings.name,
        parameters_from=next(iter(stocks.values())).source_of_draws,
        futures={
            name: f"{describe_future(stocks[first, name])} {each.describe_additions()}".strip()
            for name, each in file.scenarios.items()
        },
        procedures={name: each.settings for name, each in candidates.items()},
        outcomes=outcomes,
        rule_curves=_rule_curves(study, trials),
        searches=searches,
        survey_values=values,
        warnings=list(
            dict.fromkeys(
                [
                    *_warnings(study, trials, outcomes),
                    *filter(None, (search.warning for search in searches.values())),
                    *(values.warnings if values else ()),
                ]
            )
        ),
        inputs=list(dict.fromkeys(_inputs(study, trials))),
        simulated=any(fit.model.settings.simulated for fit in fits.distinct.values()),
        converged=all(fit.converged or not file.fit for fit in fits.distinct.values())
        and all(stock.is_sound for stock in stocks.values()),
        seed=runner.options.seed,
    )


def _read(path: Path, changes: Mapping[str, Any], rules: Mapping[str, Any]) -> EvaluationFile:
    document = apply_overrides(read_toml(path), changes)
    if rules and isinstance(listed := document.setdefault("procedures", {}), dict):
        listed.update({name: {} for name in rules if name not in listed})
    return validate_settings(EvaluationFile, document, file=path)


def _check(file: EvaluationFile, candidate: Candidate) -> None:
    """Whatever can be refused before a model is fitted."""
    tuning = candidate.settings.tune
    for changes in [{tuning.parameter: end} for end in tuning.range] if tuning else [{}]:
        strategy = candidate.strategy(changes)
    if file.deciding_level in STRATEGY_LEVELS and strategy.reference_points is None:
        raise candidate.problem(f'risk_level = "{file.risk_level}" needs [reference_points]')
    if candidate.settings.estimate == "area":
        candidate.calibration(strategy)
    if (value := file.survey_value) is None:
        return
    if candidate.settings.estimate != "survey" or file.survey_of(candidate.settings).cv is not None:
        raise candidate.problem("with survey_value, the designs give `estimate` and `survey.cv`")
    if strategy.indicator.measures == "biomass":
        raise candidate.problem("an egg survey measures spawning biomass, and not `biomass`")
    if strategy.moves and strategy.moves.survey_every:
        raise candidate.problem("with survey_value, the designs give the years between surveys")
    for name, design in value.designs.items():
        if design.area_only and not (value.spawning_area and value.spawning_area.areas):
            cause = f"survey_value.designs.{name}: area_only needs survey_value.spawning_area.areas"
            raise InputError(cause, file=candidate.path)


def _rule_curves(study: Study, trials: list[Trial]) -> pd.DataFrame:
    """Each rule's TACC against its indicator, for the first operating model and scenario."""
    stock, tables = next(iter(study.stocks.values())), []
    fit = next(iter(study.fits.truths.values()))
    for name, strategy in trials:
        ratio = indicator_series(fit.outputs, strategy) / fit.outputs.series["depletion"]
        biomass = np.linspace(0, _CURVE_REACH * np.median(ratio), _CURVE_POINTS)
        tacc = rule_curve(stock, strategy, biomass)
        columns = {"procedure": name, "measures": strategy.indicator.label, "biomass": biomass}
        tables.append(pd.DataFrame(columns | {"tacc": tacc}))
    return pd.concat(tables, ignore_index=True)


def _inputs(study: Study, trials: list[Trial]) -> Iterator[Path]:
    file = study.file
    yield study.path
    for fit in study.fits.distinct.values():
        yield from fit.model.files
    for trial in trials:
        yield from trial.strategy.sources
    yield from filter(
        None, [file.par, file.posterior, *(each.posterior for each in file.models.values())]
    )
    if value := file.survey_value:
        area = value.spawning_area
        yield from filter(None, [value.simulation, *((area.areas, area.index) if area else ())])


def _warnings(study: Study, trials: list[Trial], outcomes: Outcomes) -> Iterator[str]:
    file, standard = study.file, study.standard
    for stock in study.stocks.values():
        yield from stock.warnings if file.draw_parameters else stock.years_used.warnings
    for trial in trials:
        yield from strategy_doubts(next(iter(study.stocks.values())), trial.strategy)
    for model, rejected in outcomes.rejected.items():
        start = f"{model}: " if file.models else ""
        yield from (start + text for text in rejection_warnings(rejected, file.replicates))
    cases = outcomes.cases.values()
    if failed := sum(int(case.failed_refits.sum()) for case in cases):
        refits = sum(int(case.refits.sum()) for case in cases)
        yield f"{failed:,} of {refits:,} refits did not converge; each left the TACC as it was."
    first = outcomes.of(COMBINED, next(iter(file.scenarios)), 0)
    share = np.mean(first.yearly_risk(standard.levels.index(file.deciding_level), range(1)))
    if share > file.risk / 2 and file.risk_type != 1 and 0 in standard.spans[file.risk_span]:
        yield (
            f"{share:.0%} of the replicates are already below "
            f"{standard.describe_level(file.deciding_level)} in {standard.years[0]}, the first "
            "year, and count against every procedure."
        )
