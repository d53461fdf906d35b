"""What every part of the writer shares."""

import re
from collections import defaultdict
from collections.abc import Iterable
from math import exp
from typing import Any

import pandas as pd

from stockmodel.spec import Model
from stockmodel.spec.parameters import Parameter
from stockmodel.ss3.writing.ledger import Tracked, scalars_in
from stockmodel.ss3.writing.sheet import plain_text

Period = tuple[int, int]


class Writing:
    """`fleets` are in SS3's order. `par` gathers the values of ss3.par under its labels."""

    def __init__(self, model: Model) -> None:
        self.model, self.years = model, model.years
        self.settings: Any = Tracked(model.settings)
        self.scalars = dict(scalars_in(model.settings))
        stated = self.settings.fleets
        self.fleets: dict[str, Any] = {name: stated[name] for name in _mirrors_last(model)}
        self.names = _plain_names(self.fleets)
        self.seasons = len(model.settings.calendar.season_months)
        self.forecast_years = 0
        self.refusals: list[str] = []
        self.designs: list[list[Period]] = []
        self.environment: list[dict[int, float]] = []
        self.dispersions: list[Any] = []
        self.ageing_curve: Any = None
        self.data_length_bins: list[float] = []
        self.lambdas: dict[tuple[int, int, int], float] = {}
        self.adjustments: dict[tuple[int, int], float] = {}
        self.par: dict[str, list[list[float]]] = defaultdict(list)
        self.needs_par = False
        self.tables_taken: set[str] = set()

    @property
    def sexes(self) -> int:
        return self.settings.sexes

    @property
    def plus_age(self) -> int:
        return self.settings.plus_age

    @property
    def fleet_count(self) -> int:
        """Idle parameters ride on one more fleet, which has no data."""
        return len(self.fleets) + bool(self.model.settings.idle_parameters)

    def number(self, fleet: str) -> int:
        return list(self.fleets).index(fleet) + 1

    def area_number(self, area: str) -> int:
        return list(self.model.settings.areas).index(area) + 1

    def tracked(self, key: str) -> Any:
        """The parameter at a dotted key."""
        return Tracked(self.scalars[key], key, self.settings.taken)

    def refuse(self, key: str, feature: str) -> None:
        self.refusals.append(f"{key}: {feature}")

    def code(self, section: Any, name: str, codes: dict[Any, int]) -> int:
        """SS3's code for a setting's value."""
        if (value := section[name]) not in codes:
            self.refuse(f"{section.key}.{name}", f"SS3 has no {value!r}")
            section.pass_over()  # The keys that go with it are no further news.
            self.tables_taken.add(section.key)
        return codes.get(value, next(iter(codes.values())))

    def weigh(self, key: str, code: int, fleet: int, weight: float, method: int = 1) -> None:
        if self.lambdas.setdefault((code, fleet, method), weight) != weight:
            self.refuse(key, "SS3 gives one weight to all of a fleet's data of one kind")

    def table(
        self, key: str, columns: Iterable[str], families: tuple[str, ...] = ()
    ) -> pd.DataFrame:
        """The rows of the model's years. A column that the caller does not name is refused."""
        self.tables_taken.add(key)
        table = self.model.tables[key]
        for name in set(table) - set(columns):
            if not name.startswith(families):
                self.refuse(f"{key}.table", f"SS3 has nothing for the column {name!r}")
        return table[table["year"].isin(self.years)] if "year" in table else table

    def constant(self, stated: Any) -> float | None:
        """A parameter's value with its links followed, if it is neither estimated nor varies."""
        stated = self.scalars[stated] if isinstance(stated, str) else stated
        if stated.estimate or (isinstance(stated, Parameter) and stated.varies):
            return None
        if not isinstance(stated, Parameter) or not (link := stated.relative_to or stated.added_to):
            return stated.value
        if (base := self.constant(link)) is None:
            return None
        return base * exp(stated.value) if stated.relative_to else base + stated.value

    def setting(self, parameter: Any, default: float | None = None) -> Any:
        """A parameter that SS3 takes only as a fixed number."""
        if parameter is None:
            return default
        if (value := self.constant(parameter.stated)) is None:
            self.refuse(parameter.key, "SS3 can neither estimate this nor vary it in time")
        parameter.pass_over()
        return parameter.stated.value if value is None else value


def _mirrors_last(model: Model) -> list[str]:
    """The fleets in their own order, except that SS3 can mirror only an earlier fleet."""
    fleets, ordered = model.settings.fleets, list[str]()

    def place(name: str, waiting: tuple[str, ...]) -> None:
        if name in ordered or name in waiting or name not in fleets:
            return
        fleet = fleets[name]
        for part in (fleet.selectivity, fleet.size_selectivity, fleet.retention):
            place(part.same_as or "" if part else "", (*waiting, name))
        link = fleet.index and (fleet.index.linear_catchability or fleet.index.log_catchability)
        place(fleet_of(link.added_to or "") if link else "", (*waiting, name))
        ordered.append(name)

    for name in fleets:
        place(name, ())
    return ordered


def fleet_of(index_key: str) -> str:
    return index_key.removeprefix("fleets.").rpartition(".index.")[0]


def _plain_names(fleets: Iterable[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for number, fleet in enumerate(fleets, start=1):
        name = re.sub(r"[^\w+()-]", "_", plain_text(fleet))
        name = name if name[:1].isalpha() else f"Fleet_{name or number}"
        while name.lower() in map(str.lower, [*names.values(), "idle_parameters"]):
            name += f"_{number}"
        names[fleet] = name
    return names
