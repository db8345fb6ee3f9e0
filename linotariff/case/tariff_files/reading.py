"""Read the keys of `[tariff]` from a file, or from a bundled tariff."""

import os
import re
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from linotariff.case.settings.document import Document, copy_tables, read_document, series_slots
from linotariff.case.tariff_files.bundled import bundled_tariffs
from linotariff.case.tariff_files.urdb.choosing import record_in
from linotariff.case.tariff_files.urdb.translation import translate
from linotariff.case.tariff_files.writing import as_toml
from linotariff.errors import InputError, naming
from linotariff.runtime import limits
from linotariff.schema.validation import validate
from linotariff.series.files.text import read_text
from linotariff.series.sources import locate
from linotariff.tariff.keys import TariffTable

_JSON = re.compile(r"\s*(\[\s*)?\{")


class TariffFile(NamedTuple):
    name: str
    """As the user gave it, but for the folders of an absolute path."""
    keys: Document
    warnings: list[str]


def read_tariff(given: object, directory: Path) -> TariffFile:
    """The paths of its series come back relative to `directory`, as `given` is."""
    if not isinstance(given, str | os.PathLike) or not os.fspath(given).strip():
        raise InputError("give a file's path, or a bundled tariff's name, in quotes.")
    given = os.fspath(given)
    path, label = _find(given, directory)
    if _is_urdb(path):
        return _translated(path, given, label)
    if label is not None:
        raise InputError(f"{given}: only URDB records have labels. Remove #{label}.")
    keys = _unwrapped(read_document(path), given)
    with naming(given):
        _check(keys)
    folder = PurePosixPath(given.replace("\\", "/")).parent
    for _, table, key in series_slots({"tariff": keys}):
        if isinstance(table[key], dict) and isinstance(file := table[key].get("file"), str):
            is_whole = PureWindowsPath(file).anchor or file.startswith("~/")
            table[key]["file"] = file if is_whole else str(folder / file)
    return TariffFile(portable(given), keys, [])


def tariff_as_toml(given: str, directory: Path) -> tuple[str, list[str]]:
    """A TOML file as it is, with its comments, or a record's translation. Then its warnings."""
    file, path = read_tariff(given, directory), _find(given, directory)[0]
    return as_toml(file.keys) if _is_urdb(path) else read_text(path), file.warnings


def _find(given: str, directory: Path) -> tuple[Path, str | None]:
    """The file, and any label after its name. A file wins over a bundled tariff of its name."""
    bundled, (file, _, label) = bundled_tariffs(), given.rpartition("#")
    for name, chosen in ((given, None), (file, label)):
        with suppress(OSError, ValueError):  # a name that no file can have
            if (path := locate(name, directory)).is_file():
                return path, chosen
    if given in bundled:
        return bundled[given], None
    raise InputError(
        f"the file {given} does not exist. Name a .toml or .json file, relative to "
        f"{directory.absolute()}, or a bundled tariff: {', '.join(bundled)}."
    )


def _is_urdb(path: Path) -> bool:
    size, remedy = path.stat().st_size, "Keep only the tariff that you need."
    limits.require_within(size, limits.TARIFF_BYTES, "bytes", str(path), remedy)
    return path.suffix.lower() == ".json" or bool(_JSON.match(read_text(path)))


def _translated(path: Path, given: str, label: str | None) -> TariffFile:
    file = given if label is None else given.rpartition("#")[0]
    record = record_in(read_text(path), file, label)
    with naming(given):
        return TariffFile(portable(given), translate(record), record.warnings)


def portable(file: str) -> str:
    """A name that says nothing about the user's machine."""
    return PureWindowsPath(file).name if PureWindowsPath(file).anchor else file


def _unwrapped(document: Document, name: str) -> Document:
    if not isinstance(document.get("tariff"), dict):
        return document
    if others := [key for key in document if key != "tariff"]:
        raise InputError(
            f"{name} has {others[0]} beside [tariff]. A tariff's file holds the tariff alone: "
            "move that key under [tariff], or remove it."
        )
    return dict(document["tariff"])


def _check(keys: Document) -> None:
    if "file" in keys or "imported" in keys:
        raise InputError("a tariff's file cannot name another. Put that one's keys in its place.")
    if not keys:
        raise InputError("it is empty. Write the keys of [tariff] in it.")
    checked = copy_tables(keys)
    for _, table, key in series_slots({"tariff": checked}):
        if isinstance(table[key], list):  # checked when it becomes a series
            table[key] = 0.0
    validate(TariffTable, checked)
