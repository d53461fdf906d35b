"""A projection file: the models, the fishing to project, and the advice's settings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from depm.common.errors import InputError
from depm.common.files.overrides import dotted
from depm.common.files.settings import (
    FilePath,
    Settings,
    load_settings,
    read_toml,
)
from depm.common.terminal import progress
from stockmodel.advice.amounts import Amount, Amounts, Rate, Years
from stockmodel.advice.outlook import outlook
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.proposal import dead_catches
from stockmodel.advice.reference_points.estimates import point_names, reference_points
from stockmodel.advice.result import Outlook
from stockmodel.advice.saving import saved_advice_file
from stockmodel.advice.settings import AdviceSettings
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.advice.stock.reference_years import check_future
from stockmodel.advice.strategies import Strategy
from stockmodel.batch import BatchOptions
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.loading import load
from stockmodel.problem import Problem, build_problem
from stockmodel.saved import FOLDER
from stockmodel.saved.record import is_same_problem
from stockmodel.spec import Model


class ModelChoice(Settings):
    """A TOML model or Stock Synthesis folder, with changes by dotted key."""

    file: FilePath
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")

    def build(self, more: Mapping[str, Any], par: Path | None = None) -> Problem:
        return build_problem(load(self.file, dotted(self.changes) | dict(more), par=par))


class Projection(Settings):
    """After the catches that the advice has already set come `catch` (t), a year each.

    Then `f`, `rate` or the advice's strategy applies, or else the last catch repeats.
    """

    years: Years | None = None
    catch: Amounts = ()
    f: Amount | Literal["msy", "spr_target", "biomass_target", "f01"] | None = None
    rate: Rate | None = None
    follow_strategy: bool = False

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if (self.f is not None) + (self.rate is not None) + self.follow_strategy > 1:
            raise ValueError("give only one of f, rate and follow_strategy")
        return self


class ProjectFile(Settings):
    """The first model is the base case."""

    format_version: Literal[1] = 1
    models: dict[str, ModelChoice] = Field(default_factory=dict)
    projection: Projection = Field(default_factory=Projection)
    advice: AdviceSettings = Field(default_factory=AdviceSettings)


def is_project_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml" and path.is_file() and "models" in read_toml(path)


def fishing_keys(
    catch: Sequence[float], f: str | None, rate: float | None, has_strategy: bool
) -> dict[str, Any]:
    """The keys that replace a file's fishing, if any is asked for."""
    follows = not catch and f is None and rate is None
    if follows and not has_strategy:
        return {}
    try:
        level: float | str | None = None if f is None else float(f)
    except ValueError:
        level = str(f).lower()
    fishing = {"catch": catch, "f": level, "rate": rate, "follow_strategy": follows}
    return {f"projection.{key}": value for key, value in fishing.items()}


def run_projection(
    source: Path | Model | Fit,
    keys: Mapping[str, Any],
    *,
    settings: Path | None = None,
    par: Path | None = None,
    fit: bool = True,
    seed: int = 1,
) -> Outlook:
    """Project a model, or those of a projection file. `keys` change the file or its models."""
    BatchOptions(seed=seed)
    path, is_listing = settings, False
    if isinstance(source, Path):
        if (is_listing := is_project_file(source)) and settings:
            raise InputError("already holds the settings; leave out --settings", file=source)
        path = source if is_listing else settings or saved_advice_file(source)
    elif par:
        raise TypeError("par goes with the path of a model; give a model its values by with_values")
    own = {key: each for key, each in keys.items() if key.startswith(("advice.", "projection."))}
    file = load_settings(ProjectFile, path, own)
    changes = {key: each for key, each in keys.items() if key not in own}
    result = run_project(file, None if is_listing else source, changes, par, fit=fit, seed=seed)
    return replace(result, inputs=[*filter(None, [path]), *result.inputs])


def run_project(
    file: ProjectFile,
    model: Path | Model | Fit | None = None,
    changes: Mapping[str, Any] | None = None,
    par: Path | None = None,
    *,
    fit: bool = True,
    seed: int = 1,
) -> Outlook:
    """Fit `model`, or else the file's models, and project them."""
    strategy = file.advice.load_strategy()
    if file.projection.follow_strategy and strategy is None:
        raise InputError("projection.follow_strategy: needs advice.strategy")
    if isinstance(model, Fit) and changes:
        raise InputError("a fit cannot be changed; give its model, which is then fitted again")
    fits = {model.model.settings.name: model} if isinstance(model, Fit) else {}
    if isinstance(model, Fit):
        problems = {}
    elif isinstance(model, Model):
        problems = {model.settings.name: build_problem(model.with_changes(changes or {}))}
    elif model:
        problem = ModelChoice(file=model).build(changes or {}, par)
        problems = {problem.model.settings.name: problem}
    else:
        problems = {name: each.build(changes or {}, par) for name, each in file.models.items()}
    if not (problems or fits):
        raise InputError("models: list at least one")
    with progress(len(problems), "Fitting") as advance:
        for name, problem in problems.items():
            check_future(problem, file.advice.future)
            fits[name] = running.fit(problem) if fit else _as_it_stands(problem, par)
            advance(1)
    plan = _plan(file, strategy, fits)
    return outlook(fits, file.advice, strategy, seed=seed, plan=plan, years=file.projection.years)


def _as_it_stands(problem: Problem, par: Path | None) -> Fit:
    """The parameters.csv of this very model's fit brings that fit's covariance with it."""
    if par and (par.parent / FOLDER).is_dir():
        with suppress(InputError):
            saved = running.load_fit(par.parent)
            if is_same_problem(problem, saved.problem):
                return replace(saved, problem=problem)
    return running.evaluate(problem)


def _plan(file: ProjectFile, strategy: Strategy | None, fits: dict[str, Fit]) -> Plan | None:
    """A named F is that of the base case."""
    stated, f = file.projection, file.projection.f
    if isinstance(f, str):
        stock = prepare_stock(next(iter(fits.values())), file.advice.future)
        if f not in point_names(stock.problem):
            raise InputError(f"the model does not list {f}; add --set reference_points.f01=true")
        f = float(reference_points(stock)[f]["fishing_mortality"])
    if not (stated.catch or stated.follow_strategy) and f is None and stated.rate is None:
        return None
    rule = strategy if stated.follow_strategy else None
    already_set = file.advice.catch
    if already_set and strategy and not rule:  # A rule takes its TACCs as it counts them.
        stock = prepare_stock(next(iter(fits.values())), file.advice.future)
        already_set = dead_catches(stock, strategy, already_set)
    return Plan((*already_set, *stated.catch), f, stated.rate, rule, file.advice.previous_tacc)
