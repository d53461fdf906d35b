"""Signs that a biomass rests on too little, or on a slip of unit."""

from collections.abc import Mapping

import numpy as np

from depm.biomass.uncertainty import Biomass
from depm.common.errors import File, InputError, warn
from depm.common.results import listed
from depm.index import LARGEST_CV
from depm.series import Series

# A female made of nothing but so many eggs a gram would have eggs of only 0.1 mg.
_MOST_EGGS_PER_GRAM = 10_000


def check_precision(years: np.ndarray, biomass: Biomass, cause: str, file: File) -> None:
    """`cause` is the likely reason for a large CV."""
    cv = np.sqrt(np.diag(biomass.relative_covariance))
    if (wild := ~(cv <= LARGEST_CV)).any():
        raise InputError(
            f"the CV is above {LARGEST_CV} in {listed(years[wild])}: {cause}", file=file
        )
    if (cv > 1).any():
        warn(f"The CV is above 1 in {listed(years[cv > 1])}: {cause}.")


def warn_of_fecundity(used: Mapping[str, Series]) -> None:
    """`used` has the parameters of either formulation."""
    if "relative_fecundity" in used:
        most = used["relative_fecundity"].value.max()
    elif "annual_fecundity" in used:
        return
    else:
        most = (used["batch_fecundity"].value / used["female_weight"].value).max()
    if most > _MOST_EGGS_PER_GRAM:
        warn(
            f"A batch has up to {most:,.0f} eggs for each gram of female. Are weights in kg, not g?"
        )
