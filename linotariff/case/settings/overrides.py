"""Change settings by dotted key."""

import csv
import tomllib
from collections.abc import Mapping
from typing import Any

from linotariff.case.settings.document import Document, copy_tables, parse_toml
from linotariff.case.settings.keys.case import Settings
from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.schema.validation import keys_at, unknown_key
from linotariff.wording import suggestion

_EXCLUDES = {"column": "columns", "columns": "column"}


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


def apply_overrides(document: Document, overrides: Mapping[str, Any]) -> None:
    """Change a document in place. None removes a key."""
    members = []
    for key, value in overrides.items():
        path = split_key(key)
        if _group_of(document, path) is None:
            _apply(document, path, value)
        else:
            members.append((path, value))
    # These go last, because they dissolve groups that other keys may name.
    for path, value in members:
        if (group := _group_of(document, path)) is not None:
            _dissolve(document, group)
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
        if not isinstance(table.get(part), dict):
            if _is_array(table.get(part)):
                raise InputError(f"{'.'.join(path)}: {'.'.join(path[:depth])} is not a table.")
            table[part] = {}
        table = table[part]
    table[path[-1]] = copy_tables(value)
    if "file" in table and path[-1] in _EXCLUDES:
        table.pop(_EXCLUDES[path[-1]], None)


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


def _group_of(document: Document, path: list[str]) -> str | None:
    """The table whose `columns` make the consumer that a key names."""
    consumers = document.get("consumers")
    if path[0] != "consumers" or len(path) < 2 or not isinstance(consumers, dict):
        return None
    if path[1] in consumers:
        return None
    return next((name for name, table in consumers.items() if path[1] in _columns(table)), None)


def _columns(table: Any) -> list[str]:
    demand = table.get("demand") if isinstance(table, dict) and "synthetic" not in table else None
    columns = demand.get("columns") if isinstance(demand, dict) else None
    return [str(name) for name in columns] if isinstance(columns, list | tuple) else []


def _dissolve(document: Document, group: str) -> None:
    """Give each consumer of a group its own table, in the same order."""
    tables = []
    for name, table in document["consumers"].items():
        if name != group:
            tables.append((name, table))
            continue
        for column in _columns(table):
            member = copy_tables(table)
            del member["demand"]["columns"]
            member["demand"]["column"] = column
            tables.append((column, member))
    document["consumers"] = dict(tables)
    if len(document["consumers"]) < len(tables):
        raise InputError(
            f"consumers.{group}.demand.columns repeats a consumer's name. Name each one once."
        )
