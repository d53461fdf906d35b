"""What differs between two models, as changes that can be made one at a time.

Nothing here names a setting, so any key or table that a model may have is carried.
"""

import copy
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import validate_settings
from depm.common.results import collected_warnings
from stockmodel.problem import build_problem
from stockmodel.spec import Model, ModelSettings

Key = tuple[str, ...]
_ABSENT: Any = type("Absent", (), {"__repr__": lambda _: "none"})()
_LABELS = ("name", "notes", "simulated", "format_version")
_WHOLE_IF_DIFFERENT = ("form", "curve")
_SHOWN_DIFFERENCES = 3
_MOST_PAIRS = 200


@dataclass(frozen=True, eq=False)
class Change:
    """Settings to put at their keys, and tables to put in place. `kind` is data or setting."""

    kind: str
    words: str
    settings: Mapping[Key, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame | None] = field(default_factory=dict)

    def __add__(self, other: "Change") -> "Change":
        kind = self.kind if self.kind == other.kind else "data and setting"
        parts = {**self.settings, **other.settings}, {**self.tables, **other.tables}
        return Change(kind, f"{self.words}; {other.words}", *parts)


def steps_between(old: Model, new: Model) -> Iterator[tuple[Change, Model]]:
    """Each change with the model that it leaves: revised data, new data, and then settings.

    A change that the model cannot take yet waits, and two that need each other are made together.
    """
    pending, model = _changes(old, new), old
    while pending:
        pairs = itertools.islice(itertools.combinations(pending, 2), _MOST_PAIRS)
        for group in itertools.chain(([each] for each in pending), pairs, [pending]):
            change = sum(group[1:], group[0])
            if changed := (new if len(group) == len(pending) else _applied(model, change)):
                break
        assert changed is not None
        model = changed
        yield change, model
        done = {key for key, table in change.tables.items() if table is new.tables.get(key)}
        pending = [
            each
            for each in pending
            if each not in group and (each.settings or each.tables.keys() - done)
        ]


def _changes(old: Model, new: Model) -> list[Change]:
    before, after = (_without_sources(each.settings.model_dump()) for each in (old, new))
    settings = dict(_differing_sections(before, after, ()))
    last_year: dict[Key, Any] = {
        key: settings.pop(key) for key in [("last_year",)] if key in settings
    }
    revised, added = [], []
    for key in [key for key in new.tables if key in old.tables]:
        was, now = old.tables[key], new.tables[key]
        past = _until(now, was["year"].max()) if "year" in was and "year" in now else now
        if not _same_table(was, past):
            revised.append(Change("data", f"Revised {_table_words(key)}", tables={key: past}))
        if past is not now:
            years = now["year"][now["year"] > was["year"].max()]
            words = f"New {_table_words(key)}, {_span(years.min(), years.max())}"
            added.append(Change("data", words, tables={key: now}))
    # Catches carry the model into its new years, which every fishery must enter together.
    catches = [each for each in added if next(iter(each.tables)).endswith(".catch")]
    extension = []
    if catches or last_year:
        words = catches[0].words if len(catches) == 1 else f"New catches, to {new.years[-1]}"
        tables = {key: table for each in catches for key, table in each.tables.items()}
        words = words if catches else f"The model ends in {new.years[-1]}"
        extension = [Change("data", words, last_year, tables)]
    others = [
        _section_change(key, _at(before, key), item, old, new) for key, item in settings.items()
    ]
    others.sort(key=lambda each: each.kind != "data")
    return [*revised, *extension, *(each for each in added if each not in catches), *others]


