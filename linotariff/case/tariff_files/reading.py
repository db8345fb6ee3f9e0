"""Read the keys of `[tariff]` from a file, or from a bundled tariff."""

import os
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from linotariff.case.settings.document import Document, copy_tables, read_document, series_slots
from linotariff.case.tariff_files.bundled import bundled_tariffs
from linotariff.errors import InputError, naming
from linotariff.schema.validation import validate
from linotariff.series.sources import locate
from linotariff.tariff.keys import TariffTable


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
    path = find_tariff(given, directory)
    keys = _unwrapped(read_document(path), given)
    with naming(given):
        _check(keys)
    folder = PurePosixPath(given.replace("\\", "/")).parent
    for _, table, key in series_slots({"tariff": keys}):
        if isinstance(table[key], dict) and isinstance(file := table[key].get("file"), str):
            is_whole = PureWindowsPath(file).anchor or file.startswith("~/")
            table[key]["file"] = file if is_whole else str(folder / file)
    return TariffFile(portable(given), keys, [])


def find_tariff(given: str, directory: Path) -> Path:
    """A file of that name wins over a bundled tariff."""
    bundled = bundled_tariffs()
    try:
        path = locate(given, directory)
        is_file, is_folder = path.is_file(), path.is_dir()
    except (OSError, ValueError):
        is_file = is_folder = False
    if is_file:
        return path
    if given in bundled:
        return bundled[given]
    raise InputError(
        f"{given} {'is a folder' if is_folder else 'does not exist'}. Name a .toml or .json file, "
        f"relative to {directory.absolute()}, or a bundled tariff: {', '.join(bundled)}."
    )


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
