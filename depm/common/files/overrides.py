"""Changing a settings document by dotted keys, as `--set` does."""

import copy
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from depm.common.errors import InputError


def parse_overrides(pairs: Sequence[str], **options: Any) -> dict[str, Any]:
    """{key: value} from "KEY=VALUE" texts, and then from the `options` that are not None.

    A value is read as TOML, or else kept as text.
    """
    overrides = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"an override is written KEY=VALUE, not {pair!r}")
        try:
            overrides[key] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            overrides[key] = value
    return overrides | {key: value for key, value in options.items() if value is not None}


def apply_overrides(document: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `document` with each dotted key set.

    In a list, a part of the key is an entry's `name` or its position from 0.
    """
    result = copy.deepcopy(document)
    for key, value in overrides.items():
        *parents, last = split_key(key, result) or [key]
        node: Any = result
        for part in parents:
            slot = _slot(node, part, key)
            node = node.setdefault(slot, {}) if isinstance(node, dict) else node[slot]
        node[_slot(node, last, key)] = copy.deepcopy(value)
    return result


def split_key(key: str, document: Any) -> list[str]:
    """The parts of a dotted key. A name with a dot stays whole if quoted, or if it is there."""
    parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.]+)', key)]
    node, at = document, 0
    while isinstance(node, dict) and at < len(parts):
        ends = (end for end in range(len(parts), at, -1) if ".".join(parts[at:end]) in node)
        end = next(ends, at + 1)
        parts[at:end] = [".".join(parts[at:end])]
        node, at = node.get(parts[at]), at + 1
    return parts


def _slot(node: Any, part: str, key: str) -> str | int:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"cannot set {key}: what comes before {part!r} is a value, not a table")
    names = [entry.get("name") if isinstance(entry, dict) else None for entry in node]
    if part in names:
        return names.index(part)
    if part.isdecimal() and int(part) < len(node):
        return int(part)
    raise InputError(f"cannot set {key}: the list has no entry {part!r}")


def dotted(
    table: Mapping[str, Any], is_whole: Callable[[str, Mapping[str, Any]], bool] | None = None
) -> dict[str, Any]:
    """TOML reads a.b = 1 as nested tables, which as a change would replace all of `a`.

    A table stays as it is if `is_whole(key, table)`.
    """
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and not (is_whole and is_whole(key, value)):
            flat |= {f"{key}.{inner}": each for inner, each in dotted(value, is_whole).items()}
        else:
            flat[key] = value
    return flat


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
