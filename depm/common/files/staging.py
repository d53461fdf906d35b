"""Publishing a folder of results whole.

The hidden folder `.results` inside the output folder holds:

- `lock`, which the operating system frees however the run ends;
- `manifest.json`, the kind of result, and the name and hash of each file that we published;
- `new/`, the results being written;
- `old/` and `next.json`, while they are being swapped in. If a kill leaves `next.json` behind, the
  next run finishes the swap.

All old files leave before any new one arrives, and `summary.json` leaves first and arrives last. So
two runs never mix, and a folder with a summary is complete. Old results of another kind
move to a folder `earlier-N`, which is then the user's own.
"""

import errno
import hashlib
import itertools
import json
import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from depm.common.errors import InputError
from depm.common.files.locking import locked

_PRIVATE = ".results"
_FORMAT_VERSION = 1
_WRITES_AT_ONCE = 16  # Each mostly waits for the disk.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass
class Run:
    """What is being published. Files among its `inputs` are never removed."""

    kind: str = "files"
    inputs: set[Path] = field(default_factory=set)


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def staged(folder: Path, run: Run) -> Iterator[Path]:
    """Give an empty folder to write in, and publish it."""
    private = folder / _PRIVATE
    with locked(folder, private):
        _refuse_open_files(folder)
        _finish_interrupted(folder)
        (private / "new").mkdir()
        try:
            yield private / "new"
            _refuse_open_files(folder)
            _publish(folder, run)
        except OSError as error:
            if error.errno in _NO_ROOM:
                error.filename = str(folder)
            raise
        finally:
            if not (private / "next.json").exists():
                _clear(private)


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    """Refuse to go on if writing `names` would replace something that we did not write."""
    ours = _read_manifest(folder / _PRIVATE / "manifest.json")
    for name in names:
        target = folder / name
        blocking = [folder / each for each in Path(name).parents if (folder / each).is_file()]
        if os.path.lexists(target) and (name not in ours or not target.is_file()):
            blocking.append(target)
        if blocking:
            raise InputError(
                "would be replaced, but is not from an earlier run into this folder; "
                "move it, or choose another output folder",
                file=blocking[0],
            )


def _refuse_open_files(folder: Path) -> None:
    """Windows will not rename a file that is open, even to the name that it has."""
    for name in _read_manifest(folder / _PRIVATE / "manifest.json"):
        try:
            (folder / name).rename(folder / name)
        except FileNotFoundError:
            continue
        except PermissionError:
            cause = "cannot be replaced; if Excel or another program has it open, close it"
            raise InputError(cause, file=folder / name) from None


def _publish(folder: Path, run: Run) -> None:
    private, inputs = folder / _PRIVATE, run.inputs
    names = _files_in(private / "new")
    with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
        new = dict(zip(names, pool.map(_settle, [private / "new" / x for x in names]), strict=True))
    refuse_foreign(folder, new)
    for name in new:
        if (folder / name).resolve() in inputs:
            cause = "is an input of this run and would be replaced; choose another output folder"
            raise InputError(cause, file=folder / name)
    old = _read_manifest(private / "manifest.json")
    kept = {name: old[name] for name in old if (folder / name).resolve() in inputs}
    leaving = [name for name in old if name not in kept and (folder / name).is_file()]
    aside = None
    if leaving and _is_other_kind(private, run.kind, leaving, new):
        spare = (f"earlier-{number}" for number in itertools.count(1))
        aside = next(name for name in spare if not os.path.lexists(folder / name))
    with _uninterrupted():
        _write_manifest(private / "next.json", files=new | kept, kind=run.kind, aside=aside)
        _swap(folder)
    if aside:
        text = f"{folder} held the results of another command. They are now in {folder / aside}"
        print(text, file=sys.stderr)


def _is_other_kind(private: Path, kind: str, leaving: list[str], new: dict[str, str]) -> bool:
    """An early manifest names no kind, but another command would have written other tables."""
    if earlier := _manifest_entry(private / "manifest.json", "kind"):
        return earlier != kind
    return any(name.endswith((".csv", ".nc", ".toml")) and name not in new for name in leaving)


def _swap(folder: Path) -> None:
    """Move the old results out and the new ones in, undoing every move if one fails."""
    private = folder / _PRIVATE
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in _moves(folder):
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
        (private / "next.json").replace(private / "manifest.json")
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        (private / "next.json").unlink()
        raise
    for source, _ in done:
        with suppress(OSError):
            for parent in source.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()


def _moves(folder: Path) -> Iterator[tuple[Path, Path]]:
    private = folder / _PRIVATE
    old = _read_manifest(private / "manifest.json")
    new = _read_manifest(private / "next.json")
    waiting = _files_in(private / "new")
    aside = re.fullmatch(r"earlier-\d+", str(_manifest_entry(private / "next.json", "aside")))
    retired = folder / aside[0] if aside else private / "old"
    for name in sorted(old, key=_summary_last, reverse=True):
        path = folder / name
        stays = name in new and name not in waiting
        if not stays and path.is_file() and file_hash(path) == old[name]:
            yield path, retired / name
    for name in waiting:
        if os.path.lexists(folder / name):
            edited = _unused_name(folder / name)
            print(f"{folder / name} had been edited, and is kept as {edited.name}", file=sys.stderr)
            yield folder / name, edited
        yield private / "new" / name, folder / name


def _finish_interrupted(folder: Path) -> None:
    if (folder / _PRIVATE / "next.json").exists():
        _swap(folder)
    _clear(folder / _PRIVATE)


def _clear(private: Path) -> None:
    for name in ("new", "old"):
        shutil.rmtree(private / name, ignore_errors=True)


def _summary_last(name: str) -> tuple[bool, str]:
    return name == "summary.json", name


def _files_in(folder: Path) -> list[str]:
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(names, key=_summary_last)


def _unused_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _settle(path: Path) -> str:
    """Force a file on to the disk, where a lack of space shows, and give its hash."""
    with suppress(PermissionError), path.open("rb+") as stream:
        os.fsync(stream.fileno())
    return file_hash(path)


def _read_manifest(path: Path) -> dict[str, str]:
    """Our files and their hashes. A damaged manifest claims nothing."""
    try:
        files = json.loads(path.read_text(encoding="utf-8"))["files"]
        root = path.parent.parent.resolve()
        return {name: files[name] for name in files if root in (root / name).resolve().parents}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _manifest_entry(path: Path, key: str) -> Any:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads(path.read_text(encoding="utf-8"))[key]
    return None


def _write_manifest(path: Path, **entries: Any) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps({"format_version": _FORMAT_VERSION, **entries}), "utf-8")
    _settle(draft)
    draft.replace(path)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    previous = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
        for received in held:
            signal.raise_signal(received)
