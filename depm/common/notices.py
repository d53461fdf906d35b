"""A finding in plain words, and how grave it is."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Notice:
    text: str
    level: Literal["good", "info", "warning", "failure"] = "info"
