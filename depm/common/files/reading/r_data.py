"""Cells from a data frame in one of R's own files: .rds, .RData or .rda."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.reading.grid import Grid
from depm.common.files.reading.headers import Wanted
from depm.common.files.reading.request import setting
from depm.common.files.reading.workbook import frame_grid, has_columns
from depm.common.limits import LIMITS, check_limit

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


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
    }
    try:
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                content = opener(io.BytesIO(content)).read(LIMITS["bytes in a table"] + 1)
        check_limit("bytes in a table", len(content), file=file)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="rdata")
            parsed = rdata.parser.parse_data(content, extension=Path(file).suffix.lower())
            return rdata.conversion.convert(parsed, constructors, default_encoding=encoding)
    except InputError:
        raise
    except Exception as error:  # The library has no error of its own.
        cause = f"is not an R file that can be read ({str(error)[:100]}); write it from R as CSV"
        raise InputError(cause, file=file) from None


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
