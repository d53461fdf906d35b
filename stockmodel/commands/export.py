"""`stockmodel export`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes
from depm.common.terminal import tell_warnings
from stockmodel.commands.options import ModelPath, Par


def export(
    model: ModelPath,
    *,
    out: Annotated[Path, Parameter(help="The folder for the Stock Synthesis files.")],
    par: Par = None,
    changes: Changes = (),
) -> None:
    """Write a model as a commented folder that Stock Synthesis 3.30.25 runs.

    Give a result folder to start SS3 from our estimates. A model that SS3 cannot express is
    refused, with the settings that are in the way.
    """
    from stockmodel import exporting

    written = exporting.export(model, out, parse_overrides(changes), par=par)
    tell_warnings(written.warnings)
    print(f"Stock Synthesis files are in {out}.")
    print(f"`ss3 -maxfn 0 -phase 99 -nohess` should give the objective {written.objective:.3f}.")
