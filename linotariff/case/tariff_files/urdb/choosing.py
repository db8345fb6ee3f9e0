"""Find the one record in what the database's API or its bulk download gives."""

import json
from typing import Any

from linotariff.case.tariff_files.urdb.record import Record, plain_text
from linotariff.errors import InputError, naming
from linotariff.runtime import limits
from linotariff.wording import listing


def record_in(text: str, file: str, label: str | None) -> Record:
    items = _items(_parsed(text, file), file)
    labelled = [(_label(item), item) for item in items]
    chosen = [item for own, item in labelled if label in (None, own)]
    if len(chosen) != 1:
        choices = listing(f"{own or 'no label'} ({_name(item)})" for own, item in labelled)
        which = "" if label is None else f" with the label {plain_text(label)!r}"
        example = f"{file}#{labelled[0][0] or 'LABEL'}"
        raise InputError(
            f'{file} has {len(chosen)} records{which}. Choose one by its label, as in "{example}". '
            f"It has: {choices}."
        )
    limits.require_shallow(chosen[0], file)
    with naming(file):
        return Record(chosen[0] | {"label": _label(chosen[0])})


def _parsed(text: str, file: str) -> Any:
    try:
        with naming(file):
            return json.loads(text, object_pairs_hook=_once_each)
    except InputError:
        raise
    except RecursionError:
        raise limits.too_deep(file) from None
    except ValueError as error:
        raise InputError(
            f"{file} is not valid JSON: {str(error)[:100]}. Save the record as the database gives "
            "it, with format=json."
        ) from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if table.setdefault(key, value) is not value and table[key] != value:
            raise InputError(f"{plain_text(key)} is given twice, with two values. Remove one.")
    return table


def _items(found: Any, file: str) -> list[dict[str, Any]]:
    if isinstance(found, dict) and found.keys() & {"error", "errors"}:
        said = plain_text(json.dumps(found.get("error") or found.get("errors")))
        raise InputError(f"{file} holds an error of the database: {said}. Fetch the record again.")
    items = found.get("items", [found]) if isinstance(found, dict) else found
    if not (isinstance(items, list) and items and all(isinstance(each, dict) for each in items)):
        raise InputError(
            f'{file} holds no URDB record. Give one, a list of them, or {{"items": [...]}} as the '
            "database's API does."
        )
    return items


def _label(item: dict[str, Any]) -> str:
    label = item.get("label") or item.get("_id") or ""
    return plain_text(label.get("$oid", "") if isinstance(label, dict) else label)


def _name(item: dict[str, Any]) -> str:
    return plain_text(item.get("name") or item.get("rateName") or "no name")
