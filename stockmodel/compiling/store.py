"""Compiled code on disk, in the user's own cache folder. Any fault here only costs time."""

import contextlib
import functools
import hashlib
import hmac
import os
import platform
import secrets
import sys
import tempfile
from pathlib import Path

import jax
import jaxlib
import numpy
import platformdirs

_MOST_BYTES = 500_000_000
_KEY_BYTES = 32
_PACKAGE = Path(__file__).resolve().parents[1]


def cache_folder() -> Path:
    if stated := os.environ.get("STOCKMODEL_CACHE"):
        return Path(stated)
    return platformdirs.user_cache_path("stockmodel", appauthor=False)


def entry_name(subpackages: tuple[str, ...], description: str) -> str:
    """A name that changes with the source of `subpackages`, the libraries and the processor."""
    parts = [_environment(), *map(_source_digest, subpackages), description]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest() + ".compiled"


@functools.cache
def _source_digest(subpackage: str) -> str:
    digest = hashlib.sha256()
    for path in sorted((_PACKAGE / subpackage).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@functools.cache
def _environment() -> str:
    versions = (sys.version, jax.__version__, jaxlib.__version__, numpy.__version__)
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    return repr((versions, flags, sys.platform, _processor()))


def _processor() -> str:
    """Compiled code may use every instruction of the processor that it was made on."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return f"{platform.node()} {platform.machine()} {platform.processor()}"


def has_entry(name: str) -> bool:
    return os.path.isfile(cache_folder() / name)  # noqa: PTH113  It never raises.


def read_entry(name: str) -> bytes | None:
    path = cache_folder() / name
    try:
        with path.open("rb") as file:
            # An entry is code, so one that another user could have written is not run.
            status = os.fstat(file.fileno())
            if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
                return None
            checksum, content = file.read(32), file.read()
        if not hmac.compare_digest(checksum, _checksum(name, content)):
            return None
    except OSError:
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return content


def write_entry(name: str, content: bytes) -> None:
    folder = cache_folder()
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, temporary = tempfile.mkstemp(suffix=".compiled", dir=folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_checksum(name, content) + content)
            Path(temporary).replace(folder / name)
        finally:
            Path(temporary).unlink(missing_ok=True)
        _drop_least_used(folder)


def _checksum(name: str, content: bytes) -> bytes:
    """Where files have no owner to check, as on Windows, it is a signature with the user's key."""
    key = b"" if hasattr(os, "getuid") else _private_key()
    return hmac.digest(key, name.encode() + content, "sha256")


def _private_key() -> bytes:
    """It stays in the user's own profile, which others cannot read, wherever the cache is."""
    path = platformdirs.user_data_path("stockmodel", appauthor=False) / "cache.key"
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not path.exists() or path.stat().st_size != _KEY_BYTES:
        path.write_bytes(secrets.token_bytes(_KEY_BYTES))
    if len(key := path.read_bytes()) != _KEY_BYTES:
        raise OSError("another process is writing the key")
    return key


def _drop_least_used(folder: Path) -> None:
    entries = [(path.stat(), path) for path in folder.glob("*.compiled")]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES:
            path.unlink(missing_ok=True)
