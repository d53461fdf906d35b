"""Whether a folder's weights are in kg. The files do not state their units."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from depm.common.errors import InputError, warn
from stockmodel.ices.folder import KINDS, landings_files
from stockmodel.ices.lowestoft import read_by_age

_OTHER_UNIT = 100  # A ratio that neither discards nor sampling could explain.
_FASTEST_GAIN = 3  # kg for each year of age. A cod in kg is below it, and a sprat in grams above.


def check_weight_units(
    catch: pd.DataFrame, biology: dict[str, pd.DataFrame], files: dict[str, Path]
) -> list[str]:
    """Refuse weights in two units. Any doubt is warned of, and returned as a note for the model."""
    _check_same_unit(biology, files)
    weights, file = biology["catch weights"], files["catch weights"]
    doubt = None
    if compared := _against_landings((catch * weights).sum(axis=1), file.parent):
        ratio, landings = compared
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
            doubt = (
                f"catch numbers times these weights come to {size} the landings in "
                f"{landings.name}. Numbers should be in thousands, weights in kg and landings in "
                "tonnes. Unless only the landings are in another unit, every biomass is wrong."
            )
    else:
        usual = weights.median()
        gain = usual / usual.index.to_numpy().clip(1)
        if gain.max() > _FASTEST_GAIN:
            age = gain.idxmax()
            doubt = (
                f"a fish of age {age} weighs about {usual[age]:.3g} kg, which few but tunas reach. "
                "If the weights are in grams and the numbers in thousands, every biomass is 1,000 "
                "times too large. Give weights in kg, or add the landings in tonnes as la.dat to "
                "confirm them."
            )
    if doubt is None:
        return []
    warn(doubt, file=file.name)
    return [f"{file.name}: {doubt}"]


def _check_same_unit(biology: dict[str, pd.DataFrame], files: dict[str, Path]) -> None:
    oldest = {kind: biology[kind].iloc[:, -1].median() for kind in KINDS if "weights" in kind}
    light, heavy = sorted(oldest, key=lambda kind: oldest[kind])
    if 0 < _OTHER_UNIT * oldest[light] < oldest[heavy]:
        cause = f"weighs the oldest fish at about {oldest[heavy]:.3g}, and {files[light].name} at "
        raise InputError(f"{cause}{oldest[light]:.3g}; both should be in kg", file=files[heavy])


def _against_landings(products: pd.Series, folder: Path) -> tuple[float, Path] | None:
    """The usual ratio of the sums of products to the landings, if some file gives those."""
    for path in landings_files(folder):
        with suppress(InputError):  # The model does not need this file.
            landings = read_by_age(path).iloc[:, 0]
            ratios = (products[products > 0] / landings[landings > 0]).dropna()
            if len(ratios):
                return float(ratios.median()), path
    return None
