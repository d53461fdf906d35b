from pathlib import Path

from depm.commands.options import Overrides


def simulate(
    file: Path,
    /,
    *,
    out: Path,
    surveys: int | None = None,
    seed: int | None = None,
    raw_tables: int = 0,
    overrides: Overrides = (),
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
    from depm.common.files.settings import parse_overrides
    from depm.common.results import run_command
    from depm.simulation.result import SimulationResult
    from depm.simulation.run import simulate_designs

    settings = parse_overrides(overrides, surveys=surveys, seed=seed)
    return run_command(
        lambda: simulate_designs(file, settings, raw_tables=raw_tables),
        SimulationResult.describe,
        out,
        report,
    )
