"""The first screen of an evaluation: what holds in every future, and what does not."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import pandas as pd

from depm.common.numbers import percent
from depm.common.page import Block, Notice, Paragraph, Table
from depm.common.results import counted, listed
from stockmodel.advice.mse.result import StrategyEvaluation
from stockmodel.advice.projection.replicates import COMBINED

_ICES_RISK = 0.05


def conclusions(result: StrategyEvaluation) -> list[Block]:
    """A future is one scenario on one operating model."""
    file, standard = result.file, result.standard
    futures = _futures(result)
    many = futures["future"].nunique() > 1
    blocks: list[Block] = [
        Paragraph(
            f"The risk is the {standard.describe()}. To pass, a procedure must keep it under "
            f"{percent(file.risk)}."
        ),
        *_verdicts(futures, f"risk_{file.risk_type}", file.risk),
    ]
    if len(result.outcomes.weights) > 1:
        whole = result.performance[result.performance["model"] == COMBINED]
        passes = whole.groupby("procedure", sort=False)["meets_risk"].all()
        names = listed(passes.index[passes]) or "no procedure"
        blocks.append(
            Paragraph(f"With the models weighted, these pass in every scenario: {names}.")
        )
    is_ices = (file.risk_type, file.risk) == (3, _ICES_RISK)
    if not is_ices:
        text = " ".join(each.text for each in _verdicts(futures, "risk_3", _ICES_RISK))
        start = f"By ICES's standard, the chance must be under {percent(_ICES_RISK)} in each year."
        blocks.append(Notice(f"{start} {text}", "info"))
    if many and len(result.procedures) > 1:
        blocks += map(Paragraph, _rankings(futures, f"risk_{file.risk_type}"))
    if many:
        blocks.append(_grid(result, futures, file.risk_type, file.risk))
        blocks += [] if is_ices else [_grid(result, futures, 3, _ICES_RISK)]
    return blocks


def _futures(result: StrategyEvaluation) -> pd.DataFrame:
    table = result.performance[result.performance["model"] != COMBINED]
    names = [key for key in ("scenario", "model") if table[key].nunique() > 1] or ["scenario"]
    return table.assign(
        replicates=result.file.replicates, future=table[names].agg(" / ".join, axis=1)
    )


def _verdicts(futures: pd.DataFrame, risk: str, accepted: float) -> Iterator[Notice]:
    """Green is only for a pass that is beyond Monte Carlo error."""
    total = futures["future"].nunique()
    everywhere = f" in all {total} futures" if total > 1 else ""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, rows in futures.groupby("procedure", sort=False):
        passes = rows[risk] < accepted
        # A few replicates that all agree have no error of their own, but prove little.
        binomial = (accepted * (1 - accepted) / rows["replicates"]) ** 0.5
        error = rows[f"{risk}_se"].replace(0, binomial.iloc[0]) if risk == "risk_1" else binomial
        close = (rows[risk] - accepted).abs() < 2 * error
        if (~passes & ~close).all():
            key = f"failed{everywhere}", "failure"
        elif (passes & ~close).all():
            key = f"passed{everywhere}", "good"
        elif not (~passes & ~close).any():
            where = everywhere if close.all() else f" in {_some(rows['future'][close])}"
            words = f"came within Monte Carlo error of the accepted risk{where}"
            words += ", and passed in the rest" * (not close.all())
            key = f"{words}. It would take more replicates to be sure", "warning"
        elif passes.any() and passes.sum() <= total / 2:
            key = f"passed only in {_some(rows['future'][passes])}", "warning"
        else:
            key = f"failed in {_some(rows['future'][~passes])}", "warning"
        groups.setdefault(key, []).append(str(name))
    for (words, level), names in groups.items():
        yield Notice(f"{quoted(names)} {words}.", "good" if level == "good" else "warning")


def quoted(names: Iterable[str]) -> str:
    """As in “A”, “B” and “C”."""
    *others, last = (f"“{name}”" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _some(names: pd.Series) -> str:
    return quoted(names) if len(names) < 4 else counted(len(names), "future")


def _rankings(futures: pd.DataFrame, risk: str) -> Iterator[str]:
    for column, words in (("mean_catch", "catch"), (risk, "risk")):
        wide = futures.pivot(index="future", columns="procedure", values=column)
        order = wide.mean().sort_values(ascending=False).index
        # A break in the order holds if all before it are above all after it in every future.
        breaks = [
            at
            for at in range(1, len(order))
            if (wide[order[:at]].min(axis=1) >= wide[order[at:]].max(axis=1)).all()
            and (wide[order[at - 1]] > wide[order[at]]).any()
        ]
        steps = [" or ".join(order[a:b]) for a, b in pairwise([0, *breaks, len(order)])]
        if breaks:
            yield f"From most {words} to least, in every future: {'; then '.join(steps)}."
        else:
            yield f"No order of the procedures by {words} holds in every future."


def _grid(result: StrategyEvaluation, futures: pd.DataFrame, kind: int, accepted: float) -> Table:
    cells = [
        f"{risk:.1%} {'pass' if risk < accepted else 'FAIL'}" for risk in futures[f"risk_{kind}"]
    ]
    wide = futures.assign(cell=cells).pivot(index="future", columns="procedure", values="cell")
    wide = wide.loc[futures["future"].unique(), list(result.procedures)]
    wide.insert(0, "Future", wide.index, allow_duplicates=True)
    return Table(wide, f"The {result.standard.describe(kind)}. Under {percent(accepted)} passes.")
