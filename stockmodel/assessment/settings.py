"""The assessment file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from depm.common.files.overrides import apply_overrides, dotted
from depm.common.files.settings import FilePath, Settings, read_toml, suggest, validate_settings
from depm.common.files.tables import TableSource
from depm.common.limits import LIMITS
from stockmodel.advice.saving import saved_advice
from stockmodel.advice.settings import AdviceSettings
from stockmodel.spec.settings import ModelSettings
from stockmodel.spec.starter_file import is_starter

Count = Annotated[int, Field(ge=0, le=LIMITS["replicates"])]
_MODEL_KEYS = {"extends", "fleets", "first_year", "recruitment"}


class Survey(Settings):
    """An index to be worked out from a table of DEPM parameters, or from a survey file.

    It takes the place of the index table of `fleet`: by default, the model's one index of
    spawning biomass.
    """

    source: TableSource
    pooled: TableSource | None = None
    fleet: str | None = None


class Sensitivity(Settings):
    """A list that is left out means the standard set, and an empty one means none."""

    experiments: list[FilePath] | None = Field(default=None, max_length=100)
    profiles: list[str] | dict[str, list[float]] | None = None
    profile_points: int | None = Field(default=None, ge=3, le=LIMITS["points in a profile"])


class Diagnostics(Settings):
    """Zero skips a check. A count that is left out depends on the model's size."""

    checks: list[str] | None = None
    peels: int = Field(default=5, ge=0, le=LIMITS["years"])
    jitter: Count | None = None
    self_test: Count | None = None


class History(Settings):
    """`results` are the folders of earlier assessments, and `tacc` lists the TACCs that were set.

    The bridge starts from the result with the latest data, or of those the last listed.
    """

    results: list[FilePath] = Field(default_factory=list)
    bridge: bool = True
    tacc: TableSource | None = None


class AssessmentSettings(Settings):
    """`set` changes the model by dotted key. `notes` appear beneath the advice."""

    format_version: Literal[1] = 1
    model: FilePath
    par: FilePath | None = None
    name: str | None = None
    notes: list[str] = Field(default_factory=list)
    changes: dict[str, Any] = Field(default_factory=dict, alias="set")
    depm: Survey | None = None
    advice: AdviceSettings = Field(default_factory=AdviceSettings)
    history: History = Field(default_factory=History)
    sensitivity: Sensitivity = Field(default_factory=Sensitivity)
    diagnostics: Diagnostics = Field(default_factory=Diagnostics)


def read_assessment(path: Path, changes: Mapping[str, Any]) -> AssessmentSettings:
    """The settings in an assessment file, or the defaults if `path` is a model.

    A change whose key begins with one of the assessment's own goes to it, and any other to the
    model.
    """
    is_folder = path.is_dir() or is_starter(path)
    document = {} if is_folder else read_toml(path)
    if is_folder or ("model" not in document and document.keys() & _MODEL_KEYS):
        document = {"model": path.absolute()}
    if is_folder and (kept := saved_advice(path)):
        document["advice"] = kept.model_dump(exclude_unset=True)
    own = {key: _from_here(value) for key, value in changes.items() if _is_own(key)}
    settings = validate_settings(AssessmentSettings, apply_overrides(document, own), file=path)
    others = {key: value for key, value in changes.items() if key not in own}
    return settings.model_copy(update={"changes": dotted(settings.changes, _is_whole) | others})


def _is_own(key: str) -> bool:
    """A misspelt key goes to the side that can suggest the right one."""
    first, own = key.partition(".")[0], AssessmentSettings.model_fields
    return first in own or bool(
        suggest(first, own) and not suggest(first, ModelSettings.model_fields)
    )


def _from_here(value: Any) -> Any:
    """A file named on the command line is looked for in the working folder first."""
    if isinstance(value, list):
        return [_from_here(each) for each in value]
    is_file = isinstance(value, str) and "." in value and os.path.isfile(value)  # noqa: PTH113
    return str(Path(value).absolute()) if is_file else value


def _is_whole(key: str, table: Mapping[str, Any]) -> bool:
    """A data table, or a curve or prior that names its form, replaces the model's."""
    return key == "table" or "form" in table
