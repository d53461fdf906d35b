"""`prepare`: from a settings file to the model's inputs, in memory and on disk."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import OutputFolder
from depm.common.files.settings import load_settings, validate_settings
from depm.common.results import Result, labelled
from stockmodel.records.analysis import analyse
from stockmodel.records.audit import CannotFit
from stockmodel.records.findings import Findings
from stockmodel.records.model_biology import biology_document
from stockmodel.records.model_fleets import fleet_inputs
from stockmodel.records.settings import ModelFrame, PrepareSettings
from stockmodel.records.template import complete_model
from stockmodel.spec import Model, write_model
from stockmodel.spec.model import model_document
from stockmodel.spec.saving import toml_text

_MODEL = "model.toml"
_HEADING = "# Written by `stockmodel prepare`. Lengths are in cm, weights in kg and catches in t.\n"


class _Callable(dict):
    """The first release gave `tables` and `summary` as attributes, so both forms work."""

    def __call__(self) -> dict:
        return dict(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Prepared(Result):
    """The results. `model` is the completed template, if one was named and could be completed."""

    title = "Model inputs"
    reported_by = "stockmodel.report.records.sections"
    model: Model | None
    findings: Findings
    parts: Mapping[str, dict[str, Any]]
    model_tables: Mapping[str, pd.DataFrame]

    def __repr__(self) -> str:
        return f"<Prepared {self.findings.settings.name!r}, {len(self.tables)} tables>"

    @property
    def tables(self) -> _Callable:  # type: ignore[override]
        """Each analysis's table, named as its CSV file is."""
        return _Callable(self.findings.tables)

    @property
    def summary(self) -> _Callable:  # type: ignore[override]
        return _Callable(self._stored_summary())

    def _stored_summary(self) -> dict[str, Any]:
        found = self.findings
        latest = found.latest_lengths().set_index("zone")[["year", "fish", "mean_length_mm"]]
        growth = self.tables.get("growth", pd.DataFrame(columns=["curve"]))
        return {
            "name": found.settings.name,
            "simulated": found.settings.simulated,
            "complete": _MODEL not in found.not_fitted,
            "model": _MODEL if self.model else None,
            "rows_read": found.rows_read,
            "columns_read": found.columns_read,
            "rows_with_faults": found.faulty_rows(),
            "left_out": self.tables["left_out_counts"].to_dict("records"),
            "not_fitted": found.not_fitted,
            "warnings": found.audit.warnings,
            "latest_mean_length": latest.to_dict("index"),
            "fraction_female": found.fraction_female,
            "otolith_regression": asdict(found.otolith) if found.otolith else None,
            "growth": growth.set_index("curve").to_dict("index"),
            "weight_at_length": {sex: asdict(fit) for sex, fit in found.weight.items()},
            "maturity": {sex: asdict(fit) for sex, fit in found.maturity.items()},
        }

    @property
    def model_files(self) -> list[str]:
        return [*([_MODEL] if self.model else []), *self.parts, *self.model_tables]

    def write_tables(self, out: OutputFolder) -> None:
        for name, table in labelled(self.tables, self.simulated).items():
            out.write_table(f"{name}.csv", table)
        for name, table in self.model_tables.items():
            out.write_table(name, table)
        for name, document in self.parts.items():
            out.write_text(name, _HEADING + toml_text(document))
        if self.model:
            write_model(out, self.model)


def prepare(file: Path | str, changes: Mapping[str, Any] | None = None) -> Prepared:
    """Analyse the records that a settings file names. `changes` set its keys, as `--set` does."""
    settings = load_settings(PrepareSettings, file, changes)
    path = settings.model.template
    frame = validate_settings(ModelFrame, model_document(path) if path else {}, file=path)
    if path and frame.plus_age is None:
        raise InputError("plus_age: is required in the template", file=path)
    found = analyse(settings, frame)
    fleets, tables = fleet_inputs(found)
    parts = {"biology.toml": biology_document(found), "fleets.toml": fleets}
    parts = {
        name: part for name, part in parts.items() if part.keys() - {"format_version", "simulated"}
    }
    sources = (*settings.logbooks, *settings.landings, *settings.samples)
    inputs, model = [Path(file), *(source.file for source in sources)], None
    if path:
        try:
            model = complete_model(path, parts, tables, found.audit)
        except CannotFit as error:
            found.not_fitted[_MODEL] = str(error)
        inputs += model.files if model else [path]
    return Prepared(
        model=model,
        findings=found,
        parts=parts,
        model_tables=tables,
        warnings=found.audit.warnings,
        inputs=inputs,
        simulated=settings.simulated,
        converged=_MODEL not in found.not_fitted,
        seed=settings.seed,
    )