def _differing_sections(old: Any, new: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    """A section is a parameter or setting of a process, or one part of a fleet."""
    if not any(_differences(old, new, key)) or (len(key) == 1 and key[0] in _LABELS):
        return
    is_table = isinstance(old, dict) and isinstance(new, dict) and "value" not in new
    deepest = 3 if key[:1] == ("fleets",) else 2
    if (
        is_table
        and len(key) < deepest
        and all(old.get(k) == new.get(k) for k in _WHOLE_IF_DIFFERENT)
    ):
        for name in {**new, **old}:
            parts = old.get(name, _ABSENT), new.get(name, _ABSENT)
            yield from _differing_sections(*parts, (*key, name))
    else:
        yield key, new


def _differences(old: Any, new: Any, key: Key) -> Iterator[tuple[Key, Any, Any]]:
    """Each value that differs. An estimate's starting value is no difference."""
    alike = isinstance(old, list) and isinstance(new, list) and len(old) == len(new)
    if alike and any(isinstance(each, dict) for each in new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if not (isinstance(old, dict) and isinstance(new, dict)):
        yield from [(key, old, new)] if old != new else []
        return
    starts = ("value", "values") if old.get("estimate") and new.get("estimate") else ()
    starts = (
        () if new.get("estimate_late") is False or new.get("estimate_early") is False else starts
    )
    if key[-1:] in [("rates",), ("male_rates",)] and old.keys() == new.keys() and [*old] != [*new]:
        yield key, [*old], [*new]
    for name in {**new, **old}:
        if name not in starts:
            yield from _differences(
                old.get(name, _ABSENT), new.get(name, _ABSENT), (*key, str(name))
            )


def _section_change(key: Key, was: Any, now: Any, old: Model, new: Model) -> Change:
    name = ".".join(key)
    within = [each for each in {**old.tables, **new.tables} if f"{each}.".startswith(f"{name}.")]
    tables = {
        each: new.tables.get(each)
        for each in within
        if (each in old.tables) != (each in new.tables)
    }
    if tables:
        verbs = ["Dropped" if table is None else "Added" for table in tables.values()]
        words = "; ".join(
            f"{verb} {_table_words(each)}" for verb, each in zip(verbs, tables, strict=True)
        )
        return Change("data", words, {key: now}, tables)
    found = [
        f"{'.'.join(at).removesuffix('.value')} from {_shown(first)} to {_shown(second)}"
        for at, first, second in _differences(was, now, key)
    ]
    many = len(found) > _SHOWN_DIFFERENCES
    return Change(
        "setting", f"{len(found)} settings of {name}" if many else "; ".join(found), {key: now}
    )


def _applied(model: Model, change: Change) -> Model | None:
    """None if the result is not a model that can run."""
    document = _without_sources(model.settings.model_dump())
    tables = {
        key: table for key, table in {**model.tables, **change.tables}.items() if table is not None
    }
    try:
        for key, value in change.settings.items():
            _at(document, key[:-1])[key[-1]] = copy.deepcopy(value)
            if value is _ABSENT:
                del _at(document, key[:-1])[key[-1]]
        changed = Model(validate_settings(ModelSettings, document, file=None), tables)
        with collected_warnings():
            build_problem(changed)
    except InputError:
        return None
    return changed


def _at(document: Any, key: Sequence[str]) -> Any:
    for part in key:
        document = document.get(part, _ABSENT)
    return document


def _without_sources(node: Any) -> Any:
    """Where a table came from is no difference. The tables themselves are compared."""
    if not isinstance(node, dict):
        return node
    is_source = isinstance(node.get("table"), dict) and "file" in node["table"]
    return {
        key: None if key == "table" and is_source else _without_sources(item)
        for key, item in node.items()
    }


def _until(table: pd.DataFrame, year: int) -> pd.DataFrame:
    later = table["year"] > year
    if not later.any():
        return table
    links = [f"correlation_{each}" for each in table["year"][later]]
    return table[~later].drop(columns=links, errors="ignore")


def _same_table(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    if len(first) != len(second) or set(first) != set(second):
        return False
    for name in first:
        a, b = (each[name].reset_index(drop=True) for each in (first, second))
        if a.dtype.kind in "iuf" and b.dtype.kind in "iuf":
            if not np.allclose(a, b, rtol=1e-12, atol=0, equal_nan=True):
                return False
        elif a.astype(str).tolist() != b.astype(str).tolist():
            return False
    return True


def _table_words(key: str) -> str:
    fleet, _, kind = key.removeprefix("fleets.").rpartition(".")
    return (
        f"{fleet} {kind.replace('_', ' ')}" if key.startswith("fleets.") else key.replace("_", " ")
    )


def _span(first: float, last: float) -> str:
    return f"{first:.0f}" if first == last else f"{first:.0f} to {last:.0f}"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return _shown(value["value"]) if "value" in value else "given"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]" if len(value) <= 4 else f"{len(value)} values"
    return (
        f"{value:g}"
        if isinstance(value, float)
        else str(value).lower()
        if value is None or isinstance(value, bool)
        else str(value)
    )
