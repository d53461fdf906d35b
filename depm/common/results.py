"""What every analysis returns, and how it is saved."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

from depm.common.errors import InputError, InputWarning
from depm.common.files.output import OutputFolder, output_folder
from depm.common.page import Block, Facts, Notice, Paragraph, Report, Section, Table, write_report
from depm.common.page.notebook import Figures, notebook_html
from depm.common.page.publishing import named_charts
from depm.common.report_options import ReportOptions
from depm.common.terminal import NOT_CONVERGED, printable, tell_warnings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# The name of all years taken as one.
POOLED = "pooled"
_NAMES_SHOWN = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(ABC):
    """Tables and a summary. `warnings` are for whoever uses the numbers.

    A result rests on the results that it holds as fields, and its warnings begin with their
    `doubts`. So a doubt about an input or a fit reaches everything that is built on it.

    `reported_by` names the module whose `sections(result)` words and draws it. For a page of
    another form, that module has `report(result)` instead.
    """

    title: ClassVar[str]
    reported_by: ClassVar[str]
    warnings: Sequence[str] = ()
    inputs: Sequence[Path] = ()
    simulated: bool = False
    converged: bool = True
    seed: int | None = None

    def __post_init__(self) -> None:
        if inherited := self.inherited_doubts():
            vars(self)["warnings"] = list(dict.fromkeys([*inherited, *self.warnings]))

    @property
    def doubts(self) -> list[str]:
        """What must be said beside any number that rests on this result."""
        return self.inherited_doubts()

    def inherited_doubts(self) -> list[str]:
        """Of results held by name, a doubt that is not common to all is given with its name."""
        texts: list[str] = []
        for held in (getattr(self, each.name) for each in fields(self)):
            group = held if isinstance(held, Mapping) else {"": held}
            doubts = {name: each.doubts for name, each in group.items() if isinstance(each, Result)}
            for name, own in doubts.items():
                for text in own:
                    common = all(text in others for others in doubts.values())
                    texts.append(text if common else f"{name}: {text}")
        return list(dict.fromkeys(texts))

    @property
    def kind(self) -> str:
        """Results of one kind replace each other in a folder. Those of another are kept."""
        return self.title

    @abstractmethod
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Each table by its file name."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The headline figures."""

    def describe(self) -> str:
        """A few lines for a terminal."""
        return str(self)

    def _reporter(self) -> ModuleType:
        """The one way up from calculation to reports."""
        return import_module(self.reported_by)

    def report(self) -> Report:
        """The whole report, ready to be written."""
        if whole := getattr(self._reporter(), "report", None):
            return whole(self)
        return Report(self.title, self.sections(), simulated=self.simulated)

    def sections(self) -> list[Section]:
        """The report's content."""
        sections = getattr(self._reporter(), "sections", None)
        return list(sections(self) if sections else self.report().sections)

    def blocks(self) -> list[Block]:
        """What this result adds to a larger report."""
        if blocks := getattr(self._reporter(), "blocks", None):
            return blocks(self)
        return [block for section in self.sections() for block in section.blocks]

    def figures(self) -> dict[str, "Figure"]:
        """Every figure of the report, under the name of its file."""
        charts = named_charts(self.report().sections)
        return Figures({name: chart.figure for name, chart in charts.items()})

    def _repr_html_(self) -> str:
        """For a notebook: the doubts, the headline and the tables."""
        tables = [Table(frame, name) for name, frame in self.tables().items()]
        title = self.title + " (simulated data)" * self.simulated
        return notebook_html(title, [*self.notices(), Paragraph(self.describe()), *tables])

    def notices(self) -> list[Block]:
        """The doubts that head the report."""
        failure = Notice("A fit did not converge. Do not rely on its figures.", "failure")
        cautions = [Notice(text, "warning") for text in self.warnings]
        return [*([] if self.converged else [failure]), *cautions]

    def write(self, out: OutputFolder, report: bool | ReportOptions = True) -> None:
        """Write into an output folder that is already open."""
        self.write_tables(out)
        if not out.is_subfolder:
            out.declare_kind(self.kind)
            self._write_basis(out)
        out.write_summary(self._stored_summary(), self.inputs, self.seed)
        if report:
            write_report(out, self.report(), report if isinstance(report, ReportOptions) else None)

    def _write_basis(self, out: OutputFolder) -> None:  # noqa: B027
        """Write what lets the folder be reopened once its inputs have changed or gone."""

    def write_tables(self, out: OutputFolder) -> None:
        """Write the tables, and whatever other files the result has."""
        for name, table in self.tables().items():
            out.write_table(name, table)

    def _stored_summary(self) -> dict[str, Any]:
        summary = {"converged": self.converged, "simulated": self.simulated, **self.summary()}
        summary.setdefault("warnings", list(self.warnings))
        return summary

    def save(
        self,
        folder: Path | str,
        report: bool = True,
        *,
        figure_format: str = "png",
        dpi: int | None = None,
        word: bool = False,
    ) -> None:
        """Write summary.json, the tables as CSV and, with `report`, report.html and figures/.

        `figure_format` is "png", "svg" or "pdf", or several with commas between. `dpi` is the
        figures' resolution in dots per inch. `word` adds the report as report.docx.
        """
        options = ReportOptions(
            report=bool(report), figure_format=figure_format, dpi=dpi, word=word
        )
        with output_folder(folder) as out:
            self.write(out, options)


