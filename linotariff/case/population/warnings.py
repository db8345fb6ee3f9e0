"""Keep what is said of every consumer's series from being said hundreds of times."""

import re
from collections.abc import Iterable

_MOST_ALIKE = 5
_PLACE = re.compile(r"consumers\.(.+?)\.(demand|table) \([^()]*\)")


def said_once(warnings: Iterable[str]) -> tuple[str, ...]:
    """Without repeats. Many that differ only in their consumer become the first and a count."""
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault(_PLACE.sub("", warning), []).append(warning)
    kept: list[str] = []
    for found in alike.values():
        many = len(found) > _MOST_ALIKE
        kept += [f"{found[0]} Likewise for {len(found) - 1:,} more consumers."] if many else found
    return tuple(kept)
