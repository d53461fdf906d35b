"""Running strategies on every operating model in every scenario, with the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from depm.common.limits import check_limit
from stockmodel.advice.mse.loop import Management, World, run_loop
from stockmodel.advice.mse.operating_models import Fits
from stockmodel.advice.mse.performance import Simulated, Weighted, measure
from stockmodel.advice.mse.procedures import (
    Candidate,
    build_management,
)
from stockmodel.advice.mse.refits import Refit, Refits
from stockmodel.advice.mse.settings import EvaluationFile
from stockmodel.advice.mse.standard import Standard
from stockmodel.advice.mse.survey_errors import draw_noise
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.projection.replicates import COMBINED
from stockmodel.advice.stock.fitted import Stock
from stockmodel.advice.strategies import Strategy
from stockmodel.batch import Runner
from stockmodel.batch.items import item_generator

# Replicates in one item of the batch. Fixed, so that results do not depend on the workers.
_BLOCK, _REFITTED_BLOCK = 500, 2
_MOST_KEPT = 2000  # Replicates whose yearly paths are kept for the percentiles.
_TUNING_STREAM = 2**32  # Beyond any block, so that tuning has random numbers of its own.

Case = tuple[str, str, int]  # The model, the scenario and the trial's position.


class Trial(NamedTuple):
    """A procedure's name, and the strategy that it is tried with."""

    procedure: str
    strategy: Strategy


class Outcomes(NamedTuple):
    cases: dict[Case, Simulated]
    managements: dict[Case, Management]
    weights: dict[str, float]
    rejected: dict[str, int]  # Draws of each model's parameters.

    def of(self, model: str, scenario: str, trial: int) -> Weighted:
        """`model` may be the whole set."""
        weights = self.weights if model == COMBINED else {model: 1.0}
        parts = [self.cases[name, scenario, trial] for name in weights]
        return Weighted(parts, list(weights.values()))


@dataclass(frozen=True, eq=False)
class _Context:
    standard: Standard
    stocks: dict[tuple[str, str], Stock]
    managements: dict[Case, Management]
    refits: dict[Case, Refit]
    seed: int
    is_tuning: bool


@dataclass(frozen=True, eq=False)
class Study:
    """`stocks` are by operating model and scenario."""

    path: Path
    standard: Standard
    fits: Fits
    stocks: dict[tuple[str, str], Stock]
    candidates: dict[str, Candidate]
    runner: Runner

    @property
    def file(self) -> EvaluationFile:
        return self.standard.file

    def simulate(self, trials: list[Trial], description: str, *, tuning: bool = False) -> Outcomes:
        file = self.file
        managements = {
            (model, scenario, at): self._management(model, scenario, trial)
            for model, scenario in self.stocks
            for at, trial in enumerate(trials)
        }
        refits = {
            case: self._refits.prepare(trials[case[2]].procedure, case[0], management.log_sd)
            for case, management in managements.items()
            if management.assessment_years is not None
        }
        kept = 0 if tuning else 8 * file.years * min(file.replicates, _MOST_KEPT)
        each = file.replicates * (160 + file.years * len(self.standard.levels) // 8) + kept
        check_limit("bytes of results in a batch", each * len(managements), file=self.path)
        size = _REFITTED_BLOCK if self.fits.assessments else _BLOCK
        items = [(*key, at, size) for key in self.stocks for at in range(0, file.replicates, size)]
        seed = self.runner.options.seed
        context = _Context(self.standard, self.stocks, managements, refits, seed, tuning)
        key = self._inputs, list(managements.values()), tuning
        batch = self.runner.run(_run_block, context, items, description, key=key)
        for error in filter(None, batch.errors):
            if error.startswith("InputError: "):
                raise InputError(error.removeprefix("InputError: "))
            raise InputError(f"some replicates could not be run: {error}", file=self.path)
        cases, rejected = {}, {}
        for model, scenario in self.stocks:
            pairs = zip(items, batch.rows, strict=True)
            rows = [row for item, row in pairs if item[:2] == (model, scenario)]
            fields = [np.concatenate([row[f] for row in rows], axis=-1) for f in Simulated._fields]
            for at in range(len(trials)):
                cases[model, scenario, at] = Simulated(*(each[at] for each in fields))
            rejected[model] = sum(row["rejected"] for row in rows)
        return Outcomes(cases, managements, self.fits.weights, rejected)

    @property
    def _inputs(self) -> tuple:
        """What saved work must share with this study."""
        problems = [fit.problem for fit in self.fits.distinct.values()]
        models = [(each.values, each.packed.flat, repr(each.shape)) for each in problems]
        return self.file, models, [stock.posterior for stock in self.stocks.values()]

    def _management(self, model: str, scenario: str, trial: Trial) -> Management:
        own = self.fits.assessments.get(trial.procedure, self.fits.base)
        candidate, future = self.candidates[trial.procedure], self.file.scenarios[scenario]
        truth = self.fits.truths[model]
        return build_management(self.file, candidate, trial.strategy, future, own, truth)

    @cached_property
    def _refits(self) -> Refits:
        return Refits(self.file, self.fits, self.path)


def _run_block(
    context: _Context, item: tuple[str, str, int, int], _: np.random.Generator
) -> Mapping[str, np.ndarray | int]:
    """A block's seeds depend on its place alone, so every case shares them."""
    (model, scenario, start, size), standard = item, context.standard
    file, stock = standard.file, context.stocks[model, scenario]
    count = min(size, file.replicates - start)
    stream = start // size + _TUNING_STREAM * context.is_tuning
    seeds = item_generator(context.seed, stream).integers(2**63, size=5).tolist()
    parameter_seed, chance_seed, survey_seed, age_seed, regime_seed = seeds
    draws = stock.draw(count, np.random.default_rng(parameter_seed))
    chance = random_chance(stock.problem, draws.origin, stock.future, file.years, chance_seed)
    if regimes := file.scenarios[scenario].regimes:
        levels = regimes.draw(file.years, count, np.random.default_rng(regime_seed))
        chance = chance._replace(multiplier=chance.multiplier * levels)
    world = World(stock, draws, chance, draw_noise(file.years, count, survey_seed))
    kept, rows = 0 if context.is_tuning else max(_MOST_KEPT - start, 0), []
    for case, management in context.managements.items():
        if case[:2] != (model, scenario):
            continue
        refit = context.refits.get(case)
        assessments = refit.start(stock, draws, file.age_sample_size, age_seed) if refit else None
        run = run_loop(world, management, assessments)
        depletion = run.paths.outcome.spawning_biomass / world.forecaster.unfished.spawning_biomass
        rows.append(
            Simulated(
                measure(run, depletion, file.limit_depletion),
                np.packbits(standard.below(run, depletion, management.strategy), axis=1),
                depletion[:, :kept].astype(np.float32),
                run.catch[:, :kept].astype(np.float32),
                np.full(count, run.refits),
                run.failed_refits,
            )
        )
    arrays = map(np.array, zip(*rows, strict=True))
    return dict(zip(Simulated._fields, arrays, strict=True)) | {"rejected": draws.rejected}
