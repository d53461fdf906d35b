from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def simulate(
    file: Path,
    /,
    *,
    out: Path,
    surveys: int | None = None,
    seed: int | None = None,
    raw_tables: int = 0,
    overrides: Annotated[tuple[str, ...], Parameter(name="--set", negative=())] = (),
    report: bool = True,
) -> int:
    """Simulate egg surveys, and compare designs and estimators by bias, CV and cost.

    Parameters
    ----------
    file
        The simulation's TOML file, such as runs/survey-simulation.toml.
    out
        The folder for performance.csv and the other results.
    surveys
        Surveys to simulate for each design, in place of the file's number.
    seed
        The random seed, in place of the file's.
    raw_tables
        Also write this many surveys of each design as raw tables for `depm estimate`, one a year.
    overrides
        Change a setting, as KEY=VALUE: for example tow.method=oblique. May be repeated.
    report
        Write report.html.
    """
    from depm.files.settings import parse_overrides
    from depm.results import run_command
    from depm.simulation.result import SimulationResult
    from depm.simulation.run import simulate_designs

    given = {"surveys": surveys, "seed": seed}
    changes = parse_overrides(overrides) | {k: v for k, v in given.items() if v is not None}
    return run_command(
        lambda: simulate_designs(file, changes, raw_tables=raw_tables),
        SimulationResult.describe,
        out,
        report,
    )
