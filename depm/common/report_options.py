"""The forms in which a report is written."""

from dataclasses import dataclass

from depm.common.errors import InputError

FIGURE_FORMATS = ("png", "svg", "pdf")
LEAST_DPI, MOST_DPI = 50, 1200


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """Whether a report is written, and how.

    Parameters
    ----------
    report
        Write report.html and its figures.
    figure_format
        The format of the files in figures/: png, svg or pdf, or several with commas between.
    dpi
        The resolution of saved figures, in dots per inch. Journals usually ask for 300 or more.
    word
        Also write the report as a Word document, report.docx.
    """

    report: bool = True
    figure_format: str = "png"
    dpi: int | None = None
    word: bool = False

    def __post_init__(self) -> None:
        if not self.formats or set(self.formats) - set(FIGURE_FORMATS):
            raise InputError(f"the figure format is png, svg or pdf, not {self.figure_format!r}")
        if self.dpi is not None and not LEAST_DPI <= self.dpi <= MOST_DPI:
            raise InputError(f"dpi must be from {LEAST_DPI} to {MOST_DPI:,}, not {self.dpi:,}")
        if not self.report and (self.word or self.dpi or self.formats != ["png"]):
            raise InputError("figures and Word are forms of the report, so leave the report on")

    def __bool__(self) -> bool:
        return self.report

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> dict[str, str]:
        """Cyclopts checks a command's defaults with Pydantic, which must let a plain True pass."""
        return {"type": "any"}

    @property
    def formats(self) -> list[str]:
        names = self.figure_format.lower().replace(",", " ").split()
        return list(dict.fromkeys(name.lstrip(".") for name in names))
