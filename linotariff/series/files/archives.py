"""Take the one file out of a zip or gzip archive."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, cast

from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.wording import listing

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
_NOT_DATA = (".pdf", ".xsl", ".xslt", ".xsd", ".css", ".png", ".jpg", ".md")
_DEEPEST = 2
_CHUNK = 2**24


def unpack(file: IO[bytes], path: Path, size: int = -1, depth: int = 0) -> bytes:
    """The start or all of what an archive holds. Any other file, or a workbook, stays as it is."""
    start = file.read(4)
    file.seek(0)
    if not start.startswith((ZIP, GZIP)):
        return file.read(size)
    if depth > _DEEPEST:
        raise InputError(f"{path} holds archives within archives. Unpack it.")
    with _refusing_damage(path):
        inner = _only_member(file, path) if start == ZIP else gzip.GzipFile(fileobj=file)
        if inner is None:
            file.seek(0)
            return file.read(size)
        packed = inner.peek(4).startswith((ZIP, GZIP))
        if size >= 0 and not packed:
            return inner.read(size)
        held = io.BytesIO()
        while chunk := inner.read(_CHUNK):
            _require_small(held.tell() + held.write(chunk), path)
    held.seek(0)
    return unpack(held, path, size, depth + 1) if packed else held.getvalue()


def _only_member(file: IO[bytes], path: Path) -> io.BufferedReader | None:
    archive = zipfile.ZipFile(file)
    _require_small(sum(member.file_size for member in archive.infolist()), path)
    if _WORKBOOK_PARTS & {name.lower() for name in archive.namelist()}:
        return None
    members = [
        member
        for member in archive.infolist()
        if member.file_size and not member.filename.lower().endswith(_NOT_DATA)
        if not PurePosixPath(member.filename).name.lower().startswith((".", "readme"))
    ]
    if len(members) != 1:
        held = listing(member.filename for member in members) if members else "no table"
        raise InputError(f"{path} is an archive that holds {held}. Unpack it, and give one file.")
    if members[0].flag_bits & 1:
        raise InputError(f"{path} is an archive with a password. Unpack it.")
    return io.BufferedReader(cast(io.RawIOBase, archive.open(members[0])))


def _require_small(size: int, path: Path) -> None:
    limits.require_within(
        size, limits.UNPACKED_WORKBOOK_BYTES, "bytes unpacked", str(path), "Save it as plain CSV."
    )


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        LZMAError,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{path} cannot be read as an archive or a workbook ({error}). It may be cut short: "
            "download or save it again."
        ) from None
