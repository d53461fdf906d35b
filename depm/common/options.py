"""The options that commands of both packages share."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

Out = Annotated[Path, Parameter(help="The folder for the results.")]
Report = Annotated[bool, Parameter(help="Write report.html and its figures.")]
Changes = Annotated[
    tuple[str, ...],
    Parameter(
        name="--set",
        negative=(),
        consume_multiple=False,
        show_default=False,
        help="KEY=VALUE: change a setting for this run. May be repeated.",
    ),
]
Simulated = Annotated[bool, Parameter(help="Label the results as coming from simulated data.")]
