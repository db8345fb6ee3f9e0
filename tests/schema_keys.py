"""Every key that a case can have."""

from typing import get_args, get_origin

from linotariff.case.settings import Settings
from linotariff.schema.tables import SettingsTable


def _tables_in(kind, path):
    if isinstance(kind, type) and issubclass(kind, SettingsTable):
        yield kind, path
    for inner in get_args(kind):
        yield from _tables_in(inner, (*path, "*") if get_origin(kind) is dict else path)


def schema_fields(table=Settings, path=()):
    """Each with its key as a tuple, with a star for any name. Those of tables come too."""
    for name, field in table.model_fields.items():
        key = (*path, field.alias or name)
        yield key, field
        for inner, place in _tables_in(field.annotation, key):
            yield from schema_fields(inner, place)
