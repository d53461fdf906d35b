from pathlib import Path

from depm.biomass.equation import Formulation
from depm.common.files.options import DEFAULT_TABLE_OPTIONS, TableOptions


def biomass(
    table: Path,
    /,
    *,
    out: Path,
    pooled: Path | None = None,
    pool: str | None = None,
    formulation: Formulation | None = None,
    shared: str | None = None,
    simulated: bool = False,
    report: bool = True,
    reading: TableOptions = DEFAULT_TABLE_OPTIONS,
) -> int:
    """Spawning biomass and its covariance between years, from a table of survey parameters.

    Parameters
    ----------
    table
        One row a year: year, p0, area, sex_ratio, spawning_fraction, and relative_fecundity or
        female_weight with batch_fecundity. Each may have an _sd column.
    out
        The folder for index.csv and the other results.
    pooled
        A table with one row of all-years values, to use in place of the yearly ones.
    pool
        The parameters to pool, with commas, or adults, all or none. By default those in --pooled.
        Without --pooled, each takes its mean over the years.
    formulation
        By default relative-fecundity if the table has it.
    shared
        The parameters whose repeated values are one estimate with one error, or none. By default
        those that are the same in every year.
    simulated
        Label the results as coming from simulated data.
    report
        Write report.html.
    """
    from depm.biomass.result import BiomassResult
    from depm.biomass.table import estimate_biomass
    from depm.common.results import run_command

    return run_command(
        lambda: estimate_biomass(
            reading.source(table), pooled, pool=pool, formulation=formulation, shared=shared
        ),
        BiomassResult.describe,
        out,
        report,
        simulated,
    )
