"""The parameters whose estimates depend most on each other."""

import numpy as np

from depm.common.page import Block, Table
from stockmodel.fitting.correlations import strongest_pairs
from stockmodel.fitting.result import Fit

_PAIRS = 10
_STRONG = 0.95


def correlation_blocks(fit: Fit) -> list[Block]:
    """Random effects are left out: they are correlated by design, and cannot be fixed."""
    random = fit.correlations.index.isin(np.array(fit.problem.names)[fit.problem.random])
    pairs = strongest_pairs(fit.correlations.loc[~random, ~random], _PAIRS)
    if pairs.empty:
        return []
    but = ", other than random effects" if random.any() else ""
    caption = (
        f"The most strongly correlated parameters{but}. "
        f"Beyond ±{_STRONG}, the data can hardly tell the two apart, so consider fixing one. "
        "correlations.csv has every pair."
    )
    marked = [at for at, value in enumerate(pairs["correlation"]) if abs(value) > _STRONG]
    frame = pairs.set_axis(["Parameter", "With", "Correlation"], axis=1)
    return [Table(frame, caption, {"Correlation": ".3f"}, marked)]
