"""The biomass equation in its formulations.

    P0·A / (R·S·F′)    with relative fecundity F′
    P0·A·W / (R·F·S)   with female weight W and batch fecundity F
    P0·A / (R·Fa)      times the days of spawning, with annual fecundity per gram Fa

P0 in eggs per m² per day, A in km² and W in g give tonnes of both sexes.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal

Formulation = Literal["relative-fecundity", "batch-fecundity"]

_COMMON = {"p0": 1, "area": 1, "sex_ratio": -1, "spawning_fraction": -1}
POWERS: dict[str, dict[str, int]] = {
    "relative-fecundity": {**_COMMON, "relative_fecundity": -1},
    "batch-fecundity": {**_COMMON, "female_weight": 1, "batch_fecundity": -1},
    "annual-fecundity": {"p0": 1, "area": 1, "sex_ratio": -1, "annual_fecundity": -1},
}
LABELS = {
    "p0": "Egg production P0 (eggs/m²/day)",
    "area": "Spawning area A (km²)",
    "sex_ratio": "Sex ratio R (by weight)",
    "spawning_fraction": "Spawning fraction S",
    "female_weight": "Female weight W (g)",
    "batch_fecundity": "Batch fecundity F (eggs)",
    "relative_fecundity": "Relative fecundity F′ (eggs/g)",
    "annual_fecundity": "Annual fecundity Fa (eggs/g)",
}
ADULT_PARAMETERS = tuple(name for name in LABELS if name not in ("p0", "area", "annual_fecundity"))
EVERY_POWER = {name: power for powers in POWERS.values() for name, power in powers.items()}


def spawning_biomass(parameters: Mapping[str, Any], formulation: str) -> Any:
    """Tonnes of both sexes, from numbers or from arrays that broadcast together."""
    return math.prod(parameters[name] ** power for name, power in POWERS[formulation].items())
