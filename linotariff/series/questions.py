"""What a file leaves open, asked all at once."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from linotariff.errors import InputError


class Reply(NamedTuple):
    keys: Mapping[str, Any]
    """The keys of the series that give this answer."""
    meaning: str = ""


class Question(NamedTuple):
    text: str
    replies: Sequence[Reply]


class AmbiguousFileError(InputError):
    """A file can be read in several ways. Taking a reply to each question settles it."""

    def __init__(self, place: str, questions: Sequence[Question]) -> None:
        self.place, self.questions = place, questions
        super().__init__(self.worded("keys", as_toml))

    def worded(self, settings: str, write: Callable[[Mapping[str, Any]], str]) -> str:
        """The message, with each reply as `write` gives it."""
        each = "this" if len(self.questions) == 1 else "each question"
        lines = [
            f"{self.place} can be read in more than one way. Add {settings} that answer {each}:"
        ]
        for question in self.questions:
            lines.append(f"- {question.text}")
            for keys, meaning in question.replies:
                lines.append(f"    {write(keys)}" + (f"  # {meaning}" if meaning else ""))
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return AmbiguousFileError, (self.place, self.questions)


def as_toml(keys: Mapping[str, Any]) -> str:
    """The inside of an inline table."""
    return ", ".join(
        f"{key if key.isascii() and key.isidentifier() else toml_value(key)} = {toml_value(value)}"
        for key, value in keys.items()
    )


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {as_toml(value)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    # What cannot be seen might not survive copying, and TOML refuses some of it.
    return "".join(
        letter if letter.isprintable() else f"\\U{ord(letter):08X}"
        for letter in json.dumps(value, ensure_ascii=False)
    )
