"""The report on an experiment, a set of profiles or a jitter: its verdict, then the evidence."""

from collections.abc import Callable
from typing import Any

from depm.common.page import Block, Notice, Section
from stockmodel.experiments.analysis import Analysis
from stockmodel.experiments.comparison import Comparison
from stockmodel.experiments.jitter_result import Jitter
from stockmodel.experiments.profile_result import Profiles
from stockmodel.report.drawing import mark_charts
from stockmodel.report.experiments.comparison import comparison_blocks
from stockmodel.report.experiments.jitter import jitter_blocks
from stockmodel.report.experiments.profiles import profile_blocks

_EVIDENCE: dict[type, Callable[[Any], list[Block]]] = {
    Comparison: comparison_blocks,
    Jitter: jitter_blocks,
    Profiles: profile_blocks,
}


def evidence(result: Analysis) -> list[Block]:
    return _EVIDENCE[type(result)](result)


def blocks(result: Analysis) -> list[Block]:
    """Within a larger report, which has already given the base fit's doubts."""
    given = [Notice(text, "warning") for text in result.doubts]
    notices = [each for each in result.notices() if each not in given]
    return [result.verdict, *notices, *evidence(result)]


def sections(result: Analysis) -> list[Section]:
    shown = [*result.notices(), result.verdict, *evidence(result)]
    mark_charts(shown, result.base)
    return [Section(result.heading, shown)]
