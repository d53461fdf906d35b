"""Loading a model from either of its forms."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from depm.common.errors import InputError
from depm.common.files.tables import Column, read_table, row_error
from stockmodel.problem import build_problem
from stockmodel.spec import Model, load_toml_model


def load(
    path: Path | str, changes: Mapping[str, Any] | None = None, *, par: Path | str | None = None
) -> Model:
    """Read a TOML model or a Stock Synthesis folder.

    `changes` sets dotted keys. `par` gives parameter values: the `parameters.csv` of a fit, or
    for a Stock Synthesis folder its `.par` file.
    """
    path = Path(path)
    if path.name.lower() == "starter.ss":
        path = path.parent
    if (path / "model.toml").is_file():
        path = path / "model.toml"
    ss3_par = None if par is None or Path(par).suffix.lower() in (".csv", ".xlsx") else Path(par)
    if path.is_dir():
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
        model = _with_parameters(model, Path(par))
    return model.with_changes(changes or {})


def _with_parameters(model: Model, path: Path) -> Model:
    table = read_table(path, [Column("parameter", "text"), Column("value")], unique=["parameter"])
    known = set(build_problem(model).names)
    for row, name in table["parameter"][~table["parameter"].isin(known)].items():
        raise row_error(table, row, f"the model has no parameter {name!r}")
    values = dict(zip(table["parameter"], table["value"].tolist(), strict=True))
    return replace(model.with_values(values), files=(*model.files, path))
