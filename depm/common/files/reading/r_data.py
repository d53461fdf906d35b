"""Cells from a data frame in one of R's own files: .rds, .RData or .rda."""

import bz2
import gzip
import io
import lzma
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid
from depm.common.files.reading.headers import Wanted
from depm.common.files.reading.request import setting
from depm.common.files.reading.workbook import frame_grid, has_columns
from depm.common.limits import LIMITS, check_limit

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


class _Measured(NamedTuple):
    """A column that carries its own unit."""

    values: Any
    unit: str


def is_r_file(file: Path) -> bool:
    return file.suffix.lower() in (".rds", ".rdata", ".rda")


def r_grid(content: bytes, file: str, wanted: Wanted, name: str | None, encoding: str) -> Grid:
    """The data frame called `name`, or the one that has the wanted columns."""
    frames = _frames(_objects(content, file, encoding), Path(file).stem)
    if not frames:
        raise InputError("holds no data frame; save one, or write it as CSV", file=file)
    if name is not None and name not in frames:
        raise InputError(f"has no data frame {name!r}; it has {', '.join(frames)}", file=file)
    if name is None:
        fit = [each for each in frames if has_columns(list(map(str, frames[each])), wanted)]
        name, *others = fit or frames
        if others:
            cause = f"several data frames could be the table; {setting('sheet', name, *others)}"
            raise InputError(cause, file=file)
    check_limit("cells", frames[name].size, file=file)
    label = f"{file}, data frame {name!r}" if len(frames) > 1 else file
    return replace(frame_grid(frames[name]), file=label)


def _objects(content: bytes, file: str, encoding: str) -> Any:
    import rdata

    def clock_times(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
        zone = next(iter(attributes.get("tzone", ())), "")
        if not zone:
            warn("holds times without a time zone, which are read as UTC", file=file)
        times = pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(str(zone or "UTC"))
        return np.array(times.strftime("%Y-%m-%d %H:%M:%S").fillna(""), object)

    constructors: Any = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _dates,
        "POSIXct": clock_times,
        "POSIXlt": _listed_times,
        "hms": _times_of_day,
        "ITime": _times_of_day,
        "integer64": _long_integers,
        "ts": lambda values, attributes: values,
        "units": _with_unit,
        "difftime": lambda values, attributes: _Measured(values, str(attributes["units"][0])),
        "data.frame": _data_frame,
    }
    try:
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                content = opener(io.BytesIO(content)).read(LIMITS["bytes in a table"] + 1)
        check_limit("bytes in a table", len(content), file=file)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rdata")
            parsed = rdata.parser.parse_data(content, extension=Path(file).suffix.lower())
            converter = rdata.conversion.SimpleConverter(constructors, default_encoding=encoding)
            if parsed.object.info.type.name == "LIST":
                return _workspace(parsed.object, converter.convert, file)
            return converter.convert(parsed)
    except InputError:
        raise
    except Exception as error:  # The library has no error of its own.
        cause = f"is not an R file that can be read ({str(error)[:100]}); write it from R as CSV"
        raise InputError(cause, file=file) from None


def _workspace(entry: Any, convert: Callable[[Any], Any], file: str) -> dict[str, Any]:
    """A saved workspace has functions and models too, which the library cannot always read."""
    found = {}
    while entry.info.type.name == "LIST":
        name, (value, entry) = convert(entry.tag), entry.value
        try:
            found[name] = convert(value) if value.info.type.name == "VEC" else None
        except Exception:
            warn(f"the object {name!r} cannot be read, and is passed over", file=file)
    return found


def _data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    """A column's unit joins its name. A name that comes twice is kept twice, to be refused."""
    import rdata

    measured = {name: each for name, each in columns.items() if isinstance(each, _Measured)}
    columns = {**columns, **{name: each.values for name, each in measured.items()}}
    headers = {name: f"{name} ({each.unit})" for name, each in measured.items() if each.unit}
    flat = {
        name: np.ravel(values) if getattr(values, "shape", ())[1:] == (1,) else values
        for name, values in columns.items()
        if getattr(values, "shape", ())[1:] in ((), (1,)) and not isinstance(values, dict)
    }
    frame = rdata.conversion.dataframe_constructor(flat, attributes)
    return frame[[name for name in attributes["names"] if name in flat]].rename(columns=headers)


def _with_unit(values: Any, attributes: Mapping[str, Any]) -> _Measured:
    """The units package lists the symbols above and below the line, once for each power."""

    def product(symbols: Any) -> str:
        # In R a megagram is never a milligram with a capital.
        powers = Counter("t" if each == "Mg" else str(each) for each in symbols)
        return " ".join(f"{name}{power if power > 1 else ''}" for name, power in powers.items())

    above, below = (product(attributes["units"][part]) for part in ("numerator", "denominator"))
    return _Measured(values, f"{above or 1}/{below}" if below else above)


def _long_integers(bits: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """data.table's fread gives these. R keeps their bits in floats, and NA is the lowest."""
    whole = np.asarray(bits, np.float64).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, "", whole.astype(str))


def _times_of_day(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    times = pd.to_datetime(_floats(seconds), unit="s")
    return np.array(times.strftime("%H:%M:%S").fillna(""), object)


def _listed_times(parts: Mapping[str, Any], attributes: Mapping[str, Any]) -> np.ndarray:
    """What strptime gives: years from 1900, and months from 0."""
    names = {"year": "year", "month": "mon", "day": "mday", "h": "hour", "m": "min", "s": "sec"}
    table = pd.DataFrame({ours: _floats(parts[theirs]) for ours, theirs in names.items()})
    table[["year", "month"]] += [1900, 1]
    return np.array(pd.to_datetime(table).dt.strftime("%Y-%m-%d %H:%M:%S").fillna(""), object)


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _dates(days: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    return np.array(pd.to_datetime(_floats(days), unit="D").strftime("%Y-%m-%d").fillna(""), object)


def _frames(found: Any, name: str, prefix: str = "") -> dict[str, pd.DataFrame]:
    """Data frames by name. One inside a list is named as in R: list$frame."""
    if isinstance(found, pd.DataFrame):
        return {name: found}
    frames: dict[str, pd.DataFrame] = {}
    for key, value in found.items() if isinstance(found, dict) else ():
        frames |= _frames(value, f"{prefix}{key}", f"{prefix}{key}$")
    return frames
