"""Loading a model from any of its forms."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from depm.common.errors import InputError, warn
from depm.common.files.tables import Column, read_table, row_error
from depm.common.results import collected_warnings
from stockmodel.ices import is_ices_folder, read_ices
from stockmodel.problem import build_problem
from stockmodel.problem.changes import plain_changes
from stockmodel.problem.names import is_short_name
from stockmodel.saved import FOLDER, SavedFit, is_result_folder
from stockmodel.saved.first_release import read_first_release
from stockmodel.saved.record import read_saved
from stockmodel.spec import Model, load_toml_model
from stockmodel.spec.starter_file import has_starter, is_starter


def load(
    path: Path | str, changes: Mapping[str, Any] | None = None, *, par: Path | str | None = None
) -> Model:
    """Read a TOML model, a folder of Stock Synthesis or ICES files, or a result folder's model.

    `changes` sets dotted keys. A number given for a short name, such as M, fixes that parameter.
    `par` gives parameter values: the `parameters.csv` of a fit, or for a Stock Synthesis folder
    its `.par` file. A result folder's model has the saved estimates as its values, and is not
    fitted again unless it is changed.
    """
    changes = changes or {}
    if not changes and par is None and is_result_folder(Path(path)):
        return open_result(Path(path)).as_model()
    short = {key: value for key, value in changes.items() if is_short_name(key.partition(".")[0])}
    with collected_warnings() as warnings:
        dotted = {key: value for key, value in changes.items() if key not in short}
        model = _read(_model_path(Path(path)), dotted, None if par is None else Path(par))
        if short:
            model = model.with_changes(plain_changes(build_problem(model), short, Path.cwd()))
    for text in warnings:
        warn(text)
    return replace(model, warnings=(*model.warnings, *warnings))


def open_result(folder: Path, model: Model | None = None) -> SavedFit:
    """The fit in a result folder. `model` serves one from a release that kept no model."""
    if not (folder / FOLDER).is_dir():
        return read_first_release(folder, model, load)
    if model is not None:
        raise InputError("keeps its own model, so give no other", file=folder)
    return read_saved(folder)


def _model_path(path: Path) -> Path:
    """A TOML file, or a folder of Stock Synthesis files."""
    if is_starter(path):
        return path.parent
    if not (path / "model.toml").is_file():
        return path
    if has_starter(path):
        warn(
            "holds both model.toml and starter.ss. model.toml is used, and the Stock Synthesis "
            "files are not read; name the file that you mean",
            file=path,
        )
    return path / "model.toml"


def _read(path: Path, changes: Mapping[str, Any], par: Path | None) -> Model:
    ss3_par = None if par is None or par.suffix.lower() in (".csv", ".xlsx") else par
    if is_result_folder(path) and not ss3_par:
        model: Model = open_result(path).as_model()
    elif is_ices_folder(path) and not ss3_par:
        model = read_ices(path)
    elif path.is_dir() and not is_result_folder(path):
        from stockmodel.ss3 import read_ss3

        model = read_ss3(path, ss3_par)
    elif ss3_par:
        cause = "suits only a Stock Synthesis folder; give a TOML model the parameters.csv of a fit"
        raise InputError(cause, file=ss3_par)
    elif par is None:
        return load_toml_model(path, changes)
    else:
        model = load_toml_model(path, changes)
    if par is not None and ss3_par is None:
        model = _with_parameters(model, par)
    return model.with_changes(changes)


def _with_parameters(model: Model, path: Path) -> Model:
    table = read_table(path, [Column("parameter", "text"), Column("value")], unique=["parameter"])
    known = set(build_problem(model).names)
    for row, name in table["parameter"][~table["parameter"].isin(known)].items():
        raise row_error(table, row, f"the model has no parameter {name!r}")
    values = dict(zip(table["parameter"], table["value"].tolist(), strict=True))
    return replace(model.with_values(values), files=(*model.files, path))
