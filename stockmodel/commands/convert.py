"""`stockmodel convert`."""

from pathlib import Path

from stockmodel.problem.building import build_problem
from stockmodel.spec import save_model
from stockmodel.ss3 import read_ss3


def convert(folder: Path, /, *, out: Path, par: Path | None = None) -> None:
    """Translate a Stock Synthesis folder into model.toml and CSV tables that give the same result.

    Parameters
    ----------
    folder
        The folder that holds starter.ss.
    out
        Where to write model.toml and its tables.
    par
        An SS3 .par file, whose values replace those of the control file.
    """
    model = read_ss3(folder, par)
    build_problem(model)  # Write only a model that will run.
    path = save_model(model, out)
    for note in model.settings.notes:
        print(note)
    print(f"Wrote {path} and {len(model.tables)} tables.")
