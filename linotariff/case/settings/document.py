"""A case's settings as nested dictionaries, before validation."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.schema.tables import SettingsTable
from linotariff.series.files.text import read_text

Document = dict[str, Any]

_SERIES = (
    *("prices.buy", "prices.sell", "tariff.volumetric", "pv.yield"),
    *(f"consumers.*.{key}" for key in ("demand", "pv_yield", "heat_pump.heat", "heat_pump.cop")),
    *("generators.*.output", "tariff.charges.*.rate"),
    *("regimes.*.volumetric", "regimes.*.charges.*.rate"),
)
# tomllib's time and memory grow with the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){200}""")


def parse_toml(text: str, place: str) -> Document:
    if _ENDLESS_KEY.search(text):
        raise limits.too_deep(place)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise limits.too_deep(place) from None
    limits.require_shallow(document, place)
    return document


def read_document(path: Path) -> Document:
    try:
        return parse_toml(read_text(path), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Give each key once, put text in straight quotes, "
            "write numbers like 0.5 with no unit, and use / in paths."
        ) from None


def copy_tables(value: Any) -> Any:
    """A copy whose tables can be changed without touching the caller's."""
    limits.require_shallow(value, "a setting")
    if isinstance(value, SettingsTable):
        return value.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    # A Dataset and a pandapower network are mappings too, but not of settings.
    if isinstance(value, Mapping) and type(value).__name__ not in ("Dataset", "pandapowerNet"):
        return {str(key): copy_tables(item) for key, item in value.items() if item is not None}
    return value


def series_slots(document: Document) -> Iterator[tuple[str, Document, str]]:
    """Each key that may hold a series: its dotted name, its table and its name in that table."""
    for key in _SERIES:
        yield from _slots(document, key.split("."))


def _slots(table: Any, path: list[str], above: str = "") -> Iterator[tuple[str, Document, str]]:
    if isinstance(table, dict):
        for name in list(table) if path[0] == "*" else table.keys() & path[:1]:
            if path[1:]:
                yield from _slots(table[name], path[1:], f"{above}{name}.")
            else:
                yield above + name, table, name


def table_slots(document: Document) -> Iterator[tuple[str, Document, str]]:
    """As `series_slots`, for the tables of consumers."""
    return _slots(document, ["consumers", "*", "table"])


def file_tables(document: Document) -> Iterator[Document]:
    """The series, the tables and the cars that name a file."""
    for consumer in document.get("consumers", {}).values():
        if "file" in consumer.get("car", {}):
            yield consumer["car"]
    for _, table, key in (*series_slots(document), *table_slots(document)):
        if isinstance(table[key], dict) and "file" in table[key]:
            yield table[key]
