"""A finding in plain words, and how grave it is."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["good", "info", "warning", "failure"]


@dataclass(frozen=True)
class Notice:
    text: str
    level: Level = "info"
