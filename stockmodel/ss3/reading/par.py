"""The .par file: SS3's parameter values, which replace those of the control file."""

import re
from pathlib import Path

from stockmodel.ss3.reading.control import Control
from stockmodel.ss3.reading.problems import Place
from stockmodel.ss3.reading.values import as_number, read_lines, words_of

_LABEL = re.compile(r"\s*#\s*(\w+)(?:\[\d+\])?:\s*$").match
_SAME_LABEL = {"SR_parm": "SRparm", "recdev1": "recdev", "recdev2": "recdev"}
_PASSED_OVER = ("dummy_parm", "checksum999", "Fcast_impl_error", "F_rate")
_FORECAST = "Fcast_recruitments"

Group = tuple[Place, list[float]]


def apply_par(path: Path, control: Control) -> None:
    """Give the control file's parameters the values in `path`, matched by SS3's labels."""
    groups = _read_groups(path)
    for label, lines in control.lines.items():
        for line, value in zip(lines, _take(groups, label, len(lines), path), strict=True):
            line.value = value
    for label, vectors in control.vectors.items():
        count = sum(len(vector.values) for vector in vectors)
        numbers = iter(_take(groups, label, count, path))
        for vector in vectors:
            vector.values = [next(numbers) / vector.scale for _ in vector.values]
    for label, (place, numbers_left) in groups.items():
        if numbers_left and label not in _PASSED_OVER:
            raise place.error(f"the control file has no parameters of the kind {label}")


def _read_groups(path: Path) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    numbers = None
    for number, text in enumerate(read_lines(path), start=1):
        place = Place(path, number)
        if label := _LABEL(text):
            numbers = groups.setdefault(_SAME_LABEL.get(label[1], label[1]), (place, []))[1]
        for word in words_of(text):
            value = as_number(word)
            if numbers is None:
                raise place.error('expected a label such as "# MGparm[1]:", as SS3 writes')
            if value is None:
                raise place.error(f"expected a parameter's value, but found {word[:70]}")
            numbers.append(value)
    return groups


def _take(groups: dict[str, Group], label: str, count: int, path: Path) -> list[float]:
    place, numbers = groups.pop(label, (Place(path, 1), []))
    if label == _FORECAST:
        # The length of the forecast may have changed since SS3 wrote the file.
        return (numbers + [0.0] * count)[:count]
    if len(numbers) != count:
        raise place.error(
            f"expected {count} values of {label}, as the control file has, but found {len(numbers)}"
        )
    return numbers
