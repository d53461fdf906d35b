"""The one error that means the input, not the program, is at fault."""

from os import PathLike


class InputError(ValueError):
    """Bad input. Reads "file, row N: cause"; the commands print it and exit with status 2."""

    def __init__(
        self, cause: str, *, file: str | PathLike[str] | None = None, row: int | None = None
    ) -> None:
        self.cause = cause
        self.file = file
        self.row = row
        place = [] if file is None else [str(file)]
        if row is not None:
            place.append(f"row {row}")
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)
