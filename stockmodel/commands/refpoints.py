"""`stockmodel refpoints`."""

from pathlib import Path

from depm.common.files.overrides import parse_overrides
from depm.common.options import Changes, Numbers, Out, Report
from depm.common.results import Result
from stockmodel.batch import DEFAULT_OPTIONS, BatchOptions, Runner
from stockmodel.commands.options import ModelPath, Par, run_batch


def refpoints(
    model: ModelPath,
    *,
    out: Out,
    blim: float | None = None,
    catch: Numbers = (),
    f: Numbers = (),
    replicates: int | None = None,
    settings: Path | None = None,
    changes: Changes = (),
    par: Par = None,
    fit: bool = True,
    batch: BatchOptions = DEFAULT_OPTIONS,
    report: Report = True,
) -> int:
    """Find ICES's reference points by simulation, and give catch options by F.

    Parameters
    ----------
    blim
        Blim, in tonnes of total spawning biomass. By default it is the breakpoint of a segmented
        regression of recruits on that biomass.
    catch
        Tonnes in the intermediate year, before the advice applies. By default that year has the
        last year's F.
    f
        Further values of F for the table of catch options.
    replicates
        Random replicates at each F.
    settings
        A file of settings. --set also takes its keys, as points.KEY=VALUE.
    fit
        Fit the model first. Without it, its parameters are taken as they stand.
    """
    from stockmodel.advice.ices_points.running import ices_points
    from stockmodel.fitting import running
    from stockmodel.loading import load

    keys = parse_overrides(changes)
    own = {key.partition(".")[2]: keys.pop(key) for key in [*keys] if key.startswith("points.")}
    own |= parse_overrides(
        (), blim=blim, catch=catch or None, options=f or None, replicates=replicates
    )

    def analyse(runner: Runner) -> Result:
        loaded = load(model, keys, par=par)
        return ices_points(
            loaded if fit else running.evaluate(loaded), settings, own, runner=runner
        )

    return run_batch(analyse, batch, out, report)
