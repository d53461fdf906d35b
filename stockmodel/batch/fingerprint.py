"""A hash of everything that a batch's results depend on."""

import dataclasses
import hashlib
import inspect
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pydantic

import depm
import stockmodel

_PLAIN = {int, float, str, bool, type(None)}


def fingerprint(*values: Any) -> str | None:
    """Hash the values by content, with the software that will work on them.

    The hash is the same in every process, which that of a pickle is not. It is None if something
    cannot be described, because work must not be reused on a guess.
    """
    digest = hashlib.sha256(software_hash())
    try:
        for part in _describe(values):
            digest.update(len(part).to_bytes(8, "little") + part)
    except Exception:  # Any object may refuse to be taken apart, each with an error of its own.
        return None
    return digest.hexdigest()[:32]


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


@cache
def software_hash() -> bytes:
    """The source itself is hashed, since installs from git share a version number."""
    versions = [installed_version(name) for name in ("numpy", "scipy", "jax", "blackjax")]
    digest = hashlib.sha256(repr(versions).encode())
    for package in (depm, stockmodel):
        for path in sorted(Path(inspect.getfile(package)).parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()


def _describe(value: Any) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, bytes | bytearray):
        yield bytes(value)
    elif value is None or isinstance(value, int | float | complex | str | range | np.dtype):
        yield repr(value).encode()
    elif isinstance(value, Path):
        yield str(value).encode()
        yield value.read_bytes() if value.is_file() else b""
    elif isinstance(value, set | frozenset):
        yield repr(sorted(list(_describe(member)) for member in value)).encode()
    elif isinstance(value, list | tuple) and set(map(type, value)) <= _PLAIN:
        yield repr(list(value)).encode()
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for member in value:
            yield from _describe(member)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    else:
        yield from _describe(_contents(value))


def _contents(value: Any) -> Any:
    """Simpler values that together determine an object."""
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, type | ModuleType):
        return repr(value)
    if isinstance(value, FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        defaults = (value.__defaults__, value.__kwdefaults__)
        return value.__module__, value.__qualname__, value.__code__, defaults, captured
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if callable(value) and hasattr(value, "__wrapped__"):
        return value.__wrapped__
    if hasattr(value, "__array_namespace__") and not isinstance(value, np.ndarray):
        return np.asarray(value)
    if dataclasses.is_dataclass(value):
        # Fields only: what a cached property has stored depends on what has been run so far.
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, pydantic.BaseModel):
        return [getattr(value, name) for name in type(value).model_fields], value.model_extra
    if hasattr(value, "to_dict") and hasattr(value, "columns"):
        return value.index.tolist(), [(name, column.tolist()) for name, column in value.items()]
    state = value.__reduce_ex__(4)
    if isinstance(state, str):
        return state
    return [list(part) if isinstance(part, Iterator) else part for part in state]
