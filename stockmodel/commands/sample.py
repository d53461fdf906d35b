"""`stockmodel sample`."""

from functools import partial

from depm.common.options import Changes, Out, Report
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions
from stockmodel.commands.options import ModelPath, load_model, run_batch


def sample(
    model: ModelPath,
    *,
    out: Out,
    chains: int = 4,
    draws: int = 1000,
    warmup: int = 500,
    target_acceptance: float = 0.95,
    depth: int = 10,
    changes: Changes = (),
    report: Report = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
) -> int:
    """Sample the Bayesian posterior with the No-U-Turn sampler, and save the draws for ArviZ.

    Parameters
    ----------
    chains
        Chains, each from its own start.
    draws
        Draws kept from each chain.
    warmup
        Earlier draws of each chain, which tune the sampler and are not kept.
    target_acceptance
        Closer to 1 gives shorter steps: slower, with fewer divergences.
    depth
        Limits the steps in one draw: 10 allows 1,023, and each 1 more doubles that.
    """
    from stockmodel import posterior

    loaded = load_model(model, changes)
    settings: dict = {"chains": chains, "draws": draws, "warmup": warmup, "depth": depth}
    run = partial(posterior.sample, loaded, target_acceptance=target_acceptance, **settings)
    return run_batch(run, batch, out, report)
