"""A projection file: the models, the fishing to project, and the advice's settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from depm.common.errors import InputError
from depm.common.files.settings import FilePath, Settings, read_toml
from depm.common.terminal import progress
from stockmodel.advice.outlook import outlook
from stockmodel.advice.projection.future_recruitment import check_future
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.projection.stock import prepare_stock
from stockmodel.advice.reference_points.estimates import reference_points
from stockmodel.advice.result import Outlook
from stockmodel.advice.settings import AdviceSettings, Amounts, Years
from stockmodel.advice.strategies import Strategy
from stockmodel.advice.strategies.rules import Amount, Rate
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.loading import load
from stockmodel.problem import Problem, build_problem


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
    f: Amount | Literal["msy", "spr_target", "biomass_target"] | None = None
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


def run_project(
    file: ProjectFile,
    model: Path | None = None,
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
    if model:
        problem = ModelChoice(file=model).build(changes or {}, par)
        problems = {problem.model.settings.name: problem}
    else:
        problems = {name: each.build(changes or {}, par) for name, each in file.models.items()}
    if not problems:
        raise InputError("models: list at least one")
    fits = {}
    with progress(len(problems), "Fitting") as advance:
        for name, problem in problems.items():
            check_future(problem, file.advice.future)
            fits[name] = running.fit(problem) if fit else running.evaluate(problem)
            advance(1)
    plan = _plan(file, strategy, fits)
    return outlook(fits, file.advice, strategy, seed=seed, plan=plan, years=file.projection.years)


def _plan(file: ProjectFile, strategy: Strategy | None, fits: dict[str, Fit]) -> Plan | None:
    """A named F is that of the base case."""
    stated, f = file.projection, file.projection.f
    if isinstance(f, str):
        stock = prepare_stock(next(iter(fits.values())), file.advice.future)
        f = float(reference_points(stock)[f]["fishing_mortality"])
    if not (stated.catch or stated.follow_strategy) and f is None and stated.rate is None:
        return None
    rule = strategy if stated.follow_strategy else None
    catches = (*file.advice.catch, *stated.catch)
    return Plan(catches, f, stated.rate, rule, file.advice.previous_tacc)


def dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads a.b = 1 as nested tables, which as a change would replace all of `a`."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value:
            flat |= {f"{key}.{inner}": each for inner, each in dotted(value).items()}
        else:
            flat[key] = value
    return flat
