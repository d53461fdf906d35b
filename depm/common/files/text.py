"""Bytes and text from a user's file, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from depm.common.errors import InputError
from depm.common.limits import check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gbk",
    "cp949",
)
# Bytes that Windows-1252 lacks, or more accented letters in a row than Western languages have.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")
_DEEPEST_PATH = 100
_MIXED = "UTF-8 mixed with cp1252"
_SAMPLE = 1_000_000


def as_on_disk(path: Path) -> Path:
    """`path`, or the one file that Windows or macOS would take it for: they ignore letter case."""
    with suppress(OSError, ValueError):
        if path.exists() or len(path.parts) > _DEEPEST_PATH or path == path.parent:
            return path
        names = as_on_disk(path.parent).iterdir()
        (found,) = (each for each in names if _folded(each.name) == _folded(path.name))
        return found
    return path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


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
        hint = "; if another program has it open, close it" * isinstance(error, PermissionError)
        raise InputError(f"cannot be read: {error.strerror}{hint}", file=path) from None


def decode(content: bytes, encoding: str | None = None, *, file: Path | None = None) -> str:
    """Text with plain line ends, from Unicode of any kind or from a legacy code page."""
    chosen = encoding or _unicode_encoding(content) or guessed_code_page(content)
    try:
        text = _decode_mixed(content) if chosen == _MIXED else content.decode(chosen)
    except UnicodeError:
        raise InputError(
            f"is not {chosen} text; save it as UTF-8, or name its code page with `encoding`",
            file=file,
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {chosen!r}", file=file) from None
    if "\0" in text:
        raise InputError("is not a text file, or is damaged: it holds zero bytes", file=file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def guessed_code_page(content: bytes) -> str:
    """The likeliest code page of text that is not Unicode, or else ""."""
    if _unicode_encoding(content):
        return ""
    lines = b"\n".join(line for line in content[:_SAMPLE].splitlines() if not line.isascii())
    as_unicode = lines.decode("utf-8", "replace")
    if len(re.findall("[\xa0-\u017f]", as_unicode)) > as_unicode.count("\ufffd") / 4:
        return _MIXED
    if not _NOT_WESTERN.search(lines):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _decode_mixed(content: bytes) -> str:
    """UTF-8 into which some Windows-1252 has been pasted."""
    escaped = content.decode("utf-8-sig", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), escaped
    )


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.isascii() or content.decode("utf-8")
    except UnicodeDecodeError:
        return ""
    return "utf-8"
