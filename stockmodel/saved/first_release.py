"""Result folders from before `saved_fit/`, which name their input files and do not keep them."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from depm.common.errors import InputError, warn
from depm.common.files.settings import read_toml, validate_settings
from depm.common.files.staging import file_hash
from depm.common.files.tables import Column, read_table
from depm.common.results import listed
from stockmodel.saved.folder import no_fit_error, read_summary
from stockmodel.saved.record import MismatchError, Record, SavedFit, at_record, with_fixed_values
from stockmodel.shipped import example_folder
from stockmodel.spec import Model
from stockmodel.spec.starter_file import is_starter

_MODEL_KEYS = {"extends", "fleets"}
_MOST_FOLDERS = 500


def read_first_release(
    folder: Path, model: Model | None, load: Callable[[Path], Model]
) -> SavedFit:
    """The saved estimates in `model`, or else in the model that the summary names."""
    summary = read_summary(folder)
    if not (isinstance(summary.get("objective"), dict) and (folder / "parameters.csv").is_file()):
        raise no_fit_error(folder)
    record, inputs = _record(folder, summary), dict(summary.get("inputs") or {})
    faults = []
    sources: Sequence[tuple[Path | Model, list[str]]] = (
        [(model, [])] if model else _candidates(folder, inputs)
    )
    for source, edited in sources:
        try:
            stated = source if isinstance(source, Model) else load(source)
            stated = _to_year(stated, summary.get("last_year"))
            problem = at_record(with_fixed_values(stated, record.values, record.estimated), record)
        except (MismatchError, InputError) as error:
            since = f" ({listed(edited)} changed since)" if edited else ""
            name = source.source if isinstance(source, Model) else source
            faults.append(f"{name} does not give its results{since}: {error}")
            continue
        cause = (
            f"is from a release that kept no model, so it was reopened from {stated.source}, "
            "which gives the same fit. Settings that do not affect the fit, such as those of "
            "reference points, are as that file now has them"
        )
        warn(cause, file=folder)
        return SavedFit(folder, record, problem)
    missing = (
        faults[0]
        if faults
        else f"the files that it was made from, {listed(inputs)}, were not found"
    )
    cause = (
        f"is from a release that kept no model, and {missing}. With the model as it was then, "
        "and any --set of that run, make a folder that stands alone: "
        f"stockmodel fit MODEL --par {folder / 'parameters.csv'} --out NEW_FOLDER"
    )
    raise InputError(cause, file=folder)


def _record(folder: Path, summary: dict[str, Any]) -> Record:
    columns = [Column("parameter", "text"), Column("value"), Column("estimated", "boolean")]
    table = read_table(folder / "parameters.csv", columns, unique=["parameter"])
    series = read_table(folder / "timeseries.csv", [Column("spawning_biomass", allow_blank=True)])
    search = {
        "objective": summary["objective"].get("total"),
        "max_gradient": summary.get("max_gradient"),
    }
    document = {
        "search": None if summary.get("status") == "evaluated" else search,
        "hessian_positive_definite": summary.get("hessian_positive_definite"),
        "components": summary["objective"],
        "spawning_biomass": [each if each == each else None for each in series["spawning_biomass"]],
        "estimated": table["parameter"][table["estimated"]].tolist(),
        "values": dict(zip(table["parameter"], table["value"].tolist(), strict=True)),
    }
    return validate_settings(Record, document, file=folder / "summary.json")


def _to_year(model: Model, last_year: Any) -> Model:
    """Rows that were added for later years do not stop the model giving its earlier fit."""
    return model if model.years[-1] == last_year else model.with_changes({"last_year": last_year})


def _candidates(folder: Path, inputs: dict[str, str]) -> list[tuple[Path, list[str]]]:
    """Each model that the inputs may name, with those that have changed. The likeliest is first."""
    found: dict[Path, list[str]] = {}
    for root in _nearby(folder):
        for name in inputs:
            path = root / name
            if path not in found and _is_model(path):
                found[path] = [each for each in inputs if _hash(root / each) != inputs[each]]
    known = [(path, edited) for path, edited in found.items() if len(edited) < len(inputs)]
    return sorted(known, key=lambda each: len(each[1]))[:5]


def _nearby(folder: Path) -> Iterator[Path]:
    """The working folder and those above the results, then two levels down, then the examples."""
    level = list(dict.fromkeys([Path.cwd(), *folder.resolve().parents[:3]]))
    for _ in range(3):
        yield from level
        below: list[Path] = []
        for parent in level:
            with suppress(OSError), os.scandir(parent) as entries:
                below += [Path(each) for each in entries if each.name[0] != "." and each.is_dir()]
        level = below[:_MOST_FOLDERS]
    yield example_folder()


def _is_model(path: Path) -> bool:
    try:
        if path.suffix == ".toml" and path.is_file():
            return bool(read_toml(path).keys() & _MODEL_KEYS)
        return is_starter(path) and path.is_file()
    except (InputError, OSError):
        return False


def _hash(path: Path) -> str | None:
    try:
        return file_hash(path) if path.is_file() else None
    except OSError:
        return None
