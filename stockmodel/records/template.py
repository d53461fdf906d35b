"""Laying a user's part of a model over the prepared parts, to make a whole one."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import table_text
from depm.common.files.settings import suggest
from stockmodel.records.audit import Audit, CannotFit
from stockmodel.spec import Model, load_toml_model
from stockmodel.spec.model import model_document
from stockmodel.spec.saving import toml_text

_ESTIMATES = ("fraction_female", "growth", "maturity", "ageing")
_NEEDED = {
    "growth.rate": "growth",
    "growth.weight_exponent": "weight at length",
    "maturity.form": "maturity at age",
}


def _keys(document: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in document.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def complete_model(
    path: Path,
    parts: Mapping[str, dict[str, Any]],
    tables: Mapping[str, pd.DataFrame],
    audit: Audit,
) -> Model:
    """The template at `path` over `parts`, loaded from files exactly as `fit` would load it."""
    own = set(_keys(model_document(path)))
    prepared = {key for document in parts.values() for key in _keys(document)}
    _require_estimates(own | prepared)
    leaves = {key for key in prepared if not any(k.startswith(f"{key}.") for k in prepared)}
    if kept := sorted(key for key in own & leaves if key.startswith(_ESTIMATES)):
        audit.warn(f"The template's {', '.join(kept)} are laid over the estimates.")
    with tempfile.TemporaryDirectory() as scratch:
        whole = Path(scratch).absolute() / "model.toml"
        texts = {name: toml_text(document) for name, document in parts.items()}
        texts |= {name: table_text(table) for name, table in tables.items()}
        texts[whole.name] = toml_text({"extends": [*parts, path.absolute().as_posix()]})
        for name, text in texts.items():
            (whole.parent / name).write_text(text, encoding="utf-8")
        try:
            model = load_toml_model(whole)
        except InputError as error:
            if error.file is None or Path(error.file) == whole:
                raise InputError(error.cause, file=path) from None
            raise
    _check_fleets(model, path, audit)
    files = tuple(file for file in model.files if whole.parent not in file.parents)
    return replace(model, source=path, files=files)


def _require_estimates(keys: set[str]) -> None:
    needed = {} if "weight_at_age" in keys else _NEEDED
    missing = [name for key, name in needed.items() if key not in keys]
    if not any(key.endswith(".catch") for key in keys):
        missing.append("catch by fleet")
    if missing:
        raise CannotFit(f"neither the records nor the template give {', '.join(missing)}")


def _check_fleets(model: Model, path: Path, audit: Audit) -> None:
    fisheries = list(model.settings.catches)
    for name, fleet in model.settings.fleets.items():
        if not (fleet.catch or fleet.observed):
            hint = suggest(name, fisheries) or f"; the records give {', '.join(fisheries)}"
            raise InputError(f"fleets.{name} has no data{hint}", file=path)
        if fleet.catch and not {"selectivity", "size_selectivity"} & fleet.model_fields_set:
            audit.warn(
                f"The template gives fleet {name!r} no selectivity: it takes all ages alike."
            )
