"""What the commands that take a TOML file have in common."""

from typing import Annotated, Any

from cyclopts import Parameter

Overrides = Annotated[tuple[str, ...], Parameter(name="--set", negative=(), show_default=False)]


def changes(overrides: tuple[str, ...], **options: Any) -> dict[str, Any]:
    """The settings of --set, with those of the `options` that were given."""
    from depm.files.settings import parse_overrides

    given = {key: value for key, value in options.items() if value is not None}
    return parse_overrides(overrides) | given
