from pathlib import Path

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Out, Report
from depm.common.results import run_command


def simulate(
    file: Path,
    /,
    *,
    out: Out,
    surveys: int | None = None,
    seed: int | None = None,
    raw_tables: int = 0,
    changes: Changes = (),
    report: Report = True,
) -> int:
    """Simulate egg surveys, and compare designs and estimators by bias, CV and cost.

    Parameters
    ----------
    file
        The simulation's TOML file, such as runs/survey-simulation.toml.
    surveys
        Surveys to simulate for each design, in place of the file's number.
    seed
        The random seed, in place of the file's.
    raw_tables
        Also write this many surveys of each design as raw tables for `depm estimate`, one a year.
    """
    from depm.simulation.run import simulate_designs

    settings = parse_overrides(changes, surveys=surveys, seed=seed)
    return run_command(
        lambda: simulate_designs(file, settings, raw_tables=raw_tables),
        out,
        report,
    )
