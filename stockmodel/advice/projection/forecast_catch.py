"""The catch that the model's own forecast proposes."""

from typing import NamedTuple

from stockmodel.advice.projection.control_rule import describe_fishing
from stockmodel.advice.projection.deterministic import Projected

ALL_FIXED = "the fishing already fixed"


class ForecastCatch(NamedTuple):
    """The first year whose fishing is not all fixed, or else the first. Tonnes.

    `catch` and `ofl` count all the fish that fishing kills. `rule` says how the catch was set.
    """

    year: int
    catch: float
    landings: float
    ofl: float
    rule: str

    def describe(self) -> str:
        landed = f", of which {self.landings:,.0f} t is landed"
        landed *= self.landings < self.catch * (1 - 1e-6)
        return (
            f"The model's own forecast for {self.year}: a catch of {self.catch:,.0f} t{landed}, "
            f"from {self.rule}. The overfishing limit is {self.ofl:,.0f} t."
        )


def forecast_catch(projected: Projected, already_set: int) -> ForecastCatch:
    """`already_set` counts the first years, whose catches the advice's settings give."""
    own, table = projected.own, projected.table
    assert own is not None
    free = [at for at in range(already_set, len(table)) if not own.is_fixed(at)]
    row = table.iloc[free[0] if free else 0]
    year, rule = int(row["year"]), ALL_FIXED
    if free:
        rule = describe_fishing(own.problem.model.settings, year) + own.other_limits(free[0])
    return ForecastCatch(year, float(row["catch"]), float(row["landings"]), float(row["ofl"]), rule)
