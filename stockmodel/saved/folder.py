"""The files of a result folder."""

import json
from pathlib import Path
from typing import Any

from depm.common.errors import InputError
from depm.common.files.output import FORMAT_VERSION
from depm.common.files.text import read_bytes
from stockmodel.ices import is_ices_folder
from stockmodel.spec.starter_file import has_starter

FOLDER = "saved_fit"
RECORD = "fit.json"
COVARIANCE = "covariance.csv"
ROOT = "covariance_root.csv"
ADVICE = "advice.toml"


def is_result_folder(path: Path) -> bool:
    """Whether it holds results, and is not a model's folder into which results were written."""
    is_model = is_ices_folder(path) or (path / "model.toml").is_file() or has_starter(path)
    return not is_model and ((path / FOLDER).is_dir() or (path / "summary.json").is_file())


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_bytes(path))
    except InputError:
        raise
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format_version"), int):
        raise InputError("is damaged, or was not written by stockmodel", file=path)
    if (version := document["format_version"]) > FORMAT_VERSION:
        raise InputError(f"has format version {version}; update stockmodel", file=path)
    return document


def read_summary(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError("is not a folder; give one that --out named", file=folder)
    if not (folder / "summary.json").is_file():
        raise InputError("has no summary.json, so it is not a folder of results", file=folder)
    return read_json(folder / "summary.json")


def no_fit_error(folder: Path) -> InputError:
    cause = "holds no single fit; give the results of fit, evaluate, assess, project or sample"
    return InputError(cause, file=folder)
