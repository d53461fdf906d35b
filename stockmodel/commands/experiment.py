"""`stockmodel experiment`."""

from pathlib import Path

from depm.common.errors import InputError
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import Changes, Out, Report, load_model


def experiment(
    file: Path,
    *,
    out: Out,
    model: Path | None = None,
    changes: Changes = (),
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Fit and compare variants of a model.

    Parameters
    ----------
    file
        An experiment file. A model file or a Stock Synthesis folder gets a standard set of runs.
    model
        The base model, in place of the one that the experiment names.
    """
    from depm.common.files.settings import load_settings
    from depm.common.results import run_command
    from stockmodel.experiments.comparison import NOT_COMPARABLE, Comparison
    from stockmodel.experiments.runs import run_experiment
    from stockmodel.experiments.settings import Experiment

    is_model = _is_model(file)
    if is_model and model:
        raise InputError("is a model, so --model has no use; give an experiment file", file=file)
    path = file if is_model else model or load_settings(Experiment, file).model
    base = load_model(path, changes) if path else None

    def describe(result: Comparison) -> str:
        table = result.table()[
            ["run", "converged", "weights", "objective", "total_spawning_biomass"]
        ]
        formats = {"objective": "{:.3f}".format, "total_spawning_biomass": "{:,.0f}".format}
        lines = [table.to_string(index=False, formatters=formats, max_rows=40), result.verdict.text]
        return "\n".join(lines if result.comparable else [*lines, NOT_COMPARABLE])

    with Runner(batch, out) as runner:
        return run_command(
            lambda: run_experiment(None if is_model else file, base, runner=runner),
            describe,
            out,
            report,
        )


def _is_model(path: Path) -> bool:
    from depm.common.files.settings import read_toml

    if path.is_dir() or path.name.lower() == "starter.ss":
        return True
    keys = read_toml(path).keys()
    return bool(keys & {"fleets", "extends"}) and not keys & {"runs", "grid", "model"}
