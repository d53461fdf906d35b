"""Finished items on disk, so that an interrupted batch resumes.

Each save is one ZIP file, `<batch hash>-<unique>.zip`, whose checksums reveal damage. It holds
`rows.json` and `arrays.bin`, the bytes of all arrays end to end. The hash covers the software,
so a file is only ever read by the code that wrote it.
"""

import io
import json
import re
import time
import uuid
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from depm.common.errors import warn
from stockmodel.batch.items import Outcome

FOLDER_NAME = ".checkpoint"
FORMAT_VERSION = 1
SECONDS_BETWEEN_SAVES = 1.0
_OUR_FILES = re.compile(r"[0-9a-f]{32}-[0-9a-f]{32}\.zip")


class Checkpoint:
    """The saved work of the batch whose hash is `key`."""

    def __init__(self, out: Path, key: str) -> None:
        self._folder = out / FOLDER_NAME
        self._key = key
        self._unsaved: list[Outcome] = []
        self._last_save = time.monotonic()
        self._warned = False

    def load(self) -> Iterator[Outcome]:
        for path in sorted(self._folder.glob(f"{self._key}-*.zip")):
            # Whatever is wrong with a file, the remedy is to run its items again.
            with suppress(Exception):
                yield from _read(path, self._key)

    def add(self, outcomes: Sequence[Outcome]) -> None:
        """Note finished items, and save if it is time. Failures may pass, so they are not kept."""
        self._unsaved.extend(outcome for outcome in outcomes if not outcome.error)
        if time.monotonic() - self._last_save >= SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if not self._unsaved:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            _write(self._folder / f"{self._key}-{uuid.uuid4().hex}.zip", self._key, self._unsaved)
        except OSError as error:
            if not self._warned:
                warn(f"this batch cannot be resumed: {error.strerror}", file=self._folder)
            self._warned = True
        self._unsaved = []
        self._last_save = time.monotonic()


def remove_checkpoints(out: Path) -> None:
    """Remove the saved work of every batch under `out`, and no other file."""
    folder = out / FOLDER_NAME
    with suppress(OSError):
        for path in list(folder.iterdir()):
            if _OUR_FILES.fullmatch(path.name):
                path.unlink()
        folder.rmdir()


def _write(path: Path, key: str, outcomes: Sequence[Outcome]) -> None:
    arrays = io.BytesIO()

    def set_aside(array: np.ndarray) -> list[Any]:
        return [array.dtype.str, array.shape, arrays.write(array.tobytes())]

    rows = [(outcome.position, outcome.row) for outcome in outcomes]
    document = {"format_version": FORMAT_VERSION, "key": key, "rows": rows}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("rows.json", json.dumps(document, default=set_aside))
        archive.writestr("arrays.bin", arrays.getvalue())


def _read(path: Path, key: str) -> list[Outcome]:
    with zipfile.ZipFile(path) as archive:
        document = json.loads(archive.read("rows.json"))
        arrays = io.BytesIO(archive.read("arrays.bin"))
    if (document["format_version"], document["key"]) != (FORMAT_VERSION, key):
        return []

    def restore(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        dtype, shape, size = value
        return np.frombuffer(arrays.read(size), dtype).reshape(shape).copy()

    return [
        Outcome(position, {name: restore(value) for name, value in row.items()})
        for position, row in document["rows"]
    ]
