"""Verdicts as a report shows them."""

from collections.abc import Sequence
from typing import Any

from depm.common.page import Block, Notice, Paragraph
from stockmodel.fitting.verdicts import Verdict, tally

_LEVELS: dict[str, Any] = {"failed": "warning", "passed": "good", "note": "info"}


def verdict_blocks(verdicts: Sequence[Verdict]) -> list[Block]:
    """A count, then each verdict, with the failures first."""
    ordered = sorted(verdicts, key=lambda verdict: list(_LEVELS).index(verdict.outcome))
    notices = [Notice(str(verdict), _LEVELS[verdict.outcome]) for verdict in ordered]
    return [Paragraph(tally(verdicts)), *notices]
