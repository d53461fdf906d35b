"""Which of a file's headers holds each wanted column."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from depm.common.files.reading.request import Column
from depm.common.files.reading.units import is_unit, same_measure

ROMAN = {
    tens + units: 10 * ten + unit
    for ten, tens in enumerate(("", "x"))
    for unit, units in enumerate(("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"))
    if tens + units
}
POSITION_ALIASES = {"latitude": ("lat",), "longitude": ("lon", "long", "lng")}
_LONGEST_HEADER = 200
_BRACKETED = re.compile(r"(.+?)[(\[{](.*)[)\]}]\W*", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)(?:[\s_.,/-]+(?:in[\s_])?|(?=[%°]))([^\s_.,/-]+)\.?", re.DOTALL)
_POSITION_UNIT = re.compile(r"(°|º|deg|degrees?|dd|decimal)?[nsew]?|north|south|east|west", re.I)
_NUMBERED = re.compile(r"(\D*?)[\s_.]*(\d{1,9})(?:\.0)?[\s_.]*(?:\+|plus)?|(.+?)[\s_.]+([ivx]+)")
_DECIMAL = re.compile(r"(\D*?)[\s_.]*(\d{1,9}(?:[.,_]\d{1,9})?)[\s_.]*(?:\+|plus)?")


class Match(NamedTuple):
    """A column, where it is, and the unit that its header gives.

    `rivals` are other positions that fit as well. A member of a numbered family has `number`.
    """

    column: Column
    position: int
    unit: str = ""
    rivals: tuple[int, ...] = ()
    family: str = ""
    number: float | None = None


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A header without its case, accents, spacing and punctuation."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST_HEADER].replace("%", "pct")).casefold()
    return re.sub(r"[\W_]+", "", plain)


def member_name(family: str, number: float) -> str:
    """Such as age_3 or length_10.5."""
    return f"{family}_{f'{number:.9f}'.rstrip('0').rstrip('.')}"


@dataclass(frozen=True)
class Wanted:
    """Columns, families such as age_0, age_1, …, and the user's own headers for either."""

    columns: Sequence[Column]
    numbered: Sequence[Column]
    mapping: Mapping[str, str]

    def match(self, headers: Sequence[str]) -> list[Match]:
        """The columns found, in the order wanted. Only the mapping can use a header twice."""
        free = {at: text[:_LONGEST_HEADER] for at, text in enumerate(headers) if text}
        every, found = dict(free), dict[str, Match]()
        columns = [*self.columns, *self._mapped_members()]
        mapped = [column for column in columns if column.name in self.mapping]
        for group, among in ((mapped, every), (columns, free)):
            for fits in (_same_name, _same_name_with_unit):
                for column, name in self._names_by_preference(group):
                    if column.name not in found and (match := _find(column, name, among, fits)):
                        found[column.name] = match
                        free.pop(match.position, None)
        named = [found.pop(column.name) for column in self.columns if column.name in found]
        return named + [
            match for family in self.numbered for match in self._members(family, free, found)
        ]

    def names(self, column: Column) -> list[str]:
        if column.name in self.mapping:
            return [self.mapping[column.name]]
        short = POSITION_ALIASES.get(column.name, ()) if column.kind == column.name else ()
        return [column.name, *column.aliases, *short]

    def _names_by_preference(self, columns: Sequence[Column]) -> list[tuple[Column, str]]:
        ranked = [
            (rank, column, name)
            for column in columns
            for rank, name in enumerate(self.names(column))
        ]
        return [(column, name) for _, column, name in sorted(ranked, key=lambda entry: entry[0])]

    def _mapped_members(self) -> Iterator[Column]:
        for family in self.numbered:
            for name in self.mapping:
                if re.fullmatch(rf"{re.escape(family.name)}_\d{{1,9}}", name):
                    yield replace(family, name=name)

    def _members(
        self, family: Column, free: dict[int, str], mapped: dict[str, Match]
    ) -> list[Match]:
        members: dict[float, Match] = {
            int(name.rpartition("_")[2]): match
            for name, match in mapped.items()
            if name.rpartition("_")[0] == family.name
        }
        prefixes = {header_key(name) for name in (*self.names(family), family.name)}
        # Alone, "X" or "V" is more likely to be a name than a numeral.
        roman = "" in prefixes and {"ii", "iii"} <= {text.lower() for text in free.values()}
        for position, text in list(free.items()):
            written = str(ROMAN.get(text.lower(), text)) if roman else text
            if parts := _member_parts(written, prefixes, family.decimal_members):
                number, unit = parts
                del free[position]
                if number in members:
                    members[number] = members[number]._replace(rivals=(position,))
                else:
                    column = replace(family, name=member_name(family.name, number))
                    members[number] = Match(column, position, unit)
        return [members[n]._replace(family=family.name, number=n) for n in sorted(members)]


def _find(
    column: Column, name: str, free: Mapping[int, str], fits: Callable[..., str | None]
) -> Match | None:
    fitting = [
        (at, unit) for at, text in free.items() if (unit := fits(column, name, text)) is not None
    ]
    fitting = [each for each in fitting if free[each[0]] == name != column.name] or fitting
    if not fitting:
        return None
    return Match(column, *fitting[0], rivals=tuple(at for at, _ in fitting[1:]))


def _same_name(column: Column, name: str, header: str) -> str | None:
    """The unit in the header, if the header is the name."""
    if header != name and (not header_key(name) or header_key(header) != header_key(name)):
        return None
    if header_key(name) == header_key(column.name):
        return ""
    return next((unit for _, unit in _stems_and_units(column, header)), "")


def _same_name_with_unit(column: Column, name: str, header: str) -> str | None:
    """The unit in the header, if the header is the name and a unit."""
    for stem, unit in _stems_and_units(column, header):
        own_stems = [own for own, _ in _stems_and_units(column, name)] if is_unit(unit) else []
        if header_key(stem) in {header_key(each) for each in (name, *own_stems)} - {""}:
            return unit
    return None


def _stems_and_units(column: Column, header: str) -> Iterator[tuple[str, str]]:
    if parts := _BRACKETED.fullmatch(header):
        unit = parts[2].strip()
        yield parts[1], unit
        # Both units of "length_mm (cm)" are passed on, to be refused if they disagree.
        for stem, suffix in _stems_and_units(column, parts[1].strip()):
            yield stem, f"{suffix}, {unit}"
    elif parts := _SUFFIXED.fullmatch(header):
        if column.kind in POSITION_ALIASES:
            fits = bool(_POSITION_UNIT.fullmatch(parts[2]))
        else:
            fits = same_measure(parts[2], "fraction" if column.fraction else column.unit)
        if fits:
            yield parts[1], parts[2]


def _member_parts(
    header: str, prefixes: set[str], decimal: bool = False
) -> tuple[float, str] | None:
    """The number and the unit in a header such as "Age 8+ (kg)"."""
    bracketed = _BRACKETED.fullmatch(header)
    stem, unit = bracketed.groups() if bracketed else (header, "")
    parts = (_DECIMAL if decimal else _NUMBERED).fullmatch(stem.strip().lower())
    if not parts:
        return None
    prefix = parts[1] if parts[2] else parts[3]
    kind = float if decimal else int
    number = kind(re.sub("[,_]", ".", parts[2])) if parts[2] else ROMAN.get(parts[4])
    negative = prefix.strip() in ("-", "−") or prefix.endswith((" -", "_-"))
    if number is None or negative or header_key(prefix) not in prefixes:
        return None
    return number, unit.strip()
