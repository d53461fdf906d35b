"""The options that commands of both packages share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from depm.common.report_options import ReportOptions

Out = Annotated[Path, Parameter(help="The folder for the results.")]
if TYPE_CHECKING:  # A command's `report` keeps its default of True unless an option is given.
    Report = bool | ReportOptions
else:
    Report = Annotated[ReportOptions, Parameter(name="*", group=Group("The report", sort_key=2))]
Repeated = Annotated[
    tuple[str, ...], Parameter(negative=(), consume_multiple=False, show_default=False)
]
Numbers = Annotated[
    tuple[float, ...], Parameter(negative=(), consume_multiple=True, show_default=False)
]
Changes = Annotated[
    Repeated,
    Parameter(name="--set", help="KEY=VALUE: change a setting for this run. May be repeated."),
]
Simulated = Annotated[bool, Parameter(help="Label the results as coming from simulated data.")]
