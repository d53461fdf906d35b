"""Running the chains in rounds, between which they pool what they have learnt of the metric."""

from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.batch import Runner
from stockmodel.compiling import compiled
from stockmodel.engine.data import ModelData
from stockmodel.engine.history import fixed_body
from stockmodel.engine.shape import ModelShape
from stockmodel.fitting.result import Fit
from stockmodel.posterior.adaptation import fresh_tuner, updated_root, windows
from stockmodel.posterior.density import log_density
from stockmodel.posterior.nuts import LONGEST_STRETCH, Chain, Controls, Stretch, run_stretch
from stockmodel.posterior.options import SamplerOptions
from stockmodel.posterior.space import Space
from stockmodel.problem import Problem

_ROUND = 500  # Draws between checkpoints.
_UNKNOWN_DENSITY = -1e12
_START_TRIES = 30


class _Program(NamedTuple):
    """What the compiled sampler depends on."""

    shape: ModelShape
    depth: int
    library: str


class _Round(NamedTuple):
    program: _Program
    problem: Problem
    space: Space
    controls: Controls  # Its `seed` is that of the round.


def _stretch(
    program: _Program, data: ModelData, space: Space, chain: Chain, controls: Controls
) -> tuple[Chain, Stretch]:
    body = fixed_body(program.shape, space.fixed, data)
    return run_stretch(
        lambda position: log_density(program.shape, position, space, data, body),
        chain,
        controls,
        program.depth,
    )


def _advance(work: _Round, chain: Chain, controls: Controls) -> tuple[Chain, Stretch]:
    """At most one stretch, with its gradients no longer whitened."""
    chain, stretch = compiled(_stretch)(
        work.program, work.problem.packed, work.space, chain, controls
    )
    stretch = Stretch(*(each[: controls.length] for each in stretch))
    gradients = np.linalg.solve(controls.root.T, stretch.gradient.T).T
    return chain._replace(gradient=gradients[-1]), stretch._replace(gradient=gradients)


def _run_chain(work: _Round, item: tuple[int, Chain], _: np.random.Generator) -> dict[str, Any]:
    (number, chain), controls, stretches = item, work.controls, []
    for done in range(0, controls.length, LONGEST_STRETCH):
        seed = np.random.SeedSequence([*controls.seed, number, done]).generate_state(2)
        length = min(LONGEST_STRETCH, controls.length - done)
        chain, stretch = _advance(work, chain, controls._replace(length=length, seed=seed))
        stretches.append(stretch)
    joined = Stretch(*map(np.concatenate, zip(*stretches, strict=True)))
    return joined._asdict() | {"tuner": chain.tuner}


def _run_round(
    work: _Round, chains: list[Chain], runner: Runner, description: str
) -> tuple[list[Chain], Stretch]:
    """The stretch's arrays are [chain, draw, ...]."""
    result = runner.run(_run_chain, work, list(enumerate(chains)), description)
    for error in filter(None, result.errors):
        raise InputError(f"a chain failed with {error}", file=work.problem.model.source)
    found = Stretch(*map(result.stack, Stretch._fields))
    ends = found.position[:, -1], found.lp[:, -1], found.gradient[:, -1], result.stack("tuner")
    return [Chain(*each) for each in zip(*ends, strict=True)], found


def run_chains(problem: Problem, fit: Fit, options: SamplerOptions, runner: Runner) -> Stretch:
    """The draws after warm-up, [chain, draw, ...]. `fit` gives the starts and the first metric."""
    space, seed = Space.of(problem), runner.options.seed
    generator = np.random.default_rng(seed)
    centre, root = _first_guess(fit, space, generator)
    program = _Program(problem.shape, options.depth, version("blackjax"))
    controls = Controls(1, True, options.target_acceptance, np.zeros(2, np.uint32), root)
    work = _Round(program, problem, space, controls)
    chains = [_start(work, centre, generator) for _ in range(options.chains)]

    lengths = windows(options.warmup)
    for number, length in enumerate(lengths, start=1):
        controls = controls._replace(length=length, seed=(seed, 0, number))
        label = f"Warm-up, round {number} of {len(lengths)}"
        chains, found = _run_round(work._replace(controls=controls), chains, runner, label)
        if number < len(lengths):
            root = updated_root(controls.root, found.position, found.gradient)
            controls = controls._replace(root=root)
        # One step size for all is steadier than each chain's own, which a rough patch can set.
        tuner = fresh_tuner(float(np.median([chain.tuner[1] for chain in chains])))
        chains = [chain._replace(tuner=tuner) for chain in chains]

    rounds = []
    for done in range(0, options.draws, _ROUND):
        length = min(_ROUND, options.draws - done)
        controls = controls._replace(length=length, tuning=False, seed=(seed, 1, done))
        label = f"Draws {done + 1:,} to {done + length:,} of {options.draws:,}, chains"
        chains, found = _run_round(work._replace(controls=controls), chains, runner, label)
        rounds.append(found)
    return Stretch(*(np.concatenate(each, axis=1) for each in zip(*rounds, strict=True)))


def _first_guess(
    fit: Fit, space: Space, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The fit's position, and a root of its covariance there with no axis longer than 1."""
    centre = space.to_position(_within_bounds(fit.problem, space))
    if fit.uncertainty is None:
        return centre, 0.05 * np.eye(len(centre))
    draws = space.to_position(fit.uncertainty.draw(20 * len(centre) + 100, generator))
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(draws.T)))
    # Draws that sum to zero have an axis of no length, along which the sampler still moves.
    return centre, axes * np.sqrt(np.where(variances < 1e-14, 0.1, np.minimum(variances, 1)))


def _within_bounds(problem: Problem, space: Space) -> np.ndarray:
    """A fit bounds its deviations before it centres them, which can take one past its bound."""
    values, centred = space.with_zero_sum(problem.values), space.centred > 0
    beyond = centred & ((values < problem.lower) | (values > problem.upper))
    if not beyond.any():
        return problem.values
    share = np.clip(values, problem.lower, problem.upper)[beyond] / values[beyond]
    return np.where(centred, 0.9 * share.min() * values, values)


def _start(work: _Round, centre: np.ndarray, generator: np.random.Generator) -> Chain:
    """A point scattered about the fit, and drawn closer in if the stock collapses there."""
    reference = _chain_at(work, centre)
    if reference.log_density <= _UNKNOWN_DENSITY:
        cause = "the posterior density is not finite at the fit, so there is nowhere to start"
        raise InputError(cause, file=work.problem.model.source)
    for attempt in range(_START_TRIES):
        offset = 1.5 * 0.9**attempt * work.controls.root @ generator.standard_normal(len(centre))
        chain = _chain_at(work, centre + offset)
        if chain.log_density > reference.log_density - 20 - 3 * len(centre):
            return chain
    return reference


def _chain_at(work: _Round, position: np.ndarray) -> Chain:
    """The density and gradient at a position, without compiling them a second time.

    A chain that believes its density to be nil takes any move, and here the moves have no length.
    """
    unknown = Chain(position, _UNKNOWN_DENSITY, 0 * position, fresh_tuner(-np.inf))
    chain, _ = _advance(work, unknown, work.controls)
    return chain._replace(tuner=fresh_tuner(np.log(0.1)))
