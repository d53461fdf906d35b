"""An index from either kind of source."""

from pathlib import Path
from typing import TYPE_CHECKING

from depm.common.errors import InputError

if TYPE_CHECKING:
    from depm.biomass.result import BiomassResult
    from depm.common.files.tables import Source


def estimate_index(source: "Source", pooled: "Source | None" = None) -> "BiomassResult":
    """The index from a survey file (TOML), or from a table of parameters and its `pooled` row."""
    file = source if isinstance(source, str | Path) else vars(source).get("file")
    if file is None or Path(file).suffix.lower() != ".toml":
        from depm.biomass.table import estimate_biomass

        return estimate_biomass(source, pooled)
    if pooled is not None:
        raise InputError("a survey file does its own pooling, and takes no pooled table", file=file)
    from depm.survey.estimate import estimate_survey

    return estimate_survey(file)
