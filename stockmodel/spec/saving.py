"""Writing a model as a TOML file and CSV tables that load to the same model."""

import json
import re
from functools import reduce
from pathlib import Path
from typing import Any

from depm.common.files.output import OutputFolder, output_folder, safe_name
from depm.common.files.overrides import split_key
from stockmodel.spec.age_tables import as_written
from stockmodel.spec.model import Model

_LINE_LENGTH = 100


def save_model(model: Model, folder: Path | str) -> Path:
    """Write `model.toml` and its tables into `folder`, and give the path of the former."""
    with output_folder(folder) as out:
        write_model(out, model)
    return Path(folder) / "model.toml"


def write_model(out: OutputFolder, model: Model) -> None:
    document = model.settings.model_dump(exclude_defaults=True, exclude_none=True)
    if model.settings.recruitment.deviations is None:
        document["recruitment"]["deviations"] = False
    taken: set[str] = set()
    for key, table in model.tables.items():
        path = split_key(key, document)
        section = reduce(dict.__getitem__, path, document)
        name = "_".join(map(safe_name, path[path[0] == "fleets" :])) + ".csv"
        if name.lower() in taken:  # Windows ignores letter case.
            name = f"{len(taken)}_{name}"
        taken.add(name.lower())
        section["table"] = name
        out.write_table(name, as_written(table))
    out.write_text("model.toml", toml_text({"format_version": 1, **document}))


def toml_text(document: dict[str, Any]) -> str:
    """TOML with each parameter on one line, which general writers spread over a section."""
    return "\n".join(_section_lines(_shortened(document), ())).strip() + "\n"


def _shortened(node: Any) -> Any:
    if isinstance(node, dict):
        if list(node) == ["value"]:
            return node["value"]
        return {str(key): _shortened(item) for key, item in node.items()}
    return [_shortened(item) for item in node] if isinstance(node, list | tuple) else node


def _section_lines(table: dict[str, Any], path: tuple[str, ...]) -> list[str]:
    inner = {key: item for key, item in table.items() if _is_section(item)}
    lines = [_assignment(key, item) for key, item in table.items() if key not in inner]
    if path and path[-1].endswith("rates") and inner:  # Their order has meaning.
        inner, lines = {}, [_assignment(key, item) for key, item in table.items()]
    if path and (lines or not inner):
        lines = ["", f"[{'.'.join(map(_key, path))}]", *lines]
    for key, item in inner.items():
        lines += _section_lines(item, (*path, key))
    return lines


def _is_section(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    return "value" not in item or bool({"blocks", "trend", "covariate", "deviations"} & set(item))


def _assignment(key: str, item: Any) -> str:
    line = f"{_key(key)} = {_inline(item)}"
    nested = isinstance(item, list) and item and isinstance(item[0], dict | list | str)
    if nested and len(line) > _LINE_LENGTH:
        return f"{_key(key)} = [\n" + "".join(f"    {_inline(each)},\n" for each in item) + "]"
    return line


def _inline(item: Any) -> str:
    if isinstance(item, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_inline(v)}" for k, v in item.items()) + " }"
    if isinstance(item, list):
        return "[" + ", ".join(map(_inline, item)) + "]"
    return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)
