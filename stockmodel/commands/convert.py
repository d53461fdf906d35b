"""`stockmodel convert`."""

from pathlib import Path

from depm.common.terminal import tell_warnings
from stockmodel import calls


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
    from stockmodel.problem.doubts import input_doubts

    model = calls.convert(folder, out, par=par, plus_age=plus_age, f_ages=f_ages)
    for note in model.settings.notes:
        print(note)
    tell_warnings(input_doubts(model))
    print(f"Wrote {out / 'model.toml'} and {len(model.tables)} tables.")