def run_command(
    analyse: Callable[[], Result],
    out: Path,
    report: bool | ReportOptions,
    simulated: bool = False,
) -> int:
    """Claim the folder, analyse, save and tell the user. Gives the exit status."""
    with output_folder(out) as folder:
        result = analyse()
        result = replace(result, simulated=True) if simulated else result
        result.write(folder, report)
    tell_warnings(result.warnings)
    print(printable(result.describe()))
    print(f"{'Results from simulated data' if result.simulated else 'Results'} are in {out}")
    return 0 if result.converged else NOT_CONVERGED


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep the block's input warnings for a result, in a list that is filled as the block ends.

    If bad input ends the block, they may explain it, and become the error's notes.
    """
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield texts
        except InputError as error:
            for text in _input_warnings(caught):
                error.add_note(f"warning: {text}")
            raise
    texts.extend(_input_warnings(caught))
    for other in (each for each in caught if each.category is not InputWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


def _input_warnings(caught: list[warnings.WarningMessage]) -> Iterable[str]:
    return dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning)


def labelled(tables: dict[str, "pd.DataFrame"], simulated: bool) -> dict[str, "pd.DataFrame"]:
    """The tables, with a column that says so if they come from simulated data."""
    return {
        name: table.assign(simulated=True) if simulated else table for name, table in tables.items()
    }


def facts_html(title: str, facts: Sequence[Sequence[Any]], notes: Iterable[str] = ()) -> str:
    """For a notebook: a table of labels, values and remarks."""
    return notebook_html(title, [Facts(facts), *map(Notice, notes)])


def counted(number: int, noun: str) -> str:
    """As in "1 station" and "2 stations"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    """The first few names, for a message."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _NAMES_SHOWN} more" if len(texts) > _NAMES_SHOWN else ""
    return ", ".join(texts[:_NAMES_SHOWN]) + more


def split_names(names: str | Iterable[str]) -> list[str]:
    """Names from "a,b" or from a list, without repeats."""
    parts = names.split(",") if isinstance(names, str) else names
    return list(dict.fromkeys(part.strip() for part in parts if part.strip()))


def source_files(*sources: object) -> list[Path]:
    """The files among tables, table settings and paths."""
    files = [
        s if isinstance(s, str | Path) else vars(s).get("file") for s in sources if s is not None
    ]
    return [Path(file) for file in files if file is not None]
