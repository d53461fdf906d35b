"""Writing results: tables that stay text in a spreadsheet, and a summary of their origin."""

import json
import math
import os
import platform
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from depm.common import __version__
from depm.common.errors import InputError
from depm.common.files.staging import Run, file_hash, refuse_foreign, staged

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "pandas", "jax", "jaxlib", "blackjax", "arviz", "shapely", "pyproj")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")


class OutputFolder:
    """Results in the making. Nothing appears in `folder` until the run has succeeded."""

    def __init__(self, folder: Path, staging: Path, run: Run, names: dict[str, Path]) -> None:
        self.folder = folder
        self._staging = staging
        self._run = run
        self._names = names

    @property
    def is_subfolder(self) -> bool:
        return self._staging in self._names.values()

    def declare_kind(self, kind: str) -> None:
        """Earlier results of another kind will be set aside, and not replaced."""
        self._run.kind = kind

    def path(self, name: str) -> Path:
        """Where to write the result called `name`, which may have subfolders."""
        relative = PurePosixPath(str(name).replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in str(relative):
            raise ValueError(f"{name!r} is outside the output folder; pass it through safe_name")
        path = self._staging / relative
        if (other := self._names.setdefault(str(path).casefold(), path)).name != path.name:
            cause = f"the results {other.name} and {path.name} are one file on Windows and macOS; "
            raise InputError(
                f"{cause}use names that differ in more than letter case", file=self.folder
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def subfolder(self, name: str) -> "OutputFolder":
        """A view that writes under `name`, and is published with the rest."""
        return OutputFolder(self.folder / name, self.path(name), self._run, self._names)

    def write_text(self, name: str, text: str) -> None:
        self.path(name).write_text(text, encoding="utf-8", newline="\n")

    def write_table(self, name: str, frame: "pd.DataFrame") -> None:
        """Write CSV without the index. Numbers keep every digit."""
        self.write_text(name, table_text(frame))

    def write_summary(
        self,
        summary: Mapping[str, Any],
        inputs: Iterable[Path | str] = (),
        seed: int | None = None,
        name: str = "summary.json",
    ) -> None:
        """Write JSON, adding the format's version, package versions, seed and input hashes."""
        paths = list(dict.fromkeys(Path(path).resolve() for path in inputs))
        self._run.inputs.update(paths)
        document = {"format_version": FORMAT_VERSION, **summary}
        document.setdefault("seed", seed)
        document |= {"versions": package_versions(), "inputs": _input_hashes(paths)}
        self.write_text(name, json.dumps(plain(document), indent=2, allow_nan=False) + "\n")


@contextmanager
def output_folder(path: Path | str) -> Iterator[OutputFolder]:
    """Stage results, and publish them whole into `path` if the block ends without an error.

    Enter it before long work: a folder that cannot be used is then refused at once.
    """
    folder = Path(path)
    run = Run()
    with staged(folder, run) as staging:
        refuse_foreign(folder, ["summary.json"])
        yield OutputFolder(folder, staging, run, {})


def safe_name(text: str) -> str:
    """A user's text as one file name that is valid everywhere. Different texts stay different."""
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", text)[:80].strip("._-")
    if name == text and name and not _DEVICE.match(name):
        return name
    return f"{name.replace('.', '_') or 'name'}-{zlib.crc32(text.encode(errors='replace')):08x}"


def table_text(frame: "pd.DataFrame") -> str:
    """CSV that a spreadsheet shows as it is.

    Text that would run as a formula starts with an apostrophe. A table with accents starts with a
    byte-order mark, without which Excel garbles them; any other is plain ASCII.
    """
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, frame.iloc[:, position].map(_as_text))
    header = [_as_text(str(name)) for name in frame.columns]
    text = safe.to_csv(index=False, header=header, lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def plain(value: Any) -> Any:
    """`value` in JSON's own types. A number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "model_dump"):
        return plain(value.model_dump(mode="json"))
    return value if value is None or isinstance(value, str | int) else str(value)


def package_versions() -> dict[str, str]:
    """Versions of Python, this toolkit and the numerical libraries that the run has loaded."""
    loaded = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    return {"stockmodel": __version__, "python": platform.python_version(), **loaded}


def _input_hashes(paths: list[Path]) -> dict[str, str]:
    """SHA-256 of each file, named from the folder that they share."""
    files = [
        file
        for path in paths
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if file.is_file()
    ]
    try:
        common = Path(os.path.commonpath([file.parent for file in files]))
    except ValueError:  # No files, or files on different drives.
        return {file.as_posix(): file_hash(file) for file in files}
    return {file.relative_to(common).as_posix(): file_hash(file) for file in files}
