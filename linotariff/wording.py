"""Phrases that error messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 12


def listing(names: Iterable[object]) -> str:
    """Names in a row, cut short when there are many."""
    words = [str(name) for name in names]
    rest = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def suggestion(name: str, known: Iterable[object]) -> str:
    """The nearest known name, or else all of them."""
    by_lower = {str(word).lower(): str(word) for word in known}
    if close := get_close_matches(name.lower(), by_lower, n=1):
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from: {listing(by_lower.values())}." if by_lower else ""
