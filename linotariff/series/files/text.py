"""Decode text files."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.series.files.archives import unpack

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1258), 437, 850, 852, 866, 932)),
    *("iso8859-2", "iso8859-15", "koi8-r", "mac-roman", "gbk"),
)
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def read_bytes(path: Path, size: int = -1, unpacked: bool = False) -> bytes:
    """The start of a file, or all of it. With `unpacked`, of the one that an archive holds."""
    try:
        if path.is_char_device() or path.is_fifo():
            raise InputError(f"{path} is a device or a pipe. Save the data as a file.")
        limits.require_within(
            path.stat().st_size, limits.FILE_BYTES, "bytes", str(path), "Split the file."
        )
        with path.open("rb") as file:
            return unpack(file, path, size) if unpacked else file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def first_text(path: Path) -> str:
    """Enough of a file's text to tell its format."""
    data = read_bytes(path, 2**16, unpacked=True)
    return data.decode(_unicode_form(data), "replace").lstrip("\ufeff")


def read_text(path: Path) -> str:
    """A Unicode file's text, with plain line ends."""
    return decode(path)[0]


def decode(path: Path, encoding: str | None = None, legacy: bool = False) -> tuple[str, bool]:
    """A file's text, and whether its code page was guessed.

    With `legacy`, what is not Unicode is read as Western European. Digits are the same in every
    code page, so only names can come out wrong; see `spellings`.
    """
    data = read_bytes(path, unpacked=legacy)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            f"{path} is an archive or an old or locked workbook. Unpack it, or save it as "
            "text or xlsx."
        )
    chosen, guessed = encoding or _unicode_form(data), False
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'unknown encoding {encoding!r}. Use a name like "cp1250".') from None
    except UnicodeError as error:
        if not legacy or encoding or chosen != "utf-8":
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}, line {line}: the text is not {chosen.upper()}. Save the file as UTF-8."
            ) from None
        text, guessed = _western(data.removeprefix(codecs.BOM_UTF8)), True
    if "\0" in text:
        raise InputError(f"{path} is not text in a known encoding. Save the file as UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text, guessed


def spellings(name: str) -> set[str]:
    """How a name would look if its file were in a legacy code page. This spares a guess at it."""
    found = {name}
    for page in () if name.isascii() else _CODE_PAGES:
        with suppress(UnicodeEncodeError):
            found.add(_western(name.encode(page)))
    return found


def _western(data: bytes) -> str:
    return codecs.charmap_decode(data, "strict", _WESTERN)[0]


def _unicode_form(data: bytes) -> str:
    for marks, name in _MARKS:
        if data.startswith(marks):
            return name
    start = data[:2000]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return name
    return "utf-8"
