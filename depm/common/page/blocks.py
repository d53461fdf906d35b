"""What a report is made of. All text is plain text, never markup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from depm.common.notices import Notice
from depm.common.page.figures import PALETTE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MARK: dict[str, Any] = {"color": PALETTE[3], "weight": "bold"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Facts:
    """Headline figures, each (label, value) or (label, value, note)."""

    items: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Table:
    """A frame without its index. `formats` gives a column a format such as ".1%".

    The rows at the positions in `marked` stand out.
    """

    frame: "pd.DataFrame"
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    marked: Sequence[int] = ()


@dataclass(frozen=True)
class Chart:
    """A figure, which is also saved in figures/ under `name`. `png` is it as the page shows it."""

    name: str
    figure: "Figure"
    caption: str = ""
    png: bytes | None = field(default=None, repr=False)

    def mark_corner(self, text: str) -> None:
        """Write what the figure must say of itself when it is seen apart from the report."""
        style: dict[str, Any] = {"ha": "right", "va": "top", "size": 8, "gid": "corner"}
        for mark in (each for each in self.figure.texts if each.get_gid() == "corner"):
            if text not in mark.get_text():
                mark.set_text(f"{text} · {mark.get_text()}")
            return
        self.figure.text(0.995, 0.997, text, **style, **MARK)


Block = Heading | Paragraph | Notice | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    simulated: bool = False

    def __post_init__(self) -> None:
        for block in (block for section in self.sections for block in section.blocks):
            if self.simulated and isinstance(block, Chart):
                block.mark_corner("Simulated data")
