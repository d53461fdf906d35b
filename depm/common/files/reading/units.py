"""Units as they are written in headers, and the factors between them."""

import re
import unicodedata

# Of fish. A remark without a multiplier, as in "Catch (numbers)", is taken to mean it too.
THOUSANDS = "thousands"
# Spellings: (what is measured, size).
_SIZES = {
    "mg": ("mass", 1e-3),
    "g gr gm gram grams gramme grammes": ("mass", 1.0),
    "kg kgs kilo kilos kilogram kilograms": ("mass", 1e3),
    "t mt ton tons tonne tonnes": ("mass", 1e6),
    "kt kilotonnes": ("mass", 1e9),
    "lb lbs pounds": ("mass", 453.59237),
    "um μm": ("length", 1e-3),
    "mm millimetres millimeters": ("length", 1.0),
    "cm centimetres centimeters": ("length", 10.0),
    "m metre metres meter meters": ("length", 1e3),
    "km kilometres kilometers": ("length", 1e6),
    "nmi": ("length", 1.852e6),
    "ft feet": ("length", 304.8),
    "fathoms": ("length", 1828.8),
    "inch inches": ("length", 25.4),
    "cm2": ("area", 1.0),
    "m2 sqm": ("area", 1e4),
    "ha hectares": ("area", 1e8),
    "km2 sqkm": ("area", 1e10),
    "nm2 nmi2 sqnm": ("area", 1852.0**2 * 1e4),
    "l litres liters": ("volume", 1.0),
    "m3": ("volume", 1e3),
    "s sec secs seconds": ("time", 1.0),
    "min mins minutes": ("time", 60.0),
    "h hr hrs hour hours": ("time", 3600.0),
    "d day days": ("time", 86400.0),
    "mo mon month months": ("time", 86400 * 365.25 / 12),
    "y yr yrs year years": ("time", 86400 * 365.25),
    "c oc degc degreesc celsius": ("Celsius temperature", 1.0),
    "f degf fahrenheit": ("Fahrenheit temperature", 1.0),
    "k kelvin": ("absolute temperature", 1.0),
    "% pct percent percentage": ("share", 1.0),
    "fraction proportion prop": ("share", 100.0),
}
_UNITS = {name: size for names, size in _SIZES.items() for name in names.split()}
_MULTIPLIERS = (
    (re.compile(r"(?:[x×]\s*)?(?:\b1[, ]?000[, ]?000\b|\b10\^?6\b|\b1e6\b)|\bmillions?\b"), 1e6),
    (re.compile(r"(?:[x×]\s*)?(?:(?<![\d.])1?[, '’]?000(?!\d)s?|\b10\^?3\b)|\bthousands?\b"), 1e3),
)
_OTHER_SCALE = re.compile(r"(?<![a-z\d^-])\d*\.?\d*0|\blog|\bln\b|hundred|billion|‰|per mille")
_DEPTH = re.compile(r"(at )?[\d.-]+ ?m|surface|bottom")
_MEGAGRAM = re.compile(r"\bMg\b")
_SYMBOL = re.compile("[ABDLVW]")


def is_unit(text: str) -> bool:
    return _compact(text) in _UNITS


def is_percent(text: str) -> bool:
    return _lookup(_plain(text)) == _UNITS["%"]


def same_measure(written: str, wanted: str | None) -> bool:
    """Whether both are known units of one thing."""
    first, second = _UNITS.get(_compact(written)), _UNITS.get(_compact(wanted or ""))
    return bool(first and second and first[0] == second[0])


def conversion(written: str, wanted: str | None) -> float | None:
    """The factor from the unit written to the one wanted, or None if it cannot be known.

    When the wanted unit is not in the table, a remark is passed over unless it implies a scale.
    """
    if _MEGAGRAM.search(written):  # Or a milligram in a header whose every word has a capital.
        return conversion(_MEGAGRAM.sub("t", written), wanted) if wanted == "t" else None
    if not written or _compact(written) == _compact(wanted or ""):
        return 1.0
    text, factor = _without_multiplier(_plain(written))
    target = _UNITS.get(_compact(wanted or ""))
    if wanted == THOUSANDS:
        is_count = not (_units_in(text) or _OTHER_SCALE.search(text))
        return None if not is_count else factor / 1e3 if factor != 1 else 1.0
    if target is None:
        scaled = factor != 1 or _OTHER_SCALE.search(text) or is_percent(text)
        return None if scaled or _other_units(text, _plain(wanted or "")) else 1.0
    if target == _UNITS["degc"] and _DEPTH.fullmatch(text):
        return 1.0
    found = _lookup(text)
    if _OTHER_SCALE.search(text):
        return None
    if found and found[0] == target[0]:
        return factor * found[1] / target[1]
    # A fraction has no unit to mistake, and a capital alone is a symbol, as in "Weight (W)".
    remark = target == _UNITS["fraction"] or (target[0] != "share" and _SYMBOL.fullmatch(written))
    return 1.0 if remark and factor == 1 and "%" not in text else None


def _other_units(written: str, wanted: str) -> bool:
    """Whether two compound units, such as eggs/kg and eggs/g, measure something differently."""
    sizes = dict(_units_in(wanted))
    if sizes.keys() & {"area", "volume"}:
        sizes = {"area": 0.0, "volume": 0.0} | sizes
    return any(sizes.get(measure, size) != size for measure, size in _units_in(written))


def _units_in(text: str) -> set[tuple[str, float]]:
    words = re.findall(r"[^\W\d_]+[23]?|%", re.sub(r"\^|[-−](?=\d)", "", text))
    return {_UNITS[word] for word in words if word in _UNITS}


def _lookup(text: str) -> tuple[str, float] | None:
    """The unit that the text is, or the only one among its words, as in "t whole weight"."""
    if _compact(text) in _UNITS:
        return _UNITS[_compact(text)]
    found = _units_in(text)
    return found.pop() if len(found) == 1 and not re.search(r"/|\bper\b|square", text) else None


def _without_multiplier(text: str) -> tuple[str, float]:
    for pattern, factor in _MULTIPLIERS:
        if pattern.search(text):
            return pattern.sub(" ", text, count=1), factor
    return text, 1.0


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()


def _compact(text: str) -> str:
    return re.sub(r"[\s.^°_]", "", _plain(text))
