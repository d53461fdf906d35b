"""Bytes and text from a user's file, in whatever encoding it was saved."""

import codecs
from pathlib import Path

from depm.errors import InputError
from depm.limits import check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: str = "bytes in a table") -> bytes:
    """The contents of a file, which must be within the named limit."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file", file=path)
        check_limit(limit, path.stat().st_size, file=path)
        if not path.is_file():
            raise InputError("this is not an ordinary file", file=path)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError("no such file", file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None


def decode(content: bytes, encoding: str | None = None, *, file: Path | None = None) -> str:
    """Text with plain line ends, from Unicode of any kind or from a legacy code page."""
    chosen = encoding or _detect_encoding(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}", file=file) from None
    except UnicodeError:
        raise InputError(
            f"is not {chosen} text; save it as UTF-8, or name its code page with `encoding`",
            file=file,
        ) from None
    if "\0" in text:
        raise InputError("is not a text file, or is damaged: it holds zero bytes", file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
