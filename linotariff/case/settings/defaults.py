"""Keep apart the keys that the user set and those that a default filled in.

A table's `model_fields_set` holds the user's keys, through overrides and storage too. A key outside
it may still differ from today's default: a stored case keeps the defaults that it was run with.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from linotariff.case.settings.document import Document
from linotariff.case.settings.keys.case import Settings
from linotariff.schema.tables import SettingsTable

Key = tuple[str, ...]
"""The parts of a dotted key."""


class _Slot(NamedTuple):
    key: Key
    table: SettingsTable
    field: str

    @property
    def is_set(self) -> bool:
        return self.field in self.table.model_fields_set


def set_keys(settings: Settings) -> list[Key]:
    return [slot.key for slot in _slots(settings) if slot.is_set]


def filled_keys(settings: Settings) -> list[Key]:
    """Those with a value that the user did not give."""
    return [slot.key for slot in _slots(settings) if not slot.is_set]


def mark_filled(settings: Settings, keys: Collection[Key]) -> None:
    """Count keys as not set, in settings that were just validated. Their values stay."""
    for key in keys:
        table: object = settings
        for part in key[:-1]:
            table = table.get(part) if isinstance(table, dict) else getattr(table, part, None)
        if isinstance(table, SettingsTable):
            fields = type(table).model_fields.items()
            table.model_fields_set.difference_update(
                field for field, about in fields if (about.alias or field) == key[-1]
            )


def without_defaults(settings: Settings) -> tuple[Document, list[Key]]:
    """A document that gives the same settings, and the keys in it that the user did not set."""
    document, filled = settings.to_document(), []
    for slot in _slots(settings):
        if slot.is_set:
            continue
        value = getattr(slot.table, slot.field)
        # A default table stays, so that an override can change a part of it.
        if value != type(slot.table).model_fields[slot.field].default or isinstance(value, dict):
            filled.append(slot.key)
            continue
        table = document
        for part in slot.key[:-1]:
            table = table[part]
        table.pop(slot.key[-1], None)
    return document, filled


def _slots(table: SettingsTable, path: Key = ()) -> Iterator[_Slot]:
    """Every key that has a value and is not a table of further keys."""
    for field, about in type(table).model_fields.items():
        value, slot = getattr(table, field), _Slot((*path, about.alias or field), table, field)
        if isinstance(value, SettingsTable):
            yield from _slots(value, slot.key)
        elif slot.is_set and isinstance(value, dict) and _holds_tables(value):
            for name, inner in value.items():
                yield from _slots(inner, (*slot.key, name))
        elif value is not None:
            yield slot


def _holds_tables(tables: dict) -> bool:
    return bool(tables) and all(isinstance(each, SettingsTable) for each in tables.values())
