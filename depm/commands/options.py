"""What the commands that take a TOML file have in common."""

from typing import Annotated

from cyclopts import Parameter

Overrides = Annotated[tuple[str, ...], Parameter(name="--set", negative=(), show_default=False)]
