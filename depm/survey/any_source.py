"""An index from either kind of source."""

from pathlib import Path

from depm.biomass.result import BiomassResult
from depm.biomass.table import estimate_biomass
from depm.common.errors import InputError
from depm.common.files.tables import Source
from depm.survey.estimate import estimate_survey


def estimate_index(source: Source, pooled: Source | None = None) -> BiomassResult:
    """The index from a survey file (TOML), or from a table of parameters and its `pooled` row."""
    file = source if isinstance(source, str | Path) else vars(source).get("file")
    if file is None or Path(file).suffix.lower() != ".toml":
        return estimate_biomass(source, pooled)
    if pooled is not None:
        raise InputError("a survey file does its own pooling, and takes no pooled table", file=file)
    result = estimate_survey(file)
    if not isinstance(result, BiomassResult):
        raise InputError("a biomass needs tables.adults or tables.adult_parameters", file=file)
    return result
