"""A model whose index comes straight from the egg survey."""

import tempfile
from dataclasses import replace
from pathlib import Path

from depm.biomass.result import BiomassResult
from depm.common.errors import InputError
from depm.common.files.output import table_text
from depm.common.files.settings import suggest
from depm.survey.any_source import estimate_index
from stockmodel.advice.stock.survey import SPAWNING_MEASURES
from stockmodel.assessment.settings import AssessmentSettings
from stockmodel.loading import load
from stockmodel.spec import Model

_TOTAL, _MATURE = "total_spawning_biomass", "mature_biomass"


def model_with_survey(settings: AssessmentSettings, file: Path) -> tuple[Model, BiomassResult]:
    """Work out the index, and give it to the model with its covariance between years."""
    assert settings.depm is not None
    result = estimate_index(settings.depm.source, settings.depm.pooled)
    model = _load(settings, result)
    fleet = _find_fleet(model, settings.depm.fleet, file)
    key, index = f"fleets.{fleet}.index", model.settings.fleets[fleet].index
    assert index is not None
    if not result.index["year"].isin(model.years).any():
        cause = f"depm: no survey is in the model's years, {model.years[0]}–{model.years[-1]}"
        raise InputError(cause, file=file)
    note = f"The {fleet} index is worked out from {settings.depm.source.file.name}."
    if index.measures == "spawning_biomass":
        note += " It counts both sexes, so it is fitted to total spawning biomass."
    changes = {
        f"{key}.measures": _MATURE if index.measures == _MATURE else _TOTAL,
        "notes": [*model.settings.notes, note],
        "simulated": model.settings.simulated or result.simulated,
    }
    model = model.with_changes(changes)
    replaced = index.table.file if index.table else None
    files = (*(path for path in model.files if path != replaced), *map(Path, result.inputs))
    warnings = (*model.warnings, *(f"The egg survey: {text}" for text in result.warnings))
    return replace(model.with_table(key, result.index), files=files, warnings=warnings), result


def _load(settings: AssessmentSettings, result: BiomassResult) -> Model:
    """The fleet that takes the survey's index needs no table of its own."""
    try:
        return load(settings.model, settings.changes, par=settings.par)
    except InputError as error:
        key, _, cause = error.cause.partition(": ")
        if not (key.endswith(".index.table") and cause == "is required"):
            raise
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "index.csv"
        table.write_text(table_text(result.index), encoding="utf-8")
        model = load(settings.model, settings.changes | {key: str(table)}, par=settings.par)
    surveyed = settings.depm and settings.depm.fleet
    fleets = [surveyed] if surveyed else _spawning_fleets(model)
    if key not in (f"fleets.{fleet}.index.table" for fleet in fleets):
        raise InputError(f"{key}: is required", file=model.source)
    return model


def _spawning_fleets(model: Model) -> list[str]:
    fleets = model.settings.fleets.items()
    return [
        name for name, fleet in fleets if fleet.index and fleet.index.measures in SPAWNING_MEASURES
    ]


def _find_fleet(model: Model, name: str | None, file: Path) -> str:
    fleets = _spawning_fleets(model)
    if name in fleets or (name is None and len(fleets) == 1):
        return name or fleets[0]
    if not fleets:
        cause = f'depm: no index of the model has measures = "{_TOTAL}"'
    elif name is None:
        cause = f"depm.fleet: is required; choose from {', '.join(fleets)}"
    else:
        cause = f"depm.fleet: {name!r} has no index of spawning biomass{suggest(name, fleets)}"
    raise InputError(cause, file=file)
