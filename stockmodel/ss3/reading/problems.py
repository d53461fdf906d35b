"""What can be wrong with an SS3 folder: a fault on a line, or features that are not supported."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from depm.common.errors import InputError


class Place(NamedTuple):
    """A line of a file, counted from 1."""

    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str) -> InputError:
        """An error that reads "file, line N: cause"."""
        error = InputError(cause, file=self.file, row=self.line)
        error.args = (f"{self}: {cause}",)
        return error


class Unsupported:
    """The features met so far that would change the answer, so that one message can list all."""

    def __init__(self) -> None:
        self._places: dict[str, Place] = {}
        # Warnings that wait until all is read, since a file that is out of step gives many.
        self.partial_readings: dict[tuple[Path, int], str] = {}

    def __bool__(self) -> bool:
        return bool(self._places)

    def add(self, place: Place, feature: str) -> None:
        """Note a feature. One that recurs is listed at its first place."""
        self._places.setdefault(feature, place)

    def forget_from(self, place: Place) -> None:
        """Drop what was noted from `place` on, where the values were read out of step."""
        self._places = {
            feature: noted
            for feature, noted in self._places.items()
            if noted.file != place.file or noted.line < place.line
        }

    def listing(self) -> str:
        """One line for each feature, in the order of the files."""
        ordered = sorted(self._places.items(), key=lambda item: item[1])
        return "\n".join(f"  {at.file.name}, line {at.line}: {feature}" for feature, at in ordered)

    @contextmanager
    def raised_first(self, folder: Path) -> Iterator[None]:
        """Refuse the model if anything is noted by the end, even if that led to another error."""
        try:
            yield
        except InputError:
            if not self:
                raise
        if self:
            raise InputError(
                "this model uses features that are not supported, and leaving them out would "
                f"change the answer:\n{self.listing()}",
                file=folder,
            )
