"""Finding a stock's Lowestoft files by their customary names.

The codes in the files' own headers cannot be used for this, since programs ignore them and they
are often wrong.
"""

import re
from pathlib import Path

from depm.common.errors import InputError
from stockmodel.spec.starter_file import has_starter

# SAM's and the VPA suite's short names, then the longer ones of ICA and FLR.
KINDS = {
    "catch numbers": ("cn", "canum"),
    "catch weights": ("cw", "weca"),
    "stock weights": ("sw", "west"),
    "natural mortality": ("nm", "natmor"),
    "maturity": ("mo", "matprop", "mat"),
    "F before spawning": ("pf", "fprop"),
    "M before spawning": ("pm", "mprop"),
    "surveys": ("survey", "surveys", "fleet", "fleets", "tun", "tuning", "tu"),
}
_OPTIONAL = ("F before spawning", "M before spawning")
_SUFFIXES = (".dat", ".txt", ".vpa", ".tun", "")


def is_ices_folder(folder: Path) -> bool:
    if not folder.is_dir() or has_starter(folder):
        return False
    return sum(bool(_candidates(folder, names)) for names in KINDS.values()) >= 3


def find_files(folder: Path) -> dict[str, Path]:
    found = {}
    for kind, names in KINDS.items():
        paths = _candidates(folder, names)
        if len(paths) > 1:
            cause = f"has several files of {kind}: {', '.join(path.name for path in paths)}"
            remedy = "One catch file for all fleets is supported" if "catch" in kind else "Keep one"
            raise InputError(f"{cause}. {remedy}, named {names[0]}.dat", file=folder)
        if paths:
            found[kind] = paths[0]
        elif kind not in _OPTIONAL:
            cause = f"has no file of {kind}; name it {names[0]}.dat or {names[1]}.txt"
            raise InputError(cause, file=folder)
    return found


def landings_files(folder: Path) -> list[Path]:
    """Total landings by year, which serve only to check the units of the other files."""
    return _candidates(folder, ("la", "caton"))


def _candidates(folder: Path, names: tuple[str, ...]) -> list[Path]:
    """Files with just such a name; or else with it as a word; or else ending in it."""
    files = sorted(
        path
        for path in folder.iterdir()
        if path.is_file() and path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
    )
    name = "|".join(names)
    for pattern in (rf"({name})", rf"(.*[^a-z])?({name})([^a-z].*)?", rf".*({name})"):
        if found := [path for path in files if re.fullmatch(pattern, path.stem.lower())]:
            return found
    return [path for path in files if path.suffix.lower()[1:] in names]
