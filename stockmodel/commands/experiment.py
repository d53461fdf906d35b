"""`stockmodel experiment`."""

from functools import partial
from pathlib import Path

from depm.common.errors import InputError
from depm.common.files.settings import load_settings, read_toml
from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import load_model, run_batch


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
        An experiment file. A model in its place gets a standard set of runs.
    model
        The base model, in place of the one that the experiment names.
    """
    from stockmodel.experiments.runs import run_experiment
    from stockmodel.experiments.settings import Experiment

    is_model = _is_model(file)
    if is_model and model:
        raise InputError("is a model, so --model has no use; give an experiment file", file=file)
    path = file if is_model else model or load_settings(Experiment, file).model
    base = load_model(path, changes) if path else None

    run = partial(run_experiment, None if is_model else file, base)
    return run_batch(run, batch, out, report)


def _is_model(path: Path) -> bool:
    from stockmodel.spec.starter_file import is_starter

    if path.is_dir() or is_starter(path):
        return True
    keys = read_toml(path).keys()
    return bool(keys & {"fleets", "extends"}) and not keys & {"runs", "grid", "model"}
