"""The one error, and the one warning, that mean the input and not the program is at fault."""

import warnings
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

File = str | PathLike[str] | None


class InputError(ValueError):
    """Bad input. Reads "file, row N: cause"; the commands print it and exit with status 2."""

    def __init__(self, cause: str, *, file: File = None, row: int | None = None) -> None:
        self.cause = cause
        self.file = file
        self.row = row
        super().__init__(_located(cause, file, row))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), file=self.file, row=self.row), (self.cause,)


class InputWarning(UserWarning):
    """Input that was accepted, and that its author should look at."""


def warn(cause: str, *, file: File = None, row: int | None = None) -> None:
    """Give an InputWarning, which the commands print as "warning: file, row N: cause"."""
    warnings.warn(_with_short_path(_located(cause, file, row)), InputWarning, stacklevel=2)


def _with_short_path(text: str) -> str:
    """Warnings go into reports, whose readers have no use for the author's folders."""
    place, colon, cause = text.partition(": ")
    if not colon or not (path := Path(place)).is_absolute():
        return text
    if path.is_relative_to(Path.cwd()):
        return f"{path.relative_to(Path.cwd())}: {cause}"
    return f"{Path('…', *path.parts[-2:]) if len(path.parts) > 3 else path}: {cause}"


def _located(cause: str, file: File, row: int | None) -> str:
    place = [] if file is None else [str(file)]
    if row is not None:
        place.append(f"row {row}")
    return f"{', '.join(place)}: {cause}" if place else cause
