"""`stockmodel bridge`."""

from functools import partial
from pathlib import Path

from depm.common.options import Out, Report
from depm.common.results import run_command


def bridge(
    earlier: Path,
    later: Path,
    /,
    *,
    out: Out,
    strategy: Path | None = None,
    tier: str | None = None,
    seed: int = 1,
    report: Report = True,
) -> int:
    """Go from one assessment to the next a change at a time, to show what moved the result.

    Parameters
    ----------
    earlier
        The earlier result folder, or a model to be fitted.
    later
        The later result folder, or a model to be fitted.
    strategy
        A harvest strategy file, for a result that gave no advice of its own.
    tier
        Which of that strategy's rules to use. Without --strategy, a tier of the South Australian
        sardine strategy.
    seed
        Seed of all random numbers.
    """
    from stockmodel.review import bridge as bridging

    run = partial(bridging.bridge, earlier, later, strategy=strategy, tier=tier, seed=seed)
    return run_command(run, out, report)
