"""A tariff's keys as TOML, laid out as one would write them."""

import json
from collections.abc import Iterator
from typing import Any

from linotariff.case.settings.document import Document


def as_toml(keys: Document) -> str:
    """Names must need no quotes, and text must be printable, as in a translated record."""
    return "\n\n".join(filter(None, _sections(keys))) + "\n"


def _sections(keys: Document) -> Iterator[str]:
    yield _lines({key: value for key, value in keys.items() if not isinstance(value, dict)})
    for group in ("about", "periods"):
        if group in keys:
            yield f"[{group}]\n{_lines(keys[group])}"
    for name, charge in keys.get("charges", {}).items():
        yield f"[charges.{name}]\n{_lines(charge)}"


def _lines(table: Document, between: str = "\n") -> str:
    return between.join(f"{key} = {_value(value)}" for key, value in table.items())


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {_lines(value, ', ')} }}"
    return json.dumps(value, ensure_ascii=False)
