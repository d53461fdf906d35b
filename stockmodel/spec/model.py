"""A model: validated settings with their tables."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from math import exp
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.overrides import apply_overrides, is_number, split_key
from depm.common.files.settings import read_toml, suggest, validate_settings
from stockmodel.spec.data_years import last_year_with_data
from stockmodel.spec.parameters import Parameter
from stockmodel.spec.settings import ModelSettings
from stockmodel.spec.tables import read_section, table_sections

_PARAMETER_KEYS = Parameter.model_fields.keys()


@dataclass(frozen=True, eq=False)
class Model:
    """A stock's model: its `settings`, as the model file gives them, and its data `tables`.

    Get one from `load`, and give it to `fit`. It never changes: `with_changes`, `with_values` and
    `with_table` each give a copy. `tables` is keyed like the settings, such as
    "fleets.commercial.catch".

    `source` is the file or folder that errors name, and `files` are all that were read.
    `warnings` arose as they were read. If the files ask for a retrospective run, `with_all_years`
    is the model that they would give without it.
    """

    settings: ModelSettings
    tables: Mapping[str, pd.DataFrame]
    source: Path | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    with_all_years: "Model | None" = None

    def __repr__(self) -> str:
        return f"<Model {self.settings.name!r}, {self.years[0]}–{self.years[-1]}>"

    def _repr_html_(self) -> str:
        return import_module("stockmodel.report.model").model_html(self)

    @cached_property
    def years(self) -> range:
        """From the first year to the last."""
        first, last = self.settings.first_year, self.settings.last_year
        if last is None:
            last = last_year_with_data(self.tables, first)
        return range(first, last + 1)

    def with_changes(self, changes: Mapping[str, Any]) -> "Model":
        """A copy with settings changed by dotted key, as `--set` does.

        A number given for a parameter changes its value and keeps the rest of it.
        """
        if not changes:
            return self
        document = change_document(self.settings.model_dump(), changes)
        settings = validate_settings(ModelSettings, document, file=self.source)
        whole = self.with_all_years and self.with_all_years.with_changes(changes)
        changed = _with_tables(settings, self.source, self)
        return replace(changed, warnings=self.warnings, with_all_years=whole)

    def with_values(self, values: Mapping[str, float]) -> "Model":
        """A copy with other parameter values, named as in a fit's `parameters`."""
        document, tables = self.settings.model_dump(), dict(self.tables)
        for name, value in values.items():
            key, is_f, time = name.rpartition(".log_f.")
            if is_f and key in tables:
                f = min(exp(value), self.settings.fishing.maximum_f)
                tables[key] = _with_f(tables[key], time, f)
            else:
                _set_value(document, name, float(value))
        settings = validate_settings(ModelSettings, document, file=self.source)
        return replace(self, settings=settings, tables=tables)

    def with_table(self, key: str, table: pd.DataFrame) -> "Model":
        """A copy with one table replaced. It is checked as a file would be."""
        sections = dict(table_sections(self.settings))
        if key not in sections:
            raise InputError(f"the model has no table {key!r}{suggest(key, sections)}")
        checked = read_section(key, sections[key], table, list(self.settings.fleets))
        return replace(self, tables={**self.tables, key: checked}, with_all_years=None)


def load_toml_model(path: Path | str, changes: Mapping[str, Any] | None = None) -> Model:
    """Read a model file and its tables. A file may start from another, named by `extends`."""
    path = Path(path).absolute()
    document, files = _extended_document(path, ())
    document = change_document(document, changes or {})
    model = _with_tables(validate_settings(ModelSettings, document, file=path), path, None)
    return replace(model, files=(*files, *model.files))


def model_document(path: Path) -> dict[str, Any]:
    """The keys of a model file, with those of the files that it extends."""
    return _extended_document(path.absolute(), ())[0]


