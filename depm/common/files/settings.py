"""TOML settings: reading, overriding and validating them, with errors that name the key."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic_core import PydanticCustomError

from depm.common.errors import InputError, warn
from depm.common.files.overrides import apply_overrides
from depm.common.files.text import as_on_disk, decode, guessed_code_page, read_bytes

Model = TypeVar("Model", bound=pydantic.BaseModel)

_SHOWN_ERRORS = 8
_SLIPS = {
    "[“”‘’]": 'use straight quotes, "like these"',
    r"\\": "put a Windows path in 'single quotes'",
    r"=\s*-?\d+,\d": "write numbers with a decimal point and no commas",
    r"=\s*-?\.\d": "write 0.5, not .5",
    r"=\s*(TRUE|FALSE|True|False)\b": "write true and false in lower case",
    r"=\s*[^\W\d]": "put text in quotes",
}
# A double-quoted Windows path, in which TOML would take \t of "data\tows.csv" for a tab.
_WINDOWS_PATH = re.compile(
    r"""(?<=[=\[,\s])"((?=[^"'\n]*\\)(?:[A-Za-z]:\\[^"'\n]*|\.\.?\\[^"'\n]*|[^"'\n]*\."""
    r"""(?i:csv|tsv|txt|dat|xls[xmb]?|ods|toml|(?:geo)?json|par|ss)))"(?=\s*[,\]}#\n]|\s*$)"""
)


