"""The largest inputs that are read. They lie well above real use, and catch mistakes quickly."""

import json
from collections.abc import Mapping
from typing import Any

from linotariff.errors import InputError

FILE_BYTES = 16 * 10**9
UNPACKED_WORKBOOK_BYTES = 4 * 10**9
SHEET_ROWS = 2**21
SHEET_CELLS = 200_000_000
STEPS = 2_000_000
CONSUMERS = 200_000
VALUES = 4 * 10**9
RUNS = 100_000
CAPS = 1_000
NESTING = 32
TARIFF_BYTES = 10**9
RATE_PARTS = 100


def require_within(found: float, limit: int, what: str, place: str, remedy: str) -> None:
    if found > limit:
        raise InputError(
            f"{place} has {round(found):,} {what}, and the limit is {limit:,}. {remedy}"
        )


def too_deep(place: str) -> InputError:
    return InputError(
        f"{place} has tables or lists nested too deeply, and the limit is {NESTING} levels. "
        "Check its brackets and dotted keys."
    )


def require_shallow(value: Any, place: str, levels: int = NESTING) -> None:
    if isinstance(value, dict | list | tuple):
        if not levels:
            raise too_deep(place)
        for item in value.values() if isinstance(value, dict) else value:
            if not isinstance(item, float):
                require_shallow(item, place, levels - 1)


def require_shallow_attributes(attributes: Mapping[Any, Any]) -> None:
    """A stored case or result keeps its settings and notes as JSON."""
    for name, text in attributes.items():
        try:
            value = json.loads(text)
        except RecursionError:
            raise too_deep(f"the attribute `{name}`") from None
        except (TypeError, ValueError):
            continue
        require_shallow(value, f"the attribute `{name}`")
