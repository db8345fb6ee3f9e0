"""Validate a document against a table of keys, and word what is wrong for the user."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
from pydantic import ValidationError

from linotariff.errors import InputError
from linotariff.schema.tables import FILE, FORMS, SettingsTable
from linotariff.wording import suggestion

Root = TypeVar("Root", bound=SettingsTable)

_MOST_SHOWN = 8
_SCHEDULES = (".blocks", ".steps")
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "tuple_type": "a list in square brackets",
    "too_long": "a list of two numbers",
    "dict_type": "a table",
    "model_type": "a table",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "value_error": "{error}",
}


def validate(root: type[Root], document: Mapping[str, Any]) -> Root:
    try:
        # Strict JSON takes lists for tuples and 1 for 1.0, but neither true nor "1" for a number.
        return root.model_validate_json(json.dumps(document, default=_plain), strict=True)
    except ValidationError as error:
        # A misspelt key comes first: it is usually why another is missing.
        found = sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        problems = list(dict.fromkeys(_describe(root, item) for item in found))
        raise InputError("\n".join(problems[:_MOST_SHOWN])) from None


def keys_at(root: type[SettingsTable], path: Sequence[str | int]) -> list[str] | None:
    """The keys of the table at a path. None where the user chooses them."""
    kinds: list[Any] = [root]
    for part in path:
        inner = [
            get_args(kind)[1] if get_origin(kind) is dict else _fields(kind).get(str(part))
            for kind in kinds
        ]
        kinds = [kind for annotation in inner for kind in _tables_in(annotation)]
    if any(get_origin(kind) is dict for kind in kinds) and not any(map(_fields, kinds)):
        return None
    return [name for kind in kinds for name in _fields(kind)]


def unknown_key(root: type[SettingsTable], path: Sequence[str | int]) -> str:
    name, known = str(path[-1]), keys_at(root, path[:-1]) or []
    hint = suggestion(name, known)
    homes = [table for table in root.model_fields if name in (keys_at(root, [table]) or [])]
    if homes and not hint.startswith("Did"):
        hint = "It belongs under " + " or ".join(f"[{home}]" for home in homes) + "."
    return f"unknown key {_dotted(path)}. {hint}".strip()


def _fields(kind: Any) -> dict[str, Any]:
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, SettingsTable):
        return {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    return {}


def _tables_in(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is dict or _fields(annotation):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _tables_in(argument)


def _describe(root: type[SettingsTable], error: Mapping[str, Any]) -> str:
    path = [part for part in error["loc"] if part not in FORMS]
    kind, value, limits = error["type"], error["input"], error.get("ctx", {})
    key = _dotted(path)
    if kind == "extra_forbidden":
        return unknown_key(root, path)
    if kind == "missing":
        if isinstance(path[-1], int):
            return f"{key} must be {_pairs(key)}."
        return f"{key} is missing. Add it."
    shown = json.dumps(value, ensure_ascii=False, default=str)
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    if kind in ("tuple_type", "too_long") and key.endswith(_SCHEDULES):
        return f"{key} must be {_pairs(key)}, not {shown}."
    if kind not in _EXPECTED:
        return f"{key} cannot be {shown}."
    problem = f"{key} must be {_EXPECTED[kind].format(**limits)}, not {shown}."
    if 1 in (limits.get("le"), limits.get("lt")) and value <= 100:
        return f"{problem} It is a fraction: for {value:g} %, write {value / 100:g}."
    if kind == "float_type" and isinstance(value, str):
        if "%" in value:
            return f"{problem} Write a percentage as a fraction: 0.05 for 5 %."
        if FILE not in error["loc"] and "file" in (keys_at(root, path) or []):
            return f'{problem} For a series, write {{ file = "...", column = "..." }}.'
        return f"{problem} Write it like 0.5, with no quotes or unit."
    return problem


def _pairs(key: str) -> str:
    if key.endswith(_SCHEDULES):
        return "a list of pairs, such as [[0, 1.5], [200, 2]]"
    return "a list of two numbers, such as [17, 22]"


def _dotted(path: Sequence[str | int]) -> str:
    return ".".join(part for part in path if isinstance(part, str))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, date | time):
        return value.isoformat()
    raise InputError(
        f"a setting cannot be a {type(value).__name__}. Use numbers, text, lists and dictionaries."
    )
