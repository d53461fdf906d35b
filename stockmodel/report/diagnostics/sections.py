"""The report on a set of checks."""

from collections.abc import Callable
from typing import Any

from depm.common.page import Block, Paragraph, Section
from stockmodel.diagnostics.standard import Diagnostics
from stockmodel.report.diagnostics import refits
from stockmodel.report.diagnostics.residuals import residual_blocks
from stockmodel.report.diagnostics.self_test import self_test_blocks
from stockmodel.report.drawing import mark_charts
from stockmodel.report.verdicts import verdict_blocks

_CHECKS: dict[str, Callable[[Any], list[Block]]] = {
    "residuals": residual_blocks,
    "retrospective": refits.retrospective_blocks,
    "hindcast": refits.hindcast_blocks,
    "leave_out": refits.leave_out_blocks,
    "production": refits.production_blocks,
    "self_test": self_test_blocks,
}


def blocks(result: Diagnostics) -> list[Block]:
    """Every check's figures and tables, without the verdicts."""
    return [block for name, check in result.checks.items() for block in _CHECKS[name](check)]


def sections(result: Diagnostics) -> list[Section]:
    evidence = blocks(result)
    mark_charts(evidence, result.fit)
    overview = [Paragraph(result.fit.model.settings.name), *verdict_blocks(result.verdicts)]
    return [
        Section("What passed and what did not", [*result.notices(), *overview]),
        Section("The checks", evidence),
    ]
