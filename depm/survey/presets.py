"""A survey file's settings, with what its preset fills in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from depm.common.errors import InputError, warn
from depm.common.files.overrides import apply_overrides
from depm.common.files.settings import read_toml, validate_settings
from depm.eggs.options import is_shipped
from depm.production.models import MEAN_DENSITY, STAGE_PRODUCTION
from depm.survey.settings import SurveySettings

RECOMMENDED = "recommended"
_PRESETS = Path(__file__).with_name("presets.toml")
_SECTIONS = ("ageing", "production", "adults", "biomass", "surveys")
# The choices of method, as against facts about the survey and the species.
_METHODS = {
    "ageing": ("method", "drop_first_stage", "drop_last_stage"),
    "adults": ("pooling",),
    "biomass": ("uncertainty",),
}

Document = dict[str, Any]


def load_survey(
    path: Path | str, overrides: Mapping[str, Any] | None = None, *, as_recommended: bool = False
) -> SurveySettings:
    """`as_recommended` keeps the file's facts, and takes the recommended method for its own."""
    document, presets = apply_overrides(read_toml(path), overrides or {}), read_toml(_PRESETS)
    name = str(document.get("preset", RECOMMENDED))
    if name not in presets:
        cause = f"unknown preset {name!r}; the presets are {', '.join(presets)}"
        raise InputError(cause, file=path)
    for section in _SECTIONS:
        if not isinstance(document.setdefault(section, {}), dict):
            raise InputError(f"{section}: should be a table, such as [{section}]", file=path)
    if as_recommended:
        document, name = _facts(document, presets[name]), RECOMMENDED
    preset = presets[name]
    if "curve" in document["ageing"]:
        del preset["ageing"]["key"]
    if name == RECOMMENDED:
        _adapt(preset, document, path)
    elif (
        _has_own_key(document)
        and "drop_first_stage" in preset["ageing"].keys() - document["ageing"].keys()
    ):
        cause = f"the {name} preset drops the first and last stages of your own key too; to keep "
        warn(f"{cause}them, set drop_first_stage and drop_last_stage to false", file=path)
    document |= {section: choices | document[section] for section, choices in preset.items()}
    return validate_settings(SurveySettings, document | {"preset": name}, file=Path(path))


def _has_own_key(document: Document) -> bool:
    ageing = document["ageing"]
    return "curve" in ageing or ("key" in ageing and not is_shipped(ageing["key"]))


def _facts(document: Document, published: Document) -> Document:
    for section, keys in _METHODS.items():
        document[section] = {k: v for k, v in document[section].items() if k not in keys}
    if "curve" not in document["ageing"]:
        document["ageing"].setdefault("key", published["ageing"]["key"])
    if document["biomass"].get("formulation") != "annual-fecundity":
        document["biomass"].pop("formulation", None)
    own, kept = document["production"], ["hatch_days"]
    if own.get("model") in (MEAN_DENSITY, STAGE_PRODUCTION):
        kept += ["model", "assumed_z", "assumed_z_sd"]
    elif own.get("pooling") == "assumed-z":
        kept += ["assumed_z", "assumed_z_sd"]
    document["production"] = {key: own[key] for key in kept if key in own} | {"compare": []}
    return document


def _adapt(preset: Document, document: Document, path: Path | str) -> None:
    """Fit the recommended defaults to what the file says of its species and its choices."""
    ageing, production = document["ageing"], document["production"]
    if not {"key", "curve"} & set(ageing):
        warn(
            f"names no development key, so the eggs are aged as sardine ({preset['ageing']['key']})"
            ". Set ageing.key or ageing.curve",
            file=path,
        )
    if _has_own_key(document) and ageing.get("method", "automatic") == "automatic":
        del preset["ageing"]["spawning_time"]
    curve = ageing.get("curve")
    stages = ageing.get("use_stages") or (curve.get("stages") if isinstance(curve, dict) else None)
    if isinstance(stages, list) and len(stages) == 1:
        preset["production"]["model"] = STAGE_PRODUCTION
    if (preset["production"] | production)["model"] == STAGE_PRODUCTION:
        preset["ageing"]["method"], preset["production"]["compare"] = "stages", []
    if "assumed_z" in production and production.get("negative_z") != "assumed":
        preset["production"]["pooling"] = "assumed-z"
    elif production.get("resample", "blocks") != "blocks":
        preset["production"]["pooling"] = "yearly"
