"""Lay the keys that a case writes over those of a tariff's file, and take the two apart again.

A table's `imported` records which is which, so that an override acts on a stored case just as it
does on the original.
"""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from linotariff.case.settings.defaults import Key
from linotariff.case.settings.document import Document, copy_tables
from linotariff.case.tariff_files.reading import TariffFile, portable
from linotariff.errors import InputError
from linotariff.schema.tables import SettingsTable

_MERGED_LEVELS = {"charges": 2, "periods": 2, "about": 1}
_PRICES = {"rate", "blocks", "steps"}


class ImportRecord(SettingsTable):
    file: str
    warnings: list[str]
    entries: list[tuple[Key, Any]]
    """The file's keys, in order. A value is none if the table shows it, and is kept if hidden."""
    amended: list[Key]
    implied: list[str]
    """The rules that a regime was given so as not to inherit those of `tariff.file`."""

    @classmethod
    def of(cls, text: Any) -> "ImportRecord":
        try:
            return cls.model_validate_json(text)
        except ValueError:
            raise InputError("imported is linotariff's own note on a file. Remove it.") from None

    @property
    def brought(self) -> list[Key]:
        """The keys, or whole tables, that the case does not write itself."""
        shown = [key for key, hidden in self.entries if hidden is None and key]
        return shown + [(rule,) for rule in self.implied]


@dataclass
class Underlay:
    """What lies under the keys that the case writes in one table."""

    file: TariffFile | None = None
    amended: set[Key] = field(default_factory=set)
    """Values of the file, such as tables of rates, of which overrides change only a part."""


def whole_value(key: Key) -> Key:
    """The start of a key that names a value which the case replaces whole."""
    return key[: 1 + _MERGED_LEVELS.get(key[0], 0)]


def lay_over(
    table: Document, file: TariffFile, amended: Collection[Key], implied: Document
) -> None:
    """`implied` are keys for where neither the table nor its file has one."""
    own = {key: value for key, value in table.items() if key != "file"}
    entries: list[tuple[Key, Any]] = []

    def merged(mine: Document, theirs: Document, above: Key) -> Document:
        found, repriced = {}, len(above) == 2 and above[0] == "charges" and mine.keys() & _PRICES
        for name, value in theirs.items():
            key = (*above, name)
            by_key = len(key) <= _MERGED_LEVELS.get(key[0], 0) or whole_value(key) in amended
            if name not in mine and not (repriced and name in _PRICES):
                found[name] = copy_tables(value)
                entries.append((key, None))
            elif by_key and isinstance(value, dict) and isinstance(mine.get(name), dict):
                found[name] = merged(mine[name], value, key)
            else:
                entries.append((key, _without_folders(value)))
                found |= {name: mine[name]} if name in mine else {}
        return found | {name: value for name, value in mine.items() if name not in found}

    keys = merged(own, file.keys, ())
    implied = {rule: value for rule, value in implied.items() if rule not in keys}
    record = {
        "file": file.name,
        "warnings": file.warnings,
        "entries": entries,
        "amended": sorted(amended),
        "implied": list(implied),
    }
    table.clear()
    table |= {"file": file.name, **keys, **implied, "imported": json.dumps(record, default=str)}


def take_apart(table: Document) -> Underlay:
    """Leave in a table only what the case writes itself."""
    record, keys = ImportRecord.of(table.pop("imported")), dict[str, Any]()
    for rule in record.implied:
        table.pop(rule, None)
    for key, hidden in record.entries:
        if key and (value := take(table, key) if hidden is None else hidden) is not None:
            inner = keys
            for part in key[:-1]:
                inner = inner.setdefault(part, {})
            inner[key[-1]] = value
    return Underlay(TariffFile(record.file, keys, record.warnings), set(record.amended))


def value_at(table: Any, key: Key) -> Any:
    for part in key:
        table = table.get(part) if isinstance(table, dict) else None
    return table


def take(table: Document, key: Key) -> Any:
    inner = value_at(table, key[:-1])
    return inner.pop(key[-1], None) if isinstance(inner, dict) else None


def tariff_tables(document: Document) -> Iterator[tuple[Key, Document]]:
    """`[tariff]`, and then the regimes."""
    regimes = document.get("regimes")
    names = list(regimes) if isinstance(regimes, dict) else []
    for key in (("tariff",), *(("regimes", name) for name in names)):
        if isinstance(table := value_at(document, key), dict):
            yield key, table


def _without_folders(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {
        key: portable(item) if key == "file" and isinstance(item, str) else _without_folders(item)
        for key, item in value.items()
    }
