"""What the commands that take a model have in common."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from depm.common.files.overrides import parse_overrides
from depm.common.options import Report
from depm.common.results import Result, run_command
from depm.common.terminal import NOT_CONVERGED, tell, tell_warnings
from stockmodel.batch import BatchOptions, Runner

if TYPE_CHECKING:
    from stockmodel.fitting.result import Fit
    from stockmodel.spec import Model

ModelPath = Annotated[
    Path,
    Parameter(help="A model file, or a folder of Stock Synthesis files, ICES files or results."),
]
Par = Annotated[
    Path | None,
    Parameter(help="Starting values: the parameters.csv of a fit, or a Stock Synthesis .par file."),
]


def run_batch(
    analyse: Callable[..., Result],
    batch: BatchOptions,
    out: Path,
    report: Report,
) -> int:
    """Run an analysis that takes a `runner`, and save its result."""
    with Runner(batch, out) as runner:
        return run_command(lambda: analyse(runner=runner), out, report)


def begin(path: Path | None) -> None:
    """Call it before importing an analysis, so that its compiled code loads meanwhile."""
    from stockmodel.compiling import load_ahead

    load_ahead(repr((sys.argv[1:2], path and path.absolute())))


def load_model(path: Path, changes: tuple[str, ...] = (), par: Path | None = None) -> "Model":
    from stockmodel.loading import load

    return load(path, parse_overrides(changes), par=par)


def announce(fit: "Fit") -> int:
    """Say how a fit went, and give the exit status."""
    from stockmodel.fitting.random_effects import distribution_slots
    from stockmodel.fitting.spawning_units import TONNES, spawning_unit

    year, series = fit.problem.years[-1], fit.outputs.series
    print(f"{fit.model.settings.name}: {fit.status}, objective {fit.objective['total']:.3f}")
    if fit.optimum and fit.problem.random.any():
        print(f"That is the marginal objective, with {fit.problem.random.sum()} random effects.")
        for slot in distribution_slots(fit.problem):
            if fit.problem.estimated[slot]:
                print(f"{fit.problem.names[slot]}: {fit.problem.values[slot]:.3f}")
    if not fit.checks.failures:
        last, unit = series["spawning_biomass"][-1], spawning_unit(fit.outputs.evaluation)
        if unit != TONNES:
            print(f"Spawning output in {year}: {last:,.6g} {unit}")
        elif fit.model.settings.fraction_female:
            print(f"Female spawning biomass in {year}: {last:,.0f} t")
        print(f"Total spawning biomass in {year}: {series['total_spawning_biomass'][-1]:,.0f} t")
    for note in fit.problem.notes:
        tell(f"note: {note}")
    tell_warnings(fit.warnings)
    for failure in fit.checks.failures:
        tell(f"failure: {failure}")
    return NOT_CONVERGED if fit.optimum and not fit.converged else 0
