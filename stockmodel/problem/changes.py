"""Turning what a run sets into plain changes of a model's keys."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from depm.common.errors import InputError, warn
from depm.common.files.overrides import is_number, split_key
from depm.common.files.settings import suggest
from stockmodel.problem import Problem
from stockmodel.problem.names import (
    HOW_TO_LIST,
    MULTIPLIER,
    SHORT_NAMES,
    expand_short_name,
    multiplier_doubts,
    scaled_with_mortality,
)


def plain_changes(base: Problem, written: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Changes for `Model.with_changes`, with no short name, wildcard or nested table.

    A number given for a parameter fixes it there, whatever its bounds. A multiplier of M acts on
    the values in `base`. Paths are taken from `folder`.
    """
    document = base.model.settings.model_dump()
    changes: dict[str, Any] = {}
    for name, value in written.items():
        first, *rest = split_key(name, document) or [name]
        key = expand_short_name(base.model, first)
        if key != MULTIPLIER and key.split(".")[0] not in document:
            hint = suggest(first, [*document, *SHORT_NAMES]) or f"; {HOW_TO_LIST}"
            raise InputError(f"{first}: unknown key{hint}")
        if key == MULTIPLIER:
            for each, rate in _scaled_rates(base, value).items():
                changes.update(_changes(document, split_key(each, document), rate, folder))
        else:
            changes.update(_changes(document, [*key.split("."), *rest], value, folder))
    for key in scaled_with_mortality(base.model)[:1]:
        if is_number(stated := changes.get(f"{key}.value", 1)) and stated <= 0:
            raise InputError(f"{key}: should be above zero")
    return changes


def _scaled_rates(base: Problem, factor: Any) -> dict[str, float]:
    if not is_number(factor) or factor <= 0:
        raise InputError(f"{MULTIPLIER}: should be a number above zero, not {factor!r}")
    for doubt in multiplier_doubts(base.model):
        warn(doubt)
    names = scaled_with_mortality(base.model)
    return {name: factor * float(base.values[base.slot(name)]) for name in names}


def _changes(
    document: dict[str, Any], parts: list[str], value: Any, folder: Path
) -> Iterator[tuple[str, Any]]:
    places = list(_places(document, parts, []))
    if not places:
        raise InputError(f"{'.'.join(parts)}: matches nothing in the model")
    if "*" in parts and isinstance(value, dict):
        places = [(parts, None)]  # The whole key decides which entries have such a section.
    for path, current in places:
        key = ".".join(path)
        if path[-1] == "table" or path[-2:] == ["table", "file"]:
            yield key, _anchored(value, folder)
        elif isinstance(value, dict) and value and not _is_new_form(value, current):
            for name, inner in value.items():
                yield from _changes(document, [*path, *split_key(name, current)], inner, folder)
        elif is_number(value) and isinstance(current, dict) and "value" in current:
            yield from _fixed_at(key, value, current)
        else:
            yield key, value


def _places(node: Any, parts: list[str], path: list[str]) -> Iterator[tuple[list[str], Any]]:
    """Each path that `parts` stands for, with what is there now.

    After a `*`, entries that lack the section being changed are passed over.
    """
    if not parts:
        yield path, node
        return
    entries: dict[Any, Any] = node if isinstance(node, dict) else {}
    entries = dict(enumerate(node)) if isinstance(node, list) else entries
    entries = {str(name): entry for name, entry in entries.items()}
    if parts[0] != "*":
        yield from _places(entries.get(parts[0]), parts[1:], [*path, parts[0]])
        return
    for name, entry in entries.items():
        if len(parts) <= 2 or any(found is not None for _, found in _places(entry, parts[1:2], [])):
            yield from _places(entry, parts[1:], [*path, name])


def _fixed_at(key: str, value: float, current: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield f"{key}.value", value
    if current["estimate"]:
        yield f"{key}.estimate", False
    if (bounds := current["bounds"]) and not bounds[0] <= value <= bounds[1]:
        yield f"{key}.bounds", [min(bounds[0], value), max(bounds[1], value)]


def _is_new_form(table: dict[str, Any], current: Any) -> bool:
    """Another form has other parameters, so it replaces the whole section."""
    return isinstance(current, dict) and table.get("form", current.get("form")) != current.get(
        "form"
    )


def _anchored(table: Any, folder: Path) -> Any:
    if isinstance(table, str):
        return str(folder / Path(table.replace("\\", "/")).expanduser())
    if isinstance(table, dict) and "file" in table:
        return table | {"file": _anchored(table["file"], folder)}
    return table
