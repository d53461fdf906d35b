from pathlib import Path

from depm.common.files.options import DEFAULT_TABLE_OPTIONS, TableOptions
from depm.common.options import Out, Report, Simulated
from depm.common.results import Result, run_command
from depm.production.options import AreaWeights, NegativeZ, Pooling, Resample


def production(
    cohorts: Path,
    /,
    *,
    out: Out,
    models: str | None = None,
    bootstrap: int = 0,
    resample: Resample = "records",
    pooling: Pooling = "yearly",
    negative_z: NegativeZ = "keep",
    assumed_z: float | None = None,
    assumed_z_sd: float = 0.0,
    hatch_days: float | None = None,
    block_stations: int | None = None,
    area_weights: AreaWeights = "none",
    add_one_egg: bool = False,
    compare: bool = True,
    seed: int = 1,
    simulated: Simulated = False,
    report: Report = True,
    reading: TableOptions = DEFAULT_TABLE_OPTIONS,
) -> int:
    """Daily egg production P0 and egg mortality Z from cohort densities.

    A cohort is the eggs of one day's spawning at one station.

    Parameters
    ----------
    cohorts
        One row a cohort: survey, station, age_days and density (eggs/m²).
    models
        Names with commas, such as log-linear,nb1. By default every model that the table allows.
    bootstrap
        The number of resamples for confidence limits.
    resample
        What the bootstrap draws. With "blocks" there is no bootstrap: errors come from leaving out
        each block of neighbouring stations in turn.
    pooling
        What surveys share. yearly: nothing. pooled: one P0 and Z. partial: P0 and Z move towards
        the other surveys'. partial-z: only Z does. common-z: one Z. assumed-z: --assumed-z.
    negative_z
        What to do when a fitted Z is negative.
    assumed_z
        Z per day, for the mean-density model and wherever Z is assumed.
    assumed_z_sd
        The standard error of the assumed Z.
    hatch_days
        The age at hatching, for the mean-density model. By default the table's column, or else 2.
    block_stations
        How many neighbouring stations make a block.
    area_weights
        Use the area column to scale the densities, or as regression weights.
    add_one_egg
        Add the one_egg column to every density, for the exponential model and the GLMs.
    compare
        Add the jackknife and the leave-one-out error.
    seed
        The seed of the resamples.
    """
    from depm.production.estimate import estimate_production

    def analyse() -> Result:
        return estimate_production(
            reading.source(cohorts),
            models,
            bootstrap=bootstrap,
            compare=compare,
            seed=seed,
            resample=resample,
            pooling=pooling,
            negative_z=negative_z,
            assumed_z=assumed_z,
            assumed_z_sd=assumed_z_sd,
            hatch_days=hatch_days,
            block_stations=block_stations,
            area_weights=area_weights,
            add_one_egg=add_one_egg,
        )

    return run_command(analyse, out, report, simulated)
