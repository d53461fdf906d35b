"""`prepare`: from a settings file to the model's inputs, in memory and on disk."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.output import OutputFolder, output_folder
from depm.common.files.settings import load_settings
from depm.common.results import labelled
from stockmodel.records.analysis import analyse
from stockmodel.records.audit import CannotFit
from stockmodel.records.findings import Findings
from stockmodel.records.model_biology import biology_document
from stockmodel.records.model_fleets import fleet_inputs
from stockmodel.records.settings import ModelFrame, PrepareSettings
from stockmodel.records.template import complete_model
from stockmodel.spec import Model, write_model
from stockmodel.spec.saving import toml_text

_MODEL = "model.toml"
_HEADING = "# Written by `stockmodel prepare`. Lengths are in cm, weights in kg and catches in t.\n"


@dataclass(frozen=True, eq=False)
class Prepared:
    """The results. `model` is the completed template, if one was named and could be completed."""

    model: Model | None
    _found: Findings
    _parts: Mapping[str, dict[str, Any]]
    _model_tables: Mapping[str, pd.DataFrame]
    _inputs: tuple[Path, ...]

    def __repr__(self) -> str:
        return f"<Prepared {self._found.settings.name!r}, {len(self.tables)} tables>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each analysis's table, named as its CSV file is."""
        return self._found.tables

    @property
    def summary(self) -> dict[str, Any]:
        found = self._found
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

    def save(self, folder: Path | str, *, report: bool = True) -> None:
        """Write the tables, the model's files, summary.json and the report."""
        with output_folder(folder) as out:
            self.write(out, report=report)

    def write(self, out: OutputFolder, *, report: bool = True) -> None:
        for name, table in labelled(self.tables, self._found.settings.simulated).items():
            out.write_table(f"{name}.csv", table)
        for name, table in self._model_tables.items():
            out.write_table(name, table)
        for name, document in self._parts.items():
            out.write_text(name, _HEADING + toml_text(document))
        if self.model:
            write_model(out, self.model)
        out.write_summary(self.summary, self._inputs, self._found.settings.seed)
        if report:
            from depm.common.page import write_report
            from stockmodel.report.records.sections import build_report

            files = [*([_MODEL] if self.model else []), *self._parts, *self._model_tables]
            write_report(out, build_report(self._found, files))


def prepare(file: Path | str, changes: Mapping[str, Any] | None = None) -> Prepared:
    """Analyse the records that a settings file names. `changes` set its keys, as `--set` does."""
    settings = load_settings(PrepareSettings, file, changes)
    path = settings.model.template
    frame = load_settings(ModelFrame, path) if path else ModelFrame()
    if path and frame.plus_age is None:
        raise InputError("plus_age: is required in the template itself", file=path)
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
    return Prepared(model, found, parts, tables, tuple(inputs))
