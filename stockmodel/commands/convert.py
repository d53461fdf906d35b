"""`stockmodel convert`."""

from pathlib import Path

from depm.common.errors import InputError
from stockmodel.ices import is_ices_folder, read_ices
from stockmodel.problem.building import build_problem
from stockmodel.spec import save_model
from stockmodel.ss3 import read_ss3


def convert(
    folder: Path,
    /,
    *,
    out: Path,
    par: Path | None = None,
    plus_age: int | None = None,
    f_ages: tuple[int, int] | None = None,
) -> None:
    """Turn a folder of Stock Synthesis or ICES files into model.toml and CSV tables.

    A Stock Synthesis model gives the same result afterwards. ICES's Lowestoft files hold only
    data, so they get a default model, which you can then edit.

    Parameters
    ----------
    folder
        The folder that holds starter.ss, or cn.dat and the other Lowestoft files.
    out
        Where to write model.toml and its tables.
    par
        An SS3 .par file, whose values replace those of the control file.
    plus_age
        For ICES files: gather this age and the older ones into a plus group.
    f_ages
        For ICES files: the first and last ages of mean F, such as --f-ages 2 6.
    """
    if is_ices_folder(folder) and par is None:
        model = read_ices(folder, plus_age=plus_age, f_ages=f_ages)
    elif is_ices_folder(folder):
        raise InputError("holds ICES files, and --par is for Stock Synthesis", file=folder)
    elif plus_age is None and f_ages is None:
        model = read_ss3(folder, par)
    else:
        raise InputError("holds no ICES files, which --plus-age and --f-ages are for", file=folder)
    build_problem(model)  # Write only a model that will run.
    path = save_model(model, out)
    for note in model.settings.notes:
        print(note)
    print(f"Wrote {path} and {len(model.tables)} tables.")
