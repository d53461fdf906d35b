"""Reading a Stock Synthesis (SS3) model. SS3's codes go no further than this package."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from depm.common.errors import InputError
from stockmodel.spec import Model
from stockmodel.ss3.reading.folder import read_files
from stockmodel.ss3.translation.model import translate

__all__ = ["read_ss3"]


def read_ss3(folder: Path | str, par: Path | str | None = None) -> Model:
    """The model in a folder of SS3 files, in the 3.30 or 3.24 layout.

    Parameters take their values from the file `par` if it is given. Features that are not
    supported raise one `InputError` that lists them all.
    """
    folder = Path(folder).absolute()
    files = read_files(folder, None if par is None else Path(par).absolute())
    model = translate(files, folder)
    if files.starter.years_left_out:
        with suppress(InputError):  # The years that are left out may hold what is not supported.
            whole = translate(read_files(folder, all_years=True), folder)
            return replace(model, with_all_years=whole)
    return model
