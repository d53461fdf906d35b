"""A saved fit: its model, its estimates, and the figures that they must give again."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from depm.common.errors import InputError, warn
from depm.common.files.settings import Settings, validate_settings
from depm.common.files.text import read_bytes
from depm.common.results import listed
from stockmodel.compiling import compiled
from stockmodel.engine.outputs import outputs
from stockmodel.problem import Problem, build_problem
from stockmodel.saved.folder import FOLDER, RECORD, ROOT, read_json
from stockmodel.spec import Model, load_toml_model

_SAME = 1e-5  # Relative. Machines and versions differ by less.


class Search(Settings):
    """How the search for the optimum ended. A figure that was not finite is None."""

    objective: float | None
    max_gradient: float | None
    evaluations: int = 0
    exact_f: bool | None = None


class Record(Settings):
    """`fit.json`. `search` is None if the model was only evaluated.

    `hessian_positive_definite` is None if the Hessian was not worked out.
    """

    format_version: Literal[1] = 1
    search: Search | None
    hessian_positive_definite: bool | None
    input_warnings: list[str] = Field(default_factory=list)
    components: dict[str, float | None]
    spawning_biomass: list[float | None]
    estimated: list[str]
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class SavedFit:
    """`problem` is at the saved values. `root` is that of `Uncertainty`, if the folder has it."""

    folder: Path
    record: Record
    problem: Problem
    root: np.ndarray | None = None

    def as_model(self) -> "SavedModel":
        """The model with the saved values as its own."""
        problem = self.problem
        stated = build_problem(problem.model)
        if differ := np.array(problem.names)[stated.estimated != problem.estimated].tolist():
            warn(f"the fit and its model differ in whether they estimate {listed(differ)}")
        moved = zip(problem.names, problem.values.tolist(), stated.values, strict=True)
        model = problem.model.with_values({name: new for name, new, old in moved if new != old})
        linked = SavedModel(*(getattr(model, each.name) for each in fields(model)))
        vars(linked)["saved"] = self
        return linked


@dataclass(frozen=True, eq=False, repr=False)
class SavedModel(Model):
    """A model from a result folder. A changed copy has no `saved`, and so is fitted afresh."""

    saved: SavedFit | None = field(default=None, init=False)


def saved_fit_of(problem: Problem) -> SavedFit | None:
    """The saved fit from which a problem was loaded, if nothing has been changed since."""
    model = problem.model
    if not isinstance(model, SavedModel) or model.saved is None:
        return None
    return model.saved if is_same_problem(problem, build_problem(model)) else None


def is_same_problem(first: Problem, second: Problem) -> bool:
    pairs = [(each.packed.flat, each.values, each.lower, each.upper) for each in (first, second)]
    same = all(np.array_equal(a, b, equal_nan=True) for a, b in zip(*pairs, strict=True))
    return same and first.shape == second.shape


def read_saved(folder: Path) -> SavedFit:
    """The fit that a folder keeps in `saved_fit/`."""
    kept = folder / FOLDER
    record = validate_settings(Record, read_json(kept / RECORD), file=kept / RECORD)
    model = replace(load_toml_model(kept / "model.toml"), warnings=tuple(record.input_warnings))
    try:
        problem = at_record(model, record)
    except MismatchError as error:
        cause = (
            f"no longer gives its saved results: {error}. Either its files have been edited, or "
            "the fit was made by a version that calculated otherwise, or on altered data such as "
            f"a peel. To fit it afresh, give {kept / 'model.toml'} as the model"
        )
        raise InputError(cause, file=kept) from None
    root = _read_root(kept / ROOT, problem) if record.hessian_positive_definite else None
    return SavedFit(folder, record, problem, root)


def with_fixed_values(model: Model, values: Mapping[str, float], estimated: Iterable[str]) -> Model:
    """The model with the fixed values that a fit used, which need not be those that it states."""
    stated, free = build_problem(model), set(estimated)
    pairs = zip(stated.names, stated.values, strict=True)
    moved = {x: values[x] for x, old in pairs if x not in free and values.get(x, old) != old}
    return model.with_values(moved) if moved else model


class MismatchError(Exception):
    """A model is not the one that gave a record."""


def at_record(model: Model, record: Record) -> Problem:
    """The model at the record's values, once it has been seen to give the record's figures."""
    problem = build_problem(model)
    free = [name for name, flag in zip(problem.names, problem.estimated, strict=True) if flag]
    # A later version may add fixed parameters, which the figures below then vouch for.
    strangers = (record.values.keys() - set(problem.names)) | (set(free) - record.values.keys())
    if strangers := strangers | (set(record.estimated) - record.values.keys()):
        raise MismatchError(
            f"the model and the results differ in having {listed(sorted(strangers))}"
        )
    for name, value in zip(problem.names, problem.values, strict=True):
        is_fixed = name not in free and name not in record.estimated
        if is_fixed and not np.isclose(value, record.values.get(name, value), 1e-9, 1e-12):
            raise MismatchError(f"{name} is {value:g}, and was {record.values[name]:g}")
    problem = problem.with_values(record.values)
    if set(free) != set(record.estimated):
        problem = problem.with_estimated(free, False).with_estimated(record.estimated, True)
    found = compiled(outputs)(problem.shape, problem.values, problem.packed)
    if not _same(found.series["spawning_biomass"], record.spawning_biomass, least=0):
        raise MismatchError("the spawning biomass differs")
    for name, value in found.evaluation.components.items():
        if not _same([value], [saved := record.components.get(name, 0.0)], least=1e-3):
            words = name.replace("_", " ")
            was = np.nan if saved is None else saved
            raise MismatchError(f"the objective's {words} part is {value:.6g}, and was {was:.6g}")
    return problem


def _same(found: object, saved: list[float | None], least: float) -> bool:
    now, then = np.array(found, dtype=float), np.array(saved, dtype=float)
    now = np.where(np.isfinite(now), now, np.nan)
    return now.shape == then.shape and np.allclose(now, then, _SAME, least, equal_nan=True)


def _read_root(path: Path, problem: Problem) -> np.ndarray:
    """[free, axis]. The table is ours and may have millions of cells, so it is read plainly."""
    names = np.array(problem.names)[problem.estimated]
    content = io.BytesIO(read_bytes(path))
    try:
        table = pd.read_csv(content, index_col="parameter", dtype=str)  # Which keeps every digit.
        root = table.loc[names].to_numpy(str).astype(float)
    except (ValueError, KeyError):
        root = np.full((1, 1), np.nan)
    if root.shape != (len(names), len(names)) or not np.isfinite(root).all():
        raise InputError("is damaged, so the fit's covariance is lost", file=path)
    return root
