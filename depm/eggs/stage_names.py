"""The names of egg stages."""

import re

from depm.common.files.reading.headers import ROMAN


def stage_label(text: object) -> str:
    """One spelling for a stage: "Stage IA", "1A" and "1a" are the same."""
    label = re.sub(r"^stage|[\s_]+|\.0+$", "", str(text).strip().casefold())
    parts = re.fullmatch(r"(?:(\d{1,9})|([ivx]+))([a-c]?)", label)
    if not parts:
        return label
    return f"{int(parts[1]) if parts[1] else ROMAN.get(parts[2], parts[2])}{parts[3]}"
