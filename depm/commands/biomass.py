from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from depm.common.errors import InputError
from depm.common.files.options import DEFAULT_TABLE_OPTIONS, TableOptions
from depm.common.files.overrides import parse_overrides
from depm.common.options import Out, Report, Simulated
from depm.common.results import run_command
from depm.equation import Formulation


def biomass(
    table: Path,
    /,
    *,
    out: Out,
    pooled: Path | None = None,
    pool: str | None = None,
    formulation: Formulation | None = None,
    shared: str | None = None,
    partial: str | None = None,
    reference: Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)] = (),
    simulated: Simulated = False,
    report: Report = True,
    reading: TableOptions = DEFAULT_TABLE_OPTIONS,
) -> int:
    """Spawning biomass and its covariance between years, from a table of survey parameters.

    Parameters
    ----------
    table
        One row a year: year, p0, area, sex_ratio, spawning_fraction, and relative_fecundity or
        female_weight with batch_fecundity. Each may have an _sd column.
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
    partial
        The parameters to pool in part, named as for --pool. Each year moves towards the others as
        far as the spread between years allows.
    reference
        NAME=TONNES: a reference point to draw on the biomass figure. May be repeated.
    """
    from depm.biomass.table import estimate_biomass

    points = parse_overrides(reference)
    for name, tonnes in points.items():
        if type(tonnes) not in (int, float) or not 0 < tonnes < 1e12:
            raise InputError(f"--reference {name} needs a number of tonnes, not {tonnes!r}")
    return run_command(
        lambda: estimate_biomass(
            reading.source(table),
            pooled,
            pool=pool,
            formulation=formulation,
            shared=shared,
            partial=partial,
            reference_points=points,
        ),
        out,
        report,
        simulated,
    )