def suggest(word: str, known: Iterable[str]) -> str:
    """ "; did you mean 'x'?" for the nearest known word, or nothing."""
    nearest = difflib.get_close_matches(word.lower()[:100], list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def suggest_or_list(word: str, known: Collection[str]) -> str:
    return suggest(word, known) or f"; choose from {', '.join(known) or 'none'}"


def as_list(value: Any) -> Any:
    """For a setting that takes one value or several."""
    return value if isinstance(value, list | tuple) else [value]


class Settings(pydantic.BaseModel):
    """Base of every settings table: frozen, finite, and strict about its keys."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, populate_by_name=True
    )

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, data: Any, handler: pydantic.ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(data)
        except pydantic.ValidationError as error:
            for problem in error.errors():
                if problem["type"] == "extra_forbidden" and len(problem["loc"]) == 1:
                    key = str(problem["loc"][0])
                    known = [field.alias or name for name, field in cls.model_fields.items()]
                    hint = suggest(key, known) or f"; the keys here are {', '.join(known)}"
                    raise PydanticCustomError(
                        "unknown_key", "unknown key{hint}", {"hint": hint, "key": key}
                    ) from None
            raise


def _resolve_path(value: Any, info: pydantic.ValidationInfo) -> Any:
    if isinstance(value, str):
        if not value.strip() or re.search(r"[\x00-\x1f]", value):
            raise ValueError(f"{value!r} is not a path; put a Windows path in 'single quotes'")
        value = Path(value.replace("\\", "/"))
        if value.parts[:1] == ("~",):
            value = value.expanduser()
    folder = (info.context or {}).get("folder")
    if folder is None or not isinstance(value, Path):
        return value
    return as_on_disk(Path(folder) / value)


FilePath = Annotated[Path, pydantic.BeforeValidator(_resolve_path)]


def read_toml(path: Path | str) -> dict[str, Any]:
    """A TOML document. A byte-order mark, UTF-16 and bare backslashes in paths are accepted."""
    text = _WINDOWS_PATH.sub(_literal_path, _read_text(Path(path)))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}{_hint(error, text)}", file=path) from None
    except RecursionError:
        raise InputError("is not valid TOML: it is nested too deeply", file=path) from None


def _hint(error: ValueError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1][:1000] if place else ""
    return next((f"; {hint}" for sign, hint in _SLIPS.items() if re.search(sign, line)), "")


def _read_text(path: Path) -> str:
    """The text, with accents and spaces in the form that the table reader gives to names."""
    content = read_bytes(path, "bytes in a settings file")
    guess = guessed_code_page(content)
    text = decode(content, guess, file=path)
    if guess and not re.sub("#.*", "", text).isascii():
        warn(f"is read as {guess}; if its names come out wrong, save it as UTF-8", file=path)
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def _literal_path(match: re.Match[str]) -> str:
    unescaped = re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", match[1])
    return f"'{match[1]}'" if "\\" in unescaped else match[0]


def validate_settings(cls: type[Model], document: Any, *, file: Path | None) -> Model:
    """`document` as `cls`, with relative paths taken from the folder of `file`."""
    context = {"folder": None if file is None else Path(file).absolute().parent}
    try:
        return cls.model_validate(document, context=context)
    except pydantic.ValidationError as error:
        lines = _read_text(Path(file)).split("\n") if file and Path(file).is_file() else []
        causes = list(dict.fromkeys(_describe(each, document, lines) for each in error.errors()))
        if len(causes) > _SHOWN_ERRORS:
            causes[_SHOWN_ERRORS:] = [f"and {len(causes) - _SHOWN_ERRORS} more"]
        raise InputError("\n  ".join(causes), file=file) from None


def load_settings(
    cls: type[Model], path: Path | str | None, overrides: Mapping[str, Any] | None = None
) -> Model:
    """Read a TOML file, apply overrides and validate it as `cls`. No file means the defaults."""
    file = None if path is None else Path(path)
    document = apply_overrides(read_toml(file) if file else {}, overrides or {})
    return validate_settings(cls, document, file=file)


def _describe(problem: Mapping[str, Any], document: Any, lines: list[str]) -> str:
    location = list(problem["loc"])
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if problem["type"] == "unknown_key":
        location.append(problem["ctx"]["key"])
    elif problem["type"] == "missing":
        cause = "is required"
    elif problem["type"] in ("tuple_type", "list_type"):
        cause = f"should be a list in square brackets, not {problem['input']!r:.60}"
    elif problem["type"] == "model_type":
        cause = "should be a section of keys or, for a parameter, a number without quotes"
        cause += f", not {problem['input']!r:.60}"
    elif problem["type"] != "value_error" and isinstance(problem["input"], str | int | float):
        cause += f", not {problem['input']!r:.60}"
    keys = _written_keys(location, document, keep_last=problem["type"] == "missing")
    if not keys:
        return cause
    line = _find_line(keys, lines)
    return ".".join(map(str, keys)) + (f" (line {line})" if line else "") + f": {cause}"


def _written_keys(location: list[Any], node: Any, *, keep_last: bool) -> list[Any]:
    """The location without the labels that pydantic adds for the members of a union."""
    keys = []
    for position, part in enumerate(location, start=1):
        in_list = isinstance(node, list) and isinstance(part, int) and part < len(node)
        if in_list or (isinstance(node, dict) and part in node):
            keys.append(part)
            node = node[part]
        elif keep_last and position == len(location):
            keys.append(part)
    return keys


def _find_line(keys: list[Any], lines: list[str]) -> int | None:
    """The line that sets the key, or the inline table or list that holds it."""
    wanted = [str(key) for key in keys]
    table: list[str] = []
    entries: dict[tuple[str, ...], int] = {}
    for number, line in enumerate(lines, start=1):
        if header := re.match(r"\s*(\[\[?)([^\]\[=,]+)\]", line):
            *parents, last = _split_key(header[2])
            table = []
            for part in parents:
                table.append(part)
                if tuple(table) in entries:
                    table.append(str(entries[tuple(table)]))
            table.append(last)
            if header[1] == "[[":
                entries[tuple(table)] = entries.get(tuple(table), -1) + 1
                table.append(str(entries[tuple(table)]))
            if table == wanted:
                return number
        elif assignment := re.match(r"\s*([^#=]+)=", line):
            path = table + _split_key(assignment[1])
            if wanted[: len(path)] == path:
                return number
    return None


def _split_key(text: str) -> list[str]:
    return [part.strip(" \t\"'") for part in text.split(".")]
