"""What a check concludes, and what every check provides."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

import pandas as pd

from stockmodel.fitting.result import Fit

Outcome = Literal["passed", "failed", "note"]

_LABELS = {"failed": "Did not pass", "passed": "Passed", "note": "Note"}


class Verdict(NamedTuple):
    """A note is a finding that is neither good nor bad, or a check that could not be judged."""

    check: str
    outcome: Outcome
    text: str

    def __str__(self) -> str:
        return f"{_LABELS[self.outcome]}: {self.check}. {self.text}"


class Check(Protocol):
    def summary(self) -> dict[str, Any]: ...

    def tables(self) -> dict[str, pd.DataFrame]: ...

    def verdicts(self) -> list[Verdict]: ...


def tally(verdicts: Sequence[Verdict]) -> str:
    counts = Counter(verdict.outcome for verdict in verdicts)
    text = f"Checks passed: {counts['passed']} of {counts['passed'] + counts['failed']}."
    return (
        f"{text} Notes, which neither pass nor fail: {counts['note']}." if counts["note"] else text
    )


def convergence_verdict(fit: Fit) -> Verdict:
    checks = fit.checks
    if not fit.converged:
        text = " ".join([*checks.failures, "The other checks rest on this fit, so mend it first."])
        return Verdict("Convergence", "failed", text)
    hessian = " and the Hessian is positive definite" if checks.positive_definite else ""
    text = f"The largest gradient is {checks.max_gradient:.1g}{hessian}."
    return Verdict("Convergence", "passed", " ".join([text, *checks.warnings]))


def change_in_words(ratio: float) -> str:
    """A relative difference, such as "12% lower"."""
    digits = 1 if abs(ratio) < 0.105 else 0
    return f"{abs(ratio):,.{digits}%} {'lower' if ratio < 0 else 'higher'}"
