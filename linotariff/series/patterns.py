"""Choose among a file's columns by name or pattern."""

from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase

from linotariff.errors import InputError
from linotariff.wording import listing


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text or ("[" in text and "]" in text)


def matching(wanted: Iterable[str], names: Collection[str], place: str) -> list[str]:
    """The names that each pattern matches, in the file's order. Anything else stands for itself.

    An exact name wins over a pattern, and patterns that overlap choose a name once.
    """
    wanted = list(wanted)
    plain = {text for text in wanted if text in names or not is_pattern(text)}
    chosen, taken = [], set(plain)
    for text in wanted:
        if text in plain:
            chosen.append(text)
            continue
        found = [name for name in names if fnmatchcase(name.casefold(), text.casefold())]
        if not found:
            raise InputError(f"{text!r} matches no column of {place}. It has: {listing(names)}.")
        chosen += [name for name in found if name not in taken]
        taken.update(found)
    return chosen