def change_document(document: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in changes.items():
        parent, _, last = key.rpartition(".")
        if _look_up(document, parent) is None:
            _open_sections(document := copy.deepcopy(document), parent)
        if last in _PARAMETER_KEYS and is_number(number := _look_up(document, parent)):
            document = apply_overrides(document, {parent: {"value": number}})
        current = _look_up(document, key)
        if isinstance(current, dict) and "value" in current and is_number(value):
            key += ".value"
        document = apply_overrides(document, {key: value})
    return document


def _open_sections(node: Any, key: str) -> None:
    """Let a change reach into a section that the model leaves out."""
    for part in split_key(key, node):
        if not isinstance(node, dict) or part not in node:
            return
        if node[part] is None:
            node[part] = {}
        node = node[part]


def _with_f(catches: pd.DataFrame, time: str, f: float) -> pd.DataFrame:
    """`time` is a year, or a year and season joined by a dot."""
    year, _, season = time.partition(".")
    chosen = (catches["year"] == int(year)) & (catches.get("season", 1) == int(season or 1))
    return catches.assign(start_f=catches["start_f"].mask(chosen & catches["start_f"].notna(), f))


def _set_value(document: dict[str, Any], name: str, value: float) -> None:
    parent, _, last = name.rpartition(".")
    if surface := re.fullmatch(r"(.*\.deviations)\.(\d+)\.age_(\d+)", name):
        node = _look_up(document, surface[1])
        (first, final), (youngest, oldest) = node["years"], node["ages"]
        blank = [[0.0] * (oldest - youngest + 1) for _ in range(first, final + 1)]
        node["values"] = node["values"] or blank
        node["values"][int(surface[2]) - first][int(surface[3]) - youngest] = value
    elif parent.endswith(".values") and isinstance(node := _look_up(document, parent), dict):
        if value or int(last) in node:
            node[int(last)] = value
    elif isinstance(node := _look_up(document, name), dict):
        node["value"] = value
    elif value:
        document |= apply_overrides(document, {name: value})


def _look_up(node: Any, key: str) -> Any:
    for part in split_key(key, node):
        if isinstance(node, list) and part.isdecimal() and int(part) < len(node):
            node = node[int(part)]
        elif isinstance(node, dict) and part in node:
            node = node[part]
        else:
            return None
    return node


def _extended_document(path: Path, seen: tuple[Path, ...]) -> tuple[dict[str, Any], list[Path]]:
    """The file's settings laid over those of the files that it extends."""
    if path.resolve() in seen:
        raise InputError("extends itself", file=path)
    document = read_toml(path)
    if seen:
        _anchor_tables(document, path.parent)
    parents = document.pop("extends", [])
    parents = [parents] if isinstance(parents, str) else parents
    if not isinstance(parents, list) or not all(isinstance(name, str) for name in parents):
        raise InputError("extends: should be the path of a model file, or a list", file=path)
    merged: dict[str, Any] = {}
    files = [path]
    for name in parents:
        parent = path.parent / name.replace("\\", "/")
        inherited, more = _extended_document(parent, (*seen, path.resolve()))
        merged = _merge(merged, inherited)
        files += more
    return _merge(merged, document), files


def _anchor_tables(node: dict[str, Any], folder: Path) -> None:
    for key, value in node.items():
        if key in ("table", "file") and isinstance(value, str):
            node[key] = str(folder / Path(value.replace("\\", "/")).expanduser())
        elif isinstance(value, dict):
            _anchor_tables(value, folder)


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = copy.copy(base)
    for key, value in over.items():
        old: Any = base.get(key)
        if isinstance(value, dict) and is_number(old):
            old = {"value": old}
        if isinstance(old, dict) and "value" in old and is_number(value):
            value = {"value": value}
        same_kind = isinstance(old, dict) and isinstance(value, dict) and key != "table"
        if same_kind and value.get("form", old.get("form")) == old.get("form"):
            value = _merge(old, value)
        merged[key] = value
    return merged


def _with_tables(settings: ModelSettings, source: Path | None, known: Model | None) -> Model:
    """Read each table, unless `known` has it from the same place."""
    before = dict(table_sections(known.settings)) if known else {}
    tables, files = {}, list(known.files if known else ())
    for key, section in table_sections(settings):
        if known and key in before and before[key].table == section.table:
            tables[key] = known.tables[key]
        elif section.table is None:
            raise InputError(f"{key}.table: is required", file=source)
        else:
            tables[key] = read_section(key, section, section.table, list(settings.fleets))
            files.append(section.table.file)
    return Model(settings, tables, source, tuple(dict.fromkeys(files)))
