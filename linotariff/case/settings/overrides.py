"""Change settings by dotted key."""

import csv
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from linotariff.case.settings.document import Document, copy_tables, parse_toml
from linotariff.case.settings.keys.case import Settings
from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.schema.validation import keys_at, unknown_key
from linotariff.wording import suggestion

_EXCLUDES = {"column": "columns", "columns": "column"}
OwnTables = Callable[[str, Document], dict[str, Document]]
"""From the name and keys of a table with `columns`, a table for each consumer that it makes."""


def parse_override(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML, or else a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"{text!r} is not KEY=VALUE. Write it like grid.sunk_share=0.5.")
    try:
        parsed = parse_toml(f"value = {value}", f"the value of {key}")
    except tomllib.TOMLDecodeError:
        return key, value
    return key, parsed["value"] if len(parsed) == 1 else value


def parse_values(text: str) -> tuple[str, list[Any]]:
    """KEY=A,B,C: the items of a TOML list, or else the pieces between commas."""
    key, equals, values = text.partition("=")
    if not equals or not values.strip():
        raise InputError(f"{text!r} is not KEY=A,B,C. Write it like grid.sunk_share=0,0.5,1.")
    key, parsed = parse_override(f"{key}=[{values}]")
    if isinstance(parsed, list):
        return key, parsed
    return key, [parse_override(f"{key}={piece}")[1] for piece in values.split(",")]


def apply_overrides(document: Document, overrides: Mapping[str, Any], members: OwnTables) -> None:
    """Change a document in place. None removes a key."""
    of_members = []
    for key, value in overrides.items():
        path = split_key(key)
        if _may_name_member(document, path):
            of_members.append((path, value))
        else:
            _apply(document, path, value)
    # These go last, because they dissolve tables that other keys may name.
    for path, value in of_members:
        if _may_name_member(document, path):
            _dissolve(document, path[1], members)
        _apply(document, path, value)


def split_key(key: str) -> list[str]:
    """The parts of a dotted key; a part with dots of its own goes in double quotes."""
    if key.count(".") >= limits.NESTING:
        raise limits.too_deep(f"the key {key[:40]}...")
    path = [part.strip() for part in next(csv.reader([" ".join(key.splitlines())], delimiter="."))]
    if not path or not all(path):
        raise InputError(f"{key!r} is not a key. Write it like grid.sunk_share.")
    return path


def _apply(document: Document, path: list[str], value: Any) -> None:
    consumers = document.get("consumers")
    if path[0] == "consumers" and len(path) > 1 and isinstance(consumers, dict):
        adds_consumer = len(path) == 2 and value is not None
        if path[1] not in consumers and not adds_consumer:
            raise InputError(
                f"{'.'.join(path)}: there is no consumer {path[1]!r}. "
                f"{suggestion(path[1], consumers)} To add one, set consumers.{path[1]} to a table."
            )
    if value is None:
        _remove(document, path)
        return
    table = document
    for depth, part in enumerate(path[:-1], start=1):
        if path[0] == "consumers" and part == "table" and isinstance(table.get(part), str):
            table[part] = {"file": table[part]}
        if not isinstance(table.get(part), dict):
            if _is_array(table.get(part)):
                raise InputError(f"{'.'.join(path)}: {'.'.join(path[:depth])} is not a table.")
            table[part] = {}
        table = table[part]
    # A NetCDF file takes both: the variable, and the labels of its consumers.
    if "file" in table and path[-1] in _EXCLUDES and path[-1] not in table:
        table.pop(_EXCLUDES[path[-1]], None)
    table[path[-1]] = copy_tables(value)


def _is_array(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)


def _remove(document: Document, path: list[str]) -> None:
    table: Any = document
    for part in path[:-1]:
        table = table.get(part) if isinstance(table, dict) else None
    if isinstance(table, dict) and path[-1] in table:
        del table[path[-1]]
        return
    for depth, part in enumerate(path):
        known = keys_at(Settings, path[:depth])
        if known is not None and part not in known:
            raise InputError(unknown_key(Settings, path[: depth + 1]))


def _may_name_member(document: Document, path: list[str]) -> bool:
    """Whether a key may name a consumer that another table's `columns` makes."""
    consumers = document.get("consumers")
    if path[0] != "consumers" or len(path) < 2 or not isinstance(consumers, dict):
        return False
    return path[1] not in consumers and any(map(_has_columns, consumers.values()))


def _has_columns(table: Any) -> bool:
    demand = table.get("demand") if isinstance(table, dict) and "synthetic" not in table else None
    return isinstance(demand, dict) and "columns" in demand


def _dissolve(document: Document, consumer: str, members: OwnTables) -> None:
    """Give each consumer of the table that makes this one its own table, in the same order."""
    tables = list(document["consumers"].items())
    for at, (name, table) in enumerate(tables):
        if _has_columns(table) and consumer in (own := members(name, table)):
            tables[at : at + 1] = own.items()
            document["consumers"] = dict(tables)
            if len(document["consumers"]) < len(tables):
                raise InputError(
                    f"consumers.{name}.demand.columns repeats a consumer's name. Name each once."
                )
            return
