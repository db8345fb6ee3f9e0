"""Write files so that they appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from linotariff.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` once the block ends well."""
    check_writable(path)
    temporary = _temporary(path.parent, path.suffix.lower())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        raise _unwritable(path, getattr(error, "strerror", None) or str(error)) from None
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if no file could be written here. Leaves nothing behind."""
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            raise _unwritable(path, "it is a folder or a device, not a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise _unwritable(path, "it is read-only")
        probe = _temporary(next(folder for folder in path.absolute().parents if folder.exists()))
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


def _temporary(folder: Path, suffix: str = "") -> Path:
    # Not from tempfile, whose files only their owner can read.
    return folder / f".{uuid.uuid4().hex}.tmp{suffix}"


def _unwritable(path: Path, reason: str) -> InputError:
    return InputError(f"Cannot write {path}: {reason}. Choose another place.")
