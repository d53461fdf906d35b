"""Running every procedure in every scenario, with the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from depm.common.errors import InputError
from depm.common.files.settings import load_settings, suggest
from depm.common.numbers import percent
from stockmodel.advice.mse.assessment import Assessor, first_optimum
from stockmodel.advice.mse.extension import Extension, extend
from stockmodel.advice.mse.loop import Management, run_loop
from stockmodel.advice.mse.performance import measure
from stockmodel.advice.mse.result import StrategyEvaluation, trajectory_table
from stockmodel.advice.mse.settings import EvaluationFile, Procedure
from stockmodel.advice.project_file import dotted
from stockmodel.advice.projection.assumptions import describe_future
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.quotas import find_survey
from stockmodel.advice.stock.equilibrium import equilibria
from stockmodel.advice.stock.fitted import Draws, Stock, prepare_stock, rejection_warnings
from stockmodel.advice.stock.reference_years import check_future
from stockmodel.advice.strategies import Strategy, load_strategy
from stockmodel.batch import Runner
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.fitting.search import Optimum
from stockmodel.loading import load
from stockmodel.problem import build_problem

# Replicates in one item of the batch. Fixed, so that results do not depend on the workers.
_BLOCK, _REFITTED_BLOCK = 500, 2
_MOST_KEPT = 2000  # Replicates whose yearly paths are kept for the percentiles.


@dataclass(frozen=True, eq=False)
class _Context:
    file: EvaluationFile
    stocks: dict[str, Stock]
    managements: dict[str, Management]
    refitted: dict[str, tuple[Extension, Optimum]]


def evaluate_strategies(
    path: Path | str, changes: Mapping[str, Any] | None = None, *, runner: Runner | None = None
) -> StrategyEvaluation:
    """Run the management strategy evaluation in a file. `changes` sets its dotted keys."""
    path, runner = Path(path), runner or Runner()
    file = load_settings(EvaluationFile, path, changes)
    strategies = {
        name: load_strategy(each.strategy, each.tier, dotted(each.changes))
        for name, each in file.procedures.items()
    }
    problem = build_problem(load(file.model, dotted(file.changes)))
    for future in file.scenarios.values():
        check_future(problem, future)
    fit = running.fit(problem)
    context = _prepare(file, path, fit, strategies)
    first = next(iter(context.stocks.values()))
    size = _REFITTED_BLOCK if context.refitted else _BLOCK
    blocks = [(at, min(size, file.replicates - at)) for at in range(0, file.replicates, size)]
    key = (
        file,
        problem.values,
        problem.packed.flat,
        repr(problem.shape),
        repr(strategies),
        first.posterior,
    )
    batch = runner.run(_run_block, context, blocks, "Simulating", key=key)
    for error in filter(None, batch.errors):
        raise InputError(f"some replicates could not be run: {error}", file=path)

    def joined(name: str) -> np.ndarray:
        return np.concatenate([row[name] for row in batch.rows], axis=-1)

    cases = [(scenario, name) for scenario in file.scenarios for name in file.procedures]
    years = problem.years[-1] + 1 + np.arange(file.years)
    refits, failed = batch.rows[0]["refits"] * file.replicates, joined("failed_refits").sum(axis=1)
    depletion = joined("depletion")
    sources = [source for each in strategies.values() for source in each.sources]
    return StrategyEvaluation(
        file=file,
        model=fit.model.settings.name,
        parameters_from=first.source_of_draws,
        futures={name: describe_future(stock) for name, stock in context.stocks.items()},
        managements=context.managements,
        cases=cases,
        measures=joined("measures"),
        refits=refits,
        failed_refits=failed,
        trajectories=trajectory_table(cases, years, depletion, joined("catch")),
        warnings=[
            *_warnings(fit, context, int(failed.sum()), int(refits.sum())),
            *_start_warnings(file, depletion[0, 0], years[0]),
            *rejection_warnings(sum(row["rejected"][0] for row in batch.rows), file.replicates),
        ],
        inputs=[path, *fit.model.files, *sources, *filter(None, [file.posterior])],
        simulated=fit.model.settings.simulated,
        converged=fit.converged,
        seed=runner.options.seed,
    )


def _prepare(
    file: EvaluationFile, path: Path, fit: Fit, strategies: dict[str, Strategy]
) -> _Context:
    stocks = {
        name: prepare_stock(fit, each, file.posterior) for name, each in file.scenarios.items()
    }
    managements, refitted = {}, {}
    index = _survey_index(fit, file.index, path)
    for name, procedure in file.procedures.items():
        managements[name] = _management(file, path, fit, procedure, strategies[name], index)
        if procedure.estimate == "assessment":
            if index is None:
                raise InputError(f"procedures.{name}: an assessment needs an index", file=path)
            log_se = managements[name].log_sd
            if not log_se:  # A likelihood cannot hold an exact survey.
                log_se = _latest_survey(fit, index)[1]
            extension = extend(fit.problem, file.years, index, log_se)
            refitted[name] = extension, first_optimum(extension)
    return _Context(file, stocks, managements, refitted)


def _survey_index(fit: Fit, name: str | None, path: Path) -> int | None:
    """The index that goes on: by default that of spawning biomass, or else the latest."""
    problem = fit.problem
    usable = {
        source.fleet: at
        for at, (source, index) in enumerate(
            zip(problem.index_sources, problem.shape.indices, strict=True)
        )
        if problem.data.indices[at].used.any()
        and index.error != "normal"
        and "recruit" not in index.measures
    }
    if name is None and (survey := find_survey(fit, None)):
        return usable.get(survey.fleet)
    if name is None:
        return max(usable.values(), key=lambda at: _latest_survey(fit, at)[0], default=None)
    if name not in usable:
        cause = (
            f"index: {name!r} is not a lognormal index of the stock's size{suggest(name, usable)}"
        )
        raise InputError(cause, file=path)
    return usable[name]


def _latest_survey(fit: Fit, index: int) -> tuple[int, float]:
    """Its year, counted from the first after the model, and its whole log standard error."""
    data = fit.problem.data.indices[index]
    layer, year = np.nonzero(data.used)
    last = year.argmax()
    se = fit.outputs.evaluation.indices[index].se[layer[last], year[last]]
    return int(year[last]) - fit.problem.shape.years, float(se)


def _management(
    file: EvaluationFile,
    path: Path,
    fit: Fit,
    procedure: Procedure,
    strategy: Strategy,
    index: int | None,
) -> Management:
    survey, first_year = file.survey_of(procedure), int(fit.problem.years[-1]) + 1
    if survey.cv is None and index is None:
        raise InputError("survey.cv: is required, as the model has no index to give it", file=path)
    latest, log_sd = (-1, 0.0) if index is None else _latest_survey(fit, index)
    known = fit.timeseries.set_index("year")["total_spawning_biomass"]
    real = find_survey(fit, None)
    if procedure.estimate == "survey" and real:
        known = real.biomass
    assessed = range(procedure.assess_every - 1, file.years, procedure.assess_every)
    last_catch = float(fit.outputs.series["catch"][-1])
    return Management(
        strategy,
        file.lag,
        file.catch,
        last_catch if file.previous_tacc is None else file.previous_tacc,
        dict(zip((known.index - first_year).tolist(), known.tolist(), strict=True)),
        frozenset(range(max(latest + survey.every, 0), file.years, survey.every)),
        log_sd if survey.cv is None else float(np.sqrt(np.log1p(survey.cv**2))),
        survey.bias,
        frozenset(assessed) if procedure.estimate == "assessment" else None,
    )


def _run_block(context: _Context, block: tuple[int, int], generator: np.random.Generator) -> dict:
    """Every case starts from the same seeds, so all share parameters, recruitment and errors."""
    (start, count), file = block, context.file
    parameter_seed, chance_seed, survey_seed, age_seed = generator.integers(2**63, size=4).tolist()
    noise = np.random.default_rng(survey_seed).standard_normal((file.years, count))
    kept, rows = max(_MOST_KEPT - start, 0), []
    for stock in context.stocks.values():
        shape = stock.problem.shape
        draws = stock.draw(count, np.random.default_rng(parameter_seed))
        chance = random_chance(stock.problem, draws.origin, stock.future, file.years, chance_seed)
        unfished = equilibria(shape, draws.origin.reference, np.zeros(count)).spawning_biomass
        for name, management in context.managements.items():
            assessors = _assessors(context, name, stock, draws, age_seed)
            paths, refits, failed = run_loop(shape, draws, chance, noise, management, assessors)
            depletion = paths.outcome.spawning_biomass / unfished
            rows.append(
                {
                    "measures": measure(paths, depletion, file.limit_depletion),
                    "depletion": depletion[:, :kept].astype(np.float32),
                    "catch": paths.outcome.catch[:, :kept].astype(np.float32),
                    "rejected": draws.rejected,
                    "refits": refits,
                    "failed_refits": failed,
                }
            )
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def _assessors(
    context: _Context, name: str, stock: Stock, draws: Draws, seed: int
) -> list[Assessor]:
    if name not in context.refitted:
        return []
    extension, start = context.refitted[name]
    truth_data, size = extension.data_for(stock.sampled), context.file.age_sample_size
    return [
        Assessor(extension, start, truth, truth_data, size, (seed, row))
        for row, truth in enumerate(draws.values)
    ]


def _warnings(fit: Fit, context: _Context, failed: int, refits: int) -> list[str]:
    warnings = [f"The fit failed a check. {failure}" for failure in fit.checks.failures]
    for stock in context.stocks.values():
        warnings += stock.warnings
    if failed:
        warnings.append(
            f"{failed:,} of {refits:,} refits did not converge; each left the TACC as it was."
        )
    return list(dict.fromkeys(warnings))


def _start_warnings(file: EvaluationFile, depletion: np.ndarray, year: int) -> list[str]:
    """`depletion` is that of the first year, [replicate]."""
    share = np.mean(depletion < file.limit_depletion)
    text = (
        f"{share:.0%} of the replicates are already below {percent(file.limit_depletion)} of "
        f"unfished in {year}, the first year, and count against every procedure."
    )
    return [text] if share > file.risk / 2 else []
