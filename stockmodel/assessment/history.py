"""An assessment beside its predecessors: the history of advice, and the bridge from the last."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from depm.common.errors import InputError
from stockmodel.advice.result import Outlook
from stockmodel.assessment.parts import Part
from stockmodel.assessment.settings import History
from stockmodel.batch import Runner
from stockmodel.fitting.result import Fit
from stockmodel.review.bridge import Bridge, bridge_entries
from stockmodel.review.entries import Entry, read_entries, read_entry
from stockmodel.review.side_by_side import SideBySide, read_tacc, side_by_side

_THIS = "This assessment"


def plan_history(history: History, file: Path) -> Callable[[Outlook], list[Part]]:
    """What is to be run once there is advice. A folder that cannot be read is refused now."""
    try:
        earlier = sorted(read_entries(history.results), key=lambda each: each.last_year)
    except InputError as error:
        raise InputError(f"history.results: {error}", file=file) from None
    tacc = read_tacc(history.tacc) if history.tacc else None

    def parts(advice: Outlook) -> list[Part]:
        compared = partial(_compared, earlier, advice, tacc)
        found = [Part("history", "History of advice", "history", compared)]
        if earlier and history.bridge:
            bridged = partial(_bridged, earlier[-1], advice)
            found.append(Part("bridge", f"Bridge from {earlier[-1].name}", "bridge", bridged))
        return found if earlier or tacc is not None else []

    return parts


def _compared(
    earlier: list[Entry], advice: Outlook, tacc: pd.DataFrame | None, fit: Fit, runner: Runner
) -> SideBySide:
    return side_by_side([*earlier, read_entry(advice, _THIS)], None, tacc)


def _bridged(earlier: Entry, advice: Outlook, fit: Fit, runner: Runner) -> Bridge:
    return bridge_entries(earlier, read_entry(advice, _THIS), None, runner.options.seed)
