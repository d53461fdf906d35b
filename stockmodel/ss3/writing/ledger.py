"""Keeping track of the settings that have been written, so that none is dropped unnoticed."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from stockmodel.spec.parameters import Scalar


class Tracked:
    """A section of the settings that notes each key which is read from it.

    `stated` is the section itself, for a look that does not count as writing anything.
    """

    def __init__(self, stated: Any, key: str = "", taken: set[str] | None = None) -> None:
        self.stated, self.key = stated, key
        self.taken = set() if taken is None else taken

    def __getattr__(self, name: str) -> Any:
        """A curve's parameter that is not given is None, as any optional key is."""
        extra = self.stated.model_extra
        is_extra = extra is not None and name not in type(self.stated).model_fields
        value = extra.get(name) if is_extra else getattr(self.stated, name)
        return self._tracked(value, _joined(self.key, name))

    def __getitem__(self, name: str) -> Any:
        return self.__getattr__(name)

    def _tracked(self, value: Any, key: str) -> Any:
        self.taken.add(key)
        if isinstance(value, BaseModel):
            return Tracked(value, key, self.taken)
        if isinstance(value, dict) and any(isinstance(x, BaseModel) for x in value.values()):
            return {name: self._tracked(item, f"{key}.{name}") for name, item in value.items()}
        if isinstance(value, list) and any(isinstance(item, BaseModel) for item in value):
            return [self._tracked(item, f"{key}.{at}") for at, item in enumerate(value)]
        return value

    def pass_over(self, *names: str) -> None:
        """Count keys as dealt with, with all that is in them. Without names, the whole section."""
        for key in [_joined(self.key, name) for name in names] or [self.key]:
            self.taken |= {key, f"{key}.*"}

    def untaken(self) -> Iterator[str]:
        """The keys that differ from their defaults and were never read."""
        return _untaken(self.stated, self.key, self.taken)


def _untaken(node: Any, key: str, taken: set[str]) -> Iterator[str]:
    for name, value, is_default in _children(node):
        inner = _joined(key, name)
        if not is_default and inner not in taken:
            yield inner
        elif not is_default and f"{inner}.*" not in taken:
            yield from _untaken(value, inner, taken)


def _children(node: Any) -> Iterator[tuple[str, Any, bool]]:
    """Each key, its value and whether that is the default. A plain list or table has no keys."""
    if isinstance(node, BaseModel):
        for name, value in node:
            field = type(node).model_fields.get(name)
            default = field.get_default(call_default_factory=True) if field else None
            yield name, value, _same(value, default)
    elif isinstance(node, dict | list):
        for label, value in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(value, BaseModel):
                yield str(label), value, False


def _same(value: Any, default: Any) -> bool:
    if isinstance(value, BaseModel) and isinstance(default, BaseModel):
        return value.model_dump() == default.model_dump()
    return value == default


def scalars_in(node: Any, key: str = "") -> Iterator[tuple[str, Scalar]]:
    """Every parameter, by its dotted key."""
    if isinstance(node, Scalar):
        yield key, node
    for name, value, _ in _children(node):
        yield from scalars_in(value, _joined(key, name))


def _joined(key: str, name: str) -> str:
    return f"{key}.{name}" if key else name
